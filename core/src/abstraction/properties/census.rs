//! Types, cardinalities and sizes: the objects of each region, sorted by type.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::abstraction::fold::{Extent, FoldedHeap, Owner, TypeId, Visible};
use crate::heap::{Class, ClassId, ClassKind, Layout, ObjectId};
use crate::snapshot::{Container, ContainerKind, Interval, NodeType, SizeClass};
use crate::support::ids::Ids;

/// What is counted of the objects of one type in one region.
#[derive(Default)]
pub(super) struct TypeCensus {
    pub region: u32,
    pub type_id: TypeId,
    /// More than one only where several class loaders define the name.
    pub classes: Vec<ClassId>,
    /// The size of each object, if all are instances of one size that are no collections.
    pub fixed_bytes: Option<u32>,
    pub count: u64,
    pub bytes: u64,
    /// The same, without internals.
    pub shallow_bytes: u64,
    pub library_held_bytes: u64,
    pub referents: u64,
    pub container: Option<Container>,
}

/// Replaces each object's group of the partition by its type in its region.
pub(super) fn by_type(folded: &FoldedHeap, group_of: &mut Ids, groups: &[Option<(u32, ClassId)>]) -> Vec<TypeCensus> {
    let mut region_types: Vec<TypeCensus> = Vec::new();
    let mut by_type: FxHashMap<(u32, TypeId), u32> = FxHashMap::default();
    let mut classes_seen = FxHashSet::default();
    let mut region_type = |(region, class): (u32, ClassId)| {
        let type_id = folded.plans.of(class).type_id;
        let id = *by_type.entry((region, type_id)).or_insert(region_types.len() as u32);
        let fixed_bytes = folded.heap.instance_bytes(class).filter(|_| folded.plans.of(class).collection.is_none());
        if id as usize == region_types.len() {
            region_types.push(TypeCensus { region, type_id, fixed_bytes, ..TypeCensus::default() });
        }
        if classes_seen.insert((region, class)) {
            let region_type = &mut region_types[id as usize];
            region_type.classes.push(class);
            region_type.fixed_bytes = region_type.fixed_bytes.filter(|&bytes| Some(bytes) == fixed_bytes);
        }
        id
    };
    group_of.renumber(&Vec::from_iter(groups.iter().map(|group| group.map_or(0, &mut region_type))));
    region_types
}

impl TypeCensus {
    /// Counts `object`, which is `unshared` if one pointer alone holds it, or variables alone. Returns its size.
    #[inline(always)]
    pub fn add(&mut self, folded: &FoldedHeap, object: Visible, unshared: bool) -> u64 {
        let shallow_bytes = self.fixed_bytes.map_or_else(|| folded.heap.bytes(folded.concrete(object)), u64::from);
        let bytes = shallow_bytes + folded.internal_bytes(object);
        self.count += 1;
        self.shallow_bytes += shallow_bytes;
        self.bytes += bytes;
        self.referents += u64::from(folded.is_referent(object));
        if folded.is_library_held(object) {
            self.library_held_bytes += bytes;
        }
        if self.fixed_bytes.is_none()
            && let Some(extent) = folded.extent(object)
        {
            self.add_container(folded, object, extent, bytes, unshared);
        }
        bytes
    }

    /// Counts objects that are nothing but instances of a fixed size. Returns their size.
    pub fn add_simple(&mut self, count: u64) -> u64 {
        let bytes = count * u64::from(self.fixed_bytes.expect("the others are counted one by one"));
        self.count += count;
        self.shallow_bytes += bytes;
        self.bytes += bytes;
        bytes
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

/// For each type in a region: the strings or primitive arrays whose content an earlier one has, and their bytes.
#[inline(never)]
pub(super) fn duplicates(folded: &FoldedHeap, region_type_of: impl Fn(Visible) -> u32) -> FxHashMap<u32, (u64, u64)> {
    let heap = folded.heap;
    let value_slot = |class: &Class| {
        (class.name == "java.lang.String")
            .then(|| class.fields.iter().position(|field| field.name == "value"))
            .flatten()
    };
    // For each class with content: the slot of its array, unless it is one.
    let place = |class: &Class| match class.kind {
        ClassKind::PrimitiveArray(_) => Some(None),
        _ => value_slot(class).map(Some),
    };
    let places: Vec<Option<Option<usize>>> = heap.classes().iter().map(place).collect();
    let content = |object: Visible| -> Option<ObjectId> {
        let concrete = folded.concrete(object);
        let Some(slot) = places[folded.class(object).index()]? else { return Some(concrete) };
        // A string that shares its array has little left to save.
        heap.slots(concrete)[slot].target().filter(|&array| folded.owner(array) == Owner::Visible(object))
    };

    // Equal contents take equal room. Sorting each size's hashes stays in the cache, where a hash set would not.
    let mut groups: FxHashMap<(u32, u64), Vec<u64>> = FxHashMap::default();
    for object in folded.objects_of(|class| places[class.index()].is_some()) {
        let Some(array) = content(object).filter(|_| !folded.is_library_held(object)) else { continue };
        let Some((hash, length)) = heap.content_hash(array).zip(heap.length(array)) else { continue };
        let content = hash ^ u64::from(length).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        groups.entry((region_type_of(object), folded.bytes(object))).or_default().push(content);
    }
    let mut duplicates: FxHashMap<u32, (u64, u64)> = FxHashMap::default();
    for ((region_type, size), mut contents) in groups {
        contents.sort_unstable();
        let repeats = contents.windows(2).filter(|pair| pair[0] == pair[1]).count() as u64;
        let (count, bytes) = duplicates.entry(region_type).or_default();
        (*count, *bytes) = (*count + repeats, *bytes + repeats * size);
    }
    duplicates
}
