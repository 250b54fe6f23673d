//! The one-screen summary of a snapshot.

use std::cmp::Reverse;

use heapabs_core::Snapshot;
use heapabs_core::dominators::Dominators;
use heapabs_core::findings::findings;
use heapabs_core::graph::Graph;
use heapabs_core::snapshot::{Edge, Interval, Node, NodeId, Source};

use super::words::{self, printable};
use super::wrap::{WIDTH, hanging};

/// How many regions fit on a screen.
pub const SCREEN_REGIONS: usize = 7;
const SCREEN_FINDINGS: usize = 3;
/// A region is listed as a part of its owner if the owner has at most this many of its objects each.
const MAX_PARTS_EACH: u64 = 16;
/// What one root of the JDK holds is unremarkable below this size.
const JDK_BASELINE: u64 = 4_000_000;
const INDENT: &str = "                  ";

/// What the heap is made of: its largest `regions`, and the findings that save most.
pub fn summary(snapshot: &Snapshot, regions: usize) -> String {
    let graph = Graph::new(snapshot);
    let mut text = heading(snapshot);
    if snapshot.nodes.is_empty() {
        return text + "\nNo root reaches any object.\n";
    }

    let total = snapshot.bytes().peak();
    let mut structures = structures(&graph);
    // Below 1%, the program's own data is of more interest than the JDK's threads.
    let is_noise = |structure: &Structure| {
        structure.bytes.peak() * 100 < total && graph.path_to(structure.head.id).root.is_some_and(|root| root.library)
    };
    structures.sort_by_cached_key(|structure| {
        (structure.head.pin.is_none(), is_noise(structure), Reverse(structure.bytes.peak()))
    });
    let shown = regions.min(structures.len());
    // Every JVM has some megabytes of its own, and they come last unless one static is the story.
    let largest = structures.iter().filter(|other| !other.head.is_runtime()).map(|other| other.bytes.peak()).max();
    let is_ordinary =
        snapshot.runtime.first().is_none_or(|top| top.bytes.peak() < JDK_BASELINE.max(largest.unwrap_or(0)));
    structures[..shown]
        .sort_by_key(|structure| (structure.head.is_runtime() && is_ordinary, Reverse(structure.bytes.peak())));

    let dominators = Dominators::new(&graph);
    let listed = |node: &Node| structures[..shown].iter().any(|structure| structure.head.id == node.id);
    if let Some((keeper, bytes)) = main_keeper(snapshot, &dominators).filter(|(keeper, _)| !listed(keeper)) {
        let (share, place) = (words::share(bytes, total), words::short_path(&graph, keeper.id));
        text += &hanging(
            "",
            &format!("{share} of it is kept alive by #{} {} at {place}", keeper.id, words::objects(keeper)),
        );
    }

    text += "\nShare      Size   Region\n";
    for structure in &structures[..shown] {
        text += &structure.describe(&graph, &dominators, total);
    }
    if shown < structures.len() {
        let bytes: u64 = structures[shown..].iter().map(|structure| structure.bytes.peak()).sum();
        let regions: usize = structures[shown..].iter().map(|structure| 1 + structure.parts.len()).sum();
        text += &format!("{}{} smaller regions\n", columns(bytes, total), words::number(regions as u64));
    }
    text + &top_findings(snapshot)
}

/// The region where retained memory piles up: the last on the way down that still keeps nearly all that the first does.
fn main_keeper<'a>(snapshot: &'a Snapshot, dominators: &Dominators) -> Option<(&'a Node, u64)> {
    let retained = || {
        snapshot.nodes.iter().filter(|node| !node.is_runtime()).map(|node| (node, dominators.retained_bytes(node.id)))
    };
    let (top, most) =
        retained().max_by_key(|&(_, bytes)| bytes).filter(|&(_, bytes)| bytes * 4 >= snapshot.bytes().peak())?;
    let below = retained().filter(|&(node, bytes)| bytes * 10 >= most * 9 && dominators.dominates(top.id, node.id));
    below.filter(|(node, _)| node.count.peak() == 1).min_by_key(|&(_, bytes)| bytes)
}

fn columns(bytes: u64, total: u64) -> String {
    format!("{:>5} {:>9}   ", words::share(bytes, total), words::size(bytes))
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

/// A region with the regions that are mere parts of its objects, as their boxes and small arrays are.
struct Structure<'a> {
    head: &'a Node,
    parts: Vec<&'a Node>,
    bytes: Interval,
}

