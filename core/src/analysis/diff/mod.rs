//! What changed between two snapshots, and what keeps growing over a series.
//!
//! Objects have no identity across heaps, so it is structures that are matched. Of an interval, the
//! [`peak`](crate::snapshot::Interval::peak) is used.

mod cells;
mod changes;
mod exact;
mod held;
mod matching;
mod suspects;

use serde::Serialize;

pub use super::trend::MIN_SERIES;
pub use changes::diff;
pub use suspects::{Suspect, suspects};

use crate::Route;
use crate::snapshot::{Interval, NodeId, Shape};

/// The difference between an earlier and a later snapshot.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// The growth of the whole heap.
    pub bytes_delta: i64,
    /// The structures that changed, largest growth first. Their growth sums to that of the heap.
    pub changes: Vec<Change>,
    /// Every structure, changed or not. Each node of either snapshot is in exactly one.
    #[serde(skip)]
    pub matches: Vec<Match>,
}

/// The nodes that are one structure. There are several on a side if the other snapshot has them as one region.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Match {
    /// In the earlier snapshot, largest first; none if the structure was added.
    pub before: Vec<NodeId>,
    /// In the later snapshot, largest first; none if the structure was removed.
    pub after: Vec<NodeId>,
}

/// How one structure changed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// The way from a root: of several, the one through which most of the change came.
    pub path: Route,
    /// Its types in either snapshot, those that changed most in size first.
    pub types: Vec<String>,
    /// The growth in objects.
    pub count_delta: i64,
    /// The growth in bytes.
    pub bytes_delta: i64,
    /// The kind of change.
    pub kind: ChangeKind,
    /// Its objects, before and after.
    pub count: [u64; 2],
    /// Its size, before and after.
    pub bytes: [u64; 2],
    /// Its nodes.
    pub nodes: Match,
    /// For a structure with several holders, or the JVM's own objects: the growth of what each holder owns, largest
    /// change first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub holders: Vec<Holder>,
    /// What became true or false of it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub facts: Vec<Fact>,
}

/// What happened to a structure's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ChangeKind {
    /// Only the later snapshot has it.
    Added,
    /// Only the earlier snapshot has it.
    Removed,
    /// It takes more bytes.
    Grown,
    /// It takes fewer bytes.
    Shrunk,
    /// It takes the same bytes, and changed in another way.
    Changed,
}

/// The part of a change that one field or static owns.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Holder {
    /// The way to the objects.
    pub path: Route,
    /// The growth in objects.
    pub count_delta: i64,
    /// The growth in bytes.
    pub bytes_delta: i64,
}

/// A change of type, shape, sharing or nullity.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fact {
    /// The structure holds other types.
    Types {
        /// Those that only the later snapshot has there.
        added: Vec<String>,
        /// Those that only the earlier snapshot has there.
        removed: Vec<String>,
    },
    /// The pointers inside it form something else.
    Shape {
        /// What they formed.
        before: Vec<Shape>,
        /// What they form.
        after: Vec<Shape>,
    },
    /// Pointers from it began or ceased to share their targets.
    Sharing {
        /// The way along those pointers.
        path: Route,
        /// Whether they share targets now.
        shared: bool,
    },
    /// A field or element of it began or ceased to hold null.
    Nullity {
        /// The way to the field.
        path: Route,
        /// Whether it may be null now.
        nullable: bool,
    },
}

fn delta(before: Interval, after: Interval) -> i64 {
    let signed = |interval: Interval| i64::try_from(interval.peak()).unwrap_or(i64::MAX);
    signed(after) - signed(before)
}
