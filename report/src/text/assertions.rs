//! The messages of the jar's assertions. The first line of each can stand alone, as test reports cut the rest.

use heapabs_core::Snapshot;
use heapabs_core::assertions::{Claim, Counterexample, Flaw};
use heapabs_core::graph::Graph;
use heapabs_core::leaks::{ClassGrowth, Leftovers};
use heapabs_core::retention::{Hop, Keepers};
use heapabs_core::snapshot::Branch;
use heapabs_core::text::source;

use super::check;
use crate::leaks::{self, SCREEN_SUSPECTS, Wording};
use crate::words::{self, number, printable, short_type, size};
use crate::wrap::hanging;

const MAX_CLASSES: usize = 6;
/// Of a longer path, half as many steps are given at each end.
const MAX_HOPS: usize = 30;
const MAX_BRANCHES: usize = 15;
/// A part of what an object retains is listed from this fraction of it.
const LEAST_FRACTION: u64 = 20;

/// For `assertNoLeak`. `series` has the heap after each round, with the number of runs before it.
pub fn leak(series: &[(&Snapshot, u64)], leftovers: &Leftovers) -> String {
    let (heaps, runs): (Vec<&Snapshot>, Vec<u64>) = series.iter().copied().unzip();
    let (last, suspects) = (heaps[heaps.len() - 1], &leftovers.suspects);
    let (all_runs, measured_runs) = (runs[runs.len() - 1], runs[runs.len() - 1] - runs[0]);
    let mut text = match suspects.first() {
        Some(first) => {
            let bytes = first.growth.as_ref().map_or(0, |growth| growth.bytes_delta().max(0) as u64);
            let (each, headline) = (size(bytes.div_ceil(measured_runs)), Wording::new(last, first).headline);
            format!(
                "Each run leaks {each}. After {} runs, {}\n",
                number(all_runs),
                printable(&uncapitalised(&headline))
            )
        }
        None => {
            let bytes: f64 = leftovers.classes.iter().map(|class| class.bytes).sum();
            format!("Each run leaks {}, and {} runs do not stop it\n", size(bytes.ceil() as u64), number(all_runs))
        }
    };
    let runs: Vec<String> = runs.into_iter().map(number).collect();
    text += &format!("\nThe heap after {} runs:\n", words::listed(&runs, runs.len()));
    text += &leaks::rows_in_full(last, &suspects[..suspects.len().min(SCREEN_SUSPECTS)]);
    if suspects.is_empty() {
        let graph = Graph::new(last);
        for class in leftovers.classes.iter().take(MAX_CLASSES) {
            let holding =
                last.nodes.iter().filter_map(|node| Some((node.type_named(&class.name)?.bytes.peak(), node.id)));
            if let Some((_, node)) = holding.max() {
                text += &format!("  most {} are at {}\n", short_type(&class.name), words::short_path(&graph, node));
            }
        }
    }
    let classes: Vec<String> = leftovers.classes.iter().map(added_by_a_run).collect();
    if !classes.is_empty() {
        text += &format!("\n{}", hanging("", &format!("Each run adds {}.", words::listed(&classes, MAX_CLASSES))));
    }
    text + "If this is a cache that takes more runs to fill, give their number: assertNoLeak(warmUpRuns, scenario).\n"
}

/// A headline starts with a Java name, or else with these words.
fn uncapitalised(headline: &str) -> String {
    headline.strip_prefix("A local ").map_or_else(|| headline.to_owned(), |rest| format!("a local {rest}"))
}

fn added_by_a_run(class: &ClassGrowth) -> String {
    let name = short_type(&class.name);
    match class.objects {
        ..0.005 => format!("{} to {name}", size(class.bytes.ceil() as u64)),
        ..0.95 => format!("{:.2} {name}", class.objects),
        objects => format!("{} {name}", number(objects.round() as u64)),
    }
}

