//! The dominator tree of all objects.
//!
//! Most objects have one referrer, which is their dominator. One marking pass, in [`spanning`], finds those that have
//! more. Only they and their ancestors in its spanning tree, the [`shared_core`], go through Lengauer and Tarjan's
//! algorithm. Where the core is a large part of the heap, that would take more memory than the heap does, so the
//! [`iterative`] algorithm has a try first.

mod iterative;
mod shared_core;
mod spanning;
#[cfg(test)]
mod tests;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::graph::{ObjectGraph, Via};
use super::order::Order;
use crate::heap::ObjectId;
use crate::support::prefetch::prefetch;

const UNREACHED: u32 = u32::MAX;
/// The parent of what a static, a class or the list of threads holds. Its other referrers make no difference.
const SETTLED: u32 = u32::MAX - 1;
/// The parent of any other object that no object dominates.
const TOP: u32 = u32::MAX - 2;

/// Bit `n` says that the object, or one that it dominates, refers back to its ancestor `n + 1` steps up.
const BACK: u8 = 0b1111;
/// It has several referrers that it may not dominate.
const SHARED: u8 = 1 << 4;
/// It is shared, or an ancestor of an object that is.
const CORE: u8 = 1 << 5;
/// It may refer to a shared object.
const REFERS_TO_SHARED: u8 = 1 << 6;
/// Only soft or finalizer references keep it.
const NOT_STRONG: u8 = 1 << 7;

/// In place of a slot, for a reference that is in [`DominatorTree::other_vias`].
const OTHER_VIA: u8 = FIRST_RANK - 1;
/// The details of shared objects start here.
const FIRST_RANK: u8 = 128;
/// The objects among which those can give a rank.
const BLOCK: usize = 128;

/// The core is large if it has one in so many objects.
const LARGE_CORE: usize = 16;
/// The steps for each object after which Lengauer and Tarjan's algorithm would have been quicker.
const STEPS_FOR_EACH: usize = 12;

/// Each object's immediate dominator. What only soft and finalizer references keep hangs below them.
pub struct DominatorTree {
    parent: Vec<u32>,
    flags: Vec<u8>,
    /// For a shared object, [`FIRST_RANK`] and how many before it in its [`BLOCK`] are shared. For another, the slot that
    /// refers to it.
    details: Vec<u8>,
    other_vias: FxHashMap<ObjectId, Via>,
    /// For each block, and for the end: how many objects before it are shared.
    shared_before: Vec<u32>,
    /// The objects that are kept in memory, each after its dominator.
    top_down: Order,
}

impl DominatorTree {
    /// Takes near-linear time, whatever the shape of the graph.
    pub fn new(graph: &ObjectGraph) -> DominatorTree {
        let count = graph.heap().object_count();
        DominatorTree::with(graph, |tree| {
            let is_large = having(&tree.flags, CORE).nth(count / LARGE_CORE).is_some();
            is_large && iterative::solve(tree, graph, STEPS_FOR_EACH * count)
        })
    }

    /// `first_try` says whether it has found the dominators of the shared objects.
    fn with(graph: &ObjectGraph, first_try: impl FnOnce(&mut DominatorTree) -> bool) -> DominatorTree {
        let mut tree = spanning::spanning_tree(graph);
        shared_core::find(&mut tree);
        if !first_try(&mut tree) {
            shared_core::solve(&mut tree, graph);
        }
        tree.rank_shared();
        tree
    }

    fn rank_shared(&mut self) {
        let mut shared = 0;
        for (flags, details) in self.flags.chunks(BLOCK).zip(self.details.chunks_mut(BLOCK)) {
            self.shared_before.push(shared);
            for (rank, object) in having(flags, SHARED).enumerate() {
                details[object.index()] = FIRST_RANK + rank as u8;
                shared += 1;
            }
        }
        self.shared_before.push(shared);
    }

    /// The nearest object on every path from a GC root to `object`, if there is one.
    #[inline(always)]
    pub fn dominator(&self, object: ObjectId) -> Option<ObjectId> {
        in_tree(&self.parent, object)
    }

    /// The dominators of `object`, nearest first.
    #[inline(always)]
    pub fn ancestors(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        let mut below = object;
        std::iter::from_fn(move || self.dominator(below).inspect(|&above| below = above))
    }

    /// Whether anything keeps `object` in memory, soft and finalizer references included.
    #[inline(always)]
    pub fn is_kept(&self, object: ObjectId) -> bool {
        self.parent[object.index()] != UNREACHED
    }

    /// Whether a GC root reaches `object` through strong references alone.
    #[inline(always)]
    pub fn is_strongly_reachable(&self, object: ObjectId) -> bool {
        self.is_kept(object) && !self.is_kept_softly(object)
    }

    /// Whether only soft or finalizer references keep `object`.
    #[inline(always)]
    pub(super) fn is_kept_softly(&self, object: ObjectId) -> bool {
        self.flags[object.index()] & NOT_STRONG != 0
    }

    /// The objects that are kept in memory, each after its dominator.
    #[inline(always)]
    pub fn top_down(&self) -> impl Iterator<Item = ObjectId> {
        self.top_down.forwards()
    }

