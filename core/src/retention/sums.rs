//! Totals by key, for a pass over all objects that meets the same few keys again and again.

use rustc_hash::FxHashMap;

use crate::support::memo::Memo;

/// A key has up to three numbers, and its first is not `u32::MAX`.
pub(super) struct Sums<const KEY: usize, const AMOUNTS: usize> {
    memo: Memo,
    positions: FxHashMap<[u32; KEY], u32>,
    totals: Vec<([u32; KEY], [u64; AMOUNTS])>,
}

impl<const KEY: usize, const AMOUNTS: usize> Sums<KEY, AMOUNTS> {
    pub fn new(objects: usize) -> Self {
        Sums { memo: Memo::new(objects), positions: FxHashMap::default(), totals: Vec::new() }
    }

    #[inline(always)]
    pub fn add(&mut self, key: [u32; KEY], amounts: [u64; AMOUNTS]) {
        let position = self.memo.get(std::array::from_fn(|index| key.get(index).copied().unwrap_or(0)), || {
            *self.positions.entry(key).or_insert_with(|| {
                self.totals.push((key, [0; AMOUNTS]));
                self.totals.len() as u32 - 1
            })
        });
        self.totals[position as usize].1.iter_mut().zip(amounts).for_each(|(total, amount)| *total += amount);
    }

    /// Sorted by key.
    pub fn into_totals(mut self) -> Vec<([u32; KEY], [u64; AMOUNTS])> {
        self.totals.sort_unstable();
        self.totals
    }
}
