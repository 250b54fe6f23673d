//! The retained size of every object.

use super::dominators::DominatorTree;
use crate::heap::{Heap, ObjectId};

/// What the heap would lose without each object, through strong references alone.
pub struct RetainedSizes {
    low: Vec<u32>,
    /// Empty until a size passes 4 GiB.
    high: Vec<u16>,
}

impl RetainedSizes {
    /// Adds up the shallow sizes along `tree`.
    pub fn new(heap: &Heap, tree: &DominatorTree) -> RetainedSizes {
        let mut sizes = RetainedSizes { low: vec![0; heap.object_count()], high: Vec::new() };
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
        let high = self.high.get(object.index()).map_or(0, |&high| u64::from(high) << 32);
        high | u64::from(self.low[object.index()])
    }

    #[inline(always)]
    fn add(&mut self, object: ObjectId, bytes: u64) -> u64 {
        let sum = self.of(object) + bytes;
        self.low[object.index()] = sum as u32;
        if sum >> 32 != 0 {
            self.high.resize(self.low.len(), 0);
            self.high[object.index()] = (sum >> 32) as u16;
        }
        sum
    }
}
