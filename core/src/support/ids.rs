//! An id for each object, in two bytes while all ids fit, as those of regions nearly always do.

use super::prefetch::prefetch;

/// An array of `u32` that starts as zeros.
#[derive(Default)]
pub(crate) struct Ids {
    low: Vec<u16>,
    /// Empty until an id needs it.
    high: Vec<u16>,
}

impl Ids {
    pub fn new(objects: usize) -> Ids {
        Ids { low: vec![0; objects], high: Vec::new() }
    }

    /// `ids` is gone through twice if one needs more than two bytes.
    #[inline(always)]
    pub fn from_iter(ids: impl Iterator<Item = u32> + Clone) -> Ids {
        let mut all_bits = 0;
        let low = ids
            .clone()
            .map(|id| {
                all_bits |= id;
                id as u16
            })
            .collect();
        let high = if all_bits > u16::MAX.into() { ids.map(|id| (id >> 16) as u16).collect() } else { Vec::new() };
        Ids { low, high }
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        prefetch(&self.low, index);
        if !self.high.is_empty() {
            prefetch(&self.high, index);
        }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> u32 {
        let low = u32::from(self.low[index]);
        self.high.get(index).map_or(low, |&high| u32::from(high) << 16 | low)
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, id: u32) {
        self.low[index] = id as u16;
        if id > u16::MAX.into() || !self.high.is_empty() {
            self.set_high(index, (id >> 16) as u16);
        }
    }

    /// Replaces each id by the one at that position of `new_ids`.
    pub fn renumber(&mut self, new_ids: &[u32]) {
        let all_fit = new_ids.iter().all(|&id| id <= u16::MAX.into());
        if all_fit && self.high.is_empty() {
            return self.low.iter_mut().for_each(|id| *id = new_ids[usize::from(*id)] as u16);
        }
        (0..self.low.len()).for_each(|index| self.set(index, new_ids[self.get(index) as usize]));
        if all_fit {
            self.high = Vec::new();
        }
    }

    #[inline(never)]
    fn set_high(&mut self, index: usize, high: u16) {
        if self.high.is_empty() {
            self.high = vec![0; self.low.len()];
        }
        self.high[index] = high;
    }
}

#[cfg(test)]
mod tests {
    use super::Ids;

    #[test]
    fn ids_of_any_size_come_back_as_they_were_last_set() {
        let mut ids = Ids::new(5);
        for (index, id) in [(0, 65_535), (1, 65_536), (2, u32::MAX), (3, 70_000), (3, 7)] {
            ids.set(index, id);
        }
        assert_eq!([0, 1, 2, 3, 4].map(|index| ids.get(index)), [65_535, 65_536, u32::MAX, 7, 0]);
    }

    #[test]
    fn renumbering_widens_and_narrows() {
        let mut ids = Ids::from_iter([2, 70_000, 0].into_iter());
        let mut renumber = |new_ids: Vec<u32>| {
            ids.renumber(&new_ids);
            [0, 1, 2].map(|index| ids.get(index))
        };
        assert_eq!(renumber((0..=70_000).map(|id| id % 9).collect()), [2, 7, 0]);
        assert_eq!(renumber((1..9).collect()), [3, 8, 1]);
        assert_eq!(renumber((0..9).map(|id| id << 14).collect()), [3 << 14, 8 << 14, 1 << 14]);
    }
}
