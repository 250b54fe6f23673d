//! Arrays and collections that cost more than what they hold needs: of boxes, empty, small or sparse.

use super::Kind;
use super::fields::{always_boxes, boxes};
use super::ledger::{Draft, Ledger, Pointers, Unit};
use crate::heap::Primitive;
use crate::snapshot::{Container, ContainerKind, ELEMENTS, Interval, KEY, SizeClass, VALUE};
use crate::text::number;

pub(super) fn boxed_elements(ledger: &mut Ledger) {
    for unit in ledger.units() {
        let Some(container) = &unit.of.container else { continue };
        for pointers in ledger.uniform_pointers(unit) {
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
    let (unit, link, width) = (pointers.from, pointers.link, u64::from(primitive.bytes()));
    let holders = ledger.holders(unit);
    let becomes_array = matches!(container.kind, ContainerKind::Array | ContainerKind::List)
        && unit.of.library
        && !pointers.edge.nullable;
    let (saving, advice) = if becomes_array {
        let layout = ledger.layout;
        let arrays = match container.size.exact() {
            Some(size) => unit.count() * layout.array_bytes(primitive.bytes(), size),
            None => {
                let mean_padding = u64::from(layout.alignment).saturating_sub(width) / 2;
                unit.count() * (layout.array_bytes(primitive.bytes(), 0) + mean_padding) + link.pointers.peak() * width
            }
        };
        let advice = format!("Replace {}{holders} with an array of {}", unit.each(), primitive.name());
        ((unit.of.bytes.peak() + link.owned_bytes.peak()).saturating_sub(arrays), advice)
    } else {
        // What a primitive collection saves beyond the boxes depends on the library, so it is not promised.
        let wider = link.pointers.peak() * width.saturating_sub(ledger.reference());
        let part = if pointers.edge.label == ELEMENTS { "element" } else { &pointers.edge.label };
        let nulls = if pointers.edge.nullable { ", with a reserved value for null" } else { "" };
        let advice =
            format!("Replace {}{holders} with a collection made for {} {part}s{nulls}", unit.each(), primitive.name());
        (link.owned_bytes.peak().saturating_sub(wider), advice)
    };
    let evidence = format!(
        "{} {} {} {} that nothing else points to",
        unit.counted(),
        if unit.count() == 1 { "holds" } else { "hold" },
        number(link.owned.peak()),
        pointers.to.name()
    );
    let draft = Draft {
        also: vec![pointers.edge.to],
        always: always_boxes(ledger, pointers),
        ..Draft::new(Kind::BoxedPrimitives, saving, evidence, advice)
    };
    if ledger.report(unit, draft) {
        ledger.spend(unit);
    }
}

/// Only containers with one holder are judged: a shared one is already the cure for being empty or small.
pub(super) fn underused(ledger: &mut Ledger) {
    for unit in ledger.units() {
        let Some(container) = unit.of.container.as_ref().filter(|_| !ledger.is_spent(unit)) else { continue };
        let [none, one, two, three, many] = container.unshared[..] else { continue };
        let mut unjudged = vec![many];
        if !(unit.of.library && ledger.report(unit, empty(ledger, unit, container, none))) {
            unjudged.push(none);
        }
        if !small(ledger, unit, container, [one, two, three], many).is_some_and(|draft| ledger.report(unit, draft)) {
            unjudged.extend([one, two, three]);
        }
        ledger.report(unit, sparse(ledger, unit, container, &unjudged));
    }
}

fn empty<'a>(ledger: &Ledger<'a>, unit: Unit<'a>, container: &Container, none: SizeClass) -> Draft {
    let evidence = format!("{} nothing", unit.some(none.count.peak(), ["holds", "hold"]));
    let (name, holders) = (unit.name(), ledger.holders(unit));
    let advice = match container.kind {
        ContainerKind::Array => format!("Allocate the {name}{holders} on first use, or share one empty array"),
        _ => format!("Create the {name}{holders} on first use, and let null or one shared empty one stand for it"),
    };
    Draft { always: none.count.low > 0, ..Draft::new(Kind::EmptyCollection, none.bytes.peak(), evidence, advice) }
}

fn small<'a>(
    ledger: &Ledger<'a>,
    unit: Unit<'a>,
    container: &Container,
    classes: [SizeClass; 3],
    many: SizeClass,
) -> Option<Draft> {
    let count: Interval = classes.iter().map(|class| class.count).sum();
    let holds_null = unit.node.nulls.iter().any(|label| is_content(label));
    if !unit.of.library || holds_null || count.peak() < many.count.peak() {
        return None;
    }
    let (layout, reference) = (ledger.layout, ledger.reference());
    let with_array =
        |fields: u64, slots: u64| layout.instance_bytes(fields) + layout.array_bytes(layout.reference, slots);
    // The JDK's immutable collections keep two elements or one entry in fields, and sets and maps half empty.
    let (factory, sizes) = match container.kind {
        ContainerKind::List => (
            "List",
            [layout.instance_bytes(2 * reference), layout.instance_bytes(2 * reference), with_array(reference + 1, 3)],
        ),
        ContainerKind::Set => (
            "Set",
            [layout.instance_bytes(2 * reference), layout.instance_bytes(2 * reference), with_array(reference + 4, 6)],
        ),
        ContainerKind::Map => (
            "Map",
            [layout.instance_bytes(4 * reference), with_array(3 * reference + 4, 8), with_array(3 * reference + 4, 12)],
        ),
        _ => return None,
    };
    let savings =
        classes.iter().zip(sizes).map(|(class, size)| class.bytes.peak().saturating_sub(class.count.peak() * size));
    // The peaks of a merge may come from different heaps, and must not be added.
    let saving = if count.exact().is_some() { savings.sum() } else { savings.max()? };
    let evidence = format!("{} 1 to 3 elements", unit.some(count.peak(), ["holds", "hold"]));
    // An immutable set or map has no order, and compares by `equals`. Only the plain hash tables are sure to agree.
    let is_like = factory == "List" || ["Hash", "ConcurrentHash"].iter().any(|plain| unit.name().starts_with(plain));
    let unless = if is_like { "" } else { " and needs neither order nor identity" };
    let advice = format!(
        "Replace {}{} with {factory}.copyOf if it stops changing{unless}, or keep so few elements in fields",
        unit.each(),
        ledger.holders(unit)
    );
    Some(Draft { always: count.low > 0, ..Draft::new(Kind::SmallContainer, saving, evidence, advice) })
}

fn sparse<'a>(ledger: &Ledger<'a>, unit: Unit<'a>, container: &Container, classes: &[SizeClass]) -> Draft {
    let count: Interval = classes.iter().map(|class| class.sparse).sum();
    let spare = classes.iter().map(|class| class.spare_bytes.peak());
    let saving = if count.exact().is_some() { spare.sum() } else { spare.max().unwrap_or(0) };
    let evidence = format!(
        "{} more than half empty, with room for up to {} elements",
        unit.some(count.peak(), ["is", "are"]),
        number(container.capacity.peak())
    );
    let (name, holders) = (unit.name(), ledger.holders(unit));
    let advice = match container.kind {
        ContainerKind::Array => {
            format!("Make the {name}{holders} only as long as its elements need, or use a map if the index is a key")
        }
        _ => format!("Give the {name}{holders} the capacity that it needs, or trim or copy it once it is filled"),
    };
    Draft { always: count.low > 0, ..Draft::new(Kind::SparseContainer, saving, evidence, advice) }
}
