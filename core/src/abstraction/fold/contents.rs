//! Reads an object as the program sees it: its fields and, for a collection, its elements in place of its parts.

use super::plan::{Collection, Label};
use super::state::*;
use crate::heap::library::Role;
use crate::heap::{ClassKind, ObjectId, Slot};

/// How full an array or ideal container is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    /// A collection's elements or entries; an array's length.
    pub size: u32,
    /// The same, but without an array's null slots.
    pub elements: u32,
    pub capacity: u32,
    /// The slots of its array, and the fewest that would hold its elements.
    pub slots: u32,
    pub least_slots: u32,
}

/// What one object holds. It is reused from object to object, so that reading allocates nothing.
#[derive(Default)]
pub(super) struct Contents {
    /// The fields of [`Plan::shown`](super::plan::Plan::shown), in that order.
    pub fields: Vec<Slot>,
    /// The fields of a collection or node that is not read as one.
    pub bare_fields: Vec<(Label, Slot)>,
    /// A collection's elements, or a map's keys.
    pub elements: Vec<Slot>,
    pub values: Vec<Slot>,
    /// The pointers that the program does not see.
    pub internals: Vec<(Label, ObjectId)>,
    /// Set for an ideal container.
    pub extent: Option<Extent>,
    keeps_order: bool,
    parts: Vec<Part>,
    indexes: Vec<(Label, ObjectId)>,
    scratch: Vec<ObjectId>,
}

#[derive(Clone, Copy)]
struct Part {
    object: ObjectId,
    holds_nulls: bool,
    keys_only: bool,
}

impl Contents {
    /// For a caller that counts positions. Otherwise a large hash table is read in the order of the heap's objects.
    pub fn in_order() -> Contents {
        Contents { keeps_order: true, ..Contents::default() }
    }

    /// Reads an instance.
    pub fn read(&mut self, state: &mut State, object: ObjectId) {
        self.fields.clear();
        self.bare_fields.clear();
        self.elements.clear();
        self.values.clear();
        self.internals.clear();
        self.extent = None;
        match state.plan(object).collection.filter(|_| !state.has(object, NOT_IDEAL)) {
            Some(collection) => self.read_collection(state, object, collection),
            None => self.read_fields(state, object),
        }
    }

    fn read_fields(&mut self, state: &State, object: ObjectId) {
        let plan = state.plan(object);
        for (&(label, role), &slot) in plan.fields.iter().zip(state.heap.slots(object)) {
            match role {
                Role::Shown => self.fields.push(slot),
                Role::Weak => {}
                Role::Internal | Role::Link | Role::KeyUniverse | Role::Counted => self.add_internal(label, slot),
                _ => self.bare_fields.push((label, slot)),
            }
        }
        if plan.library && !(self.fields.is_empty() && self.bare_fields.is_empty()) {
            // Wrappers keep their delegate in several fields, each of another static type.
            let shown = || self.fields.iter().chain(self.bare_fields.iter().map(|(_, slot)| slot));
            self.internals.retain(|&(_, target)| !shown().any(|&slot| slot == Slot::to(target)));
        }
    }

    fn add_internal(&mut self, label: Label, slot: Slot) {
        self.internals.extend(slot.target().map(|target| (label, target)));
    }

    fn read_collection(&mut self, state: &mut State, whole: ObjectId, collection: Collection) {
        let mut reader = Reader { state, whole, contents: self, extent: Extent::default(), hashed: false };
        reader.contents.parts.push(Part { object: whole, holds_nulls: collection.holds_nulls, keys_only: false });
        let (mut next, mut level_end) = (0_usize, 1);
        while next < reader.contents.parts.len() {
            if next == level_end {
                let Contents { parts, keeps_order, .. } = reader.contents;
                level_end = parts.len();
                if reader.hashed && !*keeps_order && level_end - next >= MANY {
                    // Keys and values mostly lie beside their nodes, so every later pass gains from this too.
                    parts[next..].sort_unstable_by_key(|part| part.object);
                }
            }
            if next.is_multiple_of(BATCH)
                && let Some(batch) = reader.contents.parts.get(next..next + BATCH)
            {
                reader.state.preload_objects(batch.iter().map(|part| part.object));
            }
            reader.read_part(reader.contents.parts[next]);
            next += 1;
        }
        reader.read_indexes();
        let Reader { mut extent, hashed, .. } = reader;
        self.parts.drain(..).for_each(|part| state.clear(part.object, WALKED));
        // Those of a huge map would otherwise add to the peak of memory.
        self.parts.shrink_to(MANY);

        extent.elements = extent.size;
        extent.capacity = extent.capacity.max(if extent.slots == 0 { extent.size } else { 0 });
        if hashed {
            // Hash tables are a power of two long, and at most three quarters full.
            let buckets = (u64::from(extent.size) * 4).div_ceil(3).next_power_of_two();
            extent.least_slots =
                (buckets * u64::from(extent.slots / extent.capacity.max(1))).min(extent.slots.into()) as u32;
        }
        self.extent = Some(extent);
    }
}

