//! The findings so far and what their advice does to the heap, so that no byte is promised twice.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Finding, Kind};
use crate::heap::{Layout, Primitive};
use crate::snapshot::graph::Graph;
use crate::snapshot::{Edge, Link, Node, NodeId, NodeType};
use crate::text::{number, simple_name, simple_root};

const LEAST_SAVING: u64 = 4_000;
/// A finding must save at least one part in this many of the heap.
const LEAST_SHARE: u64 = 200;

/// The objects of one type in one region.
#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    pub node: &'a Node,
    pub of: &'a NodeType,
}

pub(super) type UnitKey<'a> = (NodeId, &'a str);

impl<'a> Unit<'a> {
    pub fn key(self) -> UnitKey<'a> {
        (self.node.id, &self.of.name)
    }

    pub fn name(self) -> &'a str {
        simple_name(&self.of.name)
    }

    pub fn count(self) -> u64 {
        self.of.count.peak()
    }

    /// `62,912 XYDataItem`.
    pub fn counted(self) -> String {
        format!("{} {}", number(self.count()), self.name())
    }

    /// Whether weak references or their like rely on the identity of some of these objects.
    pub fn has_referents(self) -> bool {
        self.of.referents.peak() > 0
    }

    /// `3 of 20 ArrayList` or `The ArrayList`, with the form of a verb that agrees.
    pub fn some(self, count: u64, [singular, plural]: [&str; 2]) -> String {
        match (count.min(self.count()), self.count()) {
            (_, 1) => format!("The {} {singular}", self.name()),
            (1, _) => format!("1 of {} {singular}", self.counted()),
            (count, _) => format!("{} of {} {plural}", number(count), self.counted()),
        }
    }

    /// `each ArrayList`, or `the ArrayList` if there is one.
    pub fn each(self) -> String {
        format!("{} {}", if self.count() == 1 { "the" } else { "each" }, self.name())
    }

    /// The primitive that this type is the box of.
    pub fn unboxed(self) -> Option<Primitive> {
        let boxes = ["Boolean", "Byte", "Character", "Short", "Integer", "Float", "Long", "Double"];
        let simple = self.of.name.strip_prefix("java.lang.")?;
        boxes.into_iter().position(|name| name == simple).map(|index| Primitive::ALL[index])
    }
}

/// The pointers under one label from one unit to one other.
#[derive(Clone, Copy)]
pub(super) struct Pointers<'a> {
    pub edge: &'a Edge,
    pub link: &'a Link,
    pub from: Unit<'a>,
    pub to: Unit<'a>,
}

/// An instance's size, and the part of it that its fields take.
#[derive(Clone, Copy)]
pub(super) struct Instance {
    pub bytes: u64,
    pub field_bytes: u64,
}

/// What a detector has to say; the ledger adds the rest.
pub(super) struct Draft {
    pub kind: Kind,
    pub saving: u64,
    pub advice: String,
    pub evidence: String,
    pub also: Vec<NodeId>,
    /// Whether the evidence is known to hold in every heap of a merge that has these objects.
    pub always: bool,
    pub first_step: Option<u64>,
}

impl Draft {
    pub fn new(kind: Kind, saving: u64, evidence: String, advice: String) -> Draft {
        Draft { kind, saving, advice, evidence, also: Vec::new(), always: true, first_step: None }
    }
}

pub(super) struct Ledger<'a> {
    pub graph: &'a Graph<'a>,
    pub layout: Layout,
    least_saving: u64,
    outgoing: FxHashMap<UnitKey<'a>, Vec<Pointers<'a>>>,
    incoming: FxHashMap<UnitKey<'a>, Vec<Pointers<'a>>>,
    /// The instances whose fields some advice changes.
    resized: FxHashMap<UnitKey<'a>, Instance>,
    /// The units that some advice replaces, or removes objects of.
    spent: FxHashSet<UnitKey<'a>>,
    findings: Vec<Finding>,
}

