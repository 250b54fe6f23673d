//! Growth as a tree of paths. One structure is many regions, and its total says more than a line for each of them.

use std::cmp::Reverse;

use heapabs_core::Route;
use heapabs_core::diff::{Change, ChangeKind};
use heapabs_core::snapshot::RUNTIME;

use super::compare::{left_out, type_names};
use crate::words::{self, route, signed_size};

const ARROW: &str = " → ";
const OWN_OBJECTS: &str = "the JVM's and the JDK's own objects";
/// A summary leaves out what is below one part in so many of the larger of growth and shrinkage.
const NOISE: i64 = 200;
/// In a summary, a branch with all but one part in so many of its holder's change takes the holder's line.
const PASSED_ON: i64 = 50;

/// The sections on what grew and on what shrank, the first in at most `limit` lines, the second in half as many.
pub(super) fn sections(changes: &[Change], limit: Option<usize>) -> String {
    let mut trees = [Branch::default(), Branch::default()];
    for part in changes.iter().flat_map(parts).filter(|part| part.bytes != 0) {
        trees[usize::from(part.bytes < 0)].add(part);
    }
    let least = limit.map_or(0, |_| trees[0].bytes.max(trees[1].bytes) / NOISE);
    let sections = trees.iter().zip([("Grown", 1, limit), ("Shrunk", -1, limit.map(|limit| limit / 2))]);
    sections.map(|(tree, (title, sign, limit))| section(tree, title, sign, least, limit)).collect()
}

/// The bytes that came or went at one path.
struct Part {
    steps: Vec<String>,
    bytes: i64,
    what: String,
}

/// A change, divided among its holders where what they own explains it.
fn parts(change: &Change) -> Vec<Part> {
    let is_runtime = change.types == [RUNTIME];
    let types = type_names(&change.types);
    let part = |path: &Route, bytes: i64, what: String| match is_runtime {
        true => Part { steps: vec![OWN_OBJECTS.to_owned(), route(path)], bytes, what: String::new() },
        false => Part { steps: path.parts().iter().map(|step| words::printable(step).into()).collect(), bytes, what },
    };
    let rest = change.bytes_delta - change.holders.iter().map(|holder| holder.bytes_delta).sum::<i64>();
    // Objects that only became shared, or ceased to be, have not moved.
    if change.holders.len() < 2 || rest.abs() > change.bytes_delta.abs() / 2 {
        let [before, after] = change.count.map(words::number);
        let what = match change.kind {
            ChangeKind::Added => format!("new: {after} {types}"),
            ChangeKind::Removed => format!("gone: {before} {types}"),
            _ if change.count_delta == 0 => format!("{after} {types}, {}", change.bytes.map(words::size).join(ARROW)),
            _ => format!("{before} → {after} {types}"),
        };
        return vec![part(&change.path, change.bytes_delta, what)];
    }
    let counted = |count: i64| match count {
        0 => types.clone(),
        _ => format!("{} {} {types}", words::number(count.unsigned_abs()), if count < 0 { "fewer" } else { "more" }),
    };
    let owned = change.holders.iter().map(|holder| part(&holder.path, holder.bytes_delta, counted(holder.count_delta)));
    owned.chain([part(&change.path, rest, format!("shared {types}"))]).collect()
}

#[derive(Default)]
struct Branch {
    step: String,
    /// Of this path and all below it, without the sign.
    bytes: i64,
    /// The largest part at this very path.
    own: Option<(i64, String)>,
    below: Vec<Branch>,
}

impl Branch {
    fn add(&mut self, part: Part) {
        let (mut branch, bytes) = (self, part.bytes.abs());
        for step in part.steps {
            branch.bytes += bytes;
            let at = branch.below.iter().position(|known| known.step == step).unwrap_or(branch.below.len());
            if at == branch.below.len() {
                branch.below.push(Branch { step, ..Branch::default() });
            }
            branch = &mut branch.below[at];
        }
        branch.bytes += bytes;
        branch.own = branch.own.take().max(Some((bytes, part.what)));
    }

    fn largest_first(&self) -> Vec<&Branch> {
        let mut below: Vec<&Branch> = self.below.iter().collect();
        below.sort_by_key(|branch| (Reverse(branch.bytes), &branch.step));
        below
    }
}

struct Line<'a> {
    depth: usize,
    path: String,
    branch: &'a Branch,
}

fn section(tree: &Branch, title: &str, sign: i64, least: i64, limit: Option<usize>) -> String {
    let mut lines = Vec::new();
    let mut pending: Vec<(usize, &Branch)> = tree.largest_first().into_iter().rev().map(|top| (0, top)).collect();
    while let Some((depth, mut branch)) = pending.pop() {
        let mut path = branch.step.trim_start().to_owned();
        while let Some(&main) = branch.largest_first().first()
            && branch.step != OWN_OBJECTS
            && branch.bytes - main.bytes <= limit.map_or(0, |_| branch.bytes / PASSED_ON)
        {
            (path, branch) = (path + &main.step, main);
        }
        pending.extend(branch.largest_first().into_iter().rev().map(|below| (depth + 1, below)));
        lines.push(Line { depth, path, branch });
    }

    // Depth counts against a line, so that a structure's details do not crowd out the next structure.
    let mut shown: Vec<usize> = (0..lines.len()).filter(|&at| lines[at].branch.bytes >= least).collect();
    shown.sort_by_key(|&at| Reverse(lines[at].branch.bytes >> lines[at].depth.min(8)));
    shown.truncate(limit.unwrap_or(usize::MAX));
    shown.sort_unstable();
    let write = |&at: &usize| {
        let Line { depth, path, branch } = &lines[at];
        let what = branch.own.as_ref().map_or("", |(_, what)| what);
        let line = format!("{:>10}  {}{path}  {what}", signed_size(sign * branch.bytes), "  ".repeat(*depth));
        line.trim_end().to_owned() + "\n"
    };
    match shown.len() {
        0 => String::new(),
        count => format!("\n{title}\n{}{}", shown.iter().map(write).collect::<String>(), left_out(lines.len(), count)),
    }
}
