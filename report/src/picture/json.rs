//! A snapshot as JSON, with the groups of a view beside it.

use heapabs_core::Snapshot;
use heapabs_core::dominators::Dominators;
use heapabs_core::graph::Graph;
use heapabs_core::snapshot::{Interval, NodeId};
use heapabs_core::view::{Group, Head};
use serde::Serialize;

use super::Detail;

#[derive(Serialize)]
struct Grouped<'a> {
    #[serde(flatten)]
    snapshot: &'a Snapshot,
    groups: Vec<GroupEntry<'a>>,
}

#[derive(Serialize)]
struct GroupEntry<'a> {
    head: Option<NodeId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    statics_of: Option<&'a str>,
    members: &'a [NodeId],
    bytes: Interval,
}

/// The snapshot as it is stored. For less than the whole, a list of `groups` is added: a group's edges have no
/// sound facts, so the regions stay as they are and the result is still a snapshot.
pub fn json(snapshot: &Snapshot, detail: Detail) -> serde_json::Result<String> {
    if detail == Detail::Whole {
        return Ok(serde_json::to_string(snapshot)? + "\n");
    }
    let graph = Graph::new(snapshot);
    let view = detail.view(&graph, &Dominators::new(&graph));
    Ok(serde_json::to_string(&Grouped { snapshot, groups: view.groups().iter().map(entry).collect() })? + "\n")
}

fn entry(group: &Group) -> GroupEntry<'_> {
    let (head, statics_of) = match &group.head {
        Head::Region(node) => (Some(*node), None),
        Head::Statics(class) => (None, Some(class.as_str())),
        _ => (None, None),
    };
    GroupEntry { head, statics_of, members: &group.members, bytes: group.bytes }
}
