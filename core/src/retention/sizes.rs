//! The retained size of every object.

use super::dominators::DominatorTree;
use crate::heap::{Heap, ObjectId};

const BLOCK: usize = 256;
const LOW_BITS: u32 = u16::BITS;

/// What the heap would lose without each object, through strong references alone.
pub struct RetainedSizes {
    low: Vec<u16>,
    /// The higher bits, for the few blocks of objects that have any. The first stands for all others.
    high: Vec<[u32; BLOCK]>,
    /// For each block, its position in `high`.
    high_of_block: Vec<u32>,
}

impl RetainedSizes {
    /// Adds up the shallow sizes along `tree`.
    pub fn new(heap: &Heap, tree: &DominatorTree) -> RetainedSizes {
        let count = heap.object_count();
        let (low, high_of_block) = (vec![0; count], vec![0; count.div_ceil(BLOCK)]);
        let mut sizes = RetainedSizes { low, high: vec![[0; BLOCK]], high_of_block };
        for object in tree.bottom_up() {
            let size = sizes.add(object, heap.bytes(object));
            if let Some(parent) = tree.dominator(object)
                && (!tree.is_kept_softly(object) || tree.is_kept_softly(parent))
            {
                sizes.add(parent, size);
            }
        }
        sizes
    }

    /// The retained size of `object`; 0 if nothing keeps it.
    #[inline(always)]
    pub fn of(&self, object: ObjectId) -> u64 {
        let high = self.high[self.high_of_block[object.index() / BLOCK] as usize][object.index() % BLOCK];
        u64::from(high) << LOW_BITS | u64::from(self.low[object.index()])
    }

    #[inline(always)]
    fn add(&mut self, object: ObjectId, bytes: u64) -> u64 {
        let sum = self.of(object) + bytes;
        self.low[object.index()] = sum as u16;
        if sum >> LOW_BITS != 0 {
            let block = &mut self.high_of_block[object.index() / BLOCK];
            if *block == 0 {
                *block = self.high.len() as u32;
                self.high.push([0; BLOCK]);
            }
            self.high[*block as usize][object.index() % BLOCK] = (sum >> LOW_BITS) as u32;
        }
        sum
    }
}
