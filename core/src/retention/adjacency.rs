//! Lists of numbers by key, in two flat arrays.

pub(super) struct Adjacency {
    starts: Vec<u32>,
    values: Vec<u32>,
}

impl Adjacency {
    /// Each list keeps the order of `pairs`, which are keys below `keys` with their values.
    pub fn new(keys: usize, pairs: impl DoubleEndedIterator<Item = (u32, u32)> + Clone) -> Adjacency {
        let mut starts = vec![0u32; keys + 1];
        pairs.clone().for_each(|(key, _)| starts[key as usize] += 1);
        let mut end = 0;
        for start in &mut starts {
            end += *start;
            *start = end;
        }
        let mut values = vec![0; end as usize];
        for (key, value) in pairs.rev() {
            starts[key as usize] -= 1;
            values[starts[key as usize] as usize] = value;
        }
        Adjacency { starts, values }
    }

    #[inline]
    pub fn of(&self, key: u32) -> &[u32] {
        &self.values[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}