fn structures<'a>(graph: &Graph<'a>) -> Vec<Structure<'a>> {
    let snapshot = graph.snapshot();
    let owner = |part: &Node| -> Option<NodeId> {
        let edges = graph.incoming(part.id);
        let owner = snapshot.node(edges.iter().max_by_key(|edge| edge.owned_bytes().peak())?.from);
        let (own, others): (Vec<&Edge>, Vec<&Edge>) = edges.iter().partition(|edge| edge.from == owner.id);
        let owns_all = others.is_empty() && own.iter().all(|edge| edge.links.iter().all(|link| graph.owns(edge, link)));
        // A few shared constants among library values, such as a zero, make no difference.
        let owned: Interval = own.iter().map(|edge| edge.owned_bytes()).sum();
        let is_value = part.types[0].library && graph.outgoing(part.id).is_empty();
        let alone = owns_all || (is_value && owned.low >= part.bytes.peak() - part.bytes.peak() / 50);
        let few = owner.count.peak() > 1 && part.count.peak() <= owner.count.peak().saturating_mul(MAX_PARTS_EACH);
        let plain = owner.id != part.id && owner.shapes.is_empty() && part.pin.is_none();
        // Library objects are better known by the class of the program that they hold.
        let more_telling = owner.types[0].library && !part.types[0].library && graph.last_step(owner.id).root.is_some();
        (alone && few && plain && !more_telling && !graph.last_step(part.id).edges.is_empty()).then_some(owner.id)
    };
    let owners: Vec<Option<NodeId>> = snapshot.nodes.iter().map(owner).collect();
    let mut structures: Vec<_> =
        snapshot.nodes.iter().map(|head| Structure { head, parts: Vec::new(), bytes: head.bytes }).collect();
    let head_of = |node: &Node| std::iter::successors(Some(node.id), |id| owners[id.index()]).last().unwrap_or(node.id);
    for part in snapshot.nodes.iter().filter(|node| owners[node.id.index()].is_some()) {
        let structure = &mut structures[head_of(part).index()];
        structure.parts.push(part);
        structure.bytes = structure.bytes + part.bytes;
    }
    structures.retain(|structure| owners[structure.head.id.index()].is_none());
    structures
}

impl Structure<'_> {
    fn describe(&self, graph: &Graph, dominators: &Dominators, total: u64) -> String {
        let pin = self.head.pin.as_ref().map_or(String::new(), |pin| format!(" (pinned: {})", printable(pin)));
        let mut sentence = format!("#{} {}{pin}", self.head.id, words::objects(self.head));
        let room = 2 * (WIDTH - INDENT.len()) - 12;
        for (index, fact) in words::facts(graph, self.head.id).iter().enumerate() {
            if index > 0 && sentence.chars().count() + fact.chars().count() > room {
                break;
            }
            sentence += if index == 0 { ", " } else { "; " };
            sentence += fact;
        }
        let mut text = hanging(&columns(self.bytes.peak(), total), &sentence);

        let mut members: Vec<&Node> = self.parts.iter().copied().chain([self.head]).collect();
        members.sort_by_key(|node| Reverse(node.bytes.peak()));
        if members[0].id != self.head.id
            || members.get(1).is_some_and(|next| next.bytes.peak() * 10 >= self.bytes.peak())
        {
            let part = |node: &&Node| {
                format!("{} of {} (#{})", words::size(node.bytes.peak()), words::types(node, 1), node.id)
            };
            text += &hanging(
                INDENT,
                &format!("made of {}", words::listed(&members.iter().map(part).collect::<Vec<_>>(), 3)),
            );
        }
        if !self.head.is_runtime() {
            let retained = dominators.retained_bytes(self.head.id);
            let keeps = if retained > self.bytes.peak() * 3 / 2 {
                format!("; {}", words::keeps_alive(dominators.retained(self.head.id)))
            } else {
                String::new()
            };
            text += &hanging(INDENT, &format!("at {}{keeps}", words::short_path(graph, self.head.id)));
        }
        text
    }
}

fn top_findings(snapshot: &Snapshot) -> String {
    let (all, total) = (findings(snapshot), snapshot.bytes().peak());
    let findings = super::findings::worth_tuning(&all);
    if findings.is_empty() {
        return String::new();
    }
    let (_, common_scope) = findings[0].refactoring_and_scope();
    let mut text = format!("\nSaves      Size   What to do. {common_scope}\n");
    for finding in findings.iter().take(SCREEN_FINDINGS) {
        let (refactoring, scope) = finding.refactoring_and_scope();
        let advice = printable(if scope == common_scope { refactoring } else { &finding.advice });
        text += &hanging(&columns(finding.saving_bytes, total), &format!("#{} {advice}", finding.node));
    }
    let more = match findings.len().saturating_sub(SCREEN_FINDINGS) {
        0 => String::new(),
        more => format!(", and {more} more"),
    };
    text + &format!("{INDENT}`heapabs findings` gives the evidence{more}.\n")
}
