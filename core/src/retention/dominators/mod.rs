//! The dominator tree of all objects.
//!
//! Most objects have one referrer, which is their dominator. One marking pass, in [`spanning`], finds those that have
//! more. Only they and their ancestors in its spanning tree, the [`shared_core`], go through Lengauer and Tarjan's
//! algorithm.

mod shared_core;
mod spanning;

use rustc_hash::FxHashMap;

use super::graph::{ObjectGraph, Via};
use super::order::Order;
use crate::heap::ObjectId;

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
const OTHER_VIA: u8 = u8::MAX;
/// The objects among which a byte can give a rank.
const BLOCK: usize = 256;

/// Each object's immediate dominator. What only soft and finalizer references keep hangs below them.
pub struct DominatorTree {
    parent: Vec<u32>,
    flags: Vec<u8>,
    /// For a shared object, how many before it in its [`BLOCK`] are shared. For another, the slot that refers to it.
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
        let mut tree = spanning::spanning_tree(graph);
        shared_core::solve(&mut tree, graph);
        tree.rank_shared();
        tree
    }

    fn rank_shared(&mut self) {
        let mut shared = 0;
        for (flags, details) in self.flags.chunks(BLOCK).zip(self.details.chunks_mut(BLOCK)) {
            self.shared_before.push(shared);
            for (rank, object) in having(flags, SHARED).enumerate() {
                details[object.index()] = rank as u8;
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

    /// How many objects before this shared one are shared.
    #[inline(always)]
    pub(super) fn rank(&self, shared: ObjectId) -> usize {
        self.shared_before[shared.index() / BLOCK] as usize + usize::from(self.details[shared.index()])
    }

    #[inline(always)]
    pub(super) fn may_refer_to_shared(&self, object: ObjectId) -> bool {
        self.flags[object.index()] & REFERS_TO_SHARED != 0
    }

    /// The objects that [`DominatorTree::may_refer_to_shared`].
    #[inline(always)]
    pub(super) fn referrers_of_shared(&self) -> impl Iterator<Item = ObjectId> {
        having(&self.flags, REFERS_TO_SHARED)
    }

    /// Visits the references that the tree was built from.
    #[inline(always)]
    pub(super) fn each_reference(&self, graph: &ObjectGraph, object: ObjectId, visit: impl FnMut(Via, ObjectId)) {
        self.each_reference_to(0, graph, object, visit);
    }

    /// As [`DominatorTree::each_reference`], for the references to shared objects alone.
    #[inline(always)]
    pub(super) fn each_reference_to_shared(&self, graph: &ObjectGraph, of: ObjectId, visit: impl FnMut(Via, ObjectId)) {
        self.each_reference_to(SHARED, graph, of, visit);
    }

    #[inline(always)]
    fn each_reference_to(&self, flag: u8, graph: &ObjectGraph, of: ObjectId, mut visit: impl FnMut(Via, ObjectId)) {
        let (flags, own) = (&self.flags[..], self.flags[of.index()]);
        graph.each_reference(
            of,
            #[inline(always)]
            |via, target, is_strong| {
                let wanted = flag | needed_to_count(own, is_strong);
                if flags[target.index()] & wanted == wanted {
                    visit(via, target);
                }
            },
        );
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
