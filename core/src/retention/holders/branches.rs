//! The dominator tree of groups as a snapshot stores it: by named fields, without what is too small to see.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::groups::{GroupId, Groups, TOP};
use super::steps::Kind;
use crate::snapshot::Branch;

/// An entry has at least this share of the heap.
const LEAST_SHARE: f64 = 0.001;
const MAX_BRANCHES: usize = 1_500;

/// Breadth first, and larger first among the children of one entry.
pub(super) fn branches(groups: &Groups) -> Vec<Branch> {
    let least = ((groups[TOP].bytes as f64 * LEAST_SHARE) as u64).max(1);
    let mut branches = Vec::new();
    let mut members = vec![vec![TOP]];
    let mut next = 0;
    while next < members.len() && branches.len() < MAX_BRANCHES {
        let mut children = children(groups, &members[next]);
        children.retain(|(branch, _)| branch.bytes >= least);
        children.sort_by_key(|(branch, _)| Reverse(branch.bytes));
        for (branch, groups) in children {
            branches.push(Branch { parent: next.checked_sub(1).map(|parent| parent as u32), ..branch });
            members.push(groups);
        }
        next += 1;
    }
    branches
}

/// The entries below some groups. A container's internals belong to the container's entry.
fn children(groups: &Groups, parents: &[GroupId]) -> Vec<(Branch, Vec<GroupId>)> {
    let mut alike: BTreeMap<_, Vec<GroupId>> = BTreeMap::new();
    let mut pending: Vec<GroupId> = parents.iter().flat_map(|&parent| groups.children(parent)).collect();
    while let Some(id) = pending.pop() {
        let (group, step) = (&groups[id], &groups.steps[groups[id].step]);
        let is_inside = groups.type_of(group.parent).is_structure()
            && (group.is_shared || !groups.is_changeable(group.parent, group.step, id));
        if is_inside && groups.type_of(id).is_structure() {
            pending.extend(groups.children(id));
        } else {
            let name = if is_inside || step.kind == Kind::Internal { ("", "") } else { (step.owner, step.member) };
            alike.entry((name, groups.type_of(id).name, group.is_shared && !is_inside)).or_default().push(id);
        }
    }
    let mut branches = Vec::new();
    for (((owner, _), class, shared), members) in alike {
        let name = if owner.is_empty() { String::new() } else { groups.steps[groups[members[0]].step].name() };
        let count = members.iter().map(|&group| groups[group].count).sum();
        let bytes = members.iter().map(|&group| groups[group].bytes).sum();
        branches.push((Branch { parent: None, name, class: class.to_owned(), count, bytes, shared }, members));
    }
    branches
}
