//! Finds where memory fans out: the containers, chains, large arrays and crowds of threads among the groups.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::groups::{GroupId, Groups, MANY, MAX_NAMES, SIGNIFICANT, TOP};
use super::steps::Kind;
use super::types::{Form, Types};
use crate::heap::Root;
use crate::snapshot::HolderKind;

const MAX_STRUCTURES: usize = 250;
/// Fewer objects than this may be the owners of containers, and not their elements: the threads of a pool, say.
const FEW_OWNERS: u64 = 100;
/// They are if this share of their bytes is in more objects each than they are themselves.
const MOSTLY: f64 = 0.8;
/// What has few elements counts from this size, or from this share of the heap.
const LARGE_BYTES: u64 = 256 << 10;
const LARGE_SHARE: f64 = 0.005;
/// A few objects among a crowd's get a look of their own from this share of the heap.
const NOTABLE_SHARE: f64 = 0.002;
/// What is in no structure gets a holder from this share of the heap.
const REMAINDER_SHARE: f64 = 0.05;
/// Shared objects are a structure themselves if a few fields and locals hold this share of them.
const HELD_SINGLY: f64 = 0.3;
/// So are the program's objects from this share of the heap, if they have too many referrers for those to be one holder.
const WIDELY_SHARED: f64 = 0.02;

/// Groups that hold many objects together. Dropping their objects frees the elements.
pub(super) struct Structure {
    pub kind: HolderKind,
    /// The topmost first.
    pub members: Vec<GroupId>,
    /// Whether it is a crowd of shared objects, which other structures may hold.
    pub is_shared: bool,
    /// Whether so many fields share it that no few of them stand for the rest.
    pub is_widely_shared: bool,
}

/// How a group is looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Zone {
    /// Its objects are few, or part of a structure, and what they hold may be structures.
    Open,
    /// It is elements, or parts of elements.
    Elements,
    /// So is all below it, however few.
    Sealed,
}

pub(super) struct Structures {
    /// Largest first.
    pub all: Vec<Structure>,
    /// By group.
    pub member_of: Vec<Option<u32>>,
    /// By group: whether it is a few objects that are no elements of anything.
    pub is_individual: Vec<bool>,
    /// By group: its cycle of groups that hold each other, if it is on one.
    pub cycle_of: Vec<Option<u32>>,
    pub cycles: Vec<Vec<GroupId>>,
}

impl Structures {
    pub fn new(groups: &Groups) -> Structures {
        let count = groups.all.len();
        let cycles = cycles(groups);
        let mut cycle_of = vec![None; count];
        cycles
            .iter()
            .zip(0..)
            .for_each(|(cycle, id)| cycle.iter().for_each(|&group| cycle_of[group as usize] = Some(id)));
        let mut search = Search {
            groups,
            found: Structures {
                all: Vec::new(),
                member_of: vec![None; count],
                is_individual: vec![true; count],
                cycle_of,
                cycles,
            },
            zones: vec![Zone::Open; count],
            is_enclosed: vec![false; count],
            of_cycle: FxHashMap::default(),
        };
        groups.ids().for_each(|group| search.visit(group));
        let mut found = search.found.keep_largest(groups);
        found.add_remainders(groups);
        found
    }

    /// Where much memory is in no structure, the last single object that dominates most of it stands in for one.
    fn add_remainders(&mut self, groups: &Groups) {
        let mut left = vec![0u64; groups.all.len()];
        for id in groups.ids().rev() {
            let (group, at) = (&groups[id], id as usize);
            // What a shared crowd belongs to is found on its objects.
            let is_placed = self.member_of[at].is_some() || (group.is_shared && group.count >= MANY);
            left[at] = if is_placed { 0 } else { left[at] + group.own_bytes };
            left[group.parent as usize] += left[at];
        }
        let least = (groups[TOP].bytes as f64 * REMAINDER_SHARE).max(LARGE_BYTES as f64);
        for top in groups.children(TOP).filter(|&top| left[top as usize] as f64 >= least) {
            let has_most = |&child: &GroupId| {
                self.is_individual[child as usize] && left[child as usize] as f64 >= left[top as usize] as f64 * MOSTLY
            };
            let last = std::iter::successors(Some(top), |&group| groups.children(group).find(has_most)).last();
            let members = vec![last.unwrap_or(top)];
            self.member_of[members[0] as usize] = Some(self.all.len() as u32);
            self.all.push(Structure { kind: HolderKind::Objects, members, is_shared: false, is_widely_shared: false });
        }
    }

