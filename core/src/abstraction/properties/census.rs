//! Types, cardinalities and sizes: the objects of each region, sorted into one tally for each type.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::abstraction::fold::{Extent, FoldedHeap, TypeId, Visible};
use crate::heap::{ClassId, ClassKind, Layout, ObjectId};
use crate::snapshot::{Container, ContainerKind, Interval, NodeType, SizeClass};
use crate::support::memo::Memo;

/// The objects of one type in one region.
#[derive(Default)]
pub(super) struct Tally {
    pub region: u32,
    pub type_id: TypeId,
    /// More than one only where several class loaders define the name.
    pub classes: Vec<ClassId>,
    pub count: u64,
    pub bytes: u64,
    pub library_held_bytes: u64,
    pub referents: u64,
    pub container: Option<Container>,
}

/// Replaces each object's region by its tally, which knows the region.
pub(super) fn tally(folded: &FoldedHeap, region_of: &mut [u32]) -> Vec<Tally> {
    let mut tallies: Vec<Tally> = Vec::new();
    let mut by_type: FxHashMap<(u32, TypeId), u32> = FxHashMap::default();
    let mut classes_seen = FxHashSet::default();
    let mut recent = Memo::new(folded.len());
    for (object, entry) in folded.objects().zip(region_of) {
        let (region, class) = (*entry, folded.class(object));
        *entry = recent.get([region, class.0, 0], || {
            let type_id = folded.plans.of(class).type_id;
            let id = *by_type.entry((region, type_id)).or_insert(tallies.len() as u32);
            if id as usize == tallies.len() {
                tallies.push(Tally { region, type_id, ..Tally::default() });
            }
            if classes_seen.insert((region, class)) {
                tallies[id as usize].classes.push(class);
            }
            id
        });
    }
    tallies
}

impl Tally {
    /// Counts `object`, of `bytes`, which is `unshared` if one pointer alone holds it, or variables alone.
    #[inline(always)]
    pub fn add(&mut self, folded: &FoldedHeap, object: Visible, bytes: u64, unshared: bool) {
        self.count += 1;
        self.bytes += bytes;
        self.referents += u64::from(folded.is_referent(object));
        if folded.is_library_held(object) {
            self.library_held_bytes += bytes;
        }
        if let Some(extent) = folded.extent(object) {
            self.add_container(folded, object, extent, bytes, unshared);
        }
    }

    fn add_container(&mut self, folded: &FoldedHeap, object: Visible, extent: Extent, bytes: u64, unshared: bool) {
        let (size, capacity) = (Interval::exactly(extent.size.into()), Interval::exactly(extent.capacity.into()));
        let holds_references = !matches!(folded.plan(object).kind, ClassKind::PrimitiveArray(_));
        let container = self.container.get_or_insert_with(|| {
            let unshared = vec![SizeClass::default(); if holds_references { SizeClass::COUNT } else { 0 }];
            let kind = folded.plan(object).collection.map_or(ContainerKind::Array, |collection| collection.kind);
            Container { kind, size, capacity, elements: Interval::ZERO, unshared }
        });
        container.size = container.size.join(size);
        container.capacity = container.capacity.join(capacity);
        container.elements += extent.elements.into();
        if unshared && holds_references {
            let class = &mut container.unshared[(extent.elements as usize).min(SizeClass::COUNT - 1)];
            let spare = spare_bytes(extent, folded.heap.layout());
            class.count += 1;
            class.bytes += bytes;
            class.sparse += (spare > 0).into();
            class.spare_bytes += spare;
        }
    }

    pub fn into_node_type(self, folded: &FoldedHeap) -> NodeType {
        let sample = |class: ClassId| {
            let (heap, fields) = (folded.heap, &folded.heap.classes()[class.index()]);
            let field_bytes =
                fields.primitive_bytes.saturating_add(fields.fields.len() as u32 * heap.layout().reference);
            heap.instance_bytes(class).map(|size| (size, field_bytes))
        };
        let first = sample(self.classes[0]);
        NodeType {
            name: folded.plans.type_name(self.type_id).to_owned(),
            count: Interval::exactly(self.count),
            bytes: Interval::exactly(self.bytes),
            library: folded.plans.of(self.classes[0]).library,
            instance: first.filter(|_| self.classes.iter().all(|&class| sample(class) == first)),
            container: self.container,
            referents: Interval::exactly(self.referents),
            ..NodeType::default()
        }
    }
}

fn spare_bytes(extent: Extent, layout: Layout) -> u64 {
    let bytes = |slots: u32| layout.array_bytes(layout.reference, slots.into());
    let more_than_half_empty = u64::from(extent.elements) * 2 < extent.capacity.into();
    if more_than_half_empty { bytes(extent.slots) - bytes(extent.least_slots.min(extent.slots)) } else { 0 }
}

/// For each tally: the strings or primitive arrays whose content an earlier one has, and their bytes.
pub(super) fn duplicates(folded: &FoldedHeap, tally_of: &[u32]) -> FxHashMap<u32, (u64, u64)> {
    let heap = folded.heap;
    let value_slot = |class: &crate::heap::Class| {
        (class.name == "java.lang.String")
            .then(|| class.fields.iter().position(|field| field.name == "value"))
            .flatten()
    };
    let value_slots: Vec<Option<usize>> = heap.classes().iter().map(value_slot).collect();
    let content = |object: Visible| -> Option<ObjectId> {
        let concrete = folded.concrete(object);
        let Some(slot) = value_slots[folded.class(object).index()] else {
            return matches!(folded.plan(object).kind, ClassKind::PrimitiveArray(_)).then_some(concrete);
        };
        // A string that shares its array has little left to save.
        heap.slots(concrete)[slot]
            .target()
            .filter(|&array| folded.owner(array) == crate::abstraction::fold::Owner::Visible(object))
    };

    // Equal contents take equal room. Sorting each size's hashes stays in the cache, where a hash set would not.
    let mut groups: FxHashMap<(u32, u64), Vec<u64>> = FxHashMap::default();
    for (object, &tally) in folded.objects().zip(tally_of) {
        let Some(array) = content(object).filter(|_| !folded.is_library_held(object)) else { continue };
        let Some((hash, length)) = heap.content_hash(array).zip(heap.length(array)) else { continue };
        let content = hash ^ u64::from(length).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        groups.entry((tally, folded.bytes(object))).or_default().push(content);
    }
    let mut duplicates: FxHashMap<u32, (u64, u64)> = FxHashMap::default();
    for ((tally, size), mut contents) in groups {
        contents.sort_unstable();
        let repeats = contents.windows(2).filter(|pair| pair[0] == pair[1]).count() as u64;
        let (count, bytes) = duplicates.entry(tally).or_default();
        (*count, *bytes) = (*count + repeats, *bytes + repeats * size);
    }
    duplicates
}
