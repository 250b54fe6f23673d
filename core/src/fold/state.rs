//! What the steps of folding know of each concrete object.

use super::plan::{Plan, Plans};
use crate::heap::{ClassKind, Heap, ObjectId, Slot};
use crate::library::Role;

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
pub(super) const TANGLED: u16 = 1 << 6;
/// A private part of the object that `link` names.
pub(super) const CLAIMED: u16 = 1 << 7;
/// In the folded heap, at the position `link`.
pub(super) const VISIBLE: u16 = 1 << 8;
/// An internal of the visible object at the position `link`.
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

pub(super) struct State<'a> {
    pub heap: &'a Heap,
    pub plans: &'a Plans,
    pub flags: Vec<u16>,
    pub link: Vec<u32>,
}

impl<'a> State<'a> {
    pub fn new(heap: &'a Heap, plans: &'a Plans) -> State<'a> {
        State { heap, plans, flags: vec![0; heap.object_count()], link: vec![0; heap.object_count()] }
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

    /// The object that a pointer to `object` counts as a pointer to: itself, or the collection that it is part of.
    #[inline]
    pub fn whole(&self, mut object: ObjectId) -> ObjectId {
        while self.has(object, CLAIMED) {
            object = ObjectId(self.link[object.index()]);
        }
        object
    }

    /// Calls `visit` with each non-null strong pointer of `object`. An array's slots have the role `of_elements`.
    #[inline]
    pub fn each_target(
        &mut self,
        object: ObjectId,
        of_elements: Role,
        mut visit: impl FnMut(&mut Self, Role, ObjectId),
    ) {
        let (plan, slots): (&Plan, &[Slot]) = (self.plan(object), self.heap.slots(object));
        if plan.kind == ClassKind::ObjectArray {
            slots.iter().filter_map(|slot| slot.target()).for_each(|target| visit(self, of_elements, target));
            return;
        }
        for (&(_, role), slot) in plan.fields.iter().zip(slots) {
            if let Some(target) = slot.target().filter(|_| role != Role::Weak) {
                visit(self, role, target);
            }
        }
    }
}
