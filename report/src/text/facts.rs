//! What is true of a region, in plain words.

use std::cmp::Reverse;

use heapabs_core::graph::Graph;
use heapabs_core::snapshot::{ELEMENTS, Edge, KEY, Node, NodeId, ShapeKind, VALUE};

use super::words::{self, printable, short_type};

/// A region's properties, the weightiest first, each fit to follow its name: "62,912 XYDataItem, each owning …".
pub fn facts(graph: &Graph, id: NodeId) -> Vec<String> {
    let node = graph.snapshot().node(id);
    if node.is_runtime() {
        return largest_runtime_roots(graph).into_iter().collect();
    }
    let mut edges: Vec<&Edge> = graph.outgoing(id).iter().copied().filter(|edge| edge.to != id).collect();
    edges.sort_by_key(|edge| Reverse((edge.owned_bytes().peak(), edge.pointers().peak())));
    let pointers = edges.into_iter().map(|edge| pointers(graph, node, edge));
    shapes(node).into_iter().chain(holders(graph, node)).chain(mostly_internals(node)).chain(pointers).collect()
}

/// The main tree, and what else says something more.
fn shapes(node: &Node) -> Vec<String> {
    let Some(main) = node.shapes.first() else { return Vec::new() };
    let explained = |label: &String| main.labels.contains(label) || main.back.contains(label);
    let rest = node.shapes.last().filter(|all| all.shape != ShapeKind::Tree && all != &main);
    let rest = rest.filter(|all| !all.labels.iter().all(explained)).map(|all| {
        let others: Vec<&String> = all.labels.iter().filter(|label| !explained(label)).collect();
        let form = match all.shape {
            ShapeKind::Dag => "sharing, but no cycles,",
            ShapeKind::Cycle if main.back.is_empty() => "cycles",
            _ => "other links",
        };
        format!("{form} with {}", words::listed(&others, 3))
    });
    let main = words::shape(main);
    let main = if main.starts_with("a ") { format!("forming {main}") } else { format!("with {main}") };
    vec![rest.map_or(main.clone(), |rest| format!("{main}; {rest}"))]
}

/// Definition 2 fuses the strings or boxes of many fields if they share a few, so say which fields the bytes are in.
fn holders(graph: &Graph, node: &Node) -> Option<String> {
    let mut edges: Vec<&Edge> = graph.incoming(node.id).iter().copied().filter(|edge| edge.from != node.id).collect();
    edges.sort_by_key(|edge| Reverse(edge.owned_bytes().peak()));
    let total = node.bytes.peak();
    let major = edges.iter().take(3).filter(|edge| edge.owned_bytes().peak() * 20 >= total);
    let shares: Vec<String> = major
        .map(|edge| format!("{} by {}", words::share(edge.owned_bytes().peak(), total), field(graph, edge)))
        .collect();
    match (edges.len(), shares.is_empty()) {
        (..=1, _) => None,
        (fields, true) => node.shapes.is_empty().then(|| format!("reached through {fields} fields")),
        (fields, false) => Some(format!("reached through {fields} fields; owned {}", words::listed(&shares, 3))),
    }
}

/// `Order.name`, or `Shop.names[]` for the elements of a collection in a field.
fn field(graph: &Graph, edge: &Edge) -> String {
    let named = |edge: &Edge| {
        let link = edge.links.iter().max_by_key(|link| link.pointers.peak());
        format!("{}.{}", link.map_or("?".into(), |link| short_type(&link.from)), printable(&edge.label))
    };
    if !is_content(graph.snapshot().node(edge.from), edge) {
        return named(edge);
    }
    let suffix = if edge.label == ELEMENTS { ELEMENTS.to_owned() } else { format!(" → {}", edge.label) };
    let path = graph.last_step(edge.from);
    match path.edges.last() {
        Some(last)
            if !is_content(graph.snapshot().node(last.from), last)
                && graph.snapshot().node(edge.from).types.len() == 1 =>
        {
            named(last) + &suffix
        }
        None if graph.snapshot().node(edge.from).types.len() == 1 => words::path(&path) + &suffix,
        _ => named(edge).replace(".[]", " elements"),
    }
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
            "{} behind {}",
            words::bytes(held.bytes),
            words::short_root(&held.name, heapabs_core::heap::RootKind::Static)
        )
    };
    let roots: Vec<String> = graph.snapshot().runtime.iter().take(2).map(root).collect();
    (!roots.is_empty()).then(|| format!("with {}", roots.join(" and ")))
}

fn pointers(graph: &Graph, node: &Node, edge: &Edge) -> String {
    let mut targets: Vec<_> = graph.snapshot().node(edge.to).types.iter().collect();
    targets.retain(|of| edge.links.is_empty() || edge.links.iter().any(|link| link.to == of.name));
    let target = words::listed(&targets.iter().map(|of| words::sized_type(of)).collect::<Vec<_>>(), 2);
    let (label, count) = (printable(&edge.label), words::count(edge.pointers()));
    let owns = !edge.links.is_empty() && edge.links.iter().all(|link| graph.owns(edge, link));
    let nulls = if edge.nullable { "may be null" } else { "never null" };
    let merged = graph.snapshot().capture.heaps > 1;

    if is_content(node, edge) {
        let role = if edge.label == ELEMENTS { String::new() } else { format!(" as {label}s") };
        return match (owns, edge.injective) {
            (true, _) => format!("owning {count} {target}{role}, {nulls}"),
            (_, true) => format!("holding {count} distinct {target}{role}, {nulls}"),
            _ if merged => format!("holding {target}{role} {count} times, maybe shared, {nulls}"),
            _ => format!("holding {target}{role} {count} times, some shared, {nulls}"),
        };
    }
    let only_target = graph.outgoing(node.id).iter().filter(|other| other.label == edge.label).count() == 1;
    let all_have_field = node.types.iter().all(|of| edge.links.iter().any(|link| link.from == of.name));
    let each = only_target && all_have_field && !edge.nullable && targets.len() == 1 && node.count.exact() != Some(1);
    let how = match (owns, edge.injective, each) {
        (true, _, true) => format!("each owning its own {target}"),
        (true, _, false) => format!("owning {count} {target}"),
        (_, true, true) => format!("each pointing to a different {target}"),
        (_, true, false) if edge.pointers().exact() == Some(1) => format!("pointing to 1 {target}"),
        (_, true, false) => format!("pointing to {count} distinct {target}"),
        _ if merged => format!("maybe sharing {target}"),
        _ => format!("sharing {target}"),
    };
    format!("{how} through {label}, {nulls}")
}
