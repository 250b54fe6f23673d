//! Measures the objects of each node, and checks what the snapshot says of every single one.

use rustc_hash::FxHashMap;

use super::embedding::{Embedding, type_name};
use super::ledger::{Ledger, Subject};
use super::{Violation, require};
use crate::abstraction::fold::{Extent, FoldedHeap, Owner, Visible};
use crate::heap::{ClassId, ClassKind, Slot};
use crate::snapshot::{Interval, NodeId, NodeType, RUNTIME, Snapshot};

pub(super) fn check<'a>(
    heap: &'a FoldedHeap,
    snapshot: &Snapshot,
    embedding: &Embedding,
    ledger: &mut Ledger<'a>,
) -> Result<(), Violation> {
    for (node, members) in snapshot.nodes.iter().zip(&embedding.members) {
        let mut by_type: FxHashMap<_, Vec<Visible>> = FxHashMap::default();
        members.iter().for_each(|&object| by_type.entry(heap.plan(object).type_id).or_default().push(object));
        for objects in by_type.values() {
            let name = type_name(heap, objects[0]);
            let stated = node.type_named(name).expect("the embedding places an object only where its type is");
            objects.iter().try_for_each(|&object| check_one(heap, node.id, stated, object))?;
            let totals = [("objects", objects.len() as u64), ("bytes", bytes(heap, objects.iter()))];
            ledger.measure(Subject::Type(node.id, name), totals);
            ledger.measure(Subject::Node(node.id), totals);
            let referents = objects.iter().filter(|&&object| heap.is_referent(object)).count();
            ledger.measure(Subject::Type(node.id, name), [("referents", referents as u64)]);
            measure_containers(heap, embedding, node.id, objects, ledger);
            measure_duplicates(heap, Subject::Type(node.id, name), objects, ledger);
        }
        let held = members.iter().filter(|&&object| heap.is_library_held(object));
        ledger.measure(Subject::Node(node.id), [("library-held bytes", bytes(heap, held))]);
    }
    measure_concrete(heap, snapshot, embedding, ledger)
}

fn bytes<'a>(heap: &FoldedHeap, objects: impl Iterator<Item = &'a Visible>) -> u64 {
    objects.map(|&object| heap.bytes(object)).sum()
}

fn check_one(folded: &FoldedHeap, node: NodeId, stated: &NodeType, visible: Visible) -> Result<(), Violation> {
    let (heap, object, name) = (folded.heap, folded.concrete(visible), &stated.name);
    let class = heap.class(object);
    if let Some((size, fields)) = stated.instance {
        let found = (heap.bytes(object), class.primitive_bytes + class.fields.len() as u32 * heap.layout().reference);
        require!(found == (size.into(), fields), "a {name} in node {node} has the size and field bytes {found:?}");
    }
    if !stated.always_null.is_empty() {
        for (field, _) in class.fields.iter().zip(heap.slots(object)).filter(|&(_, &slot)| slot != Slot::NULL) {
            let is_programs =
                || folded.plan(visible).shown.iter().any(|&label| folded.plans.label_name(label) == field.name);
            let is_claimed = stated.always_null.contains(&field.name) && is_programs();
            require!(!is_claimed, "{} of a {name} in node {node} is not null", field.name);
        }
    }
    if let Some(Extent { size, capacity, .. }) = folded.extent(visible) {
        let holds = |interval: Interval, value: u32| {
            interval.low <= value.into() && interval.high.is_none_or(|high| u64::from(value) <= high)
        };
        let fits = stated.container.as_ref().is_some_and(|of| holds(of.size, size) && holds(of.capacity, capacity));
        require!(fits, "a {name} in node {node} has the size {size} and the capacity {capacity}");
    }
    Ok(())
}

