//! The reasons why one snapshot is not within another.

use std::collections::BTreeSet;

use heapabs_core::Route;
use heapabs_core::compare::{Cause, Reason};
use heapabs_core::heap::RootKind;
use heapabs_core::snapshot::ShapeKind;

use crate::words::{self, route};

/// The verdict on the snapshots called `a` and `b`, and the reasons: all, or a summary of `limit` for each section.
pub fn comparison(a: &str, b: &str, reasons: &[Reason], limit: Option<usize>) -> String {
    let (a, b) = (words::printable(a), words::printable(b));
    if reasons.is_empty() {
        return format!("{a} is within {b}\n");
    }
    let (frames, rest): (Vec<&Reason>, Vec<&Reason>) = reasons.iter().partition(|of| limit.is_some() && is_frame(of));
    let mut text = format!("{a} (now) is not within {b} (was)\n");
    for (title, is_size) in [("Structure", false), ("Sizes (--ignore-sizes leaves them out)", true)] {
        let lines = rest.iter().filter(|reason| reason.cause.is_size() == is_size).map(|reason| {
            let place = reason.path.as_ref().map_or("the whole heap".to_owned(), route);
            format!("  {place}: {}\n", because(&reason.cause, &type_names(&reason.types)))
        });
        text += &section(title, lines.collect(), limit);
    }
    if !frames.is_empty() {
        let names: BTreeSet<String> = frames.iter().flat_map(|reason| &reason.path).map(route).collect();
        text += &format!(
            "\nOther methods are running, or hold other types: {}.\nTake both at one method (--at) to line them up; \
             --all shows each.\n",
            words::listed(&Vec::from_iter(names), 3)
        );
    }
    text
}

/// Whether it only says that a parameter or a local is there in one of the two.
fn is_frame(reason: &Reason) -> bool {
    let is_variable = |path: &Route| {
        matches!(path.kind, RootKind::Parameter | RootKind::Local) && matches!(path.steps.as_str(), "" | "()")
    };
    matches!(reason.cause, Cause::New | Cause::Missing) && reason.path.as_ref().is_some_and(is_variable)
}

fn because(cause: &Cause, types: &str) -> String {
    match cause {
        Cause::New => format!("never held {types}, now does"),
        Cause::Joined { with } => format!("was apart from {}, now is one region with it", route(with)),
        Cause::Shared => "was never shared, now is".to_owned(),
        Cause::Null => "was never null, now may be".to_owned(),
        Cause::NotNull => format!("was always null in {types}, now is set"),
        Cause::Shape { expected } => {
            let verb = if expected.shape == ShapeKind::Tree { "was" } else { "had" };
            format!("{verb} {}, which is no longer certain", words::shape(expected))
        }
        Cause::Missing => format!("always held {types}, now holds none"),
        // Bytes are not rounded here, or two sizes that differ could read the same.
        Cause::Size { of, found, allowed } => {
            format!("was {} {of}, now {} ({types})", words::count(*allowed), words::count(*found))
        }
        _ => "differs".to_owned(),
    }
}

/// `Add, Mult and Sub`, or `Add, Mult and 7 more types`.
pub(super) fn type_names(types: &[String]) -> String {
    const SHOWN: usize = 3;
    let listed = words::listed(&types.iter().map(|name| words::short_type(name)).collect::<Vec<_>>(), SHOWN);
    if types.len() > SHOWN { listed + " types" } else { listed }
}

/// The first `limit` of `items` under a title, or nothing if there are none.
pub(super) fn section(title: &str, items: Vec<String>, limit: Option<usize>) -> String {
    match items.len().min(limit.unwrap_or(usize::MAX)) {
        0 => String::new(),
        shown => format!("\n{title}\n{}{}", items[..shown].concat(), left_out(items.len(), shown)),
    }
}

/// The line that stands for the items that are not shown, if there are any.
pub(super) fn left_out(items: usize, shown: usize) -> String {
    match items - shown {
        0 => String::new(),
        more => format!("  and {} more (--all shows them)\n", words::number(more as u64)),
    }
}
