//! The one-screen summary of a snapshot.

use std::cmp::Reverse;

use heapabs_core::Snapshot;
use heapabs_core::dominators::Dominators;
use heapabs_core::findings::findings;
use heapabs_core::graph::Graph;
use heapabs_core::leaks::{self, JDK_BASELINE, Suspect};
use heapabs_core::snapshot::Source;

use super::structures::{Structure, columns, region_columns, structures};
use crate::leaks::{SCREEN_SUSPECTS, background_row, rows};
use crate::words::{self, printable};
use crate::wrap::hanging;

/// How many regions fit on a screen.
pub const SCREEN_REGIONS: usize = 5;
const SCREEN_FINDINGS: usize = 3;
/// So many holders are shown whatever room they take, and more while they fit in so many lines.
const LEAST_HOLDERS: usize = 3;
const HOLDER_LINES: usize = 12;

/// Who holds the heap, its largest `regions`, the findings that save most, and where to go next.
pub fn summary(snapshot: &Snapshot, regions: usize) -> String {
    if snapshot.nodes.is_empty() {
        return heading(snapshot) + "\nNo GC root reaches any object.\n";
    }
    let (findings, finding_count) = top_findings(snapshot);
    heading(snapshot)
        + &top_holders(snapshot)
        + &top_regions(snapshot, regions)
        + &findings
        + &next_steps(finding_count)
}

/// The holders that a first screen has, in the terminal or on the page: the first of the suspects.
pub(crate) fn screen_suspects(snapshot: &Snapshot) -> Vec<Suspect> {
    let total = leaks::total_bytes(snapshot);
    let suspects = leaks::suspects(&[snapshot]).into_iter();
    let matters = |Suspect { holder, .. }: &Suspect| {
        !leaks::is_background(holder, total)
            && (!holder.evidence.is_empty() || is_worth_a_row(holder.total_bytes(), total))
    };
    suspects.take_while(matters).take(SCREEN_SUSPECTS).collect()
}

/// A small program's data is a tiny share of its JVM's heap, so a size counts as well as a share.
fn is_worth_a_row(bytes: u64, total: u64) -> bool {
    bytes >= 10_000 || bytes * 200 >= total
}

fn top_holders(snapshot: &Snapshot) -> String {
    let mut suspects = screen_suspects(snapshot);
    let background = background_row(snapshot).unwrap_or_default();
    if suspects.is_empty() && background.is_empty() {
        return String::new();
    }
    while suspects.len() > LEAST_HOLDERS
        && rows(snapshot, &suspects).lines().chain(background.lines()).count() > HOLDER_LINES
    {
        suspects.pop();
    }
    let title = if leaks::is_exact(snapshot) {
        "Share  Retained   Who holds the memory, likeliest leak first"
    } else {
        "Share      Size   Who holds the memory, roughly: this snapshot is a merge, or older than exact retained sizes"
    };
    format!("\n{title}\n{}{background}", rows(snapshot, &suspects))
}

fn top_regions(snapshot: &Snapshot, at_most: usize) -> String {
    let (graph, total) = (Graph::new(snapshot), snapshot.bytes().peak());
    let mut structures = structures(&graph);
    // Whoever asks for more than a screen wants the small ones too.
    let gets_row = |structure: &Structure| {
        at_most > SCREEN_REGIONS || structure.head.pin.is_some() || is_worth_a_row(structure.bytes.peak(), total)
    };
    // Below 1%, the program's own data is of more interest than the JDK's threads.
    let is_noise = |structure: &Structure| {
        structure.bytes.peak() * 100 < total && graph.path_to(structure.head.id).root.is_some_and(|root| root.library)
    };
    structures.sort_by_cached_key(|structure| {
        (!gets_row(structure), structure.head.pin.is_none(), is_noise(structure), Reverse(structure.bytes.peak()))
    });
    let shown = at_most.min(structures.partition_point(gets_row));
    // Every JVM has some megabytes of its own, and they come last unless one static is the story.
    let largest = structures.iter().filter(|other| !other.head.is_runtime()).map(|other| other.bytes.peak()).max();
    let is_ordinary =
        snapshot.runtime.first().is_none_or(|top| top.bytes.peak() < JDK_BASELINE.max(largest.unwrap_or(0)));
    let (listed, others) = structures.split_at_mut(shown);
    listed.sort_by_key(|structure| (structure.head.is_runtime() && is_ordinary, Reverse(structure.bytes.peak())));

    let dominators = Dominators::new(&graph);
    let mut text = "\nShare      Size   What it is made of, by region\n".to_owned();
    text.extend(listed.iter().map(|structure| structure.row(&graph, &dominators, total)));
    if !others.is_empty() {
        let bytes: u64 = others.iter().map(|structure| structure.bytes.peak()).sum();
        let regions: usize = others.iter().map(|structure| 1 + structure.parts.len()).sum();
        let plural = if regions == 1 { "" } else { "s" };
        text += &format!("{}{} other region{plural}\n", columns(bytes, total), words::number(regions as u64));
    }
    text
}

