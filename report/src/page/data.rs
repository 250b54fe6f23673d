//! What the page shows of one snapshot, already in words. `viewer/src/types.d.ts` describes the same for the viewer.

use std::cmp::Reverse;

use heapabs_core::dominators::{Dominators, Retained};
use heapabs_core::findings::{Finding, findings};
use heapabs_core::graph::Graph;
use heapabs_core::leaks::{self, Suspect};
use heapabs_core::snapshot::{Amount, ELEMENTS, Edge, Interval, Node, NodeType, RootEdge, Source};
use heapabs_core::view::{Head, View};
use heapabs_core::{RootSet, Snapshot};
use serde::Serialize;

use super::holders::{BranchData, SuspectData};
use super::position::{Position, or_none, position};
use super::series::GrowthSince;
use crate::picture::{is_heavy, reached_bytes, region_title, variable_name, variables_matter};
use crate::sites::SitesData;
use crate::text::finding_title;
use crate::text::findings::worth_tuning;
use crate::words::{self, printable};

/// An edge inside a region of many types has a link for most pairs of them.
const LINKS_LISTED: usize = 40;
const SHAPE_LETTERS: usize = 56;

#[derive(Serialize)]
pub(super) struct HeapData {
    about: Vec<String>,
    complete: bool,
    warnings: Vec<String>,
    bytes: u64,
    size: String,
    objects: String,
    merged: bool,
    outside: Vec<Row>,
    regions: Vec<RegionData>,
    edges: Vec<EdgeData>,
    roots: Vec<RootData>,
    overview: Vec<usize>,
    findings: Vec<FindingData>,
    /// What the sizes of suspects and branches are shares of.
    held: u64,
    suspects: Vec<SuspectData>,
    /// What the JVM's and libraries' ordinary holders hold together.
    background: u64,
    tree: Vec<BranchData>,
    growth: GrowthSince,
}

