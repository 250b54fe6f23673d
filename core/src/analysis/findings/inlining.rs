//! Objects that are mostly header: those that could be fields of their owner, and those that could be rows of arrays.

use rustc_hash::FxHashSet;

use super::ledger::{Draft, Instance, Ledger};
use super::waste::{Chain, Objects, Waste};
use crate::heap::Primitive;
use crate::snapshot::graph::{Pointers, RegionType};
use crate::snapshot::{ContainerKind, ELEMENTS};

/// Nobody would inline a part of more bytes, or an array of more elements, than these.
const MAX_INLINED_BYTES: u64 = 64;
const MAX_INLINED_ELEMENTS: u64 = 16;
const MAX_INLINED_DEPTH: usize = 4;
/// Arrays of columns pay only where each holds many rows.
const MIN_ROWS: u64 = 16;

/// The paper's test, with the JVM's real header and padding.
fn is_small(instance: Instance) -> bool {
    instance.bytes.saturating_sub(instance.field_bytes) * 2 > instance.field_bytes
}

/// An object that its holder could do without, with the parts that it owns in turn.
struct Part<'a> {
    pointers: Pointers<'a>,
    /// How many the holder has: 1, or the length of an array.
    copies: u64,
    /// The size of one with its parts, and of the fields that would replace them.
    whole: Instance,
    parts: Vec<Part<'a>>,
}

impl<'a> Part<'a> {
    fn types(&self) -> Vec<RegionType<'a>> {
        self.parts.iter().flat_map(Part::types).chain([self.pointers.to]).collect()
    }

    fn chain(&self) -> Chain<'a> {
        let Pointers { to, .. } = self.pointers;
        let length = to.of.container.as_ref().and_then(|array| array.size.exact());
        let parts = self.parts.iter().map(Part::chain).collect();
        Chain { field: self.pointers.label(), class: Objects::from(to).class, length, parts }
    }
}

/// Whether weak references or their like rely on the identity of some of these objects.
fn has_referents(objects: RegionType) -> bool {
    objects.of.referents.peak() > 0
}

/// The parts that every object of `objects` has to itself, and that are small enough to inline.
fn parts<'a>(ledger: &Ledger<'a>, objects: RegionType<'a>, copies: u64, depth: usize) -> Vec<Part<'a>> {
    let owned = |pointers: &Pointers| {
        let always = if objects.of.library { !pointers.edge.nullable } else { ledger.is_never_null(*pointers) };
        always && ledger.graph.owns(pointers.edge, pointers.link) && pointers.to.of.name != objects.of.name
    };
    let part = |pointers: Pointers<'a>| {
        let (own, slots) = small_form(ledger, pointers.to)?;
        let parts = if depth < MAX_INLINED_DEPTH { parts(ledger, pointers.to, slots, depth + 1) } else { Vec::new() };
        let whole = flattened(ledger, own, &parts);
        (whole.field_bytes * copies <= MAX_INLINED_BYTES).then_some(Part { pointers, copies, whole, parts })
    };
    ledger.uniform_pointers(objects).into_iter().filter(owned).filter_map(part).collect()
}

/// A small instance or a short array of fixed length, with the number of pointers under each of its labels.
fn small_form<'a>(ledger: &Ledger<'a>, objects: RegionType<'a>) -> Option<(Instance, u64)> {
    if has_referents(objects) {
        return None;
    }
    let Some(container) = &objects.of.container else {
        // One with library internals, as a subclass of a library class has, is more than its fields.
        let plain =
            objects.of.instance.is_some_and(|(bytes, _)| objects.of.bytes.peak() == objects.count() * u64::from(bytes));
        return ledger.editable(objects).filter(|&instance| plain && is_small(instance)).map(|instance| (instance, 1));
    };
    let length = container.size.exact().filter(|length| (1..=MAX_INLINED_ELEMENTS).contains(length))?;
    let element = objects.of.name.strip_suffix("[]").filter(|_| !ledger.is_spent(objects))?;
    let primitive = Primitive::ALL.into_iter().find(|primitive| primitive.name() == element);
    let width = primitive.map_or(ledger.layout.reference, Primitive::bytes);
    let array = Instance { bytes: ledger.layout.array_bytes(width, length), field_bytes: length * u64::from(width) };
    is_small(array).then_some((array, length))
}

/// The size of an object with its parts, and of its fields with theirs in place of the pointers.
fn flattened(ledger: &Ledger, own: Instance, parts: &[Part]) -> Instance {
    parts.iter().fold(own, |sum, part| Instance {
        bytes: sum.bytes + part.copies * part.whole.bytes,
        field_bytes: (sum.field_bytes + part.copies * part.whole.field_bytes)
            .saturating_sub(part.copies * ledger.reference()),
    })
}