struct Reader<'r, 'a> {
    state: &'r mut State<'a>,
    whole: ObjectId,
    contents: &'r mut Contents,
    extent: Extent,
    hashed: bool,
}

impl Reader<'_, '_> {
    fn read_part(&mut self, part: Part) {
        let (heap, plan) = (self.state.heap, self.state.plan(part.object));
        let slots = heap.slots(part.object);
        if plan.kind == ClassKind::ObjectArray {
            if self.note_array(slots.len(), 1, slots.len()) {
                self.hashed = true;
            }
            let sorted =
                (slots.len() >= MANY && !self.contents.keeps_order).then(|| in_heap_order(slots, heap.object_count()));
            let slots = sorted.as_deref().unwrap_or(slots);
            for (index, &slot) in slots.iter().enumerate() {
                self.state.look_ahead(slots, index);
                self.follow(self.state.plans.elements, slot, part);
            }
            return;
        }

        let (mut key, mut value) = (None, None);
        for (&(label, role), &slot) in plan.fields.iter().zip(slots) {
            match role {
                Role::Weak => {}
                Role::Shown if part.object == self.whole => self.contents.fields.push(slot),
                Role::Shown => self.contents.bare_fields.push((label, slot)),
                Role::Internal | Role::KeyUniverse => self.internal(label, slot),
                Role::Counted => {
                    let size = self.extent.size.saturating_add(heap.list_size(part.object).unwrap_or(0));
                    self.extent = Extent { size, ..Extent::default() };
                    self.internal(label, slot);
                }
                Role::Link | Role::Delegate => self.follow(label, slot, part),
                Role::DelegateKeys => self.follow(label, slot, Part { keys_only: true, ..part }),
                // A queue's node that was cancelled or taken is its own item.
                Role::Element if slot == Slot::to(part.object) && plan.collection.is_none() => {}
                Role::Element => self.entry(Some(slot), None, part.holds_nulls, part),
                Role::Key => key = Some(slot),
                Role::Value => value = Some(slot),
                Role::Elements
                | Role::Pairs
                | Role::Keys
                | Role::Values
                | Role::Trie
                | Role::TriePairs
                | Role::Index => match slot.target().filter(|&array| self.is_part(array)) {
                    Some(array) if role == Role::Index => self.contents.indexes.push((label, array)),
                    Some(array) if role.is_trie() => self.read_trie(label, array, role, part),
                    Some(array) => self.read_array(heap.slots(array), role, part),
                    None => self.internal(label, slot),
                },
            }
            if key.is_some() && value.is_some() {
                self.entry(key.take(), value.take(), part.holds_nulls, part);
            }
        }
        if key.is_some() || value.is_some() {
            self.entry(key, value, part.holds_nulls, part);
        }
    }

    fn read_array(&mut self, slots: &[Slot], role: Role, part: Part) {
        let (heap, before) = (self.state.heap, self.extent.size);
        match role {
            Role::Pairs => {
                self.hashed |= self.note_array(slots.len(), 2, slots.len());
                slots.chunks(2).for_each(|pair| self.entry(Some(pair[0]), pair.get(1).copied(), false, part));
            }
            Role::Keys => {
                self.note_array(slots.len(), 1, slots.len());
                let values = self.array_beside(part, Role::Values).map_or(&[][..], |array| heap.slots(array));
                for index in 0..slots.len().max(values.len()) {
                    self.entry(Some(*slots.get(index).unwrap_or(&Slot::NULL)), values.get(index).copied(), false, part);
                }
                // Only the size tells a null key from an unused slot.
                if heap.list_size(part.object).is_some_and(|size| size > self.extent.size - before) {
                    self.entry(Some(Slot::NULL), Some(Slot::MISSING), true, part);
                }
            }
            Role::Values if self.array_beside(part, Role::Keys).is_some() => {}
            Role::Values => {
                self.note_array(slots.len(), 1, slots.len());
                let keys = self.array_beside(part, Role::KeyUniverse).map_or(&[][..], |array| heap.slots(array));
                for (index, &value) in slots.iter().enumerate().filter(|&(_, &value)| value != Slot::NULL) {
                    self.entry(keys.get(index).copied(), Some(value), true, part);
                }
                // Where keys are primitives, only the size tells a null value from an unused slot.
                for _ in self.extent.size - before..heap.list_size(part.object).unwrap_or(0).min(slots.len() as u32) {
                    self.entry(None, Some(Slot::NULL), true, part);
                }
            }
            _ => {
                let filled = slots.iter().rposition(|&slot| slot != Slot::NULL).map_or(0, |last| last + 1);
                let used = match heap.list_size(part.object) {
                    Some(size) => (size as usize).clamp(filled, slots.len()),
                    None if heap.class(part.object).has_size_field => {
                        // Without its size, a list's trailing nulls may or may not be elements.
                        self.contents.elements.extend((filled < slots.len()).then_some(Slot::MISSING));
                        filled
                    }
                    None => slots.len(),
                };
                slots[..used].iter().for_each(|&slot| self.entry(Some(slot), None, part.holds_nulls, part));
                self.note_array(slots.len(), 1, (self.extent.size - before) as usize);
            }
        }
    }

