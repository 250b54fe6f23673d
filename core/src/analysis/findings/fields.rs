//! Fields that could be narrower or gone: boxes, and references that are always null.

use std::collections::BTreeMap;

use super::Kind;
use super::ledger::{Draft, Instance, Ledger, Pointers, Unit, listed};
use crate::heap::Primitive;
use crate::snapshot::NodeId;
use crate::text::number;

/// The primitive for these pointers, if they lead to boxes of which they own most. Only those count as saved: a box
/// is a value, so the few that come from the JDK's caches are no obstacle, but they stay.
pub(super) fn boxes(pointers: Pointers) -> Option<Primitive> {
    pointers.to.unboxed().filter(|_| pointers.link.owned.peak() * 2 > pointers.link.pointers.peak())
}

/// Whether most of the boxes are owned in every heap of a merge, and not only in the largest.
pub(super) fn always_boxes(ledger: &Ledger, Pointers { edge, link, .. }: Pointers) -> bool {
    ledger.graph.owns(edge, link) || link.pointers.high.is_some_and(|pointers| link.owned.low * 2 > pointers)
}

pub(super) fn boxed_fields(ledger: &mut Ledger) {
    for unit in ledger.units() {
        let Some(before) = ledger.editable(unit).filter(|_| unit.of.container.is_none()) else { continue };
        let with_primitive = |pointers| Some((pointers, boxes(pointers)?));
        let mut fields: Vec<_> = ledger.uniform_pointers(unit).into_iter().filter_map(with_primitive).collect();
        let width = |primitive: Primitive| u64::from(primitive.bytes());
        fields.retain(|&(pointers, primitive)| {
            pointers.link.owned_bytes.peak() > unit.count() * width(primitive).saturating_sub(ledger.reference())
        });
        if fields.is_empty() {
            continue;
        }

        let added: u64 = fields.iter().map(|&(_, primitive)| width(primitive)).sum();
        let after = ledger
            .with_fields(before, (before.field_bytes + added).saturating_sub(fields.len() as u64 * ledger.reference()));
        let freed: u64 = fields.iter().map(|(pointers, _)| pointers.link.owned_bytes.peak()).sum();
        let saving = (freed + unit.count() * before.bytes).saturating_sub(unit.count() * after.bytes);

        let never_null = fields.iter().all(|&(pointers, _)| ledger.is_never_null(pointers));
        let each = never_null && fields.iter().all(|(pointers, _)| ledger.graph.owns(pointers.edge, pointers.link));
        let held = |(pointers, _): &(Pointers, Primitive)| {
            let how_many = if each { "its own".to_owned() } else { number(pointers.link.owned.peak()) };
            format!("{how_many} {} in {}", pointers.to.name(), pointers.edge.label)
        };
        let held = listed(&fields.iter().map(held).collect::<Vec<_>>());
        let evidence = match each {
            true => format!("Each of {} has {held}, never null", unit.counted()),
            false => format!("{} own {held}", unit.counted()),
        };
        let declared: Vec<_> = fields
            .iter()
            .map(|(pointers, primitive)| format!("{} {}", primitive.name(), pointers.edge.label))
            .collect();
        let advice = format!(
            "Replace the boxes in {} with the primitive field{} {}{}",
            unit.name(),
            if fields.len() > 1 { "s" } else { "" },
            listed(&declared),
            if never_null { "" } else { ", with a reserved value for null" }
        );
        let also = fields.iter().map(|(pointers, _)| pointers.edge.to).collect();
        let always = fields.iter().all(|&(pointers, _)| always_boxes(ledger, pointers));
        if ledger.report(unit, Draft { also, always, ..Draft::new(Kind::BoxedPrimitives, saving, evidence, advice) }) {
            ledger.resize(unit, after);
        }
    }
}

/// The types of a region that leave the same fields null are one finding, as they mostly inherit those from one class.
pub(super) fn null_fields(ledger: &mut Ledger) {
    let mut groups: BTreeMap<(NodeId, &[String]), Vec<_>> = BTreeMap::new();
    for unit in ledger.units().filter(|unit| !unit.of.always_null.is_empty()) {
        groups
            .entry((unit.node.id, &unit.of.always_null))
            .or_default()
            .extend(ledger.editable(unit).map(|before| (unit, before)));
    }
    for ((_, fields), units) in groups {
        let freed = fields.len() as u64 * ledger.reference();
        let shrink = |(unit, before): (_, Instance)| {
            let after = ledger.with_fields(before, before.field_bytes.saturating_sub(freed));
            (after.bytes < before.bytes).then_some((unit, before.bytes - after.bytes, after))
        };
        let shrunk: Vec<(Unit, u64, Instance)> = units.into_iter().filter_map(shrink).collect();
        let Some(&(first, ..)) = shrunk.first() else { continue };
        let types = match shrunk.len() {
            ..=2 => listed(&shrunk.iter().map(|(unit, ..)| unit.name()).collect::<Vec<_>>()),
            all => format!("{} and {} more types", first.name(), all - 1),
        };
        let count = number(shrunk.iter().map(|(unit, ..)| unit.count()).sum());
        let (names, (are, them)) = (listed(fields), if fields.len() > 1 { ("are", "them") } else { ("is", "it") });
        let evidence = format!("{names} {are} null in all {count} {types}");
        let advice = format!("Remove {names} from {types}, and keep {them} in a subclass or side table where needed");
        let saving = shrunk.iter().map(|(unit, each, _)| unit.count() * each).sum();
        if ledger.report(first, Draft::new(Kind::NullField, saving, evidence, advice)) {
            shrunk.into_iter().for_each(|(unit, _, after)| ledger.resize(unit, after));
        }
    }
}