/// For `assertCollectable`.
pub fn keepers(keepers: &Keepers) -> String {
    let to_change = |path: &Vec<Hop>| path.iter().rfind(|hop| hop.is_to_change).or(path.last()).map(hop_name);
    let mut names: Vec<String> = keepers.paths.iter().filter_map(to_change).collect();
    names.dedup();
    names.extend(keepers.has_more.then(|| "more".to_owned()));
    let (class, holders) = (short_type(&keepers.class), words::listed(&names, names.len()));
    let mut text = format!("The {class} is still held by {holders}, and retains {}\n", size(keepers.bytes));
    for path in &keepers.paths {
        let is_shown = |at: &usize| *at < MAX_HOPS / 2 || at + MAX_HOPS / 2 >= path.len();
        let width = (0..path.len()).filter(is_shown).map(|at| hop_name(&path[at]).chars().count()).max().unwrap_or(0);
        text += "\n";
        for (at, hop) in path.iter().enumerate() {
            if is_shown(&at) {
                let arrow = if at == 0 { "   " } else { "-> " };
                let mark = if hop.is_to_change { "  <- let go here" } else { "" };
                text += &format!("  {arrow}{:width$}  {}{mark}\n", hop_name(hop), short_type(&hop.class));
            } else if at == MAX_HOPS / 2 {
                text += &format!("  -> ({} steps)\n", number((path.len() - MAX_HOPS) as u64));
            }
        }
        if path.last().is_some_and(|last| last.class != keepers.class) {
            text += &format!("  -> {:width$}  {class}\n", "(in it)");
        }
    }
    text
}

fn hop_name(hop: &Hop) -> String {
    if let Some(class) = &hop.class_of {
        return format!("the class of a {}", short_type(class));
    }
    let member = source::member(&hop.name);
    let name = printable(&member);
    match hop.times {
        _ if hop.is_local => format!("a local of {name}"),
        _ if hop.is_thread_local => format!("the ThreadLocal {name}"),
        1 => name.into_owned(),
        times => format!("{name} ×{}", number(times)),
    }
}

/// For `assertRetainsAtMost`. `retained` is a snapshot of what an object of `class` retains, which is `bytes`.
pub fn too_large(class: &str, bytes: u64, limit: u64, retained: &Snapshot) -> String {
    let mut text = format!("The {} retains {}\n\n", short_type(class), check::against(Some(bytes), limit, size));
    let tree: &[Branch] = retained.retention.as_ref().map_or(&[], |retention| &retention.tree);
    // A branch is no larger than its parent, which comes before it. So the largest ones form a tree.
    let mut listed: Vec<usize> = (0..tree.len()).filter(|&at| tree[at].bytes >= bytes / LEAST_FRACTION).collect();
    listed.sort_by_key(|&at| std::cmp::Reverse(tree[at].bytes));
    listed.truncate(MAX_BRANCHES);
    let below = |parent: Option<u32>| listed.iter().rev().copied().filter(move |&at| tree[at].parent == parent);
    let mut pending: Vec<(usize, usize)> = below(None).map(|at| (at, 0)).collect();
    while let Some((at, depth)) = pending.pop() {
        let Branch { name, class, count, bytes: part, parent, .. } = &tree[at];
        let field = match name.contains('.') || (parent.is_some() && !name.is_empty()) {
            true => format!("{}: ", printable(&source::member(name))),
            false => String::new(),
        };
        let (share, indent) = (words::share(*part, bytes), "  ".repeat(depth));
        text += &format!("{share:>5} {:>9}   {indent}{field}{} {}\n", size(*part), number(*count), short_type(class));
        pending.extend(below(Some(at as u32)).map(|child| (child, depth + 1)));
    }
    text
}

/// For an assertion on nulls, sharing or a tree.
pub fn refuted(claim: &Claim, Counterexample { flaw, class, examples, .. }: &Counterexample) -> String {
    let (class, count) = (short_type(class), |count: usize| number(count as u64));
    let subject = match claim {
        Claim::NeverNull(path) | Claim::NotShared(path) => printable(path).into_owned(),
        Claim::Tree(fields) => format!("No tree through {}", words::listed(fields, fields.len())),
    };
    let (found, at_fault) = match *flaw {
        Flaw::Nulls { nulls, pointers } => (format!("null in {} of {}", count(nulls), count(pointers)), nulls),
        Flaw::Shared { pointers, others } => {
            let more = match others {
                0 => String::new(),
                1 => ", and 1 more object is shared".to_owned(),
                _ => format!(", and {} more objects are shared", count(others)),
            };
            (format!("{} pointers lead to one {class}{more}", count(pointers)), pointers)
        }
        Flaw::Cycle(ref start) => (format!("a cycle leads back to the {class} at {}", printable(start)), 1),
    };
    let mut text = format!("{subject}: {found}\n\n");
    examples.iter().for_each(|example| text += &format!("  at {}\n", printable(example)));
    if at_fault > examples.len() {
        text += &format!("  and {} more\n", count(at_fault - examples.len()));
    }
    text
}

/// The same text with no arrows and such, which many build logs show as question marks.
pub fn plain(text: &str) -> String {
    let signs = [('→', "->"), ('←', "<-"), ('…', "..."), ('×', "x"), ('–', "-")];
    signs.into_iter().fold(text.to_owned(), |text, (sign, plain)| text.replace(sign, plain))
}
