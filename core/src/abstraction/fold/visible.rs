//! Step 3: the objects that the program can see, and their pointers.

use super::contents::{Contents, Extent};
use super::plan::Label;
use super::state::*;
use super::{Tag, Target, Visible, words};
use crate::heap::{ClassKind, ObjectId, Slot};

/// A pointer that leaves a visible object, or its internals, through a field that the program does not see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hidden {
    pub owner: u32,
    /// A [`Label`], or a variable's position if the owner is the runtime.
    pub via: u32,
    pub target: ObjectId,
}

#[derive(Default)]
pub(super) struct VisibleObjects {
    pub objects: Vec<ObjectId>,
    pub tags: Vec<Tag>,
    /// Where the words of each opened object end.
    pub ends: Vec<u32>,
    pub words: Vec<u32>,
    pub extents: Vec<(Visible, Extent)>,
    pub hidden: Vec<Hidden>,
    contents: Contents,
}

impl VisibleObjects {
    /// Makes `object`, or the collection that it is part of, visible.
    #[inline(always)]
    pub fn show(&mut self, state: &mut State, object: ObjectId, flags: u16) -> Visible {
        let object = state.whole(object);
        if !state.has(object, VISIBLE) {
            state.assign(object, VISIBLE, self.objects.len() as u32);
            self.objects.push(object);
            self.tags.push(Tag::new(state.heap.class_of(object)));
        }
        state.set(object, flags);
        Visible(state.link[object.index()])
    }

    /// Reads every visible object that is not read yet, and shows what it points to.
    pub fn open_all(&mut self, state: &mut State) {
        let mut contents = std::mem::take(&mut self.contents);
        while let Some(&object) = self.objects.get(self.ends.len()) {
            let plan = state.plans.of(self.tags[self.ends.len()].class());
            match plan.kind {
                _ if plan.is_plain && plan.fields.is_empty() => {}
                _ if plan.is_plain => {
                    for &slot in state.heap.slots(object) {
                        self.push(state, slot);
                    }
                }
                ClassKind::Instance => self.open_instance(state, object, &mut contents),
                ClassKind::ObjectArray => self.push_run(state, state.plans.elements, state.heap.slots(object)),
                ClassKind::PrimitiveArray(_) => {}
            }
            self.ends.push(self.words.len() as u32);
        }
        self.contents = contents;
    }

    #[inline(never)]
    fn open_instance(&mut self, state: &mut State, object: ObjectId, contents: &mut Contents) {
        let (plans, owner) = (state.plans, self.ends.len() as u32);
        contents.read(state, object);
        contents.fields.iter().for_each(|&slot| self.push(state, slot));
        contents.bare_fields.iter().for_each(|&(label, slot)| self.push_run(state, label, &[slot]));
        if let Some(extent) = contents.extent {
            let is_map = state.plan(object).collection.is_some_and(|collection| collection.is_map());
            self.push_run(state, if is_map { plans.key } else { plans.elements }, &contents.elements);
            self.push_run(state, plans.value, &contents.values);
            self.extents.push((Visible(owner), extent));
        }
        for &(label, target) in &contents.internals {
            if !state.has(target, SHARED | VISIBLE) && matches!(state.plan(target).kind, ClassKind::PrimitiveArray(_)) {
                // A string's bytes are by far the most common internal, and need no search for other owners.
                state.assign(target, CLAIMED, object.0);
            } else if !state.has(target, RUNTIME_LEAF) || state.has(target, VISIBLE) {
                self.hidden.push(Hidden { owner, via: label.0, target });
            }
        }
    }

    /// Many slots under one label, of which one null says as much as all.
    fn push_run(&mut self, state: &mut State, label: Label, slots: &[Slot]) {
        if slots.is_empty() {
            return;
        }
        self.words.push(words::label(label));
        let mut any_null = false;
        for (index, &slot) in slots.iter().enumerate() {
            state.look_ahead(slots, index);
            if slot != Slot::NULL || !std::mem::replace(&mut any_null, true) {
                self.push(state, slot);
            }
        }
    }

    #[inline(always)]
    fn push(&mut self, state: &mut State, slot: Slot) {
        let target = match slot.target() {
            Some(object) => Target::Object(self.show(state, object, ANCHORED)),
            None if slot == Slot::NULL => Target::Null,
            None => Target::Unknown,
        };
        self.words.push(words::target(target));
    }
}
