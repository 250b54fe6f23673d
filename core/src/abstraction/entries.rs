//! The entries of any one collection, on request. Folding keeps a map's keys and values apart, leaves out weak keys,
//! and reads only the collections that the program sees; a person who looks into a dump wants all of those.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Abstraction;
use super::fold::Plans;
use crate::Library;
use crate::heap::library::{Marker, Role};
use crate::heap::{ClassId, ClassKind, Heap, ObjectId, RootKind, Slot};
use crate::snapshot::ContainerKind;

/// A collection with more nodes than this is worth a bit for each object of the heap.
const MANY_NODES: usize = 20_000;

/// An entry of a map, or an element of another collection, which has no key. `None` is null.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Entry {
    pub key: Option<ObjectId>,
    pub value: Option<ObjectId>,
}

/// Reads the collections of a heap by the library table.
pub struct Collections<'a> {
    heap: &'a Heap,
    plans: &'a Plans,
    markers: FxHashMap<ObjectId, Marker>,
}

impl<'a> Collections<'a> {
    /// `library` is the one that the abstraction was made with.
    pub fn new(abstraction: &'a Abstraction<'a>, library: &Library) -> Collections<'a> {
        Collections::with_plans(abstraction.folded.heap, &abstraction.folded.plans, library)
    }

    pub(crate) fn with_plans(heap: &'a Heap, plans: &'a Plans, library: &Library) -> Collections<'a> {
        let statics = heap.roots().iter().filter(|root| root.kind == RootKind::Static);
        let markers = statics.filter_map(|root| Some((root.target, library.marker(&root.name)?))).collect();
        Collections { heap, plans, markers }
    }

    /// The kind of collection that the instances of `class` are, if any.
    pub fn kind(&self, class: ClassId) -> Option<ContainerKind> {
        self.plans.of(class).collection.map(|collection| collection.kind)
    }

    /// In the order of storage. `None` for what is no collection, or whose entries the table cannot find.
    pub fn entries(&self, object: ObjectId) -> Option<Vec<Entry>> {
        let collection = self.plans.of(self.heap.class_of(object)).collection?;
        let (entries, pending, seen, seen_bits) = Default::default();
        let mut walk = Walk { of: self, is_map: collection.is_map(), entries, pending, seen, seen_bits };
        walk.pending.push(Part { object, holds_nulls: collection.holds_nulls, trie: None });
        while let Some(part) = walk.pending.pop() {
            if walk.is_new(part.object) {
                let before = walk.pending.len();
                walk.read(part)?;
                walk.pending[before..].reverse();
            }
        }
        Some(walk.entries)
    }
}

#[derive(Clone, Copy)]
struct Part {
    object: ObjectId,
    holds_nulls: bool,
    /// For an array of a trie, its role.
    trie: Option<Role>,
}

struct Walk<'w> {
    of: &'w Collections<'w>,
    is_map: bool,
    entries: Vec<Entry>,
    pending: Vec<Part>,
    seen: FxHashSet<ObjectId>,
    seen_bits: Vec<u64>,
}

