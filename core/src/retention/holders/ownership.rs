//! Finds for each object the candidates that hold it, and joins candidates that hold most of their memory together.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::grouping::GroupOf;
use super::groups::MAX_NAMES;
use super::naming::Candidate;
use super::structures::Structures;
use crate::retention::sets::spread;
use crate::retention::{DominatorTree, ObjectGraph};
use crate::support::ids::Ids;
use crate::support::memo::Memo;

/// An object that more candidates hold belongs to none.
const MAX_SHARERS: usize = 8;
/// The label of an object that no path has reached yet.
const UNLABELLED: u32 = 0;
/// Marks the label of a structure's own objects, which stays whatever else refers to them.
const OWN: u32 = 1;

/// A label as it is stored: never [`UNLABELLED`], and with room for [`OWN`].
fn stored(label: u32) -> u32 {
    (label + 1) << 1
}

fn label_in(stored: u32) -> usize {
    (stored >> 1) as usize - 1
}

/// Sets of candidates. The label of a candidate by itself is its position.
pub(super) struct Labels {
    /// By object, as [`stored`] gives them.
    by_object: Ids,
    /// By label, sorted. The set of objects that need no candidate to stay alive is empty.
    sets: Vec<Vec<u32>>,
}

impl Labels {
    /// An object gets the nearest candidate on each of its paths from a GC root.
    pub fn new(
        graph: &ObjectGraph,
        tree: &DominatorTree,
        group_of: GroupOf,
        structures: &Structures,
        candidates: &[Candidate],
    ) -> Labels {
        let mut of_structure = vec![0; structures.all.len()];
        for (candidate, label) in candidates.iter().zip(0..) {
            candidate.structures.iter().for_each(|&structure| of_structure[structure as usize] = stored(label) | OWN);
        }
        let GroupOf { mut by_object, renumbered } = group_of;
        let of_group =
            |&group: &u32| structures.member_of[group as usize].map_or(UNLABELLED, |at| of_structure[at as usize]);
        let of_group: Vec<u32> = renumbered.iter().map(of_group).collect();
        by_object.renumber(&of_group);

        let free = candidates.len() as u32;
        let mut sets: Vec<Vec<u32>> = (0..free).map(|candidate| vec![candidate]).chain([Vec::new()]).collect();
        let mut known: FxHashMap<Vec<u32>, u32> = sets.iter().cloned().zip(0..).collect();
        let mut memo = Memo::new(graph.heap().object_count());
        let mut union = |a: usize, b: usize| {
            let mut both = [&sets[a][..], &sets[b]].concat();
            both.sort_unstable();
            both.dedup();
            if [a, b].contains(&(free as usize)) || both.len() > MAX_SHARERS {
                return free;
            }
            *known.entry(both).or_insert_with_key(|both| {
                sets.push(both.clone());
                sets.len() as u32 - 1
            })
        };
        spread(
            graph,
            tree,
            &mut by_object,
            stored(free),
            #[inline(always)]
            |own, referrer| match referrer & !OWN {
                label if own == UNLABELLED => label,
                label if own & OWN != 0 || own == label || own == stored(free) => own,
                label => memo.get([own, label], || stored(union(label_in(own), label_in(label)))),
            },
        );
        Labels { by_object, sets }
    }

    /// The label of an object, and whether it is a structure's own; `None` if nothing keeps it.
    #[inline(always)]
    pub fn of(&self, object: crate::heap::ObjectId) -> Option<(usize, bool)> {
        let label = self.by_object.get(object.index());
        (label != UNLABELLED).then(|| (label_in(label), label & OWN != 0))
    }

    pub fn count(&self) -> usize {
        self.sets.len()
    }
}

/// Candidates that are one holder.
pub(super) struct Team {
    /// Those that name it, largest first.
    pub candidates: Vec<u32>,
    /// The labels of its objects.
    pub labels: Vec<usize>,
    pub bytes: u64,
}

/// The holders, largest first. `bytes` is by label.
pub(super) fn teams(labels: &Labels, bytes: &[u64], candidates: &[Candidate]) -> Vec<Team> {
    // Who holds the objects of a label: its candidates, and for shared structures the candidates that hold those.
    let holders = |label: usize| match candidates.get(label) {
        Some(candidate) => [&labels.sets[label][..], &candidate.held_by].concat(),
        None => labels.sets[label].clone(),
    };
    let mut joint: Vec<usize> =
        (0..labels.count()).filter(|&label| bytes[label] > 0 && holders(label).len() > 1).collect();
    // A candidate first gets what it alone holds, to be measured by that.
    joint.sort_by_cached_key(|&label| {
        (
            label >= candidates.len(),
            holders(label).len() > 2 && label < candidates.len(),
            Reverse(bytes[label]),
            holders(label),
        )
    });

    let mut joined = UnionFind::<u32>::new(candidates.len());
    let mut sizes = bytes[..candidates.len()].to_vec();
    let leaders = |joined: &UnionFind<u32>, members: &[u32]| {
        let mut leaders: Vec<u32> = members.iter().map(|&member| joined.find(member)).collect();
        leaders.sort_unstable();
        leaders.dedup();
        leaders
    };
    for label in joint {
        let (members, together) = (leaders(&joined, &holders(label)), bytes[label]);
        let is_nameless = candidates.get(label).is_some_and(|candidate| candidate.names.is_empty());
        let belong_together = members.iter().all(|&member| sizes[member as usize] <= together * 2);
        if belong_together || members.len() == 1 || (is_nameless && members.len() == 2) {
            let extra = if label < candidates.len() { 0 } else { together };
            let size = members.iter().map(|&member| sizes[member as usize]).sum::<u64>() + extra;
            members.iter().for_each(|&member| _ = joined.union(members[0], member));
            sizes[joined.find(members[0]) as usize] = size;
        }
    }

    let mut by_leaders: BTreeMap<Vec<u32>, Vec<usize>> = BTreeMap::new();
    for label in (0..labels.count()).filter(|&label| bytes[label] > 0 && !labels.sets[label].is_empty()) {
        by_leaders.entry(leaders(&joined, &labels.sets[label])).or_default().push(label);
    }
    let team = |labels: Vec<usize>| {
        let mut members: Vec<u32> = labels.iter().flat_map(|&label| holders(label)).collect();
        members.sort_unstable_by_key(|&member| (!candidates[member as usize].held_by.is_empty(), member));
        members.dedup();
        Team { candidates: members, bytes: labels.iter().map(|&label| bytes[label]).sum(), labels }
    };
    let few_enough = by_leaders.into_iter().filter(|(leaders, _)| leaders.len() <= MAX_NAMES);
    let mut teams: Vec<Team> = few_enough.map(|(_, labels)| team(labels)).collect();
    teams.sort_by(|a, b| (Reverse(a.bytes), &a.candidates).cmp(&(Reverse(b.bytes), &b.candidates)));
    teams
}
