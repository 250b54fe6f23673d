//! Retained sizes against a naive oracle, and the holders and suspects of drawn heaps.

mod holders;
mod oracle;
mod series;
mod sites;

use heapabs_core::snapshot::Holder;
use heapabs_core::{Snapshot, sketch};

/// `count` statements, made from their number.
fn many(count: usize, statement: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| statement(index) + "\n").collect()
}

/// `a0, a1, …`
fn names(prefix: &str, count: usize) -> String {
    (0..count).map(|index| format!("{prefix}{index}")).collect::<Vec<_>>().join(", ")
}

/// A list named `name` of `count` objects of `class`, each with an array of `bytes`.
fn list(name: &str, class: &str, count: usize, bytes: usize) -> String {
    let element =
        |index| format!("{name}_{index}: {class} {{ data: {name}_d{index} }}; {name}_d{index}: byte[{bytes}]");
    format!("{name}: ArrayList [{}]\n{}", names(&format!("{name}_"), count), many(count, element))
}

fn holders_of(text: &str) -> Vec<Holder> {
    let snapshot: Snapshot = sketch::snapshot(text);
    snapshot.retention.expect("one heap has retention").holders
}
