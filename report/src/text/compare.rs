//! The reasons why one snapshot is not within another.

use heapabs_core::Route;
use heapabs_core::compare::{Cause, Reason};
use heapabs_core::snapshot::ShapeKind;

use super::words;

/// The verdict on the snapshots called `a` and `b`, and the first `limit` reasons.
pub fn comparison(a: &str, b: &str, reasons: &[Reason], limit: usize) -> String {
    let (a, b) = (words::printable(a), words::printable(b));
    if reasons.is_empty() {
        return format!("{a} is within {b}\n");
    }
    let mut text = format!("{a} (now) is not within {b} (was):\n");
    for Reason { path, types, cause, .. } in reasons.iter().take(limit) {
        let place = path.as_ref().map_or("the whole heap".to_owned(), route);
        text += &format!("  {place}: {}\n", because(cause, &type_names(types)));
    }
    text + &left_out(reasons.len(), limit)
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
            format!("{types}: was {} {of}, now {}", words::count(*allowed), words::count(*found))
        }
        _ => "differs".to_owned(),
    }
}

/// A route without its root's package: `Shop.cart → items[]`.
pub fn route(route: &Route) -> String {
    format!("{}{}", words::short_root(&route.root, route.kind), words::printable(&route.steps))
}

/// `Add, Mult and Sub`.
pub(super) fn type_names(types: &[String]) -> String {
    words::listed(&types.iter().map(|name| words::short_type(name)).collect::<Vec<_>>(), 3)
}

/// The line that stands for the items past `limit`, if there are any.
pub(super) fn left_out(items: usize, limit: usize) -> String {
    match items.saturating_sub(limit) {
        0 => String::new(),
        more => format!("  and {} more (--all shows them)\n", words::number(more as u64)),
    }
}
