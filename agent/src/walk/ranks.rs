//! Numbers a sparse set of keys from 0, in 2 bits for each possible key of the pages that are used.
//!
//! Objects that point at each other mostly lie close together, so this stays in the cache where a hash table of
//! all objects would not.

use rustc_hash::FxHashMap;

use super::log::Key;
use crate::failure::Failure;

const PAGE_BITS: u32 = 15;
const BLOCK_KEYS: u64 = u32::BITS as u64;
const PAGE_BLOCKS: usize = (1 << PAGE_BITS) / BLOCK_KEYS as usize;

#[derive(Clone, Copy, Default)]
struct Block {
    present: u32,
    keys_before: u32,
}

/// Keys that are still being collected.
pub(super) struct KeySet {
    /// The first block of each page.
    pages: FxHashMap<u64, usize>,
    blocks: Vec<Block>,
    /// The agent's limit. A heap of few large arrays takes little to walk, but a page for each.
    memory: u64,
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
    pub fn new(memory: u64) -> KeySet {
        KeySet { pages: FxHashMap::default(), blocks: Vec::new(), memory }
    }

    #[inline]
    pub fn insert(&mut self, key: Key) -> Result<(), Failure> {
        self.add(key).map(drop)
    }

    /// Returns whether the key is new.
    #[inline]
    pub fn add(&mut self, key: Key) -> Result<bool, Failure> {
        let page = match self.pages.get(&(key >> PAGE_BITS)) {
            Some(&page) => page,
            None => self.add_page(key)?,
        };
        let (present, bit) = (&mut self.blocks[page + block_in_page(key)].present, 1 << (key % BLOCK_KEYS));
        Ok(std::mem::replace(present, *present | bit) & bit == 0)
    }

    #[inline]
    pub fn contains(&self, key: Key) -> bool {
        let block = self.pages.get(&(key >> PAGE_BITS)).map(|page| self.blocks[page + block_in_page(key)]);
        block.is_some_and(|block| block.present >> (key % BLOCK_KEYS) & 1 != 0)
    }

    #[cold]
    fn add_page(&mut self, key: Key) -> Result<usize, Failure> {
        let page = self.blocks.len();
        if size_of_val(&self.blocks[..]) as u64 > self.memory / 2 || self.blocks.try_reserve(PAGE_BLOCKS).is_err() {
            return Err(Failure::Memory(self.memory));
        }
        self.blocks.resize(page + PAGE_BLOCKS, Block::default());
        self.pages.insert(key >> PAGE_BITS, page);
        Ok(page)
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
    fn keys_far_apart_keep_to_the_memory_limit() {
        let mut set = super::KeySet::new(1 << 20);
        assert!((0..1000).try_for_each(|page| set.insert(page << 20)).is_err());
    }

    #[test]
    fn keys_get_the_numbers_below_their_count_each_its_own() {
        let mut random = fastrand::Rng::with_seed(2);
        let keys: Vec<u64> = (0..50_000).map(|_| random.u64(..4) << 43 | random.u64(..100_000)).collect();
        let mut set = super::KeySet::new(u64::MAX);
        keys.iter().for_each(|&key| set.insert(key).unwrap());
        let ranks = set.ranked();
        assert_eq!(ranks.count(), keys.iter().collect::<BTreeSet<_>>().len());
        assert!(keys.iter().map(|&key| ranks.of(key)).collect::<BTreeSet<_>>().into_iter().eq(0..ranks.count()));
    }
}