pub(super) fn over_factored(ledger: &mut Ledger) {
    let is_owner =
        |ledger: &Ledger, objects: RegionType| ledger.editable(objects).is_some() && objects.of.container.is_none();
    let owners: Vec<RegionType> = ledger.types().filter(|&objects| is_owner(ledger, objects)).collect();
    let inner: FxHashSet<usize> = owners
        .iter()
        .flat_map(|&owner| parts(ledger, owner, 1, 1))
        .flat_map(|part| part.types())
        .map(|objects| objects.index)
        .collect();
    // Outermost owners first, so that a chain is reported once and whole.
    let (later, first): (Vec<RegionType>, Vec<RegionType>) =
        owners.into_iter().partition(|owner| inner.contains(&owner.index));
    for owner in first.into_iter().chain(later) {
        inline_into(ledger, owner);
    }
}

fn inline_into<'a>(ledger: &mut Ledger<'a>, owner: RegionType<'a>) {
    let parts = parts(ledger, owner, 1, 1);
    let Some(before) = ledger.editable(owner).filter(|_| !parts.is_empty()) else { return };
    let whole = flattened(ledger, before, &parts);
    let after = ledger.with_fields(before, whole.field_bytes);
    let saving = owner.count() * whole.bytes.saturating_sub(after.bytes);

    let first_step = as_primitive_array(ledger, &parts).map(|each| owner.count() * each);
    let waste =
        Waste::Parts { parts: parts.iter().map(Part::chain).collect(), bytes: whole.bytes, data: whole.field_bytes };
    let types: Vec<RegionType> = parts.iter().flat_map(Part::types).collect();
    let also = types.iter().map(|objects| objects.node.id).collect();
    if ledger.report(owner, Draft { also, first_step, ..Draft::new(waste, saving) }) {
        ledger.resize(owner, after);
        types.into_iter().for_each(|objects| ledger.spend(objects));
    }
}

/// The paper's first step: what one owner saves if its one part, an array of plain data, becomes an array of primitives.
fn as_primitive_array(ledger: &Ledger, parts: &[Part]) -> Option<u64> {
    let [array] = parts else { return None };
    let [element] = &array.parts[..] else { return None };
    let plain_data = array.pointers.to.of.container.is_some()
        && ledger.outgoing(element.pointers.to).is_empty()
        && element.pointers.to.node.nulls.is_empty();
    plain_data.then(|| array.whole.bytes.saturating_sub(ledger.layout.array_bytes(1, array.whole.field_bytes)))
}

/// Small objects that one long list or array holds, and nothing else.
pub(super) fn small_objects(ledger: &mut Ledger) {
    for objects in ledger.types() {
        // Advice to reshape a class and advice to do away with it would contradict each other.
        if ledger.is_resized(objects) || has_referents(objects) {
            continue;
        }
        let Some(instance) =
            ledger.editable(objects).filter(|&instance| is_small(instance) && instance.field_bytes > 0)
        else {
            continue;
        };
        let is_table = |pointers: &&Pointers| {
            let Pointers { from, edge, link, .. } = **pointers;
            let kind = from.of.container.as_ref().map(|container| container.kind);
            matches!(kind, Some(ContainerKind::Array | ContainerKind::List))
                && edge.label == ELEMENTS
                && link.pointers.peak() >= from.count() * MIN_ROWS
                && ledger.outgoing(from).len() == 1
                && ledger.graph.owns(edge, link)
        };
        let Some(&table) =
            ledger.incoming(objects).iter().filter(is_table).max_by_key(|pointers| pointers.link.pointers.peak())
        else {
            continue;
        };
        let rows = table.link.pointers.peak();
        let overhead = instance.bytes - instance.field_bytes;
        // The columns' own headers are small beside 16 rows, but not nothing: count one column for every 4 bytes.
        let headers =
            table.from.count() * (instance.field_bytes / 4).saturating_sub(1) * ledger.layout.array_bytes(1, 0);
        let saving = (rows * (overhead + ledger.reference())).saturating_sub(headers);
        let waste = Waste::Rows { rows, table: table.from.into(), overhead, data: instance.field_bytes };
        let always = table.link.pointers.low >= table.from.count() * MIN_ROWS;
        let draft =
            Draft { also: vec![table.edge.from], always, replaced: Some(table.from), ..Draft::new(waste, saving) };
        if ledger.report(objects, draft) {
            ledger.spend(objects);
            ledger.spend(table.from);
        }
    }
}
