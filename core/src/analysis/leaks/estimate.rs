//! Holders for a snapshot that has none: an old one, or a merge. Each is a field, with the regions that it leads to.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::Snapshot;
use crate::snapshot::graph::Graph;
use crate::snapshot::{Edge, Elements, Holder, Node, RegionBytes};

/// Only so many regions are placed, since each costs the length of its path.
const MAX_REGIONS: usize = 100;

/// A region goes to the last field on its path at which there was still one owner for many objects.
pub(super) fn holders(snapshot: &Snapshot) -> Vec<Holder> {
    let graph = Graph::new(snapshot);
    let mut by_path: BTreeMap<Vec<String>, Holder> = BTreeMap::new();
    let mut largest: Vec<&Node> = snapshot.nodes.iter().filter(|node| !node.is_runtime()).collect();
    largest.sort_by_key(|node| Reverse(node.bytes.peak()));
    for node in largest.into_iter().take(MAX_REGIONS) {
        let path = graph.path_to(node.id);
        let Some(root) = path.root else { continue };
        let is_single = |edge: &&&Edge| snapshot.node(edge.from).count.peak() == 1;
        let fields = path.edges.iter().take_while(is_single).filter_map(|edge| field(snapshot, edge));
        let steps: Vec<String> = [root.name.clone()].into_iter().chain(fields).collect();
        let holder = by_path.entry(steps.clone()).or_insert_with(|| Holder {
            names: steps.last().cloned().into_iter().collect(),
            library: root.library && steps.len() == 1,
            paths: vec![steps],
            instances: 1,
            ..Holder::default()
        });
        holder.bytes += node.bytes.peak();
        holder.regions.push(RegionBytes { node: node.id, bytes: node.bytes.peak() });
    }
    let mut holders: Vec<Holder> = by_path.into_values().collect();
    for holder in &mut holders {
        holder.regions.sort_by_key(|region| Reverse(region.bytes));
        let nodes = holder.regions.iter().map(|region| snapshot.node(region.node));
        let telling = nodes.min_by_key(|node| (node.count.peak() == 1, node.types[0].library));
        holder.elements = telling.map(elements).unwrap_or_default();
    }
    holders.sort_by_key(|holder| Reverse(holder.bytes));
    holders
}

fn field(snapshot: &Snapshot, edge: &Edge) -> Option<String> {
    let owner = &snapshot.node(edge.from).types[0];
    owner.container.is_none().then(|| format!("{}.{}", owner.name, edge.label))
}

fn elements(node: &Node) -> Elements {
    Elements { count: node.count.peak(), class: node.types[0].name.clone(), mixed: node.types.len() > 1 }
}
