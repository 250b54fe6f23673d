//! Views: the regions of a snapshot, gathered along the dominator tree into fewer boxes (paper §5).

mod overview;
mod reduced;

#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::analysis::dominators::Tree;
use crate::snapshot::graph::Graph;
use crate::snapshot::{Interval, NodeId, Snapshot};

/// A partition of the regions into groups. Each region, and so each byte, is in exactly one.
#[derive(Clone, Debug)]
pub struct View<'a> {
    snapshot: &'a Snapshot,
    tree: Tree,
    groups: Vec<Group>,
}

/// One box of a view: the paper's reduced node, if it has more than one member.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// What its members have in common.
    pub head: Head,
    /// Its regions, each after those that dominate it.
    pub members: Vec<NodeId>,
    /// Their size.
    pub bytes: Interval,
}

/// What the members of a [`Group`] have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Head {
    /// This member dominates the others.
    Region(NodeId),
    /// They hang off the static fields of this class.
    Statics(String),
    /// They are too small for a box of their own, and no box dominates them.
    Rest,
}

impl<'a> View<'a> {
    /// Every region by itself.
    pub fn whole(graph: &Graph<'a>) -> View<'a> {
        View::new(graph.snapshot(), Tree::new(graph, []), |node| Some(Head::Region(node)))
    }

    /// The groups, largest first.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The groups nested in `group`, largest first: its head alone, and one for each member next below.
    /// They can be opened in turn.
    pub fn open(&self, group: &Group) -> Vec<Group> {
        let head = |node: NodeId| {
            let below_head = self.tree.parent[node.index()].is_some_and(|parent| group.head == Head::Region(parent));
            below_head.then_some(Head::Region(node))
        };
        gather(self.snapshot, &self.tree, &group.members, head, Head::Region)
    }

    /// A region for which `head` gives nothing joins its dominator's group, or else the rest.
    fn new(snapshot: &'a Snapshot, tree: Tree, head: impl Fn(NodeId) -> Option<Head>) -> View<'a> {
        let groups = gather(snapshot, &tree, &tree.top_down, head, |_| Head::Rest);
        View { snapshot, tree, groups }
    }
}

/// Puts each node in the group that `head` names, else in its dominator's, else in the one that `orphan` names.
fn gather(
    snapshot: &Snapshot,
    tree: &Tree,
    top_down: &[NodeId],
    head: impl Fn(NodeId) -> Option<Head>,
    orphan: impl Fn(NodeId) -> Head,
) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    let (mut by_head, mut by_node) = (FxHashMap::default(), FxHashMap::default());
    for &node in top_down {
        let inherited = tree.parent[node.index()].and_then(|parent| by_node.get(&parent).copied());
        let index = match (head(node), inherited) {
            (None, Some(index)) => index,
            (head, _) => *by_head.entry(head.unwrap_or_else(|| orphan(node))).or_insert_with_key(|head| {
                groups.push(Group { head: head.clone(), members: Vec::new(), bytes: Interval::ZERO });
                groups.len() - 1
            }),
        };
        by_node.insert(node, index);
        groups[index].members.push(node);
        groups[index].bytes = groups[index].bytes + snapshot.node(node).bytes;
    }
    groups.sort_by_key(|group| Reverse(group.bytes.peak()));
    groups
}