#[derive(Serialize)]
struct Row {
    name: String,
    short: String,
    count: String,
    size: String,
    notes: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct RegionData {
    title: String,
    count: String,
    many: bool,
    bytes: u64,
    size: String,
    retained: u64,
    /// Whether `retained` is no bound.
    exact: bool,
    dominator: Position,
    edge: Position,
    root: Position,
    variables_matter: bool,
    shape: String,
    facts: Vec<String>,
    types: Vec<Row>,
    internals: Vec<Row>,
    holders: Vec<Row>,
    nulls: Vec<String>,
    pin: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sites: Option<SitesData>,
}

#[derive(Serialize)]
struct EdgeData {
    from: usize,
    to: usize,
    label: String,
    shared: bool,
    nullable: bool,
    weight: u64,
    heavy: bool,
    pointers: String,
    owned: String,
    links: Vec<(String, String)>,
}

#[derive(Serialize)]
struct RootData {
    name: String,
    short: String,
    kind: heapabs_core::heap::RootKind,
    region: usize,
}

#[derive(Serialize)]
struct FindingData {
    kind: &'static str,
    heading: &'static str,
    saving: u64,
    advice: String,
    evidence: String,
    path: String,
    region: usize,
    regions: Vec<usize>,
}

impl HeapData {
    pub(super) fn new(snapshot: &Snapshot, suspects: &[Suspect], growth: GrowthSince) -> HeapData {
        let graph = Graph::new(snapshot);
        let dominators = Dominators::new(&graph);
        let overview = View::overview(&graph, &dominators);
        let heads = overview.groups().iter().filter_map(|group| match group.head {
            Head::Region(node) => Some(node.index()),
            _ => None,
        });
        let bytes = snapshot.bytes().peak();
        HeapData {
            about: about(snapshot),
            complete: snapshot.capture.complete,
            warnings: snapshot.capture.warnings.iter().map(|warning| plain(warning)).collect(),
            bytes,
            size: words::bytes(snapshot.bytes()),
            objects: words::count(snapshot.objects()),
            merged: snapshot.capture.heaps > 1,
            outside: snapshot.outside.iter().map(outside).collect(),
            regions: snapshot.nodes.iter().map(|node| region(&graph, &dominators, node)).collect(),
            edges: snapshot.edges.iter().map(|of| edge(&graph, &dominators, of, bytes)).collect(),
            roots: snapshot.roots.iter().map(root).collect(),
            overview: heads.collect(),
            findings: worth_tuning(&findings(snapshot)).into_iter().map(|of| finding(&graph, of)).collect(),
            held: leaks::total_bytes(snapshot),
            suspects: SuspectData::all(&graph, suspects),
            background: leaks::background_sizes(snapshot).iter().sum(),
            tree: BranchData::all(snapshot),
            growth,
        }
    }
}

fn plain(text: &str) -> String {
    printable(text).into_owned()
}

fn about(snapshot: &Snapshot) -> Vec<String> {
    let capture = &snapshot.capture;
    let origin = match (capture.source, &capture.method, capture.trigger.as_deref()) {
        (Source::Merge, ..) => Some(format!("{} merged heaps, each region at its largest", capture.heaps)),
        (_, Some(method), _) => Some(format!("at entry of {}", printable(method))),
        (Source::Dump, ..) => Some("heap dump".to_owned()),
        (.., Some("out-of-memory")) => Some("at an OutOfMemoryError".to_owned()),
        (.., Some("exit")) => Some("at exit".to_owned()),
        _ => None,
    };
    let roots = (capture.roots == RootSet::Params).then(|| "from parameters and the program's statics".to_owned());
    [origin, roots, capture.jvm.as_deref().map(plain)].into_iter().flatten().collect()
}

fn row(name: &str, short: String, count: Interval, bytes: Interval) -> Row {
    Row { name: plain(name), short, count: words::count(count), size: words::bytes(bytes), notes: Vec::new() }
}

fn outside(kind: &Amount) -> Row {
    let text = match kind.name.as_str() {
        "unreachable" => "Garbage".to_owned(),
        strength => format!("Behind {} references only", printable(strength)),
    };
    row(&kind.name, text, kind.count, kind.bytes)
}

fn region(graph: &Graph, dominators: &Dominators, node: &Node) -> RegionData {
    let snapshot = graph.snapshot();
    let step = graph.last_step(node.id);
    let internal = |class: &Amount| row(&class.name, words::short_type(&class.name).into(), class.count, class.bytes);
    let holder = |root: &Amount| row(&root.name, plain(&root.name), root.count, root.bytes);
    let mut facts = crate::text::facts(graph, node.id);
    if node.library_held_bytes.peak() > 0 {
        facts.push(format!("{} of it is also held by library internals", words::bytes(node.library_held_bytes)));
    }
    RegionData {
        title: region_title(snapshot, node),
        count: words::count(node.count),
        many: node.count.high.is_none_or(|most| most > 1),
        bytes: node.bytes.peak(),
        size: words::bytes(node.bytes),
        retained: dominators.retained_bytes(node.id),
        exact: matches!(dominators.retained(node.id), Retained::Exactly(_)),
        dominator: position(dominators.immediate(node.id)),
        edge: or_none(step.edges.first().and_then(|edge| snapshot.edges.element_offset(edge))),
        root: or_none(step.root.and_then(|root| snapshot.roots.element_offset(root))),
        variables_matter: variables_matter(graph, node.id),
        shape: main_shape(node),
        facts,
        types: node.types.iter().map(type_row).collect(),
        internals: node.folded.iter().map(internal).collect(),
        holders: snapshot.runtime.iter().filter(|_| node.is_runtime()).map(holder).collect(),
        nulls: node.nulls.iter().map(|label| words::field(label).into()).collect(),
        pin: node.pin.as_deref().map(plain),
        sites: snapshot.sites.as_ref().and_then(|sites| SitesData::new(snapshot, sites.of_region(node.id))),
    }
}

/// The main shape if it fits in a box. The step through an array goes without saying.
fn main_shape(node: &Node) -> String {
    let Some(mut shape) = node.shapes.first().cloned() else { return String::new() };
    if shape.labels.len() > 1 {
        shape.labels.retain(|label| label != ELEMENTS);
    }
    let whole = words::shape(&shape);
    shape.back.clear();
    let fits = |text: &String| shape.labels.len() <= 3 && text.chars().count() <= SHAPE_LETTERS;
    [whole, words::shape(&shape)].into_iter().find(fits).unwrap_or_default()
}

fn type_row(of: &NodeType) -> Row {
    let mut row = row(&of.name, words::sized_type(of), of.count, of.bytes);
    if let Some(container) = &of.container {
        let (size, capacity) = (words::count(container.size), words::count(container.capacity));
        row.notes.push(format!("size {size}"));
        row.notes.extend((capacity != size).then(|| format!("capacity {capacity}")));
        row.notes.push(format!("{} elements in all", words::count(container.elements)));
    } else if let Some((size, fields)) = of.instance {
        row.notes.push(format!("{size} B each, {fields} B of it fields"));
    }
    if of.duplicates.peak() > 0 {
        row.notes.push(format!("{} duplicates ({})", words::count(of.duplicates), words::bytes(of.duplicate_bytes)));
    }
    if !of.always_null.is_empty() {
        row.notes.push(format!("always null: {}", words::listed(&of.always_null, 12)));
    }
    row
}

fn edge(graph: &Graph, dominators: &Dominators, edge: &Edge, total: u64) -> EdgeData {
    let mut links: Vec<_> = edge.links.iter().collect();
    links.sort_by_key(|link| Reverse(link.pointers.peak()));
    let listed = links.iter().take(LINKS_LISTED).map(|link| {
        (format!("{} → {}", words::short_type(&link.from), words::short_type(&link.to)), words::count(link.pointers))
    });
    let others = links.get(LINKS_LISTED..).filter(|others| !others.is_empty()).map(|others| {
        (format!("{} more pairs of types", others.len()), words::count(others.iter().map(|link| link.pointers).sum()))
    });
    let owned = match edge.owned().peak() {
        0 => String::new(),
        _ => format!(
            "Owned: {} of the targets ({}) have no other holder.",
            words::count(edge.owned()),
            words::bytes(edge.owned_bytes())
        ),
    };
    let weight = reached_bytes(graph, dominators, edge);
    EdgeData {
        from: edge.from.index(),
        to: edge.to.index(),
        label: words::field(&edge.label).into(),
        shared: !edge.injective,
        nullable: edge.nullable,
        weight,
        heavy: is_heavy(weight, total),
        pointers: words::count(edge.pointers()),
        owned,
        links: listed.chain(others).collect(),
    }
}

fn root(root: &RootEdge) -> RootData {
    RootData { name: plain(&root.name), short: variable_name(root), kind: root.kind, region: root.node.index() }
}

fn finding(graph: &Graph, finding: &Finding) -> FindingData {
    FindingData {
        kind: finding.kind.name(),
        heading: finding_title(finding.kind),
        saving: finding.saving_bytes,
        advice: words::advice(graph.snapshot(), finding),
        evidence: plain(&finding.evidence),
        path: words::path(&graph.path_to_type(finding.node, &finding.type_name)),
        region: finding.node.index(),
        regions: finding.nodes.iter().map(|node| node.index()).collect(),
    }
}
