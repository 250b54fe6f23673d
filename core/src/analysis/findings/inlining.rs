//! Objects that are mostly header: those that could be fields of their owner, and those that could be rows of arrays.

use rustc_hash::FxHashSet;

use super::Kind;
use super::ledger::{Draft, Instance, Ledger, Pointers, Unit, UnitKey, listed};
use crate::heap::Primitive;
use crate::snapshot::{ContainerKind, ELEMENTS};
use crate::text::number;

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
    fn units(&self) -> Vec<Unit<'a>> {
        self.parts.iter().flat_map(Part::units).chain([self.pointers.to]).collect()
    }

    /// `Point[4] → Point`.
    fn chain(&self) -> String {
        let unit = self.pointers.to;
        let length = unit.of.container.as_ref().and_then(|array| array.size.exact());
        let name =
            length.map_or(unit.name().to_owned(), |length| unit.name().replacen("[]", &format!("[{length}]"), 1));
        let parts: Vec<String> = self.parts.iter().map(Part::chain).collect();
        match &parts[..] {
            [] => name,
            [only] => format!("{name} → {only}"),
            _ => format!("{name} → ({})", parts.join(", ")),
        }
    }
}

/// The parts that every object of `unit` has to itself, and that are small enough to inline.
fn parts<'a>(ledger: &Ledger<'a>, unit: Unit<'a>, copies: u64, depth: usize) -> Vec<Part<'a>> {
    let owned = |pointers: &Pointers| {
        let always = if unit.of.library { !pointers.edge.nullable } else { ledger.is_never_null(*pointers) };
        always && ledger.graph.owns(pointers.edge, pointers.link) && pointers.to.of.name != unit.of.name
    };
    let part = |pointers: Pointers<'a>| {
        let (own, slots) = small_form(ledger, pointers.to)?;
        let parts = if depth < MAX_INLINED_DEPTH { parts(ledger, pointers.to, slots, depth + 1) } else { Vec::new() };
        let whole = flattened(ledger, own, &parts);
        (whole.field_bytes * copies <= MAX_INLINED_BYTES).then_some(Part { pointers, copies, whole, parts })
    };
    ledger.uniform_pointers(unit).into_iter().filter(owned).filter_map(part).collect()
}

/// A small instance or a short array of fixed length, with the number of pointers under each of its labels.
fn small_form<'a>(ledger: &Ledger<'a>, unit: Unit<'a>) -> Option<(Instance, u64)> {
    if unit.has_referents() {
        return None;
    }
    let Some(container) = &unit.of.container else {
        // One with library internals, as a subclass of a library class has, is more than its fields.
        let plain = unit.of.instance.is_some_and(|(bytes, _)| unit.of.bytes.peak() == unit.count() * u64::from(bytes));
        return ledger.editable(unit).filter(|&instance| plain && is_small(instance)).map(|instance| (instance, 1));
    };
    let length = container.size.exact().filter(|length| (1..=MAX_INLINED_ELEMENTS).contains(length))?;
    let element = unit.of.name.strip_suffix("[]").filter(|_| !ledger.is_spent(unit))?;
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
    let is_owner = |ledger: &Ledger, unit: Unit| ledger.editable(unit).is_some() && unit.of.container.is_none();
    let owners: Vec<Unit> = ledger.units().filter(|&unit| is_owner(ledger, unit)).collect();
    let inner: FxHashSet<UnitKey> = owners
        .iter()
        .flat_map(|&owner| parts(ledger, owner, 1, 1))
        .flat_map(|part| part.units())
        .map(Unit::key)
        .collect();
    // Outermost owners first, so that a chain is reported once and whole.
    let (later, first): (Vec<Unit>, Vec<Unit>) = owners.into_iter().partition(|owner| inner.contains(&owner.key()));
    for owner in first.into_iter().chain(later) {
        inline_into(ledger, owner);
    }
}

fn inline_into<'a>(ledger: &mut Ledger<'a>, owner: Unit<'a>) {
    let parts = parts(ledger, owner, 1, 1);
    let Some(before) = ledger.editable(owner).filter(|_| !parts.is_empty()) else { return };
    let whole = flattened(ledger, before, &parts);
    let after = ledger.with_fields(before, whole.field_bytes);
    let saving = owner.count() * whole.bytes.saturating_sub(after.bytes);

    let described = |part: &Part| format!("{} through {}", part.chain(), part.pointers.edge.label);
    let mut evidence = format!(
        "Each of {} owns {}, never null and never shared: {} bytes for {} of data",
        owner.counted(),
        listed(&parts.iter().map(described).collect::<Vec<_>>()),
        whole.bytes,
        whole.field_bytes
    );
    let first_step = as_primitive_array(ledger, &parts).map(|each| owner.count() * each);
    if let Some(bytes) = first_step {
        evidence += &format!("; one array of primitives in their place would save {} bytes of this", number(bytes));
    }
    let chains = match &parts[..] {
        [only] => format!("{} → {}", owner.name(), only.chain()),
        _ => {
            listed(&Vec::from_iter(parts.iter().map(|part| format!("{}: {}", part.pointers.edge.label, part.chain()))))
        }
    };
    let advice = format!("Flatten {chains} into fields of {}", owner.name());
    let units: Vec<Unit> = parts.iter().flat_map(Part::units).collect();
    let also = units.iter().map(|unit| unit.node.id).collect();
    if ledger.report(owner, Draft { also, first_step, ..Draft::new(Kind::OverFactored, saving, evidence, advice) }) {
        ledger.resize(owner, after);
        units.into_iter().for_each(|unit| ledger.spend(unit));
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
    for unit in ledger.units() {
        // Advice to reshape a class and advice to do away with it would contradict each other.
        if ledger.is_resized(unit) || unit.has_referents() {
            continue;
        }
        let Some(instance) = ledger.editable(unit).filter(|&instance| is_small(instance) && instance.field_bytes > 0)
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
            ledger.incoming(unit).iter().filter(is_table).max_by_key(|pointers| pointers.link.pointers.peak())
        else {
            continue;
        };
        let rows = table.link.pointers.peak();
        let overhead = instance.bytes - instance.field_bytes;
        // The columns' own headers are small beside 16 rows, but not nothing: count one column for every 4 bytes.
        let headers =
            table.from.count() * (instance.field_bytes / 4).saturating_sub(1) * ledger.layout.array_bytes(1, 0);
        let saving = (rows * (overhead + ledger.reference())).saturating_sub(headers);
        let evidence = format!(
            "{} {} are held by {} alone, each with {overhead} bytes of header and padding for {} of data",
            number(rows),
            unit.name(),
            table.from.counted(),
            instance.field_bytes
        );
        let advice = format!(
            "Store the fields of {} in parallel arrays in place of the {}{}",
            unit.name(),
            table.from.name(),
            ledger.holders(table.from)
        );
        let always = table.link.pointers.low >= table.from.count() * MIN_ROWS;
        let draft =
            Draft { also: vec![table.edge.from], always, ..Draft::new(Kind::SmallObjects, saving, evidence, advice) };
        if ledger.report(unit, draft) {
            ledger.spend(unit);
            ledger.spend(table.from);
        }
    }
}
