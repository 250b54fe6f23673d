//! What the steps of folding know of each concrete object.

use std::hint::black_box;

use fixedbitset::FixedBitSet;

use super::plan::{Plan, Plans};
pub(super) use crate::heap::frontier::{MANY, in_heap_order};
use crate::heap::library::Role;
use crate::heap::{Heap, ObjectId, Slot};
use crate::support::prefetch::prefetch;

/// Strongly reachable.
pub(super) const LIVE: u16 = 1;
/// Reachable through a soft, weak, finalizer or phantom reference only.
pub(super) const WEAKLY_LIVE: u16 = 1 << 1;
/// The target of more than one pointer or root.
pub(super) const SHARED: u16 = 1 << 2;
/// Held where the program can see it, so it is no collection's private array or delegate.
pub(super) const EXPOSED: u16 = 1 << 3;
pub(super) const WRAPPED: u16 = 1 << 4;
pub(super) const WRAPPED_TWICE: u16 = 1 << 5;
/// A collection that does not have its internals to itself, and so is not shown as an ideal container.
pub(super) const NOT_IDEAL: u16 = 1 << 6;
/// A private part of the object that `link` names.
pub(super) const CLAIMED: u16 = 1 << 7;
/// In the folded heap.
pub(super) const VISIBLE: u16 = 1 << 8;
/// An internal of the visible object that `link` names.
pub(super) const OWNED: u16 = 1 << 9;
/// An internal that several visible objects reach.
pub(super) const CONTESTED: u16 = 1 << 10;
/// Visible through a pointer or root that is never dropped.
pub(super) const ANCHORED: u16 = 1 << 11;
/// Held directly by the runtime and without pointers, so that pointers to it from internals say nothing.
pub(super) const RUNTIME_LEAF: u16 = 1 << 12;
pub(super) const MARKS_EMPTY: u16 = 1 << 13;
pub(super) const MARKS_NULL: u16 = 1 << 14;
/// Scratch for one walk, which clears it again.
pub(super) const WALKED: u16 = 1 << 15;

/// So many objects are brought into the cache at once.
pub(super) const BATCH: usize = 128;

/// The objects that have any of the flags `wanted`.
pub(super) fn objects_with(flags: &[u16], wanted: u16) -> FixedBitSet {
    let block = |flags: &[u16]| flags.iter().rfold(0, |bits, flags| bits << 1 | usize::from(flags & wanted != 0));
    FixedBitSet::with_capacity_and_blocks(flags.len(), flags.chunks(usize::BITS as usize).map(block))
}

pub(super) struct State<'a> {
    pub heap: &'a Heap,
    pub plans: &'a Plans,
    pub flags: Vec<u16>,
    /// 0 unless the object is [`CLAIMED`] or [`OWNED`].
    pub link: Vec<u32>,
}

impl<'a> State<'a> {
    pub fn new(heap: &'a Heap, plans: &'a Plans) -> State<'a> {
        State { heap, plans, flags: vec![0; heap.object_count()], link: vec![0; heap.object_count()] }
    }

    pub fn objects_with(&self, flags: u16) -> FixedBitSet {
        objects_with(&self.flags, flags)
    }

    #[inline]
    pub fn plan(&self, object: ObjectId) -> &'a Plan {
        self.plans.of(self.heap.class_of(object))
    }

    /// Whether `object` has any of `flags`.
    #[inline]
    pub fn has(&self, object: ObjectId, flags: u16) -> bool {
        self.flags[object.index()] & flags != 0
    }

    #[inline]
    pub fn set(&mut self, object: ObjectId, flags: u16) {
        self.flags[object.index()] |= flags;
    }

    #[inline]
    pub fn clear(&mut self, object: ObjectId, flags: u16) {
        self.flags[object.index()] &= !flags;
    }

    #[inline]
    pub fn assign(&mut self, object: ObjectId, flag: u16, link: u32) {
        self.set(object, flag);
        self.link[object.index()] = link;
    }

    /// Undoes [`State::assign`].
    #[inline]
    pub fn release(&mut self, object: ObjectId, flags: u16) {
        self.clear(object, flags);
        self.link[object.index()] = 0;
    }

    /// The object that a pointer to `object` counts as a pointer to: itself, or the collection that it is part of.
    #[inline]
    pub fn whole(&self, mut object: ObjectId) -> ObjectId {
        while self.has(object, CLAIMED) {
            object = ObjectId(self.link[object.index()]);
        }
        object
    }

    /// Brings `objects` into the cache, and the flags of their targets.
    #[inline(never)]
    pub fn preload_objects(&self, objects: impl Iterator<Item = ObjectId> + Clone) {
        let last = ObjectId(self.flags.len() as u32 - 1);
        black_box(objects.clone().fold(0, |sum, object| sum ^ self.heap.touch(object)));
        let slots = objects.flat_map(|object| self.heap.slots(object).iter().take(BATCH));
        black_box(slots.fold(0, |sum, slot| sum ^ self.flags[slot.target_or(last).index()]));
    }

    /// Prefetches what comes soon, when a loop over `slots` is at `index`.
    #[inline(always)]
    pub fn look_ahead(&self, slots: &[Slot], index: usize) {
        if let Some(upcoming) = slots.get(index + BATCH / 2) {
            let upcoming = upcoming.target_or(ObjectId(self.flags.len() as u32));
            prefetch(&self.flags, upcoming.index());
            self.heap.prefetch_class(upcoming);
        }
    }

    /// Calls `visit` with each non-null strong pointer of `object`, in any order, and maybe without repeats.
    /// An array's slots have the role `of_elements`.
    #[inline(always)]
    pub fn each_target(
        &mut self,
        object: ObjectId,
        of_elements: Role,
        mut visit: impl FnMut(&mut Self, Role, ObjectId),
    ) {
        let (fields, mut slots) = (&self.plan(object).fields, self.heap.slots(object));
        let sorted;
        if slots.len() >= MANY && fields.is_empty() {
            sorted = in_heap_order(slots, self.flags.len());
            slots = &sorted;
        }
        for (index, slot) in slots.iter().enumerate() {
            let role = match fields.get(index) {
                Some(&(_, role)) => role,
                None => {
                    self.look_ahead(slots, index);
                    of_elements
                }
            };
            if let Some(target) = slot.target().filter(|_| role != Role::Weak) {
                visit(self, role, target);
            }
        }
    }
}
