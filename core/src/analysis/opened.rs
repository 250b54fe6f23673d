//! The regions that are parts of the JVM runtime. They are apart from its node only where it is a notable share of
//! the heap, which may be so in one snapshot of a series and not in the next.

use std::collections::BTreeMap;

use crate::heap::RootKind;
use crate::snapshot::graph::Graph;
use crate::snapshot::{Amount, NodeId};

/// The library static or JVM root that leads to `node` through library objects alone, if its best path does.
pub(super) fn runtime_root<'a>(graph: &Graph<'a>, node: NodeId) -> Option<&'a str> {
    let is_library = |node: NodeId| graph.snapshot().node(node).types.iter().all(|of| of.library);
    if !is_library(node) || graph.snapshot().node(node).is_runtime() {
        return None;
    }
    let path = graph.path_to(node);
    let root = path.root.filter(|root| root.library && matches!(root.kind, RootKind::Static | RootKind::Jvm))?;
    path.edges.iter().all(|edge| is_library(edge.from)).then_some(&root.name)
}

/// What each library static and JVM root holds through a series, whether in the runtime's node or in regions.
pub(super) struct RuntimeHolders<'a>(pub BTreeMap<&'a str, RuntimeHolder>);

/// One value for each snapshot.
pub(super) struct RuntimeHolder {
    pub counts: Vec<f64>,
    pub bytes: Vec<f64>,
    has_regions: Vec<bool>,
}

impl<'a> RuntimeHolders<'a> {
    pub fn new(graphs: &[Graph<'a>]) -> RuntimeHolders<'a> {
        let mut holders = BTreeMap::new();
        for (at, graph) in graphs.iter().enumerate() {
            let mut add = |name: &'a str, count: u64, bytes: u64, is_region: bool| {
                let holder = holders.entry(name).or_insert_with(|| RuntimeHolder {
                    counts: vec![0.0; graphs.len()],
                    bytes: vec![0.0; graphs.len()],
                    has_regions: vec![false; graphs.len()],
                });
                holder.counts[at] += count as f64;
                holder.bytes[at] += bytes as f64;
                holder.has_regions[at] |= is_region;
            };
            for Amount { name, count, bytes, .. } in &graph.snapshot().runtime {
                add(name, count.peak(), bytes.peak(), false);
            }
            for node in &graph.snapshot().nodes {
                let Some(name) = runtime_root(graph, node.id) else { continue };
                let internals: u64 = node.folded.iter().map(|of| of.count.peak()).sum();
                add(name, node.count.peak() + internals, node.bytes.peak(), true);
            }
        }
        RuntimeHolders(holders)
    }
}

impl RuntimeHolder {
    /// Whether its regions tell its whole story: it has them wherever it holds anything.
    pub fn is_always_open(&self) -> bool {
        self.bytes.iter().zip(&self.has_regions).all(|(&bytes, &has_regions)| has_regions || bytes == 0.0)
    }
}
