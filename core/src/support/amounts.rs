//! An array of numbers below 2⁴⁸, most of which fit in two bytes and then take no more.

use super::prefetch::prefetch;

const BLOCK: usize = 256;
const LOW_BITS: u32 = u16::BITS;

/// It starts as zeros.
pub(crate) struct Amounts {
    low: Vec<u16>,
    /// The higher bits, for the few blocks that have any.
    high: Vec<[u32; BLOCK]>,
    /// For each block: 0, or 1 and its position in `high`.
    high_of_block: Vec<u32>,
}

impl Amounts {
    pub fn new(len: usize) -> Amounts {
        Amounts { low: vec![0; len], high: Vec::new(), high_of_block: vec![0; len.div_ceil(BLOCK)] }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> u64 {
        let low = u64::from(self.low[index]);
        match self.high_of_block[index / BLOCK] {
            0 => low,
            block => u64::from(self.high[block as usize - 1][index % BLOCK]) << LOW_BITS | low,
        }
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, amount: u64) {
        self.low[index] = amount as u16;
        if amount >> LOW_BITS != 0 || self.high_of_block[index / BLOCK] != 0 {
            *self.high(index) = (amount >> LOW_BITS) as u32;
        }
    }

    #[inline(always)]
    pub fn add(&mut self, index: usize, amount: u64) {
        let sum = u64::from(self.low[index]) + amount;
        self.low[index] = sum as u16;
        if sum >> LOW_BITS != 0 {
            *self.high(index) += (sum >> LOW_BITS) as u32;
        }
    }

    /// The positions of those that are no less than `least`.
    pub fn at_least(&self, least: u64) -> impl Iterator<Item = usize> {
        let blocks =
            self.high_of_block.iter().enumerate().filter(move |&(_, &high)| high != 0 || least >> LOW_BITS == 0);
        let all = blocks.flat_map(|(block, _)| block * BLOCK..self.low.len().min((block + 1) * BLOCK));
        all.filter(move |&index| self.get(index) >= least)
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        prefetch(&self.low, index);
    }

    #[inline(always)]
    fn high(&mut self, index: usize) -> &mut u32 {
        let block = &mut self.high_of_block[index / BLOCK];
        if *block == 0 {
            std::hint::cold_path();
            self.high.push([0; BLOCK]);
            *block = self.high.len() as u32;
        }
        &mut self.high[*block as usize - 1][index % BLOCK]
    }
}

#[cfg(test)]
mod tests {
    use super::Amounts;

    #[test]
    fn amounts_carry_into_their_higher_bits_and_come_down_again() {
        let mut amounts = Amounts::new(1000);
        for (index, amount) in [(999, 65_535), (999, 1), (1, 1 << 47), (1, 70_000), (2, 70_000), (300, 9)] {
            amounts.add(index, amount);
        }
        amounts.set(2, 7);
        amounts.set(600, 1 << 20);
        let expected = [0, (1 << 47) + 70_000, 7, 9, 1 << 20, 65_536];
        assert_eq!([0, 1, 2, 300, 600, 999].map(|index| amounts.get(index)), expected);
        assert!(amounts.at_least(65_536).eq([1, 600, 999]) && amounts.at_least(8).eq([1, 300, 600, 999]));
    }
}
