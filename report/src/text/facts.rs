//! What is true of a region, in plain words.

use std::cmp::Reverse;

use heapabs_core::graph::Graph;
use heapabs_core::snapshot::{ELEMENTS, Edge, Interval, KEY, Node, NodeId, NodeType, ShapeKind, VALUE};

use crate::words::{self, printable, short_type};

/// A tree with more labels than this, and as many other links, is a tree by chance.
const MANY_LABELS: usize = 6;

/// A region's properties, the weightiest first, each fit to follow its name: "62,912 XYDataItem, each with its own …".
pub fn facts(graph: &Graph, id: NodeId) -> Vec<String> {
    let node = graph.snapshot().node(id);
    if node.is_runtime() {
        return largest_runtime_roots(graph).into_iter().collect();
    }
    let mut edges: Vec<&Edge> = graph.outgoing(id).iter().copied().filter(|edge| edge.to != id).collect();
    // Where a library object's internals lead is of interest only if memory is held that way.
    let opaque = node.types.iter().all(|of| of.library && of.container.is_none());
    edges.retain(|edge| !opaque || edge.owned().peak() > 0);
    let mut by_label: Vec<&[&Edge]> = edges.chunk_by(|a, b| a.label == b.label).collect();
    by_label.sort_by_cached_key(|edges| Reverse([Edge::owned_bytes, Edge::pointers].map(|of| sum(edges, of).peak())));
    let mut alike: Vec<(Pointers, Vec<&str>)> = Vec::new();
    for edges in by_label {
        let (fact, label) = (pointers(graph, node, edges), edges[0].label.as_str());
        match alike.iter_mut().find(|(known, _)| *known == fact && fact.is_field) {
            Some((_, labels)) => labels.push(label),
            None => alike.push((fact, vec![label])),
        }
    }
    let pointers = alike.into_iter().map(|(fact, labels)| fact.through(&labels));
    shapes(graph, node).into_iter().chain(mostly_internals(node)).chain(pointers).chain(holders(graph, node)).collect()
}

fn sum(edges: &[&Edge], quantity: fn(&Edge) -> Interval) -> Interval {
    edges.iter().copied().map(quantity).sum()
}

/// The main tree, and what else says something more. Labels come by their number of pointers, not by name.
fn shapes(graph: &Graph, node: &Node) -> Option<String> {
    let weight = |label: &String| {
        let inside = graph.outgoing(node.id).iter().find(|edge| edge.to == node.id && edge.label == *label);
        Reverse(inside.map_or(0, |edge| edge.pointers().peak()))
    };
    let mut main = node.shapes.first()?.clone();
    let all = node.shapes.last().filter(|all| all.shape != ShapeKind::Tree && main.shape == ShapeKind::Tree);
    let mut others: Vec<&String> = all.iter().flat_map(|all| &all.labels).collect();
    others.retain(|label| !main.labels.contains(label) && !main.back.contains(label));
    if let Some(all) = all.filter(|_| main.labels.len().min(others.len()) > MANY_LABELS) {
        return Some(format!("linked to each other through {} fields", all.labels.len()));
    }
    others.sort_by_cached_key(|label| weight(label));
    main.labels.sort_by_cached_key(|label| (label == ELEMENTS, weight(label)));
    // In a region of many types, a field of a few objects may be the tree's inverse by chance.
    main.back.retain(|label| weight(label).0 * 20 >= node.count.peak());

    let text = format!("{} {}", if main.shape == ShapeKind::Tree { "forming" } else { "with" }, words::shape(&main));
    let form = match all.map(|all| all.shape) {
        _ if others.is_empty() => return Some(text),
        Some(ShapeKind::Dag) => "no cycles even",
        Some(ShapeKind::Cycle) if node.shapes[0].back.is_empty() => "cycles",
        _ => "other links",
    };
    Some(format!("{text}; {form} with {}", words::listed(&others, 3)))
}

/// Definition 2 fuses the strings or boxes of many fields if they share a few, so say which fields the bytes are in.
fn holders(graph: &Graph, node: &Node) -> Option<String> {
    let mut edges: Vec<&Edge> = graph.incoming(node.id).iter().copied().filter(|edge| edge.from != node.id).collect();
    edges.sort_by_key(|edge| Reverse(edge.owned_bytes().peak()));
    let total = node.bytes.peak();
    let major = edges.iter().take(3).filter(|edge| edge.owned_bytes().peak() * 20 >= total);
    let shares: Vec<String> = major
        .map(|edge| format!("{} held by {}", words::share(edge.owned_bytes().peak(), total), field(graph, edge)))
        .collect();
    // In a merge, each share may come from another heap.
    let bound = if graph.snapshot().capture.heaps > 1 { "up to " } else { "" };
    match (edges.len(), shares.is_empty()) {
        (..=1, _) => None,
        (fields, true) => node.shapes.is_empty().then(|| format!("referenced from {fields} fields")),
        (_, false) => Some(format!("{bound}{}", words::listed(&shares, 3))),
    }
}

