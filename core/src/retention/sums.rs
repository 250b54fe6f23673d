//! Totals by key, for a pass over all objects that meets the same few keys again and again.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::support::memo::Memo;
use crate::support::parallel;

/// A key has up to six numbers, and its first is not `u32::MAX`.
pub(super) struct Sums<const KEY: usize, const AMOUNTS: usize> {
    /// What has been added lately, and is not in `totals` yet.
    recent: Memo<KEY, [u64; AMOUNTS]>,
    totals: FxHashMap<[u32; KEY], [u64; AMOUNTS]>,
}

impl<const KEY: usize, const AMOUNTS: usize> Sums<KEY, AMOUNTS> {
    pub fn new(objects: usize) -> Self {
        Sums { recent: Memo::filled(objects, [0; AMOUNTS]), totals: FxHashMap::default() }
    }

    /// What `pass` adds for the first half of so many objects and, beside that, for the second.
    pub fn in_halves(objects: usize, pass: impl Fn(Range<usize>, &mut Self) + Sync) -> Self {
        let half = |half: Range<usize>| {
            let mut sums = Sums::new(objects);
            pass(half, &mut sums);
            sums
        };
        let (mut sums, others) = parallel::both(objects, || half(0..objects / 2), || half(objects / 2..objects));
        others.recent.into_entries().chain(others.totals).for_each(|entry| flush(&mut sums.totals, entry));
        sums
    }

    #[inline(always)]
    pub fn add(&mut self, key: [u32; KEY], amounts: [u64; AMOUNTS]) {
        let evict = |evicted: Option<_>| {
            evicted.into_iter().for_each(|entry| flush(&mut self.totals, entry));
            [0; AMOUNTS]
        };
        add(self.recent.entry(key, evict), amounts);
    }

    /// Sorted by key.
    pub fn into_totals(mut self) -> Vec<([u32; KEY], [u64; AMOUNTS])> {
        self.recent.into_entries().for_each(|entry| flush(&mut self.totals, entry));
        let mut totals: Vec<_> = self.totals.into_iter().collect();
        totals.sort_unstable();
        totals
    }
}

fn flush<const K: usize, const A: usize>(totals: &mut FxHashMap<[u32; K], [u64; A]>, entry: ([u32; K], [u64; A])) {
    add(totals.entry(entry.0).or_insert([0; A]), entry.1);
}

#[inline(always)]
fn add<const A: usize>(totals: &mut [u64; A], amounts: [u64; A]) {
    totals.iter_mut().zip(amounts).for_each(|(total, amount)| *total += amount);
}
