//! Lists by key in two flat arrays, which is what every index of an open dump is.

pub(crate) struct Lists<T> {
    starts: Vec<u32>,
    values: Vec<T>,
}

/// Takes the pairs of a key and a value, once to count them and once to place them.
pub(crate) struct Filling<T> {
    lists: Lists<T>,
    is_counting: bool,
}

impl<T> Filling<T> {
    #[inline(always)]
    pub fn add(&mut self, key: usize, value: T) {
        if self.is_counting {
            self.lists.starts[key + 1] += 1;
        } else {
            let end = &mut self.lists.starts[key + 1];
            self.lists.values[*end as usize] = value;
            *end += 1;
        }
    }
}

impl<T: Copy> Lists<T> {
    /// `fill` is called twice, and must add the same pairs in the same order. Keys are below `keys`.
    pub fn new(keys: usize, blank: T, fill: impl Fn(&mut Filling<T>)) -> Lists<T> {
        let mut filling = Filling { lists: Lists { starts: vec![0; keys + 1], values: Vec::new() }, is_counting: true };
        fill(&mut filling);
        let mut total = 0;
        for start in &mut filling.lists.starts {
            total += std::mem::replace(start, total);
        }
        (filling.lists.values, filling.is_counting) = (vec![blank; total as usize], false);
        fill(&mut filling);
        filling.lists
    }

    /// Empty for a key out of range.
    #[inline]
    pub fn of(&self, key: usize) -> &[T] {
        match self.starts.get(key..) {
            Some(&[start, end, ..]) => &self.values[start as usize..end as usize],
            _ => &[],
        }
    }

    /// All the lists, one after another.
    pub fn all(&self) -> &[T] {
        &self.values
    }
}