impl<'a> Ledger<'a> {
    pub fn new(graph: &'a Graph<'a>, layout: Layout) -> Ledger<'a> {
        let snapshot = graph.snapshot();
        let mut ledger = Ledger {
            graph,
            layout,
            least_saving: LEAST_SAVING.max(snapshot.bytes().peak() / LEAST_SHARE),
            outgoing: FxHashMap::default(),
            incoming: FxHashMap::default(),
            resized: FxHashMap::default(),
            spent: FxHashSet::default(),
            findings: Vec::new(),
        };
        let units: FxHashMap<UnitKey, Unit> = ledger.units().map(|unit| (unit.key(), unit)).collect();
        for edge in &snapshot.edges {
            for link in &edge.links {
                let ends = units.get(&(edge.from, link.from.as_str())).zip(units.get(&(edge.to, link.to.as_str())));
                let Some((&from, &to)) = ends else { continue };
                let pointers = Pointers { edge, link, from, to };
                ledger.outgoing.entry(from.key()).or_default().push(pointers);
                ledger.incoming.entry(to.key()).or_default().push(pointers);
            }
        }
        ledger
    }

    pub fn units(&self) -> impl Iterator<Item = Unit<'a>> + use<'a> {
        self.graph.snapshot().nodes.iter().flat_map(|node| node.types.iter().map(move |of| Unit { node, of }))
    }

    /// Each label under which `unit` points to one other unit only.
    pub fn uniform_pointers(&self, unit: Unit<'a>) -> Vec<Pointers<'a>> {
        let by_label = self.outgoing(unit).chunk_by(|a, b| a.edge.label == b.edge.label);
        by_label.filter(|targets| targets.len() == 1).map(|targets| targets[0]).collect()
    }

    /// Sorted by label.
    pub fn outgoing(&self, unit: Unit<'a>) -> &[Pointers<'a>] {
        self.outgoing.get(&unit.key()).map_or(&[], Vec::as_slice)
    }

    pub fn incoming(&self, unit: Unit<'a>) -> &[Pointers<'a>] {
        self.incoming.get(&unit.key()).map_or(&[], Vec::as_slice)
    }

    /// Whether a field with these pointers is set in every object of its unit.
    pub fn is_never_null(&self, pointers: Pointers) -> bool {
        let count = pointers.from.of.count.exact();
        !pointers.edge.nullable || (count.is_some() && pointers.link.pointers.exact() == count)
    }

    /// The instance as the advice so far leaves it, if it is of a class that the program's authors can change.
    pub fn editable(&self, unit: Unit<'a>) -> Option<Instance> {
        // A lambda's fields are the variables that it captures, and no source declares them.
        if unit.of.library || unit.of.name.contains("$$") || self.is_spent(unit) {
            return None;
        }
        let declared =
            unit.of.instance.map(|(bytes, fields)| Instance { bytes: bytes.into(), field_bytes: fields.into() });
        self.resized.get(&unit.key()).copied().or(declared)
    }

    /// `instance` with other fields. Whatever gaps or injected fields the JVM gave it are taken to stay.
    pub fn with_fields(&self, instance: Instance, field_bytes: u64) -> Instance {
        let grown = instance.bytes + self.layout.instance_bytes(field_bytes);
        Instance { bytes: grown.saturating_sub(self.layout.instance_bytes(instance.field_bytes)), field_bytes }
    }

    pub fn reference(&self) -> u64 {
        self.layout.reference.into()
    }

    pub fn resize(&mut self, unit: Unit<'a>, instance: Instance) {
        self.resized.insert(unit.key(), instance);
    }

    pub fn is_resized(&self, unit: Unit<'a>) -> bool {
        self.resized.contains_key(&unit.key())
    }

    pub fn spend(&mut self, unit: Unit<'a>) {
        self.spent.insert(unit.key());
    }

    pub fn is_spent(&self, unit: Unit<'a>) -> bool {
        self.spent.contains(&unit.key())
    }

    /// The fields that hold most of `unit`, as ` in A.name and B.ids[]`, or else its root.
    pub fn holders(&self, unit: Unit<'a>) -> String {
        let mut holders: Vec<_> = self.incoming(unit).iter().collect();
        holders.sort_by_key(|pointers| std::cmp::Reverse(pointers.link.owned.peak()));
        let major = holders.iter().take(3).filter(|pointers| pointers.link.owned.peak() * 10 >= unit.count());
        let mut names: Vec<_> = major.map(|pointers| self.graph.field(pointers.edge, pointers.link)).collect();
        names.dedup();
        let path = self.graph.last_step(unit.node.id);
        names.extend(
            path.root.filter(|_| holders.is_empty()).map(|root| path.text_from(simple_root(&root.name, root.kind))),
        );
        if names.is_empty() { String::new() } else { format!(" in {}", listed(&names)) }
    }

    /// Records a finding unless it is trivial, and says whether it did.
    pub fn report(&mut self, unit: Unit<'a>, draft: Draft) -> bool {
        if draft.saving < self.least_saving {
            return false;
        }
        let capture = &self.graph.snapshot().capture;
        let scope = match (capture.heaps, draft.always) {
            (..=1, _) if capture.complete => "Holds for this heap.".to_owned(),
            (..=1, _) => "Holds for the part of this heap that was read.".to_owned(),
            (heaps, true) => format!("Holds for all {} merged heaps.", number(heaps)),
            (heaps, false) => format!("Holds for at least one of the {} merged heaps.", number(heaps)),
        };
        let mut nodes = vec![unit.node.id];
        for node in draft.also {
            nodes.extend((!nodes.contains(&node)).then_some(node));
        }
        self.findings.push(Finding {
            kind: draft.kind,
            node: unit.node.id,
            type_name: unit.of.name.clone(),
            saving_bytes: draft.saving,
            advice: format!("{}. {scope}", draft.advice),
            evidence: format!("{}{}.", draft.evidence, self.elsewhere(unit, draft.kind)),
            path: self.graph.path_to_type(unit.node.id, &unit.of.name).to_string(),
            nodes,
            first_step_bytes: draft.first_step,
            scope_length: scope.len(),
        });
        true
    }

    /// A change to a class reaches its objects in every region, so the reader must know of the others.
    fn elsewhere(&self, unit: Unit<'a>, kind: Kind) -> String {
        let changes_class = !unit.of.library && !matches!(kind, Kind::SparseContainer | Kind::EmptyCollection);
        let others = self.units().filter(|other| other.of.name == unit.of.name && other.node.id != unit.node.id);
        match others.map(Unit::count).sum::<u64>() {
            count @ 1.. if changes_class => {
                format!("; this is not said of the {} other {} in the heap", number(count), unit.name())
            }
            _ => String::new(),
        }
    }

    pub fn into_findings(self) -> Vec<Finding> {
        self.findings
    }
}

/// `a`, `a and b`, `a, b and c`.
pub(super) fn listed(names: &[impl AsRef<str>]) -> String {
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}
