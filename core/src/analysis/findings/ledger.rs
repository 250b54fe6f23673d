//! The findings so far and what their advice does to the heap, so that no byte is promised twice.

use rustc_hash::{FxHashMap, FxHashSet};

use super::waste::{Objects, Waste};
use super::{Finding, Kind, sentences};
use crate::Route;
use crate::heap::{Layout, RootKind};
use crate::snapshot::NodeId;
use crate::snapshot::graph::{Graph, Pointers, RegionType};

const LEAST_SAVING: u64 = 4_000;
/// A finding must save at least one part in this many of the heap.
const LEAST_SHARE: u64 = 200;

/// An instance's size, and the part of it that its fields take.
#[derive(Clone, Copy)]
pub(super) struct Instance {
    pub bytes: u64,
    pub field_bytes: u64,
}

/// What a detector has to say; the ledger adds the rest.
pub(super) struct Draft<'a> {
    pub waste: Waste<'a>,
    pub saving: u64,
    /// What the change replaces, if that is not the wasteful objects themselves.
    pub replaced: Option<RegionType<'a>>,
    pub also: Vec<NodeId>,
    /// Whether the evidence is known to hold in every heap of a merge that has these objects.
    pub always: bool,
    pub first_step: Option<u64>,
}

impl<'a> Draft<'a> {
    pub fn new(waste: Waste<'a>, saving: u64) -> Draft<'a> {
        Draft { waste, saving, replaced: None, also: Vec::new(), always: true, first_step: None }
    }
}

pub(super) struct Ledger<'a> {
    pub graph: &'a Graph<'a>,
    pub layout: Layout,
    least_saving: u64,
    /// The instances whose fields some advice changes, by [`RegionType::index`].
    resized: FxHashMap<usize, Instance>,
    /// What some advice replaces, or removes objects of.
    spent: FxHashSet<usize>,
    findings: Vec<Finding>,
}

