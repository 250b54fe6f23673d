//! The findings of a snapshot, with their evidence, and its hot regions.

use std::cmp::Reverse;

use heapabs_core::Snapshot;
use heapabs_core::findings::{Finding, HeldBy, Kind, OwnCode, heat};
use heapabs_core::graph::Graph;
use heapabs_core::heap::RootKind;
use heapabs_core::snapshot::Node;

use crate::words::{self, printable};
use crate::wrap::hanging;

/// Two lines.
const PATH_ROOM: usize = 190;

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

fn leaks(finding: &Finding) -> Option<&HeldBy> {
    finding.suspect.as_ref().filter(|suspect| suspect.signs_of_leak)
}

/// The findings outside what seems to leak: those in the user's own code first, and then by their saving.
pub(crate) fn worth_tuning(findings: &[Finding]) -> Vec<&Finding> {
    let mut findings: Vec<&Finding> = findings.iter().filter(|finding| leaks(finding).is_none()).collect();
    findings.sort_by_key(|finding| finding.in_dependency);
    findings
}

/// A paragraph for each holder that seems to leak, in the place of its findings, and one for those that are only large.
fn suspects(findings: &[Finding], total: u64) -> String {
    let mut holders: Vec<&HeldBy> = findings.iter().filter_map(|finding| finding.suspect.as_ref()).collect();
    holders.sort_by_key(|suspect| (Reverse(suspect.bytes), &suspect.holder));
    holders.dedup();
    let (leaking, large): (Vec<&HeldBy>, _) = holders.into_iter().partition(|suspect| suspect.signs_of_leak);
    let holds = |suspect: &&HeldBy| {
        let (holder, size) = (words::short_root(&suspect.holder, RootKind::Static), words::size(suspect.bytes));
        format!("{holder} holds {size} ({})", words::share(suspect.bytes, total.max(suspect.bytes)))
    };
    let left_out = |suspect: &&HeldBy| {
        let count = findings.iter().filter(|finding| leaks(finding) == Some(suspect)).count();
        format!(
            "This memory is suspect: {} and shows signs of a leak, which `heapabs leaks` gives. Tuning would only slow \
             a leak, so {count} {} left out.",
            holds(suspect),
            if count == 1 { "finding in it is" } else { "findings in it are" }
        )
    };
    let caution = (!large.is_empty()).then(|| {
        let large = words::listed(&Vec::from_iter(large.iter().map(holds)), large.len());
        format!("{large}. That memory is suspect if it keeps growing: see `heapabs leaks` before tuning it.")
    });
    leaking.iter().map(left_out).chain(caution).map(|paragraph| hanging("", &paragraph) + "\n").collect()
}

/// Every finding in full.
pub fn findings(snapshot: &Snapshot, findings: &[Finding]) -> String {
    findings_for(snapshot, findings, &OwnCode::inferred(snapshot))
}

/// The same, for a user whose code is `own`.
#[doc(hidden)]
pub fn findings_for(snapshot: &Snapshot, all: &[Finding], own: &OwnCode) -> String {
    let (graph, total) = (Graph::new(snapshot), snapshot.bytes().peak());
    let saving = |bytes: u64| format!("{} ({})", words::size(bytes), words::share(bytes, total));
    let findings = worth_tuning(all);
    let mut text = suspects(all, total);
    text += &match findings[..] {
        [] if !all.is_empty() => "No refactoring that heapabs knows would save 0.5% of the rest.\n".to_owned(),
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
    for (rank, finding) in (1..).zip(&findings) {
        let name = printable(&finding.type_name);
        text += &format!(
            "\n{rank}. Save {}: {}, {name} in region #{}\n",
            saving(finding.saving_bytes),
            finding.kind.name(),
            finding.node
        );
        text += &hanging("   Seen   ", &printable(&finding.evidence));
        text += &hanging("   Where  ", &printable(&finding.route.shortened(PATH_ROOM)));
        text += &hanging("   Fix    ", &words::advice(snapshot, finding));
        if finding.in_dependency {
            let class = finding.class_to_change.as_deref().unwrap_or("the library");
            text += &hanging("   Who    ", &printable(&format!("Only the authors of {class} could make this change.")));
        }
    }
    if !findings.is_empty() {
        text += &format!("\n{}", hanging("", &own_code(own)));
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

fn own_code(own: &OwnCode) -> String {
    let name = |prefix: &str| {
        if prefix.is_empty() { "the classes without a package".to_owned() } else { format!("{prefix}*") }
    };
    match &Vec::from_iter(own.prefixes().map(name))[..] {
        [] => "This heap does not show which code is yours. With --own PREFIX, changes to it come first.".to_owned(),
        names => {
            format!("Changes to your code come first: {}. --own PREFIX names other code.", words::listed(names, 6))
        }
    }
}