fn measure_containers<'a>(
    heap: &'a FoldedHeap,
    embedding: &Embedding,
    node: NodeId,
    objects: &[Visible],
    ledger: &mut Ledger<'a>,
) {
    let (name, layout) = (type_name(heap, objects[0]), heap.heap.layout());
    let array_bytes = |slots: u32| layout.array_bytes(layout.reference, slots.into());
    let (mut elements, mut classes) = (0, [[0; 4]; 5]);
    for (object, extent) in objects.iter().filter_map(|&object| Some((object, heap.extent(object)?))) {
        elements += u64::from(extent.elements);
        if embedding.unshared[object.index()] && !matches!(heap.plan(object).kind, ClassKind::PrimitiveArray(_)) {
            let [count, bytes, sparse, spare] = &mut classes[extent.elements.min(4) as usize];
            (*count, *bytes) = (*count + 1, *bytes + heap.bytes(object));
            let shrinks_by = array_bytes(extent.slots).saturating_sub(array_bytes(extent.least_slots));
            if 2 * u64::from(extent.elements) < extent.capacity.into() && shrinks_by > 0 {
                (*sparse, *spare) = (*sparse + 1, *spare + shrinks_by);
            }
        }
    }
    ledger.measure(Subject::Type(node, name), [("elements", elements)]);
    for (class, totals) in classes.into_iter().enumerate().filter(|(_, totals)| totals[0] > 0) {
        let names = ["objects", "bytes", "sparse objects", "spare bytes"];
        ledger.measure(Subject::SizeClass(node, name, class), names.into_iter().zip(totals));
    }
}

fn measure_duplicates<'a>(heap: &FoldedHeap, subject: Subject<'a>, objects: &[Visible], ledger: &mut Ledger<'a>) {
    let mut contents: Vec<_> = objects.iter().filter_map(|&object| Some((content(heap, object)?, object))).collect();
    contents.sort_unstable();
    let spare = || contents.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| &pair[1].1);
    ledger.measure(subject, [("duplicates", spare().count() as u64), ("duplicate bytes", bytes(heap, spare()))]);
}

/// The length and hash of a primitive array or a string's, if the program alone could let it go.
fn content(folded: &FoldedHeap, visible: Visible) -> Option<(u32, u64)> {
    let (heap, object) = (folded.heap, folded.concrete(visible));
    let class = heap.class(object);
    let array = match class.name.as_str() {
        "java.lang.String" => {
            heap.slots(object)[class.fields.iter().position(|field| field.name == "value")?].target()?
        }
        _ => object,
    };
    let is_free = folded.owner(array) == Owner::Visible(visible) && !folded.is_library_held(visible);
    heap.length(array).zip(heap.content_hash(array)).filter(|_| is_free)
}

/// The histogram, the folded internals, and the runtime's stand-in.
fn measure_concrete<'a>(
    folded: &'a FoldedHeap,
    snapshot: &Snapshot,
    embedding: &Embedding,
    ledger: &mut Ledger<'a>,
) -> Result<(), Violation> {
    let heap = folded.heap;
    let runtime = snapshot.nodes.iter().find(|node| node.type_named(RUNTIME).is_some()).map(|node| node.id);
    let mut totals: FxHashMap<(ClassId, Option<NodeId>), (u64, u64)> = FxHashMap::default();
    for object in heap.objects() {
        let folded_into = match folded.owner(object) {
            Owner::Nobody => continue,
            Owner::Visible(owner) if folded.concrete(owner) == object => None,
            Owner::Visible(owner) => Some(embedding.nodes[owner.index()]),
            Owner::Runtime => Some(runtime.ok_or_else(|| Violation("the snapshot has no runtime node".to_owned()))?),
        };
        let (count, bytes) = totals.entry((heap.class_of(object), folded_into)).or_default();
        (*count, *bytes) = (*count + 1, *bytes + heap.bytes(object));
    }
    let mut runtime_bytes = None;
    for ((class, folded_into), (count, bytes)) in totals {
        let name = &heap.classes()[class.index()].name;
        for subject in folded_into.map(|node| Subject::Folded(node, name)).into_iter().chain([Subject::Class(name)]) {
            ledger.measure(subject, [("objects", count), ("bytes", bytes)]);
        }
        if folded_into.is_some() && folded_into == runtime {
            *runtime_bytes.get_or_insert(0) += bytes;
        }
    }
    if let Some((node, bytes)) = runtime.zip(runtime_bytes) {
        for subject in [Subject::Node(node), Subject::Type(node, RUNTIME)] {
            ledger.measure(subject, [("objects", 1), ("bytes", bytes)]);
        }
    }
    for holder in &folded.runtime.by_root {
        ledger.measure(
            Subject::RuntimeHolder(&holder.name),
            [("objects", holder.count.low), ("bytes", holder.bytes.low)],
        );
    }
    Ok(())
}
