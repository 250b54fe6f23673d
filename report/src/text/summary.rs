//! The one-screen summary of a snapshot.

use heapabs_core::Snapshot;
use heapabs_core::graph::Graph;

use super::words;

/// How many regions fit on a screen.
pub const SCREEN_REGIONS: usize = 8;

/// What the heap is made of: its largest `regions`.
pub fn summary(snapshot: &Snapshot, regions: usize) -> String {
    let graph = Graph::new(snapshot);
    let mut nodes: Vec<_> = snapshot.nodes.iter().collect();
    nodes.sort_by_key(|node| std::cmp::Reverse(node.bytes.peak()));
    let line = |node: &&heapabs_core::snapshot::Node| {
        format!("{:>9}  {}  {}\n", words::bytes(node.bytes), words::objects(node), words::path(&graph.path_to(node.id)))
    };
    nodes.iter().take(regions).map(line).collect()
}