    fn keep_largest(mut self, groups: &Groups) -> Structures {
        let large = LARGE_BYTES.min((groups[TOP].bytes as f64 * LARGE_SHARE) as u64);
        let mut sized: Vec<(u64, Structure)> = Vec::new();
        for structure in std::mem::take(&mut self.all) {
            let Structure { members, .. } = &structure;
            let own = self.member_of[members[0] as usize];
            let is_member = |group: GroupId| self.member_of[group as usize] == own;
            let held =
                || members.iter().flat_map(|&group| groups.outgoing(group)).filter(|edge| !is_member(edge.target));
            let tops = members.iter().filter(|&&group| !is_member(groups[group].parent));
            let shared = held().filter(|edge| groups[edge.target].is_shared).map(|edge| groups.bytes(edge));
            let bytes: u64 = tops.map(|&group| groups[group].bytes).chain(shared).sum();
            let elements = held().filter(|edge| !groups.is_named(edge)).map(|edge| edge.references).sum::<u64>();
            let objects = members.iter().map(|&group| groups[group].count).max().unwrap_or(0);
            if elements.max(objects) >= MANY || bytes >= large || groups[members[0]].is_stale {
                sized.push((bytes, structure));
            }
        }
        sized.sort_by_key(|&(bytes, _)| Reverse(bytes));
        self.all = sized.into_iter().take(MAX_STRUCTURES).map(|(_, structure)| structure).collect();
        self.member_of.fill(None);
        for (structure, id) in self.all.iter().zip(0..) {
            structure.members.iter().for_each(|&group| self.member_of[group as usize] = Some(id));
        }
        self
    }
}

struct Search<'a, 'h> {
    groups: &'a Groups<'h>,
    found: Structures,
    zones: Vec<Zone>,
    /// By group: whether it or a group above it is in a structure.
    is_enclosed: Vec<bool>,
    of_cycle: FxHashMap<u32, u32>,
}

impl Search<'_, '_> {
    fn visit(&mut self, id: GroupId) {
        let (groups, at) = (self.groups, id as usize);
        let (group, of) = (&groups[id], groups.type_of(id));
        let parent = group.parent as usize;
        let is_few = group.count < MANY;
        let is_notable = group.bytes as f64 >= groups[TOP].bytes as f64 * NOTABLE_SHARE;
        let is_in_container = groups.type_of(group.parent).is_structure()
            && self.found.member_of[parent].is_some()
            && (group.is_shared || !groups.is_changeable(group.parent, group.step, id));
        self.zones[at] = match self.zones[parent] {
            _ if group.of == Types::REST => Zone::Sealed,
            Zone::Sealed => Zone::Sealed,
            // The constants of classes are shared all over, and nobody can change them.
            _ if groups.steps[group.step].owner == Root::CLASS_DATA && !group.is_stale => Zone::Sealed,
            _ if is_in_container && of.is_structure() && !group.is_stale && (self.zones[parent] == Zone::Open) => {
                self.join(id, self.found.member_of[parent]);
                Zone::Open
            }
            Zone::Elements if !is_few || !is_notable => Zone::Elements,
            _ if group.is_stale => {
                self.start_crowd(id, HolderKind::Objects);
                Zone::Sealed
            }
            _ if is_few && self.is_one_of_a_crowd(id) => Zone::Sealed,
            _ if is_few => self.visit_individuals(id),
            _ => self.visit_crowd(id, is_in_container),
        };
        self.found.is_individual[at] = is_few && self.zones[at] == Zone::Open;
        self.is_enclosed[at] = self.is_enclosed[parent] || self.found.member_of[at].is_some();
    }