fn heading(snapshot: &Snapshot) -> String {
    let capture = &snapshot.capture;
    let origin = match (capture.source, &capture.method) {
        (Source::Merge, _) if snapshot.bytes().high.is_none() => {
            format!(
                ", over {} merged heaps (widened: where a count has a +, the size is a lower bound)",
                words::number(capture.heaps)
            )
        }
        (Source::Merge, _) => {
            format!(", over {} merged heaps (sizes below are each region's largest)", words::number(capture.heaps))
        }
        (_, Some(method)) => format!(", at entry of {}", printable(method)),
        (Source::Dump, _) => ", from a heap dump".to_owned(),
        _ if capture.trigger.as_deref() == Some("out-of-memory") => ", at an OutOfMemoryError".to_owned(),
        _ if capture.trigger.as_deref() == Some("exit") => ", at exit".to_owned(),
        _ => String::new(),
    };
    let size = format!("{} live in {} objects", words::bytes(snapshot.bytes()), words::count(snapshot.objects()));
    let mut text = hanging("", &format!("{size} and {} regions{origin}", words::number(snapshot.nodes.len() as u64)));

    let mut details: Vec<String> = capture.jvm.iter().map(|jvm| printable(jvm).into_owned()).collect();
    details.extend(
        capture.pause_ms.filter(|_| capture.source != Source::Merge).map(|pause| format!("paused {pause:.0} ms")),
    );
    details.extend(capture.layout.filter(|_| capture.source == Source::Dump).map(|layout| {
        format!("{}-byte headers, {}-byte references, aligned to {}", layout.header, layout.reference, layout.alignment)
    }));
    details.extend(
        (capture.roots == heapabs_core::RootSet::Params)
            .then(|| "from parameters and the program's statics only".to_owned()),
    );
    let outside = snapshot.outside.iter().filter(|kind| kind.bytes.peak() * 100 >= snapshot.bytes().peak());
    let outside: Vec<String> =
        outside.map(|kind| format!("{} {}", words::bytes(kind.bytes), outside_name(&kind.name))).collect();
    if !details.is_empty() {
        text += &hanging("", &details.join("; "));
    }
    if !outside.is_empty() {
        text += &hanging("", &format!("Not counted: {}", outside.join(", ")));
    }
    if !capture.complete {
        text += "Incomplete: part of the heap is missing, so what follows is true only of the part that was read.\n";
    }
    text
}

fn outside_name(kind: &str) -> String {
    match kind {
        "unreachable" => "garbage".to_owned(),
        _ => format!("behind {} references", printable(kind)),
    }
}

/// With how many findings there are in all.
fn top_findings(snapshot: &Snapshot) -> (String, usize) {
    let (all, total) = (findings(snapshot), snapshot.bytes().peak());
    let findings = super::findings::worth_tuning(&all);
    if findings.is_empty() {
        return (String::new(), 0);
    }
    let (_, common_scope) = findings[0].refactoring_and_scope();
    let scope = if words::is_one_whole_heap(snapshot) { String::new() } else { format!(". {common_scope}") };
    let mut text = format!("\nSaves      Size   What would make it smaller{scope}\n");
    for finding in findings.iter().take(SCREEN_FINDINGS) {
        let (refactoring, scope) = finding.refactoring_and_scope();
        let advice = printable(if scope == common_scope { refactoring } else { &finding.advice });
        text += &hanging(&region_columns(finding.saving_bytes, total, finding.node), &advice);
    }
    (text, findings.len())
}

fn next_steps(findings: usize) -> String {
    let findings = match findings {
        0 => String::new(),
        1 => " `findings` for the evidence,".to_owned(),
        _ => format!(" `findings` for all {findings},"),
    };
    format!("\nNext: `heapabs leaks` for causes, `show --region N` for details,{findings} `report` for the map.\n")
}
