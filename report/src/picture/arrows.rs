//! The arrows of a picture: a snapshot's edges, with parallel ones collapsed.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use heapabs_core::dominators::Dominators;
use heapabs_core::graph::Graph;
use heapabs_core::snapshot::{Edge, Node, NodeId, ShapeKind};
use heapabs_core::text::source;
use heapabs_core::view::{Head, View};

use super::boxes::cut;
use super::rules::{RULES, is_heavy};
use crate::words;

const LABELS_NAMED: usize = 3;

#[derive(Debug, Default)]
pub(super) struct Arrow {
    /// Positions among the picture's boxes.
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) lines: Vec<String>,
    pub(super) shared: bool,
    pub(super) nullable: bool,
    /// Whether it is on the best path from a root to the head of some box.
    pub(super) explains: bool,
    /// Whether it leads back to a region that dominates its source.
    pub(super) backward: bool,
    reached_bytes: u64,
}

impl Arrow {
    pub(super) fn from_variable(from: usize, to: usize) -> Arrow {
        Arrow { from, to, explains: true, ..Arrow::default() }
    }
}

/// Shared and unshared edges are never collapsed together, since that would hide which field is the shared one.
pub(super) fn between_groups(graph: &Graph, dominators: &Dominators, view: &View) -> Vec<Arrow> {
    let snapshot = graph.snapshot();
    let mut position = vec![0; snapshot.nodes.len()];
    let mut is_head = vec![false; snapshot.nodes.len()];
    for (index, group) in view.groups().iter().enumerate() {
        for &member in &group.members {
            position[member.index()] = index;
            is_head[member.index()] = group.head == Head::Region(member);
        }
    }
    let steps = path_steps(graph, snapshot.nodes.iter().map(|node| node.id).filter(|node| is_head[node.index()]));

    let mut parallel: BTreeMap<_, Vec<&Edge>> = BTreeMap::new();
    for edge in &snapshot.edges {
        let (from, to) = (position[edge.from.index()], position[edge.to.index()]);
        if from != to || (edge.from == edge.to && is_head[edge.from.index()]) {
            parallel.entry((from, to, from != to && !edge.injective)).or_default().push(edge);
        }
    }
    let arrow = |((from, to, _), mut edges): (_, Vec<&Edge>)| {
        edges.sort_by_key(|edge| Reverse(reached_bytes(graph, dominators, edge)));
        let label = |edge: &&Edge| {
            if is_head[edge.from.index()] { source::field(&edge.label).into_owned() } else { qualified(edge) }
        };
        let lines = match snapshot.node(edges[0].from) {
            node if from == to && !node.shapes.is_empty() => shapes(node),
            _ => vec![joined(edges.iter().map(label))],
        };
        Arrow {
            from,
            to,
            lines: lines.into_iter().map(cut).collect(),
            shared: edges.iter().any(|edge| !edge.injective),
            nullable: edges.iter().any(|edge| edge.nullable),
            explains: from == to || edges.iter().any(|edge| steps.contains(&(edge.from, edge.to, edge.label.as_str()))),
            backward: from != to && edges.iter().all(|edge| dominators.dominates(edge.to, edge.from)),
            reached_bytes: reached_bytes(graph, dominators, edges[0]),
        }
    };
    parallel.into_iter().map(arrow).collect()
}

/// The edges of the best paths to `nodes`.
fn path_steps<'a>(graph: &Graph<'a>, nodes: impl Iterator<Item = NodeId>) -> BTreeSet<(NodeId, NodeId, &'a str)> {
    let mut steps = BTreeSet::new();
    for mut node in nodes {
        while let Some(edge) = graph.last_step(node).edges.pop() {
            if !steps.insert((edge.from, edge.to, edge.label.as_str())) {
                break;
            }
            node = edge.from;
        }
    }
    steps
}

/// A rough measure of how much an edge matters: its target's retained bytes, by the part of the objects it can reach.
pub(crate) fn reached_bytes(graph: &Graph, dominators: &Dominators, edge: &Edge) -> u64 {
    if dominators.dominates(edge.to, edge.from) {
        return 0;
    }
    let objects = graph.snapshot().node(edge.to).count.peak().max(1);
    let part = edge.pointers().peak().min(objects) as f64 / objects as f64;
    ((dominators.retained_bytes(edge.to) as f64 * part) as u64).max(edge.owned_bytes().peak())
}

/// Keeps the arrows that explain a box, and a few heavy ones between boxes. Returns how many went.
pub(super) fn thin_out(arrows: &mut Vec<Arrow>, view: &View, total: u64) -> usize {
    let (before, groups) = (arrows.len(), view.groups());
    let mut room = groups.len() / RULES.boxes_per_heavy_arrow + 1;
    arrows.sort_by_key(|arrow| Reverse(arrow.reached_bytes));
    arrows.retain(|arrow| {
        let joins_boxes = groups[arrow.from].head != Head::Rest && groups[arrow.to].head != Head::Rest;
        let is_extra = !arrow.explains && joins_boxes && is_heavy(arrow.reached_bytes, total) && room > 0;
        room -= usize::from(is_extra);
        arrow.explains || is_extra
    });
    before - arrows.len()
}

/// For an edge that starts inside a group: `XYSeries.data`.
fn qualified(edge: &Edge) -> String {
    match edge.links.iter().max_by_key(|link| link.pointers.peak()) {
        Some(link) if edge.label.starts_with('[') => format!("{}[]", words::short_type(&link.from).replace("[]", "")),
        Some(link) => source::member_of(&link.from, &edge.label),
        None => source::field(&edge.label).into_owned(),
    }
}

/// `l, r`, or `a, b +7`.
fn joined(labels: impl Iterator<Item = String>) -> String {
    let mut seen = BTreeSet::new();
    let labels: Vec<_> = labels.filter(|label| seen.insert(label.clone())).collect();
    let fits = |shown: &usize| labels[..*shown].iter().map(|label| label.len() + 2).sum::<usize>() <= 28;
    let shown = (2..=labels.len().min(LABELS_NAMED)).rev().find(fits).unwrap_or(labels.len().min(1));
    let text = words::printable(&labels[..shown].join(", ")).into_owned();
    if labels.len() > shown { format!("{text} +{}", labels.len() - shown) } else { text }
}

/// `tree{l, r}`, with its back pointers on the next line.
fn shapes(node: &Node) -> Vec<String> {
    let mut lines = Vec::new();
    // After a tree with back pointers comes only the cycle that they close.
    let shown = if node.shapes[0].back.is_empty() { 2 } else { 1 };
    for shape in node.shapes.iter().take(shown) {
        let form = match shape.shape {
            ShapeKind::Tree if shape.list => "list",
            ShapeKind::Tree => "tree",
            ShapeKind::Dag => "dag",
            ShapeKind::Cycle => "cycle",
            _ => "any",
        };
        lines.push(format!("{form}{{{}}}", joined(shape.labels.iter().map(|label| source::field(label).into_owned()))));
        lines.extend((!shape.back.is_empty()).then(|| format!("back{{{}}}", joined(shape.back.iter().cloned()))));
    }
    lines
}
