//! Numbers a sparse set of keys from 0, in 2 bits for each possible key of the pages that are used.
//!
//! Objects that point at each other mostly lie close together, so this stays in the cache where a hash table of
//! all objects would not.

use rustc_hash::FxHashMap;

use super::log::Key;

const PAGE_BITS: u32 = 15;
const BLOCK_KEYS: u64 = u32::BITS as u64;
const PAGE_BLOCKS: usize = (1 << PAGE_BITS) / BLOCK_KEYS as usize;

#[derive(Clone, Copy, Default)]
struct Block {
    present: u32,
    keys_before: u32,
}

/// Keys that are still being collected.
#[derive(Default)]
pub(super) struct KeySet {
    /// The first block of each page.
    pages: FxHashMap<u64, usize>,
    blocks: Vec<Block>,
}

/// The number of each key of a [`KeySet`].
pub(super) struct Ranks {
    set: KeySet,
    count: usize,
}

#[inline]
fn block_in_page(key: Key) -> usize {
    (key / BLOCK_KEYS) as usize % PAGE_BLOCKS
}

impl KeySet {
    #[inline]
    pub fn insert(&mut self, key: Key) {
        let page = match self.pages.get(&(key >> PAGE_BITS)) {
            Some(&page) => page,
            None => self.add_page(key),
        };
        self.blocks[page + block_in_page(key)].present |= 1 << (key % BLOCK_KEYS);
    }

    #[cold]
    fn add_page(&mut self, key: Key) -> usize {
        let page = self.blocks.len();
        self.blocks.resize(page + PAGE_BLOCKS, Block::default());
        self.pages.insert(key >> PAGE_BITS, page);
        page
    }

    pub fn ranked(mut self) -> Ranks {
        let mut count = 0;
        for block in &mut self.blocks {
            block.keys_before = count as u32;
            count += block.present.count_ones() as usize;
        }
        Ranks { set: self, count }
    }
}

impl Ranks {
    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of a key that was inserted.
    #[inline]
    pub fn of(&self, key: Key) -> usize {
        let block = self.set.blocks[self.set.pages[&(key >> PAGE_BITS)] + block_in_page(key)];
        (block.keys_before + (block.present & ((1 << (key % BLOCK_KEYS)) - 1)).count_ones()) as usize
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn keys_get_the_numbers_below_their_count_each_its_own() {
        let mut random = fastrand::Rng::with_seed(2);
        let keys: Vec<u64> = (0..50_000).map(|_| random.u64(..4) << 43 | random.u64(..100_000)).collect();
        let mut set = super::KeySet::default();
        keys.iter().for_each(|&key| set.insert(key));
        let ranks = set.ranked();
        assert_eq!(ranks.count(), keys.iter().collect::<BTreeSet<_>>().len());
        assert!(keys.iter().map(|&key| ranks.of(key)).collect::<BTreeSet<_>>().into_iter().eq(0..ranks.count()));
    }
}
