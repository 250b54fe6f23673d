//! Step 3: the objects that the program can see, and the pointers of those whose slots do not say it all.

use fixedbitset::FixedBitSet;

use super::contents::{Contents, Extent};
use super::plan::{Label, Plan};
use super::state::*;
use super::words;
use crate::heap::library::Role;
use crate::heap::{ClassKind, ObjectId, Slot};
use crate::support::worklist::Worklist;

/// A pointer that leaves a visible object, or its internals, through a field that the program does not see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hidden {
    pub owner: u32,
    /// A [`Label`], or a variable's position if the owner is the runtime.
    pub via: u32,
    pub target: ObjectId,
}

/// A visible object with words of its own: a collection, or an object that points to a part of one.
pub(super) struct Rewritten {
    pub object: ObjectId,
    /// Where its words end. They start at the end of the one before.
    pub end: u32,
    pub internal_bytes: u32,
    pub extent: Option<Extent>,
}

pub(super) struct VisibleObjects {
    pub rewritten: Vec<Rewritten>,
    pub words: Vec<Slot>,
    pub hidden: Vec<Hidden>,
    /// Whether an object that was the runtime's has been shown since this was last cleared.
    pub took_from_runtime: bool,
    /// Once the runtime is open: the objects that the program points to.
    programs: FixedBitSet,
    /// The targets of the pointers that the open runtime leaves out.
    pub library_held: Vec<ObjectId>,
    /// Shown, and not read yet.
    pending: Worklist,
}

impl VisibleObjects {
    /// Shows the program's objects and what their fields point to, which the search for live objects has marked.
    pub fn of_program(state: &mut State) -> VisibleObjects {
        let heap = state.heap;
        let (rewritten, words, hidden, programs, library_held) = Default::default();
        let pending = Worklist::new(heap.object_count());
        let mut visible =
            VisibleObjects { rewritten, words, hidden, took_from_runtime: false, programs, library_held, pending };
        let mut points_to_a_part = false;
        for object in heap.objects() {
            let plan = state.plan(object);
            if !plan.library && state.has(object, LIVE) {
                state.set(object, VISIBLE);
                if !plan.is_plain {
                    visible.pending.push(object.0);
                }
            } else if state.has(object, ANCHORED) {
                points_to_a_part |= visible.show(state, object, ANCHORED) != object;
            }
        }
        if points_to_a_part {
            let is_part = |slot: &Slot| slot.target().is_some_and(|target| state.has(target, CLAIMED));
            let shown = heap.objects().filter(|&object| state.has(object, VISIBLE) && !state.plan(object).library);
            shown.filter(|&object| heap.slots(object).iter().any(is_part)).for_each(|of| visible.pending.push(of.0));
        }
        visible
    }

    /// Makes `object`, or the collection that it is part of, visible, and returns that.
    #[inline(always)]
    pub fn show(&mut self, state: &mut State, object: ObjectId, flags: u16) -> ObjectId {
        let object = state.whole(object);
        if !state.has(object, VISIBLE) {
            if state.has(object, OWNED) {
                self.took_from_runtime = true;
                state.release(object, OWNED);
            }
            if state.plan(object).has_slots {
                self.pending.push(object.0);
            }
        }
        state.set(object, VISIBLE | flags);
        object
    }

    /// What is shown from now on is the runtime's.
    pub fn start_on_runtime(&mut self, state: &State) {
        self.programs = state.objects_with(ANCHORED);
    }

    /// Reads every visible object that is not read yet, and shows what it points to.
    pub fn open_all(&mut self, state: &mut State) {
        let mut contents = Contents::default();
        while let Some(object) = self.pending.pop().map(ObjectId) {
            let (plan, slots) = (state.plan(object), state.heap.slots(object));
            if plan.is_opaque {
                for (&(label, role), slot) in plan.fields.iter().zip(slots) {
                    if let Some(target) = slot.target().filter(|_| role != Role::Weak) {
                        self.hide(state, object, label, target);
                    }
                }
            } else if plan.is_plain || plan.kind == ClassKind::ObjectArray {
                self.open_slots(state, object, plan, slots);
            } else {
                self.open_instance(state, object, &mut contents);
            }
        }
    }

    /// For an object that shows all its slots.
    fn open_slots(&mut self, state: &mut State, object: ObjectId, plan: &Plan, slots: &[Slot]) {
        let mut differs = false;
        for (index, &slot) in slots.iter().enumerate() {
            state.look_ahead(slots, index);
            differs |= self.show_slot(state, slot) != slot;
        }
        if differs {
            if plan.is_plain {
                self.push_fields(state, slots);
            } else {
                self.push_run(state, state.plans.elements, slots);
            }
            self.end_words(object, None);
        }
    }

    #[inline(never)]
    fn open_instance(&mut self, state: &mut State, object: ObjectId, contents: &mut Contents) {
        let (plans, plan, start) = (state.plans, state.plan(object), self.words.len());
        contents.read(state, object);
        self.push_fields(state, &contents.fields);
        contents.bare_fields.iter().for_each(|&(label, slot)| self.push_run(state, label, &[slot]));
        if contents.extent.is_some() {
            let is_map = plan.collection.is_some_and(|collection| collection.is_map());
            self.push_run(state, if is_map { plans.key } else { plans.elements }, &contents.elements);
            self.push_run(state, plans.value, &contents.values);
        }
        if contents.extent.is_none() && self.words[start..] == contents.fields {
            self.words.truncate(start);
        } else {
            self.end_words(object, contents.extent);
        }
        contents.internals.iter().for_each(|&(label, target)| self.hide(state, object, label, target));
    }

    #[inline(always)]
    fn hide(&mut self, state: &mut State, owner: ObjectId, label: Label, target: ObjectId) {
        if !state.has(target, SHARED | VISIBLE | OWNED) && !state.plan(target).has_slots && state.plan(target).library {
            // A string's bytes are by far the most common internal, and need no search for other owners.
            state.assign(target, CLAIMED, owner.0);
        } else if !state.has(target, RUNTIME_LEAF) || state.has(target, VISIBLE) {
            self.hidden.push(Hidden { owner: owner.0, via: label.0, target });
        }
    }

    fn end_words(&mut self, object: ObjectId, extent: Option<Extent>) {
        self.rewritten.push(Rewritten { object, end: self.words.len() as u32, internal_bytes: 0, extent });
    }

    fn push_fields(&mut self, state: &mut State, slots: &[Slot]) {
        for &slot in slots {
            let word = self.show_slot(state, slot);
            self.words.push(word);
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
                let word = self.show_slot(state, slot);
                self.words.push(word);
            }
        }
    }

    /// Shows the target of `slot`, and gives the word for it.
    #[inline(always)]
    fn show_slot(&mut self, state: &mut State, slot: Slot) -> Slot {
        match slot.target() {
            Some(target) if self.programs.contains(target.index()) && is_value(state, target) => {
                self.library_held.push(target);
                Slot::MISSING
            }
            Some(target) => Slot::to(self.show(state, target, ANCHORED)),
            None => slot,
        }
    }
}

/// Whether `object` is a visible string, box or the like. The JDK's caches share such values with the program, and by
/// Definition 2 a pointer from there would fuse the program's fields that hold one.
#[cold]
fn is_value(state: &State, object: ObjectId) -> bool {
    let is_its_own = |part: ObjectId| state.has(part, CLAIMED) && state.whole(part) == object;
    let mut targets = state.heap.slots(object).iter().filter_map(|slot| slot.target());
    state.has(object, VISIBLE) && state.plan(object).library && state.plan(object).is_opaque && targets.all(is_its_own)
}