    fn visit_individuals(&mut self, id: GroupId) -> Zone {
        match self.groups.type_of(id).form {
            Form::Collection | Form::Node => self.start(id, HolderKind::Container, false),
            Form::PrimitiveArray => self.start(id, HolderKind::Objects, false),
            // A direct buffer, as a rule.
            Form::Plain if self.groups[id].own_bytes >= LARGE_BYTES => self.start(id, HolderKind::Objects, false),
            _ => {}
        }
        Zone::Open
    }

    fn visit_crowd(&mut self, id: GroupId, is_in_container: bool) -> Zone {
        let (group, of) = (&self.groups[id], self.groups.type_of(id));
        let is_linked = self.found.cycle_of[id as usize].is_some();
        let is_owners = self.is_owners(id);
        match of.form {
            Form::ClassOrLoader if self.groups.steps[group.step].owner == Root::SYSTEM_CLASSES => {
                self.start(id, HolderKind::Objects, false);
            }
            Form::ClassOrLoader => return Zone::Open,
            // A thread that the source has no root for is an object like any other.
            Form::Thread if self.groups.steps[group.step].kind == Kind::Thread => {
                self.start(id, HolderKind::Threads, false)
            }
            _ if group.is_shared && is_linked => self.start_crowd(id, HolderKind::Chain),
            _ if group.is_shared && self.is_held_singly(id) => self.start_crowd(id, HolderKind::Objects),
            _ if group.is_shared && self.is_widely_shared(id) => self.start_widely_shared(id),
            _ if group.is_shared => {}
            _ if is_linked && !of.is_structure() && self.has_few_heads(id) => self.start_crowd(id, HolderKind::Chain),
            // A collection of the program's that is built on one of the JDK's.
            _ if self.groups.type_of(group.parent).is_structure() && !is_owners => {}
            Form::Collection | Form::Node => self.start(id, HolderKind::Container, false),
            _ if is_in_container => {}
            _ if is_linked => self.start_crowd(id, HolderKind::Chain),
            _ if !self.is_enclosed[group.parent as usize] => self.start(id, HolderKind::Objects, false),
            _ => {}
        }
        let is_structure = of.is_structure() && self.found.member_of[id as usize].is_some();
        if is_owners || is_structure { Zone::Open } else { Zone::Elements }
    }

    fn start(&mut self, group: GroupId, kind: HolderKind, is_shared: bool) {
        self.found.all.push(Structure { kind, members: Vec::new(), is_shared, is_widely_shared: false });
        self.join(group, Some(self.found.all.len() as u32 - 1));
    }

    /// The groups of one cycle are one structure.
    fn start_crowd(&mut self, group: GroupId, kind: HolderKind) {
        let cycle = self.found.cycle_of[group as usize];
        if let Some(&structure) = cycle.and_then(|cycle| self.of_cycle.get(&cycle)) {
            return self.join(group, Some(structure));
        }
        self.of_cycle.extend(cycle.map(|cycle| (cycle, self.found.all.len() as u32)));
        self.start(group, kind, self.groups[group].is_shared);
    }

    /// Like objects of one dominator are one structure, whichever of their many referrers they were grouped by.
    fn start_widely_shared(&mut self, id: GroupId) {
        let key = |group: GroupId| (self.groups[group].parent, self.groups[group].of);
        let known = self.found.all.iter().position(|other| other.is_widely_shared && key(other.members[0]) == key(id));
        if let Some(known) = known {
            return self.join(id, Some(known as u32));
        }
        self.start(id, HolderKind::Objects, true);
        self.found.all.last_mut().expect("it was just added").is_widely_shared = true;
    }

