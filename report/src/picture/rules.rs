//! What is worth drawing, for every picture and for the page. The page applies the same to the boxes that a reader opens.

use heapabs_core::findings::heat;
use heapabs_core::graph::Graph;
use heapabs_core::heap::RootKind;
use heapabs_core::snapshot::NodeId;
use serde::Serialize;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Rules {
    /// Besides the arrows that explain a box, there is one heavy arrow, and one more for so many boxes.
    pub(super) boxes_per_heavy_arrow: usize,
}

pub(crate) const RULES: Rules = Rules { boxes_per_heavy_arrow: 4 };

/// Whether an arrow that leads to `bytes` may be drawn although it explains no box.
pub(crate) fn is_heavy(bytes: u64, total: u64) -> bool {
    bytes >= total / 50
}

/// Whether the variables that point to `node` are how it is best reached, or are the captured method's parameters.
pub(crate) fn variables_matter(graph: &Graph, node: NodeId) -> bool {
    let mut roots = graph.snapshot().roots.iter();
    graph.last_step(node).root.is_some() || roots.any(|root| root.node == node && root.kind == RootKind::Parameter)
}

/// The percentages of the heap above which [`heat`] rises.
pub(crate) fn heat_percents() -> Vec<u64> {
    (0..100).filter(|&percent| heat(percent + 1, 100) > heat(percent, 100)).collect()
}
