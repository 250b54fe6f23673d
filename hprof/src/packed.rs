//! Ids and file offsets in about two bytes each: those of neighbours in a dump differ little.

const BLOCK: usize = 64;

/// A list of numbers, each stored as its distance from the least of its block.
#[doc(hidden)]
pub struct Packed {
    blocks: Vec<Block>,
    halves: Vec<u16>,
}

struct Block {
    least: u64,
    start: usize,
    /// How many of `halves` each number takes.
    width: usize,
}

impl Packed {
    pub fn new(numbers: &[u64]) -> Packed {
        let mut halves = Vec::with_capacity(numbers.len());
        let pack = |numbers: &[u64]| {
            let (least, most) = numbers.iter().fold((u64::MAX, 0), |(low, high), &n| (low.min(n), high.max(n)));
            let (start, width) = (halves.len(), (64 - (most - least).leading_zeros()).div_ceil(16) as usize);
            for half in 0..width {
                halves.extend(numbers.iter().map(|number| ((number - least) >> (16 * half)) as u16));
                halves.resize(start + (half + 1) * BLOCK, 0);
            }
            Block { least, start, width }
        };
        Packed { blocks: numbers.chunks(BLOCK).map(pack).collect(), halves }
    }

    #[inline]
    pub fn get(&self, index: usize) -> u64 {
        let Block { least, start, width } = self.blocks[index / BLOCK];
        let half = |half: usize| u64::from(self.halves[start + half * BLOCK + index % BLOCK]) << (16 * half);
        least + (0..width).map(half).sum::<u64>()
    }
}

#[cfg(test)]
mod tests {
    use super::Packed;

    #[test]
    fn numbers_of_every_spread_come_back() {
        let spread = |bits: u32| (0..70).map(move |n: u64| n.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (63 - bits));
        let numbers: Vec<u64> = [7; 128].into_iter().chain((0..64).flat_map(spread)).chain([u64::MAX, 0]).collect();
        let packed = Packed::new(&numbers);
        assert_eq!((0..numbers.len()).map(|index| packed.get(index)).collect::<Vec<_>>(), numbers);
    }
}
