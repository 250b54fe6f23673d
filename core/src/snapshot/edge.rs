//! Edges: the pointers with one label from one region to another.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Interval, NodeId};

/// The pointers with one label from one region to another, or to itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Edge {
    /// The region that holds the pointers.
    pub from: NodeId,
    /// The region that they lead to.
    pub to: NodeId,
    /// A field name, `[]` for elements, or `key` and `value` for maps. Pointers that leave a library object's
    /// internals have the name of the object's field that is the nearest way to them.
    pub label: String,
    /// Whether no object is the target of two of these pointers.
    pub injective: bool,
    /// Whether an object of the source may hold null under this label: the label is in the source's `nulls`.
    pub nullable: bool,
    /// The pointers by the types at their two ends, sorted by those.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<Link>,
}

impl Edge {
    /// The number of pointers.
    pub fn pointers(&self) -> Interval {
        self.links.iter().map(|link| link.pointers).sum()
    }

    /// The number of targets that one of these pointers holds, and nothing else.
    pub fn owned(&self) -> Interval {
        self.links.iter().map(|link| link.owned).sum()
    }

    /// The size of the [`owned`](Edge::owned) targets.
    pub fn owned_bytes(&self) -> Interval {
        self.links.iter().map(|link| link.owned_bytes).sum()
    }
}

/// The pointers of an edge that go from one type to one type.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Link {
    /// The type of the objects that hold the pointers.
    pub from: String,
    /// The type of their targets.
    pub to: String,
    /// The number of pointers.
    pub pointers: Interval,
    /// The number of targets that one of these pointers holds, and no other object, static or library internal.
    /// Parameters, locals and weak references are not counted against ownership.
    #[serde(default, skip_serializing_if = "Interval::is_zero")]
    pub owned: Interval,
    /// The size of those, with their internals.
    #[serde(default, skip_serializing_if = "Interval::is_zero")]
    pub owned_bytes: Interval,
}
