//! Dominators on the abstract graph (paper §5), and what each region retains.
//!
//! A region dominates another if every path from a root to the other passes through it. The same then holds of their
//! objects, so the other's bytes would be freed with it.

mod ranking;
mod tree;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use ranking::by_likely_retained;
pub(crate) use tree::Tree;

use crate::snapshot::graph::Graph;
use crate::snapshot::{Node, NodeId, Snapshot};

/// What would be freed with some objects, and how that figure stands to the truth.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retained {
    /// As measured on the objects.
    Exactly(u64),
    /// From the regions of one heap.
    AtLeast(u64),
    /// From the regions of a merge. It adds their peaks, which may come from different heaps.
    UpToAbout(u64),
}

/// The retained size of a region, if its snapshot has that measured.
pub(crate) fn measured(snapshot: &Snapshot, node: NodeId) -> Option<u64> {
    snapshot.retention.as_ref()?.of_region(node)
}

/// The dominator tree of a snapshot. Of an interval it takes the [peak](crate::snapshot::Interval::peak).
#[derive(Clone, Debug)]
pub struct Dominators {
    tree: Tree,
    /// By node: where its subtree starts in preorder, and how many nodes that has.
    spans: Vec<(usize, usize)>,
    retained: Vec<Retained>,
    retained_objects: Vec<u64>,
}

impl Dominators {
    /// Computes the tree in O(E log N).
    pub fn new(graph: &Graph) -> Dominators {
        let tree = Tree::new(graph, []);
        let spans = spans(&tree);
        let mut dominators = Dominators { tree, spans, retained: Vec::new(), retained_objects: Vec::new() };
        let snapshot = graph.snapshot();
        let bound = if snapshot.capture.heaps > 1 { Retained::UpToAbout } else { Retained::AtLeast };
        let best = |(node, sum): (&Node, u64)| measured(snapshot, node.id).map_or(bound(sum), Retained::Exactly);
        dominators.retained = snapshot.nodes.iter().zip(dominators.sum_bytes(graph)).map(best).collect();
        dominators.retained_objects = dominators.sum_objects(graph);
        dominators
    }

    /// The nearest other region that dominates `node`, if any does.
    pub fn immediate(&self, node: NodeId) -> Option<NodeId> {
        self.tree.parent[node.index()]
    }

    /// Whether every path from a root to `below` passes through `above`. A region dominates itself.
    pub fn dominates(&self, above: NodeId, below: NodeId) -> bool {
        let (start, size) = self.spans[above.index()];
        (start..start + size).contains(&self.spans[below.index()].0)
    }

    /// What would be freed with all of the region's objects. It is exact for the regions that retain most in the
    /// snapshot of one heap.
    ///
    /// Otherwise it is the region's own bytes, those of the regions that it dominates less what library internals also
    /// hold, and the objects elsewhere that one of these regions [owns](crate::snapshot::Link::owned). Objects that only
    /// several of their pointers together hold in such another region are missed, so the true figure can be larger.
    pub fn retained_bytes(&self, node: NodeId) -> u64 {
        let (Retained::Exactly(bytes) | Retained::AtLeast(bytes) | Retained::UpToAbout(bytes)) = self.retained(node);
        bytes
    }

    /// The same, with whether it is exact.
    #[doc(hidden)]
    pub fn retained(&self, node: NodeId) -> Retained {
        self.retained[node.index()]
    }

    /// The objects of the region and of those that it dominates, library internals included.
    pub fn retained_objects(&self, node: NodeId) -> u64 {
        self.retained_objects[node.index()]
    }

    pub(crate) fn tree(&self) -> &Tree {
        &self.tree
    }

    fn sum_bytes(&self, graph: &Graph) -> Vec<u64> {
        let snapshot = graph.snapshot();
        let mut weights: Vec<i128> = snapshot.nodes.iter().map(|node| node.bytes.peak().into()).collect();
        for node in &snapshot.nodes {
            let dominator = self.immediate(node.id);
            let held = node.library_held_bytes.peak().min(node.bytes.peak());
            if let Some(dominator) = dominator {
                weights[dominator.index()] -= i128::from(held);
            }
            // The peaks of a merge come from different heaps, and may add up to more than the region.
            let mut unclaimed = node.bytes.peak() - held;
            for edge in graph.incoming(node.id).iter().filter(|edge| edge.from != edge.to) {
                let owned = edge.owned_bytes().peak().min(unclaimed);
                unclaimed -= owned;
                // The owner's dominators gain these bytes, up to the first that has the whole target anyway.
                weights[edge.from.index()] += i128::from(owned);
                if let Some(has_all) = if self.dominates(node.id, edge.from) { Some(node.id) } else { dominator } {
                    weights[has_all.index()] -= i128::from(owned);
                }
            }
        }
        self.subtree_sums(weights)
    }

    fn sum_objects(&self, graph: &Graph) -> Vec<u64> {
        let objects = |node: &Node| {
            let visible = if node.is_runtime() { 0 } else { node.count.peak().into() };
            visible + node.folded.iter().map(|class| i128::from(class.count.peak())).sum::<i128>()
        };
        self.subtree_sums(graph.snapshot().nodes.iter().map(objects).collect())
    }

    fn subtree_sums(&self, mut weights: Vec<i128>) -> Vec<u64> {
        for &node in self.tree.top_down.iter().rev() {
            if let Some(parent) = self.immediate(node) {
                weights[parent.index()] += weights[node.index()];
            }
        }
        weights.into_iter().map(|sum| sum.try_into().unwrap_or(u64::MAX)).collect()
    }
}

fn spans(tree: &Tree) -> Vec<(usize, usize)> {
    let mut spans = vec![(0, 1); tree.parent.len()];
    for node in tree.top_down.iter().rev() {
        if let Some(parent) = tree.parent[node.index()] {
            spans[parent.index()].1 += spans[node.index()].1;
        }
    }
    let (mut next_top, mut next_child) = (0, vec![0; spans.len()]);
    for node in &tree.top_down {
        let next = tree.parent[node.index()].map_or(&mut next_top, |parent| &mut next_child[parent.index()]);
        let start = *next;
        *next += spans[node.index()].1;
        spans[node.index()].0 = start;
        next_child[node.index()] = start + 1;
    }
    spans
}