impl<'a> Ledger<'a> {
    pub fn new(graph: &'a Graph<'a>, layout: Layout) -> Ledger<'a> {
        let least_saving = LEAST_SAVING.max(graph.snapshot().bytes().peak() / LEAST_SHARE);
        let (resized, spent, findings) = Default::default();
        Ledger { graph, layout, least_saving, resized, spent, findings }
    }

    pub fn types(&self) -> impl Iterator<Item = RegionType<'a>> + use<'a> {
        self.graph.types().all().iter().copied()
    }

    /// Each label under which `objects` points to one other type only.
    pub fn uniform_pointers(&self, objects: RegionType<'a>) -> Vec<Pointers<'a>> {
        let by_label = self.outgoing(objects).chunk_by(|a, b| a.edge.label == b.edge.label);
        by_label.filter(|targets| targets.len() == 1).map(|targets| targets[0]).collect()
    }

    /// Sorted by label.
    pub fn outgoing(&self, objects: RegionType<'a>) -> &'a [Pointers<'a>] {
        self.graph.types().outgoing(objects)
    }

    pub fn incoming(&self, objects: RegionType<'a>) -> &'a [Pointers<'a>] {
        self.graph.types().incoming(objects)
    }

    /// Whether a field with these pointers is set in every object of its type.
    pub fn is_never_null(&self, pointers: Pointers) -> bool {
        let count = pointers.from.of.count.exact();
        !pointers.edge.nullable || (count.is_some() && pointers.link.pointers.exact() == count)
    }

    /// The instance as the advice so far leaves it, if it is of a class that the program's authors can change.
    pub fn editable(&self, objects: RegionType<'a>) -> Option<Instance> {
        // A lambda's fields are the variables that it captures, and no source declares them.
        if objects.of.library || objects.of.name.contains("$$") || self.is_spent(objects) {
            return None;
        }
        let declared =
            objects.of.instance.map(|(bytes, fields)| Instance { bytes: bytes.into(), field_bytes: fields.into() });
        self.resized.get(&objects.index).copied().or(declared)
    }

    /// `instance` with other fields. Whatever gaps or injected fields the JVM gave it are taken to stay.
    pub fn with_fields(&self, instance: Instance, field_bytes: u64) -> Instance {
        let grown = instance.bytes + self.layout.instance_bytes(field_bytes);
        Instance { bytes: grown.saturating_sub(self.layout.instance_bytes(instance.field_bytes)), field_bytes }
    }

    pub fn reference(&self) -> u64 {
        self.layout.reference.into()
    }

    pub fn resize(&mut self, objects: RegionType<'a>, instance: Instance) {
        self.resized.insert(objects.index, instance);
    }

    pub fn is_resized(&self, objects: RegionType<'a>) -> bool {
        self.resized.contains_key(&objects.index)
    }

    pub fn spend(&mut self, objects: RegionType<'a>) {
        self.spent.insert(objects.index);
    }

    pub fn is_spent(&self, objects: RegionType<'a>) -> bool {
        self.spent.contains(&objects.index)
    }

    /// The fields that hold most of `objects`, as `A.name` and `B.ids[]`, or else its root.
    fn holders(&self, objects: RegionType<'a>) -> Vec<String> {
        let mut holders: Vec<_> = self.incoming(objects).iter().collect();
        holders.sort_by_key(|pointers| std::cmp::Reverse(pointers.link.owned.peak()));
        let major = holders.iter().take(3).filter(|pointers| pointers.link.owned.peak() * 10 >= objects.count());
        let mut names: Vec<_> = major.map(|pointers| self.graph.field(pointers.edge, pointers.link)).collect();
        names.dedup();
        let path = self.graph.last_step(objects.node.id);
        names.extend(
            path.root.filter(|_| holders.is_empty()).map(|root| path.text_from(&root.kind.in_source(&root.name))),
        );
        names
    }

    /// The class whose source decides what `objects` is: its own, or the nearest on the way to it that is no library's.
    fn class_to_change(&self, objects: RegionType<'a>, route: &Route) -> Option<String> {
        let field = || route.way.iter().rev().find_map(|step| step.class.clone().filter(|_| !step.library));
        let root = || {
            let is_programs = self.graph.snapshot().roots.iter().any(|root| root.name == route.root && !root.library);
            let method = self.graph.snapshot().capture.method.as_deref().filter(|_| route.kind == RootKind::Parameter);
            Some(method.unwrap_or(&route.root).rsplit_once('.').filter(|_| is_programs)?.0.to_owned())
        };
        (!objects.of.library).then(|| objects.name().to_owned()).or_else(field).or_else(root)
    }

    /// Records a finding unless it is trivial, and says whether it did.
    pub fn report(&mut self, objects: RegionType<'a>, draft: Draft<'a>) -> bool {
        if draft.saving < self.least_saving {
            return false;
        }
        let mut nodes = vec![objects.node.id];
        for node in draft.also {
            nodes.extend((!nodes.contains(&node)).then_some(node));
        }
        let (counted, kind) = (Objects::from(objects), draft.waste.kind());
        let scope = sentences::scope(&self.graph.snapshot().capture, draft.always);
        let advice = sentences::advice(&counted, &draft.waste, &self.holders(draft.replaced.unwrap_or(objects)));
        let evidence = sentences::evidence(&counted, &draft.waste, draft.first_step);
        let others = Objects { count: self.elsewhere(objects, kind), ..counted };
        let route = Route::from(self.graph.path_to_type(objects.node.id, objects.name()));
        self.findings.push(Finding {
            kind,
            node: objects.node.id,
            type_name: objects.of.name.clone(),
            saving_bytes: draft.saving,
            advice: format!("{advice}. {scope}"),
            evidence: format!("{evidence}{}.", sentences::elsewhere(&others)),
            path: route.to_string(),
            nodes,
            first_step_bytes: draft.first_step,
            class_to_change: self.class_to_change(objects, &route),
            in_dependency: false,
            suspect: None,
            route,
            scope_length: scope.len(),
        });
        true
    }

    /// A change to a class reaches its objects in every region, so the reader must know how many the others have.
    fn elsewhere(&self, objects: RegionType<'a>, kind: Kind) -> u64 {
        let changes_class = !objects.of.library && !matches!(kind, Kind::SparseContainer | Kind::EmptyCollection);
        let others = self.types().filter(|other| changes_class && other.name() == objects.name() && *other != objects);
        others.map(RegionType::count).sum()
    }

    pub fn into_findings(self) -> Vec<Finding> {
        self.findings
    }
}
