//! Fields that could be narrower or gone: boxes, and references that are always null.

use std::collections::BTreeMap;

use super::ledger::{Draft, Instance, Ledger};
use super::waste::{Boxes, Objects, Waste};
use crate::heap::Primitive;
use crate::snapshot::NodeId;
use crate::snapshot::graph::{Pointers, RegionType};

/// In the order of [`Primitive::ALL`].
const BOXES: [&str; 8] = ["Boolean", "Byte", "Character", "Short", "Integer", "Float", "Long", "Double"];

/// The primitive for these pointers, if they lead to boxes of which they own most. Only those count as saved: a box
/// is a value, so the few that come from the JDK's caches are no obstacle, but they stay.
pub(super) fn boxes(pointers: Pointers) -> Option<Primitive> {
    let simple = pointers.to.name().strip_prefix("java.lang.")?;
    let primitive = Primitive::ALL[BOXES.iter().position(|&name| name == simple)?];
    (pointers.link.owned.peak() * 2 > pointers.count()).then_some(primitive)
}

pub(super) fn owned_boxes(pointers: Pointers, primitive: Primitive) -> Boxes {
    let owned = Objects { count: pointers.link.owned.peak(), ..pointers.to.into() };
    Boxes { label: pointers.label(), owned, primitive }
}

/// Whether most of the boxes are owned in every heap of a merge, and not only in the largest.
pub(super) fn always_boxes(ledger: &Ledger, Pointers { edge, link, .. }: Pointers) -> bool {
    ledger.graph.owns(edge, link) || link.pointers.high.is_some_and(|pointers| link.owned.low * 2 > pointers)
}

pub(super) fn boxed_fields(ledger: &mut Ledger) {
    for objects in ledger.types() {
        let Some(before) = ledger.editable(objects).filter(|_| objects.of.container.is_none()) else { continue };
        let with_primitive = |pointers| Some((pointers, boxes(pointers)?));
        let mut fields: Vec<_> = ledger.uniform_pointers(objects).into_iter().filter_map(with_primitive).collect();
        let width = |primitive: Primitive| u64::from(primitive.bytes());
        fields.retain(|&(pointers, primitive)| {
            pointers.link.owned_bytes.peak() > objects.count() * width(primitive).saturating_sub(ledger.reference())
        });
        if fields.is_empty() {
            continue;
        }

        let added: u64 = fields.iter().map(|&(_, primitive)| width(primitive)).sum();
        let after = ledger
            .with_fields(before, (before.field_bytes + added).saturating_sub(fields.len() as u64 * ledger.reference()));
        let freed: u64 = fields.iter().map(|(pointers, _)| pointers.link.owned_bytes.peak()).sum();
        let saving = (freed + objects.count() * before.bytes).saturating_sub(objects.count() * after.bytes);

        let never_null = fields.iter().all(|&(pointers, _)| ledger.is_never_null(pointers));
        let each = never_null && fields.iter().all(|(pointers, _)| ledger.graph.owns(pointers.edge, pointers.link));
        let all = fields.iter().map(|&(pointers, primitive)| owned_boxes(pointers, primitive)).collect();
        let waste = Waste::BoxedFields { fields: all, never_null, each_its_own: each };
        let also = fields.iter().map(|(pointers, _)| pointers.edge.to).collect();
        let always = fields.iter().all(|&(pointers, _)| always_boxes(ledger, pointers));
        if ledger.report(objects, Draft { also, always, ..Draft::new(waste, saving) }) {
            ledger.resize(objects, after);
        }
    }
}

/// The types of a region that leave the same fields null are one finding, as they mostly inherit those from one class.
pub(super) fn null_fields(ledger: &mut Ledger) {
    let mut groups: BTreeMap<(NodeId, &[String]), Vec<_>> = BTreeMap::new();
    for objects in ledger.types().filter(|objects| !objects.of.always_null.is_empty()) {
        groups
            .entry((objects.node.id, &objects.of.always_null))
            .or_default()
            .extend(ledger.editable(objects).map(|before| (objects, before)));
    }
    for ((_, fields), types) in groups {
        let freed = fields.len() as u64 * ledger.reference();
        let shrink = |(objects, before): (_, Instance)| {
            let after = ledger.with_fields(before, before.field_bytes.saturating_sub(freed));
            (after.bytes < before.bytes).then_some((objects, before.bytes - after.bytes, after))
        };
        let shrunk: Vec<(RegionType, u64, Instance)> = types.into_iter().filter_map(shrink).collect();
        let Some(&(first, ..)) = shrunk.first() else { continue };
        let classes = shrunk.iter().map(|&(objects, ..)| objects.into()).collect();
        let saving = shrunk.iter().map(|(objects, each, _)| objects.count() * each).sum();
        if ledger.report(first, Draft::new(Waste::NullFields { fields, classes }, saving)) {
            shrunk.into_iter().for_each(|(objects, _, after)| ledger.resize(objects, after));
        }
    }
}
