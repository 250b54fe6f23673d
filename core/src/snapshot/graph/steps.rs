//! Chooses, for each node, the root or edge that best explains why it is alive.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::Graph;
use crate::heap::RootKind;
use crate::snapshot::{Edge, Node, NodeId, RootEdge, ShapeKind};

const STEP: u64 = 10;
/// The extra cost of a step that brings almost none of the pointers that a node needs.
const ACCIDENT: f64 = 200.0;
/// The extra cost of a root that is known to reach almost none of its node, as a sentinel at the end of a list does.
const DEAD_END: f64 = 2.0 * ACCIDENT;

#[derive(Clone, Copy, Debug)]
pub(super) enum Step<'a> {
    Root(&'a RootEdge),
    Edge(&'a Edge),
}

impl Step<'_> {
    fn is(self, other: Step) -> bool {
        match (self, other) {
            (Step::Root(a), Step::Root(b)) => std::ptr::eq(a, b),
            (Step::Edge(a), Step::Edge(b)) => std::ptr::eq(a, b),
            _ => false,
        }
    }
}

/// Dijkstra's algorithm, one strongly connected component after another. Accidents count only inside a component:
/// however a syntax tree is reached, its names are explained by the tree, and not by a static that shares one.
/// A node for which a step is `required` takes no other.
pub(super) fn last_steps<'a>(graph: &Graph<'a>, required: &[Option<Step<'a>>]) -> Vec<Option<Step<'a>>> {
    let snapshot = graph.snapshot;
    let component = components_in_order(graph);
    let needed: Vec<u64> = snapshot.nodes.iter().map(|node| pointers_needed(graph, node)).collect();
    let accident = |node: NodeId, pointers: u64| {
        let needed = needed[node.index()];
        (ACCIDENT * (1.0 - pointers.min(needed) as f64 / needed as f64)) as u64
    };

    // Each step that was offered, with the length of the path that it ends.
    let mut offers: Vec<(Step, u64)> = Vec::new();
    let mut queue = BinaryHeap::new();
    for root in &snapshot.roots {
        let length = STEP * root_cost(root);
        // Every live thread is a root, however many there are.
        let cost = length + if root.kind == RootKind::Thread { 0 } else { accident(root.node, 1) };
        let count = snapshot.node(root.node).count.peak().max(1);
        let cost = cost + root.reaches.map_or(0, |few| (DEAD_END * (1.0 - few as f64 / count as f64)) as u64);
        queue.push(Reverse((component[root.node.index()], cost, offers.len(), root.node)));
        offers.push((Step::Root(root), length));
    }
    let mut last_step = vec![None; snapshot.nodes.len()];
    while let Some(Reverse((here, cost, offer, node))) = queue.pop() {
        let (step, length) = offers[offer];
        if last_step[node.index()].is_some() || required[node.index()].is_some_and(|required| !required.is(step)) {
            continue;
        }
        last_step[node.index()] = Some(step);
        for &edge in graph.outgoing(node).iter().filter(|edge| last_step[edge.to.index()].is_none()) {
            let there = component[edge.to.index()];
            let cost = if there == here { cost } else { length } + STEP + accident(edge.to, edge.pointers().peak());
            queue.push(Reverse((there, cost, offers.len(), edge.to)));
            offers.push((Step::Edge(edge), length + STEP));
        }
    }
    last_step
}

/// For each node, the number of its component. No edge leads to a lower one.
fn components_in_order(graph: &Graph) -> Vec<usize> {
    let nodes = graph.snapshot.nodes.len();
    let mut plain = DiGraph::<(), ()>::with_capacity(nodes, graph.snapshot.edges.len());
    let ids: Vec<_> = (0..nodes).map(|_| plain.add_node(())).collect();
    plain.extend_with_edges(graph.snapshot.edges.iter().map(|edge| (ids[edge.from.index()], ids[edge.to.index()])));
    let mut component = vec![0; nodes];
    for (number, members) in kosaraju_scc(&plain).into_iter().rev().enumerate() {
        members.into_iter().for_each(|member| component[member.index()] = number);
    }
    component
}

/// How many pointers a step must bring to explain all of `node`: one for the top of each of its trees, or for each
/// object if it has none, but no more than any edge brings.
fn pointers_needed(graph: &Graph, node: &Node) -> u64 {
    let tree = node.shapes.first().filter(|main| main.shape == ShapeKind::Tree).map_or(&[][..], |tree| &tree.labels);
    let (mut inside, mut heaviest) = (0, 0);
    for edge in graph.incoming(node.id) {
        if edge.from != edge.to {
            heaviest = edge.pointers().peak().max(heaviest);
        } else if tree.binary_search(&edge.label).is_ok() {
            inside = edge.pointers().peak().saturating_add(inside);
        }
    }
    node.count.peak().saturating_sub(inside).min(heaviest).max(1)
}

/// In steps: how much longer a path from one of the program's statics may be, and still be preferred.
fn root_cost(root: &RootEdge) -> u64 {
    match (root.kind, root.library) {
        (RootKind::Static, false) => 0,
        (RootKind::Parameter, _) => 1,
        (RootKind::Local, false) => 4,
        (RootKind::Thread, _) => 6,
        (RootKind::Static, true) => 8,
        _ => 12,
    }
}