impl Walk<'_> {
    fn is_new(&mut self, object: ObjectId) -> bool {
        if self.seen.len() < MANY_NODES {
            return self.seen.insert(object);
        }
        let place = |object: ObjectId| (object.index() / 64, 1 << (object.index() % 64));
        if self.seen_bits.is_empty() {
            self.seen_bits = vec![0; self.of.heap.object_count().div_ceil(64)];
            self.seen.iter().map(|&seen| place(seen)).for_each(|(word, bit)| self.seen_bits[word] |= bit);
        }
        let (word, bit) = place(object);
        let is_new = self.seen_bits[word] & bit == 0;
        self.seen_bits[word] |= bit;
        is_new
    }

    fn read(&mut self, part: Part) -> Option<()> {
        let Collections { heap, plans, .. } = *self.of;
        let (plan, slots) = (plans.of(heap.class_of(part.object)), heap.slots(part.object));
        if plan.kind == ClassKind::ObjectArray {
            match part.trie {
                Some(role) if !plan.is_array_of_arrays => self.read_trie(slots, role, part),
                _ => slots.iter().for_each(|&slot| self.follow(slot, part)),
            }
            return Some(());
        }

        let fields = || plan.fields.iter().map(|&(_, role)| role).zip(slots.iter().copied());
        let array = |slot: Slot| slot.target().map_or(&[][..], |array| heap.slots(array));
        let beside = |wanted| fields().find(|&(role, _)| role == wanted).map(|(_, slot)| array(slot));
        let (mut key, mut value) = (None, None);
        for (role, slot) in fields() {
            match role {
                Role::Link => self.follow(slot, Part { trie: None, ..part }),
                Role::Delegate | Role::DelegateKeys => {
                    if let Some(object) = slot.target() {
                        let holds_nulls = plans.of(heap.class_of(object)).collection?.holds_nulls;
                        self.pending.push(Part { object, holds_nulls, trie: None });
                    }
                }
                Role::Trie | Role::TriePairs => self.follow(slot, Part { trie: Some(role), ..part }),
                // A queue's node that was cancelled or taken is its own item.
                Role::Element if slot == Slot::to(part.object) && plan.collection.is_none() => {}
                Role::Element => self.add(slot, None, part.holds_nulls),
                Role::Counted => return None,
                Role::Key => key = Some(slot),
                Role::Value => value = Some(slot),
                Role::Elements => {
                    let used = heap.list_size(part.object).map_or(usize::MAX, |size| size as usize);
                    array(slot).iter().take(used).for_each(|&element| self.add(element, None, part.holds_nulls));
                }
                Role::Pairs => array(slot).chunks(2).for_each(|pair| self.add(pair[0], pair.get(1).copied(), false)),
                Role::Keys => {
                    let values = beside(Role::Values).unwrap_or_default();
                    array(slot).iter().enumerate().for_each(|(at, &key)| self.add(key, values.get(at).copied(), false));
                }
                Role::Values if beside(Role::Keys).is_none() => {
                    let keys = beside(Role::KeyUniverse).unwrap_or_default();
                    for (at, &value) in array(slot).iter().enumerate().filter(|&(_, &value)| value != Slot::NULL) {
                        self.add(keys.get(at).copied().unwrap_or(Slot::NULL), Some(value), true);
                    }
                }
                _ => {}
            }
            if let (Some(paired), Some(_)) = (key, value) {
                self.add(paired, value, part.holds_nulls);
                (key, value) = (None, None);
            }
        }
        if key.is_some() || value.is_some() {
            // The entry of a weak map is a reference to its key.
            let key = key.or(plan.referent.map(|(slot, _)| slots[slot]));
            self.add(key.unwrap_or(Slot::NULL), value, part.holds_nulls);
        }
        Some(())
    }

    fn read_trie(&mut self, mut slots: &[Slot], role: Role, part: Part) {
        while let [slot, rest @ ..] = slots {
            slots = rest;
            if slot.target().is_some_and(|node| self.of.plans.of(self.of.heap.class_of(node)).is_trie_node) {
                self.follow(*slot, Part { trie: None, ..part });
            } else {
                let value = if role == Role::TriePairs { slots.split_off_first().copied() } else { None };
                self.add(*slot, value, part.holds_nulls);
            }
        }
    }

    fn follow(&mut self, slot: Slot, from: Part) {
        self.pending.extend(slot.target().map(|object| Part { object, ..from }));
    }

    fn add(&mut self, key: Slot, value: Option<Slot>, holds_nulls: bool) {
        let marker = |slot: Slot| self.of.markers.get(&slot.target()?).copied();
        let is_removed = !holds_nulls && (key == Slot::NULL || (self.is_map && value == Some(Slot::NULL)));
        if is_removed || marker(key) == Some(Marker::Empty) {
            return;
        }
        let object = |slot: Slot| slot.target().filter(|_| marker(slot) != Some(Marker::Null));
        self.entries.push(match self.is_map {
            true => Entry { key: object(key), value: value.and_then(object) },
            false => Entry { key: None, value: object(key) },
        });
    }
}
