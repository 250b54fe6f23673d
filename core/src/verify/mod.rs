//! The concretisation relation γ (paper §2.4), as a checker: is a heap one of those that a snapshot stands for?
//!
//! It shares no logic with the abstraction, merge or compare, so that it can catch their faults. It finds the
//! embedding itself and measures every quantity again, in linear time and without recursion.

mod embedding;
mod folding;
mod ledger;
mod objects;
mod shapes;

use crate::{Abstraction, Snapshot};

/// A statement of a snapshot that is false of a heap.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Violation(String);

/// Checks an abstraction from end to end: the folding against the concrete heap, then [`check`] on its own snapshot.
pub fn verify(abstraction: &Abstraction) -> Result<(), Violation> {
    folding::check(abstraction.folded(), abstraction.snapshot())?;
    check(abstraction, abstraction.snapshot())
}

/// Checks that the folded heap of `abstraction` is in γ(`snapshot`), which may be any snapshot, a merged one too.
/// What is `outside` the graph plays no part.
pub fn check(abstraction: &Abstraction, snapshot: &Snapshot) -> Result<(), Violation> {
    let heap = abstraction.folded();
    let mut ledger = ledger::Ledger::of(snapshot);
    let embedding = embedding::embed(heap, snapshot, &mut ledger)?;
    objects::check(heap, snapshot, &embedding, &mut ledger)?;
    ledger.balance(snapshot)?;
    shapes::check(heap, snapshot, &embedding)
}

/// Returns a [`Violation`] with a formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::verify::Violation(format!($($message)+)));
        }
    };
}
use require;

/// A node in a message: `node 3 (a.Add)`.
fn named(snapshot: &Snapshot, node: crate::snapshot::NodeId) -> String {
    format!("node {node} ({})", snapshot.node(node).types.first().map_or("no type", |of| &of.name))
}
