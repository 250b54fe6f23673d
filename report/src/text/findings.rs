//! The findings of a snapshot, with their evidence, and its hot regions.

use std::cmp::Reverse;

use heapabs_core::Snapshot;
use heapabs_core::findings::{Finding, Kind, heat};
use heapabs_core::graph::Graph;
use heapabs_core::snapshot::Node;

use super::words::{self, printable};
use super::wrap::hanging;

/// The regions that take more than 5% of the heap by themselves, largest first, with their heat.
pub fn hot_regions(snapshot: &Snapshot) -> Vec<(&Node, u8)> {
    let total = snapshot.bytes().peak();
    let mut hot: Vec<_> = snapshot
        .nodes
        .iter()
        .map(|node| (node, heat(node.bytes.peak(), total)))
        .filter(|&(_, heat)| heat > 0)
        .collect();
    hot.sort_by_key(|(node, _)| Reverse(node.bytes.peak()));
    hot
}

/// A kind of finding, as a heading.
pub fn finding_title(kind: Kind) -> &'static str {
    match kind {
        Kind::OverFactored => "Parts that could be fields",
        Kind::SmallObjects => "Objects that are mostly header",
        Kind::SparseContainer => "Half-empty containers",
        Kind::SmallContainer => "Collections of a few elements",
        Kind::EmptyCollection => "Empty collections",
        Kind::BoxedPrimitives => "Boxed primitives",
        Kind::NullField => "Fields that are always null",
        Kind::DuplicateValues => "Duplicate values",
        _ => kind.name(),
    }
}

/// Every finding in full.
pub fn findings(snapshot: &Snapshot, findings: &[Finding]) -> String {
    let (graph, total) = (Graph::new(snapshot), snapshot.bytes().peak());
    let saving = |bytes: u64| format!("{} ({})", words::size(bytes), words::share(bytes, total));
    let mut text = match findings {
        [] if snapshot.capture.layout.is_none() => {
            "No findings: savings need one object layout, and this snapshot has none, as after a merge of heaps with different ones.\n"
                .to_owned()
        }
        [] => format!("No refactoring that heapabs knows would save 0.5% of this heap of {}.\n", words::size(total)),
        [only] => format!("1 finding would save {} of {}.\n", saving(only.saving_bytes), words::size(total)),
        _ => {
            let sum = findings.iter().map(|finding| finding.saving_bytes).sum();
            let bound = if snapshot.capture.heaps > 1 { "up to " } else { "" };
            format!(
                "{} findings would together save {bound}{} of {}.\n",
                findings.len(),
                saving(sum),
                words::size(total)
            )
        }
    };
    for (rank, finding) in (1..).zip(findings) {
        let name = printable(&finding.type_name);
        text += &format!(
            "\n{rank}. Save {}: {}, {name} in region #{}\n",
            saving(finding.saving_bytes),
            finding.kind.name(),
            finding.node
        );
        text += &hanging("   Seen   ", &printable(&finding.evidence));
        text += &hanging("   Where  ", &words::path(&graph.path_to_type(finding.node, &finding.type_name)));
        text += &hanging("   Fix    ", &printable(&finding.advice));
    }
    let hot = hot_regions(snapshot);
    if !hot.is_empty() {
        text += "\nHot regions\n";
    }
    for (node, heat) in hot {
        let first = format!("   over {:>2}%  ", [5, 15, 25][usize::from(heat) - 1]);
        let place =
            if node.is_runtime() { String::new() } else { format!(", at {}", words::short_path(&graph, node.id)) };
        text +=
            &hanging(&first, &format!("{} in #{} {}{place}", saving(node.bytes.peak()), node.id, words::objects(node)));
    }
    text
}
