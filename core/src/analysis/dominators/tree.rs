//! The dominator tree of the regions.

use crate::retention::lengauer_tarjan::immediate_dominators;
use crate::snapshot::NodeId;
use crate::snapshot::graph::Graph;

/// The vertex above all entries. The others are the nodes, whose ids count from 1.
const TOP: u32 = 0;

/// A dominator tree of the regions.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    /// By node: its immediate dominator, if a region dominates it.
    pub(crate) parent: Vec<Option<NodeId>>,
    /// Every node, each after its dominators.
    pub(crate) top_down: Vec<NodeId>,
}

impl Tree {
    /// Nothing dominates the targets of roots, nor the nodes in `also`, nor the first of any nodes that these miss.
    pub(crate) fn new(graph: &Graph, also: impl IntoIterator<Item = NodeId>) -> Tree {
        let snapshot = graph.snapshot();
        let mut edges: Vec<(u32, u32)> = snapshot.edges.iter().map(|edge| (edge.from.0, edge.to.0)).collect();
        // A search finds each node after its dominators.
        let (mut top_down, mut is_found) = (Vec::new(), vec![false; snapshot.nodes.len()]);
        let entries = snapshot.roots.iter().map(|root| root.node).chain(also).map(|entry| (entry, true));
        for (start, is_entry) in entries.chain(snapshot.nodes.iter().map(|node| (node.id, false))) {
            if is_entry || !is_found[start.index()] {
                edges.push((TOP, start.0));
            }
            let mut pending = vec![start];
            while let Some(node) = pending.pop() {
                if !std::mem::replace(&mut is_found[node.index()], true) {
                    top_down.push(node);
                    pending.extend(graph.outgoing(node).iter().rev().map(|edge| edge.to));
                }
            }
        }
        let dominators = immediate_dominators(snapshot.nodes.len() + 1, edges);
        Tree {
            parent: dominators[1..].iter().map(|&above| (above != TOP).then_some(NodeId(above))).collect(),
            top_down,
        }
    }

    /// By node: its highest dominator, or itself if it has none.
    pub(crate) fn tops(&self) -> Vec<NodeId> {
        let mut tops: Vec<NodeId> = (0..self.parent.len()).map(NodeId::from_index).collect();
        for node in &self.top_down {
            if let Some(parent) = self.parent[node.index()] {
                tops[node.index()] = tops[parent.index()];
            }
        }
        tops
    }
}