    #[inline(always)]
    pub(super) fn bottom_up(&self) -> impl Iterator<Item = ObjectId> {
        self.top_down.backwards()
    }

    /// If not, the only reference to it that matters is from its dominator, or from a GC root.
    #[inline(always)]
    pub(super) fn is_shared(&self, object: ObjectId) -> bool {
        self.flags[object.index()] & SHARED != 0
    }

    /// How its dominator refers to an object that is not shared. Every element of an array is given as the first.
    #[inline(always)]
    pub(super) fn via(&self, object: ObjectId) -> Via {
        match self.details[object.index()] {
            OTHER_VIA => self.other_vias[&object],
            slot => Via::Slot(slot.into()),
        }
    }

    /// The shared objects, by rank.
    pub(super) fn shared(&self) -> impl Iterator<Item = ObjectId> {
        having(&self.flags, SHARED)
    }

    pub(super) fn shared_count(&self) -> usize {
        self.shared_before.last().map_or(0, |&count| count as usize)
    }

    /// How many objects before it are shared, if it is.
    #[inline(always)]
    pub(super) fn rank(&self, object: ObjectId) -> Option<usize> {
        let in_block = self.details[object.index()].checked_sub(FIRST_RANK)?;
        Some(self.shared_before[object.index() / BLOCK] as usize + usize::from(in_block))
    }

    #[inline(always)]
    pub(super) fn may_refer_to_shared(&self, object: ObjectId) -> bool {
        self.flags[object.index()] & REFERS_TO_SHARED != 0
    }

    /// Those of `objects` that [`DominatorTree::may_refer_to_shared`].
    #[inline(always)]
    pub(super) fn referrers_of_shared(&self, objects: Range<usize>) -> impl Iterator<Item = ObjectId> {
        let first = objects.start as u32;
        having(&self.flags[objects], REFERS_TO_SHARED).map(move |object| ObjectId(first + object.0))
    }

    /// Whether the references that the tree was built from are just the slots of `object`.
    #[inline(always)]
    pub(super) fn is_plain(&self, graph: &ObjectGraph, object: ObjectId) -> bool {
        !self.is_kept_softly(object) && graph.is_plain(object)
    }

    /// Visits the references that the tree was built from.
    #[inline(always)]
    pub(super) fn each_reference(&self, graph: &ObjectGraph, object: ObjectId, mut visit: impl FnMut(Via, ObjectId)) {
        let own = self.flags[object.index()];
        graph.each_reference(
            object,
            #[inline(always)]
            |via, target, is_strong| {
                if counts(&self.flags, own, target, is_strong) {
                    visit(via, target);
                }
            },
        );
    }

    /// Prefetches what [`DominatorTree::rank`] reads. Any position will do.
    #[inline(always)]
    pub(super) fn prefetch_rank(&self, position: usize) {
        prefetch(&self.details, position);
    }

    /// About the rank of a shared object at `position`, without a look at that object.
    #[inline(always)]
    pub(super) fn likely_rank(&self, position: usize) -> usize {
        let block = (position / BLOCK).min(self.shared_before.len() - 2);
        let (first, end) = (self.shared_before[block] as usize, self.shared_before[block + 1] as usize);
        first + (end - first) * (position % BLOCK) / BLOCK
    }

    /// The shared objects just above `object` or at it: a reference to one of them only leads back. Where there is
    /// none, the id is no object's.
    #[inline(always)]
    pub(super) fn heads(&self, object: ObjectId) -> [ObjectId; 2] {
        const NEAR: usize = 8;
        let mut head = object;
        for _ in 0..NEAR {
            let above = ObjectId(self.parent[head.index()]);
            if self.is_shared(head) {
                return [head, above];
            } else if above.0 >= TOP {
                break;
            }
            head = above;
        }
        [ObjectId(TOP); 2]
    }
}

#[inline(always)]
fn in_tree(parent: &[u32], object: ObjectId) -> Option<ObjectId> {
    Some(parent[object.index()]).filter(|&parent| parent < TOP).map(ObjectId)
}

/// The flags that the target of a reference must have for it to count: only a strong path keeps what such a path reaches.
#[inline(always)]
fn needed_to_count(source_flags: u8, is_strong: bool) -> u8 {
    if is_strong { source_flags & NOT_STRONG } else { NOT_STRONG }
}

#[inline(always)]
fn counts(flags: &[u8], source_flags: u8, target: ObjectId, is_strong: bool) -> bool {
    let needed = needed_to_count(source_flags, is_strong);
    needed == 0 || flags[target.index()] & needed != 0
}

/// The objects that have `flag`. They are often few, so eight are looked at in one step.
#[inline(always)]
fn having(flags: &[u8], flag: u8) -> impl Iterator<Item = ObjectId> {
    let (whole, rest) = flags.as_chunks();
    let mut last = [0; 8];
    last[..rest.len()].copy_from_slice(rest);
    let (mut words, mut found, mut end) = (whole.iter().copied().chain([last]), 0, 0);
    std::iter::from_fn(move || {
        while found == 0 {
            (found, end) = (u64::from_le_bytes(words.next()?) & u64::from_le_bytes([flag; 8]), end + 8);
        }
        let object = ObjectId(end - 8 + found.trailing_zeros() / 8);
        found &= found - 1;
        Some(object)
    })
}
