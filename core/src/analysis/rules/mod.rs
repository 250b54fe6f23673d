//! Assertions on a heap, for CI: rule files, a baseline, and a first rule file for a given heap.
//!
//! An assertion holds only if the snapshot makes it certain, in every heap that it stands for.

mod baseline;
mod file;
mod held;
mod judge;
mod names;
mod path;
mod suggest;

use serde::Serialize;

#[doc(inline)]
pub use crate::text::{parse_percent, parse_size};
pub use baseline::{Excess, Tolerance, excesses};
pub use suggest::suggest;

use crate::snapshot::Shape;
use crate::snapshot::graph::Graph;
use crate::text::hint;
use crate::{Route, Snapshot};

/// The content of a rule file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rules(Vec<Rule>);

/// Some objects, and what must be true of them. It has a type, a path or both.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Rule {
    name: Option<String>,
    of_type: Option<OnLine<String>>,
    path: Option<OnLine<String>>,
    /// Whether its names are meant as they stand, however much they look like slips.
    exact: bool,
    assertions: Vec<OnLine<Assertion>>,
}

/// A line's number, counted from 1, and what it says.
type OnLine<T> = (usize, T);

/// What a rule asks of its objects.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "assertion", content = "expected", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Assertion {
    /// They take at most so many bytes; on a path, with all that they may keep alive.
    MaxBytes(u64),
    /// There are at most so many; on a path to collections, at most so many elements.
    MaxObjects(u64),
    /// There are none.
    Absent,
    /// These fields form a tree or, if none is named, all the pointers of the structure but its back pointers do.
    Tree(Vec<String>),
    /// No two of the pointers to them lead to the same object.
    NotShared,
    /// The path's last step never meets a null.
    NeverNull,
}

/// How one assertion fared.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The assertion's line in the file.
    pub line: usize,
    /// The name that the file gives the rule.
    pub name: Option<String>,
    /// The rule's type and path, as written.
    pub subject: String,
    /// What was asked.
    #[serde(flatten)]
    pub assertion: Assertion,
    /// Whether it is certain.
    pub holds: bool,
    /// For a limit or an absence: the most bytes or objects that there may be, unless nothing bounds them.
    pub found: Option<u64>,
    /// For a tree that fails: what the structure forms instead.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shapes: Vec<Shape>,
    /// For a failure: the way from a root to where it is, or to most of it.
    pub path: Option<Route>,
    /// For a limit on the bytes of a path: whether `found` is their retained size, and not only a bound on it.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub exact: bool,
    /// For a rule that holds because its class is absent: why its name may be wrong.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

/// A fault in a rule file, or a rule that matches nothing in a heap.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, thiserror::Error)]
#[error("line {line}: {message}")]
#[non_exhaustive]
pub struct RuleError {
    /// Counted from 1.
    pub line: usize,
    /// The cause and the remedy.
    pub message: String,
}

impl Rules {
    /// Reads a rule file, in UTF-8 or UTF-16. It fails with every fault that it finds, in the order of their lines.
    pub fn parse(file: &[u8]) -> Result<Rules, Vec<RuleError>> {
        file::parse(file).map(Rules)
    }

    /// An outcome for each assertion, or an error in the place of those that say nothing about this heap.
    pub fn check(&self, snapshot: &Snapshot) -> Vec<Result<Outcome, RuleError>> {
        let graph = Graph::new(snapshot);
        self.0.iter().flat_map(|rule| judge::judge(&graph, rule)).collect()
    }
}