    fn array_beside(&self, part: Part, role: Role) -> Option<ObjectId> {
        let mut fields = self.state.plan(part.object).fields.iter().zip(self.state.heap.slots(part.object));
        fields.find(|((_, other), _)| *other == role).and_then(|(_, slot)| slot.target())
    }

    fn read_trie(&mut self, label: Label, array: ObjectId, role: Role, part: Part) {
        let width = if role == Role::TriePairs { 2 } else { 1 };
        self.contents.scratch.push(array);
        while let Some(array) = self.contents.scratch.pop() {
            let mut slots = self.state.heap.slots(array);
            let is_inner = self.state.plan(array).is_array_of_arrays;
            while let Some(&slot) = slots.first() {
                let mut taken = 1;
                match slot.target() {
                    Some(inner) if is_inner && self.is_part(inner) => self.contents.scratch.push(inner),
                    _ if is_inner => self.internal(label, slot),
                    Some(node) if self.state.plan(node).is_trie_node => self.follow(label, slot, part),
                    _ => {
                        taken = width.min(slots.len());
                        self.entry(Some(slot), slots[..taken].get(1).copied(), part.holds_nulls, part);
                    }
                }
                slots = &slots[taken..];
            }
        }
    }

    /// An index should repeat the elements. Whatever else it holds is an internal, so that a wrong table loses nothing.
    fn read_indexes(&mut self) {
        while let Some((label, index)) = self.contents.indexes.pop() {
            self.contents.scratch.extend(self.contents.elements.iter().filter_map(|slot| slot.target()));
            self.contents.scratch.sort_unstable();
            for &slot in self.state.heap.slots(index) {
                if slot.target().is_some_and(|target| self.contents.scratch.binary_search(&target).is_err()) {
                    self.internal(label, slot);
                }
            }
            self.contents.scratch.clear();
        }
    }

    /// Records the first array that is met as the backing array, and says whether this was it.
    fn note_array(&mut self, slots: usize, slots_per_entry: u32, least: usize) -> bool {
        let first = self.extent.slots == 0;
        if first {
            let (slots, least_slots) = (slots as u32, least as u32);
            self.extent = Extent { slots, capacity: slots / slots_per_entry, least_slots, ..self.extent };
        }
        first
    }

    /// An element, or a map entry. The key of a weak map is `None`, since the map does not keep it alive.
    #[inline(always)]
    fn entry(&mut self, key: Option<Slot>, value: Option<Slot>, holds_nulls: bool, part: Part) {
        let marked = |slot: Slot, flag| slot.target().is_some_and(|target| self.state.has(target, flag));
        let unmasked = |slot: Slot| if marked(slot, MARKS_NULL) { Slot::NULL } else { slot };
        let unused = key.is_some_and(|key| (key == Slot::NULL && !holds_nulls) || marked(key, MARKS_EMPTY));
        let (key, value) = (key.map(unmasked), value.map(unmasked));
        if !unused {
            self.extent.size += 1;
            self.contents.elements.extend(key);
        }
        match value {
            Some(value) if unused || part.keys_only => self.internal(self.state.plans.value, value),
            _ => self.contents.values.extend(value),
        }
    }

    #[inline(always)]
    fn follow(&mut self, label: Label, slot: Slot, from: Part) {
        let Some(object) = slot.target() else { return };
        if !self.is_part(object) {
            self.internal(label, slot);
        } else if !self.state.has(object, WALKED) {
            self.state.set(object, WALKED);
            let holds_nulls = self.state.plan(object).collection.map_or(from.holds_nulls, |inner| inner.holds_nulls);
            self.contents.parts.push(Part { object, holds_nulls, ..from });
        }
    }

    #[inline]
    fn internal(&mut self, label: Label, slot: Slot) {
        let says_something =
            |&target: &ObjectId| !self.state.has(target, RUNTIME_LEAF) && self.state.whole(target) != self.whole;
        let pointer = slot.target().filter(says_something).map(|target| (label, target));
        if pointer.as_ref() != self.contents.internals.last() {
            self.contents.internals.extend(pointer);
        }
    }

    #[inline]
    fn is_part(&self, object: ObjectId) -> bool {
        self.state.has(object, CLAIMED) && self.state.whole(object) == self.whole
    }
}
