//! When and how a snapshot was taken.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::RootSet;
use crate::heap::Layout;

/// Where a snapshot came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Source {
    /// A walk of a running JVM.
    #[default]
    Agent,
    /// A heap dump.
    Dump,
    /// A merge of other snapshots.
    Merge,
}

/// When and how the heap was taken. The abstraction fills `layout`, `roots` and `library`; the source fills the rest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Capture {
    /// The method at whose entry the heap was taken, as `pkg.Class.method`.
    pub method: Option<String>,
    /// How long the JVM was stopped.
    pub pause_ms: Option<f64>,
    /// False if part of the heap is missing, as from a truncated dump. `warnings` then says what.
    pub complete: bool,
    /// Where the snapshot came from.
    pub source: Source,
    /// Why the agent took it: `sampling`, `at`, `exit`, `attach`, `request` or `out-of-memory`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trigger: Option<String>,
    /// How the agent told objects apart: `tags` or `addresses`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub walk: Option<String>,
    /// How long the agent took to abstract the heap, after the walk.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub abstraction_ms: Option<f64>,
    /// When it was taken, in milliseconds since 1970. A series is ordered by this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_ms: Option<u64>,
    /// The JVM's name and version.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jvm: Option<String>,
    /// The JVM's object layout. A merge of heaps with different layouts has none.
    pub layout: Option<Layout>,
    /// Which roots the heap was taken from.
    pub roots: RootSet,
    /// The rules for what is a library class: prefixes, those that start with `-` being exceptions, sorted.
    pub library: Vec<String>,
    /// The number of heaps that the snapshot stands for: more than 1 after a merge.
    pub heaps: u64,
    /// What a reader should know about the source, one sentence each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Default for Capture {
    fn default() -> Capture {
        Capture {
            method: None,
            pause_ms: None,
            complete: true,
            source: Source::default(),
            trigger: None,
            walk: None,
            abstraction_ms: None,
            time_ms: None,
            jvm: None,
            layout: None,
            roots: RootSet::default(),
            library: Vec::new(),
            heaps: 1,
            warnings: Vec::new(),
        }
    }
}
