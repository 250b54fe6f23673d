//! The retained size of every object.

use super::dominators::DominatorTree;
use crate::heap::{Heap, ObjectId};
use crate::support::amounts::Amounts;

/// What the heap would lose without each object, through strong references alone.
pub struct RetainedSizes(Amounts);

impl RetainedSizes {
    /// Adds up the shallow sizes along `tree`.
    pub fn new(heap: &Heap, tree: &DominatorTree) -> RetainedSizes {
        let mut sizes = Amounts::new(heap.object_count());
        heap.each_size(0..heap.object_count(), |object, bytes| {
            sizes.add(object.index(), if tree.is_kept(object) { bytes } else { 0 });
        });
        for object in tree.bottom_up() {
            if let Some(parent) = tree.dominator(object)
                && (!tree.is_kept_softly(object) || tree.is_kept_softly(parent))
            {
                sizes.add(parent.index(), sizes.get(object.index()));
            }
        }
        RetainedSizes(sizes)
    }

    /// The retained size of `object`; 0 if nothing keeps it.
    #[inline(always)]
    pub fn of(&self, object: ObjectId) -> u64 {
        self.0.get(object.index())
    }

    /// The objects that retain at least so much.
    pub(super) fn at_least(&self, bytes: u64) -> impl Iterator<Item = ObjectId> {
        self.0.at_least(bytes).map(|object| ObjectId(object as u32))
    }
}
