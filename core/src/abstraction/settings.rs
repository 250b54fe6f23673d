//! The choices that shape an abstraction.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Library;
use crate::heap::ObjectId;

/// Which roots a heap is taken from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RootSet {
    /// The whole live heap.
    #[default]
    All,
    /// The paper's: the method's parameters and the program's statics.
    Params,
}

/// An object to keep as a region of its own (paper §5).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pin {
    /// The object at the end of a path from a root or from a class's only instance, such as `Scene.octree.child[0]`.
    Path(String),
    /// An object, and the name to show for it.
    Object(ObjectId, String),
}

/// The choices that shape an abstraction. The default suits most heaps.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Which roots to start from.
    pub roots: RootSet,
    /// Which classes are opaque, and which are collections.
    pub library: Library,
    /// Objects that are never merged with others.
    pub pins: Vec<Pin>,
    /// Gives the largest parts of `(JVM runtime)` regions of their own even if the JDK holds little.
    #[doc(hidden)]
    pub open_runtime: bool,
}
