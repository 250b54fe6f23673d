//! The snapshot: an abstract heap graph (paper §2.3), as it is stored. It holds names and numbers, never a heap value.
//!
//! Every quantity is an [`Interval`] that holds in each heap the snapshot stands for, and whatever is left out of a
//! list is `[0, 0]`. A snapshot of one heap has exact quantities.

mod capture;
mod classes;
mod edge;
mod file;
#[doc(hidden)]
pub mod graph;
mod interval;
mod node;
mod order;
mod retention;
pub(crate) mod route;
mod sites;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use crate::heap::library::ContainerKind;
pub use capture::{Capture, Source};
#[doc(hidden)]
pub use classes::Classes;
pub use edge::{Edge, Link};
pub use file::{SnapshotError, replace_atomically, write_atomically};
pub use interval::Interval;
pub use node::{Container, Node, NodeId, NodeType, Shape, ShapeKind, SizeClass};
#[doc(hidden)]
pub use retention::{
    Branch, Elements, Evidence, Holder, HolderKind, Part, RegionBytes, Retention, Sign, Stack, StackFrame,
};
#[doc(hidden)]
pub use sites::{HolderSites, RegionSites, Site, Sites};

use crate::heap::RootKind;

/// The label of the elements of arrays and collections.
pub const ELEMENTS: &str = "[]";
/// The label of a map's keys.
pub const KEY: &str = "key";
/// The label of a map's values.
pub const VALUE: &str = "value";
/// The type of the one stand-in object that holds everything the JVM and the JDK's statics keep for themselves.
pub const RUNTIME: &str = "(JVM runtime)";

/// A map of a heap: its regions, the pointers between them, and what is true of each.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Snapshot {
    /// Always `heapabs`.
    pub format: String,
    /// The version of this format.
    pub version: u32,
    /// When and how the heap was taken.
    pub capture: Capture,
    /// The variables, sorted by kind, name and node. A name may lead to several nodes.
    pub roots: Vec<RootEdge>,
    /// The regions. Their ids count from 1, and every one is reachable from a root.
    pub nodes: Vec<Node>,
    /// The pointers between regions, sorted by source, label and target. Two edges with one source and label lead
    /// to nodes that have no type in common, unless one is pinned.
    pub edges: Vec<Edge>,
    /// Every strongly reachable object by class, folded or not, largest first. Its bytes sum to those of the nodes.
    pub histogram: Vec<Amount>,
    /// The superclasses and interfaces of those classes, and the program's classes that have no instance.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "is_default")]
    pub classes: Classes,
    /// The groups of program classes that form one recursive data structure (Definition 1), sorted.
    #[serde(default)]
    pub recursive_types: Vec<Vec<String>>,
    /// What the `(JVM runtime)` node holds, by the nearest library static or JVM root, largest first.
    #[serde(default)]
    pub runtime: Vec<Amount>,
    /// What is not in the graph, as `soft`, `weak`, `finalizer` and `phantom` by the strongest reference that reaches
    /// it, and as `unreachable`.
    #[serde(default)]
    pub outside: Vec<Amount>,
    /// Who holds the memory. A merge has none, and nor has a snapshot from a release before it.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retention: Option<Retention>,
    /// Where its objects were allocated, if the agent sampled allocations.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sites: Option<Sites>,
}

/// A variable, and a region that it points into.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RootEdge {
    /// The kind of variable.
    pub kind: RootKind,
    /// Its name, which is the same in every run.
    pub name: String,
    /// The region.
    pub node: NodeId,
    /// Whether it belongs to the JVM or a library, and not to the program.
    #[serde(default, skip_serializing_if = "is_default")]
    pub library: bool,
    /// The types that it pointed to, sorted. Left out, it may be any type of the region. This guides the choice of
    /// paths, and `compare` ignores it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub types: Vec<String>,
    /// For a variable that led to only a few of the region's objects, as a sentinel does: to at most how many. Like
    /// `types`, a guide for paths.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reaches: Option<u64>,
}

impl RootEdge {
    pub(crate) fn new(kind: RootKind, name: &str, node: NodeId) -> RootEdge {
        RootEdge { kind, name: name.to_owned(), node, library: false, types: Vec::new(), reaches: None }
    }

    /// Whether it may point to an object of this type of its region.
    pub(crate) fn may_lead_to(&self, name: &str) -> bool {
        self.types.is_empty() || self.types.iter().any(|known| known == name)
    }
}

/// So many objects of so many bytes, under a name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Amount {
    /// A class name, unless the list says otherwise.
    pub name: String,
    /// The number of objects.
    pub count: Interval,
    /// Their size.
    pub bytes: Interval,
}

impl Amount {
    /// The totals that count something, as names, counts and bytes, largest first.
    pub(crate) fn ranked<'a>(totals: impl IntoIterator<Item = (&'a str, u64, u64)>) -> Vec<Amount> {
        let mut totals: Vec<_> = totals.into_iter().filter(|&(_, count, _)| count > 0).collect();
        totals.sort_unstable_by_key(|&(name, count, bytes)| (std::cmp::Reverse(bytes), name, count));
        totals.into_iter().map(|(name, count, bytes)| Amount::exactly(name, count, bytes)).collect()
    }

    pub(crate) fn exactly(name: &str, count: u64, bytes: u64) -> Amount {
        Amount { name: name.to_owned(), count: Interval::exactly(count), bytes: Interval::exactly(bytes) }
    }
}

impl Default for Snapshot {
    /// The snapshot of an empty heap.
    fn default() -> Snapshot {
        Snapshot {
            format: file::FORMAT.to_owned(),
            version: file::VERSION,
            capture: Capture::default(),
            roots: Vec::new(),
            nodes: Vec::new(),
            edges: Vec::new(),
            histogram: Vec::new(),
            classes: Classes::default(),
            recursive_types: Vec::new(),
            runtime: Vec::new(),
            outside: Vec::new(),
            retention: None,
            sites: None,
        }
    }
}

impl Snapshot {
    /// The node with this id. Panics if the id is from another snapshot.
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    /// The size of the strongly reachable heap.
    pub fn bytes(&self) -> Interval {
        self.nodes.iter().map(|node| node.bytes).sum()
    }

    /// The number of strongly reachable objects, folded or not.
    pub fn objects(&self) -> Interval {
        self.histogram.iter().map(|class| class.count).sum()
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