    fn join(&mut self, group: GroupId, structure: Option<u32>) {
        self.found.member_of[group as usize] = structure;
        structure.into_iter().for_each(|structure| self.found.all[structure as usize].members.push(group));
    }

    /// Whether a few big objects are only the largest of many like them.
    fn is_one_of_a_crowd(&self, id: GroupId) -> bool {
        let (groups, big) = (self.groups, &self.groups[id]);
        big.is_big
            && groups.type_of(id).form != Form::Thread
            && groups.children(big.parent).map(|sibling| &groups[sibling]).any(|small| {
                (small.step, small.of, small.is_big) == (big.step, big.of, false)
                    && small.count >= MANY
                    && small.bytes / small.count * MANY >= big.bytes / big.count
            })
    }

    fn has_few_heads(&self, id: GroupId) -> bool {
        self.groups.incoming(id).any(|edge| self.groups.is_tree_edge(edge) && edge.references < MANY)
    }

    fn is_owners(&self, id: GroupId) -> bool {
        let (groups, owners) = (self.groups, &self.groups[id]);
        let holds_most = |&child: &GroupId| groups[child].bytes as f64 >= owners.bytes as f64 * MOSTLY;
        let below = std::iter::successors(Some(id), |&group| groups.children(group).find(holds_most));
        let breadth = |group: GroupId| match groups.type_of(group).name.ends_with("[]") {
            true => groups[group].slots.max(groups[group].count),
            false => groups[group].count,
        };
        owners.count < FEW_OWNERS
            && below
                .take_while(|&group| !groups[group].is_stale)
                .any(|group| breadth(group) > owners.count * owners.count)
    }

    /// Whether its main referrers are credited with less than half of it. Its own parts, which point back, do not count.
    fn is_widely_shared(&self, id: GroupId) -> bool {
        let groups = self.groups;
        if !groups.type_of(id).is_telling() || (groups[id].bytes as f64) < groups[TOP].bytes as f64 * WIDELY_SHARED {
            return false;
        }
        let from_outside = groups.incoming(id).filter(|edge| !groups.is_within(edge.source, id));
        let mut shares: Vec<f64> = from_outside.map(|edge| edge.share).collect();
        shares.sort_by(|a, b| b.total_cmp(a));
        shares.iter().take(MAX_NAMES).sum::<f64>() * 2.0 < shares.iter().sum()
    }

    fn is_held_singly(&self, id: GroupId) -> bool {
        let groups = self.groups;
        let is_single = |source: GroupId| groups[source].count < MANY && !groups.type_of(source).is_structure();
        let mut by_step: BTreeMap<_, f64> = BTreeMap::new();
        for edge in groups.incoming(id).filter(|edge| is_single(edge.source)) {
            *by_step.entry((groups.step(edge).owner, groups.step(edge).member)).or_default() += edge.share;
        }
        let mut shares: Vec<f64> = by_step.into_values().collect();
        shares.sort_by(|a, b| b.total_cmp(a));
        shares.iter().take(MAX_NAMES).sum::<f64>() >= HELD_SINGLY
    }
}

/// The sets of crowds that hold each other, as the nodes of a list or a graph do.
fn cycles(groups: &Groups) -> Vec<Vec<GroupId>> {
    let is_crowd = |group: GroupId| groups[group].count >= MANY && groups[group].of != Types::REST;
    let links = groups
        .edges()
        .iter()
        .filter(|edge| edge.share >= SIGNIFICANT && is_crowd(edge.source) && is_crowd(edge.target));
    let graph: DiGraph<(), ()> = DiGraph::from_edges(links.map(|edge| (edge.source, edge.target)));
    let is_cycle = |nodes: &Vec<NodeIndex>| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
    let ids = |nodes: Vec<NodeIndex>| nodes.into_iter().map(|node| node.index() as GroupId).collect();
    kosaraju_scc(&graph).into_iter().filter(is_cycle).map(ids).collect()
}
