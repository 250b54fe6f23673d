//! The canonical order of a snapshot's nodes, so that the same heap gives the same file.

use super::{NodeId, Snapshot};

impl Snapshot {
    /// Numbers the nodes breadth first from the roots, and sorts roots and edges. Gives each old id's new one, by index.
    ///
    /// Under one root or label, targets differ in their pins or have no type in common, so the order has no ties.
    pub(crate) fn renumber(&mut self) -> Vec<NodeId> {
        let keys: Vec<_> =
            self.nodes.iter().map(|node| (&node.pin, node.types.iter().map(|of| &of.name).min())).collect();
        self.roots
            .sort_by(|a, b| (a.kind, &a.name, keys[a.node.index()]).cmp(&(b.kind, &b.name, keys[b.node.index()])));
        self.edges.sort_by(|a, b| (a.from, &a.label, keys[a.to.index()]).cmp(&(b.from, &b.label, keys[b.to.index()])));

        let mut new_ids = vec![None; self.nodes.len()];
        let mut order: Vec<NodeId> = Vec::new();
        let mut number = |node: NodeId, order: &mut Vec<NodeId>| {
            new_ids[node.index()].get_or_insert_with(|| {
                order.push(node);
                NodeId(order.len() as u32)
            });
        };
        self.roots.iter().for_each(|root| number(root.node, &mut order));
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            let outgoing = &self.edges[self.edges.partition_point(|edge| edge.from < node)..];
            outgoing.iter().take_while(|edge| edge.from == node).for_each(|edge| number(edge.to, &mut order));
            next += 1;
        }
        self.nodes.iter().for_each(|unreachable| number(unreachable.id, &mut order));

        let new_ids: Vec<NodeId> = new_ids.into_iter().flatten().collect();
        let ends = self.edges.iter_mut().flat_map(|edge| [&mut edge.from, &mut edge.to]);
        let ids = ends
            .chain(self.roots.iter_mut().map(|root| &mut root.node))
            .chain(self.nodes.iter_mut().map(|node| &mut node.id));
        ids.for_each(|id| *id = new_ids[id.index()]);
        self.nodes.sort_by_key(|node| node.id);
        self.sort_edges();
        new_ids
    }
}