fn field(graph: &Graph, edge: &Edge) -> String {
    let Some(main) = edge.links.iter().max_by_key(|link| link.owned_bytes.peak()) else {
        return words::field(&edge.label).into();
    };
    let alone = edge.links.iter().all(|link| link.from == main.from || link.owned.peak() == 0);
    let field = printable(&graph.field(edge, main)).into_owned();
    if alone { field } else { format!("{field} and the same field of other classes") }
}

fn is_content(from: &Node, edge: &Edge) -> bool {
    let is_container = |name: &str| from.type_named(name).is_some_and(|of| of.container.is_some());
    edge.label == ELEMENTS
        || ([KEY, VALUE].contains(&edge.label.as_str()) && edge.links.iter().all(|link| is_container(&link.from)))
}

/// A large opaque object is otherwise a riddle.
fn mostly_internals(node: &Node) -> Option<String> {
    let folded: u64 = node.folded.iter().map(|class| class.bytes.peak()).sum();
    let opaque = node.types[0].container.is_none() && node.types[0].name != "java.lang.String";
    let inside =
        node.folded.iter().take(2).map(|class| format!("{} of {}", words::bytes(class.bytes), short_type(&class.name)));
    (opaque && folded * 2 > node.bytes.peak())
        .then(|| format!("with {} inside", inside.collect::<Vec<_>>().join(" and ")))
}

fn largest_runtime_roots(graph: &Graph) -> Option<String> {
    let root = |held: &heapabs_core::snapshot::Amount| {
        format!(
            "{} held by {}",
            words::bytes(held.bytes),
            words::short_root(&held.name, heapabs_core::heap::RootKind::Static)
        )
    };
    let roots: Vec<String> = graph.snapshot().runtime.iter().take(2).map(root).collect();
    (!roots.is_empty()).then(|| format!("including {}", roots.join(" and ")))
}

/// What is said of the pointers under one label. Fields of which the same is said share a clause.
#[derive(PartialEq)]
struct Pointers {
    how: String,
    is_field: bool,
    /// Whether `how` has a number, which is that of each field and not of all together.
    is_counted: bool,
}

impl Pointers {
    fn through(self, labels: &[&str]) -> String {
        let Pointers { how, is_field, is_counted } = self;
        match labels {
            _ if !is_field => how,
            [_, _, ..] if is_counted => format!("{how} per field in {}", words::fields(labels, 4)),
            _ => format!("{how} in {}", words::fields(labels, 4)),
        }
    }
}

/// The pointers of `edges`, which have one label and lead to other regions.
fn pointers(graph: &Graph, node: &Node, edges: &[&Edge]) -> Pointers {
    let (edge, pointers) = (edges[0], sum(edges, Edge::pointers));
    let mut targets = Vec::new();
    for edge in edges {
        let is_linked = |of: &&NodeType| edge.links.is_empty() || edge.links.iter().any(|link| link.to == of.name);
        targets.extend(graph.snapshot().node(edge.to).types.iter().filter(is_linked));
    }
    targets.sort_by_key(|of| Reverse(of.bytes.peak()));
    let target = words::listed(&targets.iter().map(|of| words::sized_type(of)).collect::<Vec<_>>(), 2);
    let (label, count) = (words::field(&edge.label), words::count(pointers));
    let owns = edges.iter().all(|edge| !edge.links.is_empty() && edge.links.iter().all(|link| graph.owns(edge, link)));
    let injective = edges.iter().all(|edge| edge.injective);
    let merged = graph.snapshot().capture.heaps > 1;

    if is_content(node, edge) {
        let role = if edge.label == ELEMENTS { String::new() } else { format!(" as {label}s") };
        let how = match (owns, injective) {
            (true, _) => format!("holding {count} unshared {target}{role}"),
            (_, true) => format!("holding {count} distinct {target}{role}"),
            _ if merged => format!("with {count} references to {target}{role}, maybe shared"),
            _ => format!("with {count} references to {target}{role}, some shared"),
        };
        return Pointers { how, is_field: false, is_counted: true };
    }
    let only_target = graph.outgoing(node.id).iter().filter(|other| other.label == edge.label).count() == 1;
    let all_have_field = node.types.iter().all(|of| edge.links.iter().any(|link| link.from == of.name));
    let each = only_target && all_have_field && !edge.nullable && targets.len() == 1 && node.count.exact() != Some(1);
    let how = match (owns, injective, each) {
        (true, _, true) => format!("each with its own {target}"),
        (true, _, false) if pointers.exact() == Some(1) => format!("holding one unshared {target}"),
        (true, _, false) => format!("holding {count} unshared {target}"),
        (_, true, true) => format!("each with a different {target}"),
        (_, true, false) if pointers.exact() == Some(1) => format!("holding one {target}"),
        (_, true, false) => format!("holding {count} distinct {target}"),
        _ if merged => format!("maybe sharing {target}"),
        _ => format!("sharing {target}"),
    };
    Pointers { how, is_field: true, is_counted: (owns || injective) && !each }
}
