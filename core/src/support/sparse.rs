//! An array of numbers that takes memory only for those that are not zero.

const BLOCK: usize = usize::BITS as usize;

#[derive(Default)]
pub(crate) struct Sparse {
    /// For each block: a bit for each number that is in `values`, and the position of its first.
    blocks: Vec<(usize, u32)>,
    values: Vec<u32>,
}

impl Sparse {
    /// Packs `values` where they lie.
    pub fn new(mut values: Vec<u32>) -> Sparse {
        let (mut blocks, mut kept) = (Vec::with_capacity(values.len().div_ceil(BLOCK)), 0);
        for start in (0..values.len()).step_by(BLOCK) {
            let block = &values[start..values.len().min(start + BLOCK)];
            let mut present = block.iter().rfold(0, |bits, &value| bits << 1 | usize::from(value != 0));
            blocks.push((present, kept as u32));
            while present != 0 {
                values[kept] = values[start + present.trailing_zeros() as usize];
                (kept, present) = (kept + 1, present & (present - 1));
            }
        }
        values.truncate(kept);
        values.shrink_to_fit();
        Sparse { blocks, values }
    }

    /// A bit for each number of the block that starts at `first`: whether it is not zero.
    #[inline(always)]
    pub fn nonzero_from(&self, first: usize) -> usize {
        self.blocks[first / BLOCK].0
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> u32 {
        let ((present, first), bit) = (self.blocks[index / BLOCK], 1 << (index % BLOCK));
        if present & bit == 0 { 0 } else { self.values[(first + (present & (bit - 1)).count_ones()) as usize] }
    }
}

#[cfg(test)]
mod tests {
    use super::Sparse;

    #[test]
    fn every_number_comes_back_however_many_are_zero() {
        for step in [1, 2, 31, 33, 500] {
            let values: Vec<u32> =
                (0..1001).map(|index| if index % step == 0 { u32::MAX - index } else { 0 }).collect();
            let sparse = Sparse::new(values.clone());
            assert!((0..values.len()).map(|index| sparse.get(index)).eq(values), "{step}");
        }
    }
}
