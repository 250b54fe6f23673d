//! Nodes: regions of the heap, with their types, sizes and shapes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Amount, ContainerKind, Interval, RUNTIME, is_default};

/// A node of one snapshot. Ids count from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The id of the node at this position of [`Snapshot::nodes`](super::Snapshot::nodes).
    pub fn from_index(index: usize) -> NodeId {
        NodeId(index as u32 + 1)
    }

    /// The node's position in [`Snapshot::nodes`](super::Snapshot::nodes).
    pub fn index(self) -> usize {
        self.0 as usize - 1
    }
}

impl std::fmt::Display for NodeId {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(formatter)
    }
}

/// A region: objects that play one role in the heap.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Node {
    /// Its id.
    pub id: NodeId,
    /// Its visible objects: library internals are not counted.
    pub count: Interval,
    /// Its size, with the library internals that are folded into its objects.
    pub bytes: Interval,
    /// The same by type, largest first. Never empty.
    pub types: Vec<NodeType>,
    /// What the pointers inside the region form. Empty if there are none. Trees come first, the main one foremost.
    #[serde(default)]
    pub shapes: Vec<Shape>,
    /// The labels under which an object may hold null, sorted, whether or not an edge has that label.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub nulls: Vec<String>,
    /// The library internals that are folded into it, by class, largest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub folded: Vec<Amount>,
    /// The part of `bytes` that library internals also hold, with no edge to show it: string literals, cached boxes
    /// and the like. No dominator retains these bytes.
    #[serde(default, skip_serializing_if = "Interval::is_zero")]
    pub library_held_bytes: Interval,
    /// For a pinned object, which is a region of its own: the pin as the user gave it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pin: Option<String>,
}

impl Node {
    /// Whether this is the stand-in for what the JVM and the JDK's statics keep for themselves.
    pub fn is_runtime(&self) -> bool {
        self.types.iter().any(|of| of.name == RUNTIME)
    }

    /// The objects of one type in this region.
    pub fn type_named(&self, name: &str) -> Option<&NodeType> {
        self.types.iter().find(|of| of.name == name)
    }
}

/// The objects of one type in a region.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct NodeType {
    /// As in `a.b.Outer$Inner` and `int[]`.
    pub name: String,
    /// The number of objects.
    pub count: Interval,
    /// Their size, with the library internals that are folded into them.
    pub bytes: Interval,
    /// Whether it is a library class or an array: one whose source the program's authors cannot change.
    #[serde(default, skip_serializing_if = "is_default")]
    pub library: bool,
    /// For an instance: its size alone, and the part of that which its fields take. Left out if heaps disagree.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instance: Option<(u32, u32)>,
    /// For an array or a collection: how full its objects are.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub container: Option<Container>,
    /// The program's reference fields that are null in every one of these objects, sorted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub always_null: Vec<String>,
    /// For strings and primitive arrays: how many would go if equal ones were one object. Those that library internals
    /// also hold, and strings that share their bytes, are left out.
    #[serde(default, skip_serializing_if = "Interval::is_zero")]
    pub duplicates: Interval,
    /// The size of those.
    #[serde(default, skip_serializing_if = "Interval::is_zero")]
    pub duplicate_bytes: Interval,
    /// How many of them a live weak, soft, phantom or finalizer reference also points to. No edge shows those.
    #[serde(default, skip_serializing_if = "Interval::is_zero")]
    pub referents: Interval,
}

/// How full the arrays or collections of one type in a region are.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Container {
    /// What kind of container the type is.
    #[serde(default)]
    pub kind: ContainerKind,
    /// The size of each: a collection's elements or entries, an array's length.
    pub size: Interval,
    /// The capacity of each: the length of its backing array, or its size if it has none.
    pub capacity: Interval,
    /// The elements or entries of all of them together. An array's null slots are not counted.
    pub elements: Interval,
    /// The containers that one pointer alone holds, or statics alone, by their number of elements: 0, 1, 2, 3, and
    /// 4 or more. Empty for primitive arrays.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unshared: Vec<SizeClass>,
}

/// Containers of about one size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct SizeClass {
    /// How many there are.
    #[serde(skip_serializing_if = "Interval::is_zero")]
    pub count: Interval,
    /// Their size, with their internals.
    #[serde(skip_serializing_if = "Interval::is_zero")]
    pub bytes: Interval,
    /// How many of them are more than half empty, and could be smaller.
    #[serde(skip_serializing_if = "Interval::is_zero")]
    pub sparse: Interval,
    /// What those would shrink by, with the least capacity that holds their elements.
    #[serde(skip_serializing_if = "Interval::is_zero")]
    pub spare_bytes: Interval,
}

impl SizeClass {
    pub(crate) const COUNT: usize = 5;
}

/// What the pointers with certain labels form inside a region.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Shape {
    /// The labels, sorted.
    pub labels: Vec<String>,
    /// What they form.
    pub shape: ShapeKind,
    /// For a tree: whether no object has two of these pointers into the region, so that each tree is a list.
    #[serde(default, skip_serializing_if = "is_default")]
    pub list: bool,
    /// For a tree: the fields that are its exact inverse, sorted. In every object that has such a field, it leads to
    /// the object's parent; in the top of a tree it leads to no object of the region. The parent is the nearest
    /// ancestor that is not a library object or an array.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub back: Vec<String>,
}

/// The form of the pointers inside a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ShapeKind {
    /// A forest: no cycle, and no object with two incoming pointers.
    Tree,
    /// No cycle.
    Dag,
    /// At least one cycle.
    Cycle,
    /// Nothing is known; only a merge says this.
    Any,
}
