//! How the page's data refers to an entry of a list.

use heapabs_core::snapshot::NodeId;

/// A position in a list, or -1.
pub(super) type Position = i64;

pub(super) fn position(node: Option<NodeId>) -> Position {
    or_none(node.map(NodeId::index))
}

pub(super) fn or_none(at: Option<usize>) -> Position {
    at.map_or(-1, |at| at as Position)
}
