//! Numbers, names and properties in a Java developer's words, for every output.

use std::borrow::Cow;

use heapabs_core::Route;
use heapabs_core::dominators::Retained;
use heapabs_core::graph::{Graph, Path};
use heapabs_core::heap::RootKind;
use heapabs_core::snapshot::{Interval, Node, NodeId, NodeType, Shape, ShapeKind};
pub use heapabs_core::text::number;
use heapabs_core::text::source;

/// The region of what the JVM and the JDK's statics keep for themselves.
pub(crate) const RUNTIME: &str = "JVM and JDK internals";

/// `text` with the characters that would steer a terminal, or reorder a line, written as escapes.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |letter: char| {
        letter.is_control()
            || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(steers) {
        return text.into();
    }
    let escape = |letter: char| if steers(letter) { format!("\\u{:04x}", letter as u32) } else { letter.into() };
    text.chars().map(escape).collect::<String>().into()
}

/// `96 B`, `1.5 MB`; a kB is 1,000 bytes.
pub fn size(bytes: u64) -> String {
    let (mut value, mut unit) = (bytes as f64, "B");
    for larger in ["kB", "MB", "GB", "TB"] {
        if value >= 999.5 {
            (value, unit) = (value / 1000.0, larger);
        }
    }
    if unit != "B" && value < 99.95 { format!("{value:.1} {unit}") } else { format!("{value:.0} {unit}") }
}

/// `+1.5 MB` or `-96 B`.
pub fn signed_size(bytes: i64) -> String {
    format!("{}{}", if bytes < 0 { '-' } else { '+' }, size(bytes.unsigned_abs()))
}

/// `4`, `4–9` or `4+`.
pub fn count(interval: Interval) -> String {
    range(interval, number)
}

/// `96 B`, `96 B–1.5 MB` or `96 B+`.
pub fn bytes(interval: Interval) -> String {
    range(interval, size)
}

fn range(interval: Interval, write: fn(u64) -> String) -> String {
    match (write(interval.low), interval.high.map(write)) {
        (low, None) => low + "+",
        (low, Some(high)) if high == low => low,
        (low, Some(high)) => format!("{low}–{high}"),
    }
}

/// `38%`, or `<1%` for a part that is not nothing.
pub fn share(part: u64, whole: u64) -> String {
    let percent = 100.0 * part as f64 / whole.max(1) as f64;
    if part > 0 && percent < 0.5 { "<1%".to_owned() } else { format!("{percent:.0}%") }
}

/// A class name without its package, made [`printable`].
pub fn short_type(name: &str) -> Cow<'_, str> {
    if name == heapabs_core::snapshot::RUNTIME {
        return RUNTIME.into();
    }
    printable_name(source::class(name))
}

/// A root's name without its package: `Shop.cart`.
pub fn short_root(name: &str, kind: RootKind) -> Cow<'_, str> {
    printable_name(kind.in_source(name))
}

/// A field's name as in its source, made [`printable`].
pub fn field(label: &str) -> Cow<'_, str> {
    printable_name(source::field(label))
}

/// The same for several, [`listed`].
pub fn fields(labels: &[impl AsRef<str>], at_most: usize) -> String {
    listed(&Vec::from_iter(labels.iter().map(|label| source::field(label.as_ref()))), at_most)
}

