//! Arrays and collections that cost more than what they hold needs: of boxes, empty, small or sparse.

use super::fields::{always_boxes, boxes, owned_boxes};
use super::ledger::{Draft, Ledger};
use super::waste::Waste;
use crate::heap::Primitive;
use crate::snapshot::graph::{Pointers, RegionType};
use crate::snapshot::{Container, ContainerKind, ELEMENTS, Interval, KEY, SizeClass, VALUE};

pub(super) fn boxed_elements(ledger: &mut Ledger) {
    for objects in ledger.types() {
        let Some(container) = &objects.of.container else { continue };
        for pointers in ledger.uniform_pointers(objects) {
            if let Some(primitive) = boxes(pointers).filter(|_| is_content(&pointers.edge.label)) {
                unbox_elements(ledger, container, pointers, primitive);
            }
        }
    }
}

fn is_content(label: &str) -> bool {
    [ELEMENTS, KEY, VALUE].contains(&label)
}

fn unbox_elements<'a>(ledger: &mut Ledger<'a>, container: &Container, pointers: Pointers<'a>, primitive: Primitive) {
    let (objects, link, width) = (pointers.from, pointers.link, u64::from(primitive.bytes()));
    let becomes_array = matches!(container.kind, ContainerKind::Array | ContainerKind::List)
        && objects.of.library
        && !pointers.edge.nullable;
    let saving = if becomes_array {
        let layout = ledger.layout;
        let arrays = match container.size.exact() {
            Some(size) => objects.count() * layout.array_bytes(primitive.bytes(), size),
            None => {
                let mean_padding = u64::from(layout.alignment).saturating_sub(width) / 2;
                objects.count() * (layout.array_bytes(primitive.bytes(), 0) + mean_padding)
                    + link.pointers.peak() * width
            }
        };
        (objects.of.bytes.peak() + link.owned_bytes.peak()).saturating_sub(arrays)
    } else {
        // What a primitive collection saves beyond the boxes depends on the library, so it is not promised.
        let wider = link.pointers.peak() * width.saturating_sub(ledger.reference());
        link.owned_bytes.peak().saturating_sub(wider)
    };
    let (boxes, nullable) = (owned_boxes(pointers, primitive), pointers.edge.nullable);
    let draft = Draft {
        also: vec![pointers.edge.to],
        always: always_boxes(ledger, pointers),
        ..Draft::new(Waste::BoxedElements { boxes, nullable, becomes_array }, saving)
    };
    if ledger.report(objects, draft) {
        ledger.spend(objects);
    }
}

/// Only containers with one holder are judged: a shared one is already the cure for being empty or small.
pub(super) fn underused(ledger: &mut Ledger) {
    for objects in ledger.types() {
        let Some(container) = objects.of.container.as_ref().filter(|_| !ledger.is_spent(objects)) else { continue };
        let [none, one, two, three, many] = container.unshared[..] else { continue };
        let mut unjudged = vec![many];
        if !(objects.of.library && ledger.report(objects, empty(container, none))) {
            unjudged.push(none);
        }
        if !small(ledger, objects, container, [one, two, three], many)
            .is_some_and(|draft| ledger.report(objects, draft))
        {
            unjudged.extend([one, two, three]);
        }
        ledger.report(objects, sparse(container, &unjudged));
    }
}

fn empty(container: &Container, none: SizeClass) -> Draft<'static> {
    let waste = Waste::Empty { count: none.count.peak(), kind: container.kind };
    Draft { always: none.count.low > 0, ..Draft::new(waste, none.bytes.peak()) }
}

fn small<'a>(
    ledger: &Ledger<'a>,
    objects: RegionType<'a>,
    container: &Container,
    classes: [SizeClass; 3],
    many: SizeClass,
) -> Option<Draft<'a>> {
    let count: Interval = classes.iter().map(|class| class.count).sum();
    let holds_null = objects.node.nulls.iter().any(|label| is_content(label));
    if !objects.of.library
        || holds_null
        || count.peak() < many.count.peak()
        || ledger.graph.types().hides_content(objects)
    {
        return None;
    }
    let (layout, reference) = (ledger.layout, ledger.reference());
    let with_array =
        |fields: u64, slots: u64| layout.instance_bytes(fields) + layout.array_bytes(layout.reference, slots);
    // The JDK's immutable collections keep two elements or one entry in fields, and sets and maps half empty.
    let in_fields = layout.instance_bytes(2 * reference);
    let sizes = match container.kind {
        ContainerKind::List => [in_fields, in_fields, with_array(reference + 1, 3)],
        ContainerKind::Set => [in_fields, in_fields, with_array(reference + 4, 6)],
        ContainerKind::Map => {
            [layout.instance_bytes(4 * reference), with_array(3 * reference + 4, 8), with_array(3 * reference + 4, 12)]
        }
        _ => return None,
    };
    let savings =
        classes.iter().zip(sizes).map(|(class, size)| class.bytes.peak().saturating_sub(class.count.peak() * size));
    // The peaks of a merge may come from different heaps, and must not be added.
    let saving = if count.exact().is_some() { savings.sum() } else { savings.max()? };
    let waste = Waste::Small { count: count.peak(), kind: container.kind };
    Some(Draft { always: count.low > 0, ..Draft::new(waste, saving) })
}

fn sparse(container: &Container, classes: &[SizeClass]) -> Draft<'static> {
    let count: Interval = classes.iter().map(|class| class.sparse).sum();
    let spare = classes.iter().map(|class| class.spare_bytes.peak());
    let saving = if count.exact().is_some() { spare.sum() } else { spare.max().unwrap_or(0) };
    let waste = Waste::Sparse { count: count.peak(), kind: container.kind, capacity: container.capacity.peak() };
    Draft { always: count.low > 0, ..Draft::new(waste, saving) }
}
