//! Paths to the objects of one type in a node. Unlike a path to the node, they go on inside a recursive region.

use rustc_hash::FxHashMap;

use crate::snapshot::{Edge, Node, NodeId, RootEdge, Snapshot};

/// A snapshot with a node for each type of each node of another, and no facts but counts.
pub(super) struct ByType<'a> {
    pub snapshot: Snapshot,
    ids: FxHashMap<(NodeId, &'a str), NodeId>,
}

impl<'a> ByType<'a> {
    pub fn new(original: &'a Snapshot) -> ByType<'a> {
        let (mut snapshot, mut ids) = (Snapshot::default(), FxHashMap::default());
        for node in &original.nodes {
            for of in &node.types {
                let id = NodeId::from_index(snapshot.nodes.len());
                ids.insert((node.id, of.name.as_str()), id);
                snapshot.nodes.push(Node { id, count: of.count, ..Node::default() });
            }
        }
        let mut unowned: Vec<u64> = snapshot.nodes.iter().map(|node| node.count.peak()).collect();
        for edge in &original.edges {
            for link in &edge.links {
                let ends = ids.get(&(edge.from, link.from.as_str())).zip(ids.get(&(edge.to, link.to.as_str())));
                let Some((&from, &to)) = ends else { continue };
                unowned[to.index()] = unowned[to.index()].saturating_sub(link.owned.peak());
                let (label, links) = (edge.label.clone(), vec![link.clone()]);
                snapshot.edges.push(Edge { from, to, label, links, ..Edge::default() });
            }
        }
        // A root need not say which type it leads to, but what a field owns is no static's target.
        for root in &original.roots {
            let types = original.node(root.node).types.iter().filter(|of| root.may_lead_to(&of.name));
            let mut targets: Vec<NodeId> = types.map(|of| ids[&(root.node, of.name.as_str())]).collect();
            if targets.iter().any(|target| unowned[target.index()] > 0) {
                targets.retain(|target| unowned[target.index()] > 0);
            }
            snapshot.roots.extend(targets.into_iter().map(|node| RootEdge { node, ..root.clone() }));
        }
        snapshot.sort_edges();
        ByType { snapshot, ids }
    }

    /// The node for the objects of type `name` in the original's `node`.
    pub fn id(&self, node: NodeId, name: &str) -> NodeId {
        self.ids[&(node, name)]
    }
}