fn printable_name(name: Cow<'_, str>) -> Cow<'_, str> {
    match name {
        Cow::Borrowed(name) => printable(name),
        Cow::Owned(name) => printable(&name).into_owned().into(),
    }
}

/// A path without packages, made [`printable`]: `Shop.cart → Cart.items[]`.
pub fn path(path: &Path) -> String {
    route(&path.clone().into())
}

/// The same for a route.
pub fn route(route: &Route) -> String {
    printable(&route.parts().concat()).into_owned()
}

/// The path to `node` on one line.
pub fn short_path(graph: &Graph, node: NodeId) -> String {
    const ROOM: usize = 80;
    printable(&Route::from(graph.path_to(node)).shortened(ROOM)).into_owned()
}

/// A type with its container size: `Point[4]`, `byte[0–12]`, `ArrayList(3)`, `Face`.
pub fn sized_type(of: &NodeType) -> String {
    let name = short_type(&of.name);
    match (&of.container, name.find("[]")) {
        (Some(container), Some(at)) => format!("{}[{}]{}", &name[..at], count(container.size), &name[at + 2..]),
        (Some(container), None) => format!("{name}({})", count(container.size)),
        (None, _) => name.into_owned(),
    }
}

/// A region's largest types, the program's before its collections: `Add, Mult, Sub` or `Page, Row and 86 more types`.
pub fn types(node: &Node, at_most: usize) -> String {
    let shown = if node.types.len() > at_most { at_most.max(2) - 1 } else { at_most };
    let mut types: Vec<&NodeType> = node.types.iter().collect();
    types.sort_by_key(|of| of.library || of.bytes.peak() < node.bytes.peak() / 50);
    let names = types.into_iter().take(shown).map(sized_type).collect::<Vec<_>>().join(", ");
    match node.types.len().saturating_sub(shown) {
        0 => names,
        1 => format!("{names} and 1 more type"),
        more => format!("{names} and {more} more types"),
    }
}

/// `one Scene`, `62,912 XYDataItem`, or `4 objects: Add, Mult, Sub`.
pub fn objects(node: &Node) -> String {
    match node.types.len() {
        _ if node.is_runtime() => RUNTIME.to_owned(),
        1 if node.count.exact() == Some(1) => format!("one {}", types(node, 1)),
        1 => format!("{} {}", count(node.count), types(node, 1)),
        _ => format!("{} objects: {}", count(node.count), types(node, 3)),
    }
}

/// `a`, `a and b`, `a, b and c`, or `a, b and 7 more`, made [`printable`].
pub fn listed(names: &[impl AsRef<str>], at_most: usize) -> String {
    let mut names: Vec<String> = names.iter().map(|name| printable(name.as_ref()).into_owned()).collect();
    if names.len() > at_most {
        let more = names.drain(at_most.max(2) - 1..).count();
        names.push(format!("{more} more"));
    }
    heapabs_core::text::listed(names)
}

/// Whether it goes without saying which heap a finding is true of.
pub(crate) fn is_one_whole_heap(snapshot: &heapabs_core::Snapshot) -> bool {
    snapshot.capture.heaps <= 1 && snapshot.capture.complete
}

/// A finding's advice, with the heaps that it is true of unless that goes without saying.
pub(crate) fn advice(snapshot: &heapabs_core::Snapshot, finding: &heapabs_core::findings::Finding) -> String {
    printable(if is_one_whole_heap(snapshot) { finding.refactoring_and_scope().0 } else { &finding.advice })
        .into_owned()
}

/// `a tree through l and r, with the back pointer parent`.
pub fn shape(shape: &Shape) -> String {
    let form = match shape.shape {
        ShapeKind::Tree if shape.list => "a list",
        ShapeKind::Tree => "a tree",
        ShapeKind::Dag => "no cycles",
        ShapeKind::Cycle => "cycles",
        _ => "any shape",
    };
    let text = format!("{form} through {}", fields(&shape.labels, 3));
    match shape.back.len() {
        0 => text,
        1 => format!("{text}, with the back pointer {}", fields(&shape.back, 1)),
        _ => format!("{text}, with the back pointers {}", fields(&shape.back, 3)),
    }
}

/// `keeps 1.5 MB alive`, with a word where that is only a bound.
pub(crate) fn keeps_alive(retained: Retained) -> String {
    match retained {
        Retained::Exactly(bytes) => format!("keeps {} alive", size(bytes)),
        Retained::AtLeast(bytes) => format!("keeps at least {} alive", size(bytes)),
        Retained::UpToAbout(bytes) => format!("keeps up to about {} alive", size(bytes)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_write_them() {
        assert_eq!([0, 999, 62_912, 1_000_000].map(number), ["0", "999", "62,912", "1,000,000"]);
        assert_eq!([96, 999, 1_000, 99_960, 999_600].map(size), ["96 B", "999 B", "1.0 kB", "100 kB", "1.0 MB"]);
        assert_eq!(count(Interval::between(4, 9)), "4–9");
        assert_eq!(count(Interval { low: 4, high: None }), "4+");
    }

    #[test]
    fn a_name_cannot_steer_the_terminal() {
        assert_eq!(short_type("a.B\u{1b}[2J\n\u{202e}𝒳"), "B\\u001b[2J\\u000a\\u202e𝒳");
    }
}
