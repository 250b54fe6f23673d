//! Puts each object into its group, by its dominator's group, the field that holds it, and its type.

use std::hash::{BuildHasher, Hash};

use fixedbitset::FixedBitSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::groups::{Edge, Group, GroupId, Groups, TOP};
use super::referrers::{Referrers, Visitor, holding_references};
use super::steps::{StepId, Steps};
use super::types::{TypeId, Types};
use crate::heap::{ClassId, ObjectId};
use crate::retention::sums::Sums;
use crate::retention::{DominatorTree, ObjectGraph};
use crate::support::ids::Ids;
use crate::support::memo::Memo;

/// Objects further than this below a big object or a root are not told apart. Each is tried until the groups are few.
const ROOMS: [u8; 5] = [16, 16, 8, 4, 1];
/// The groups are few if there are so many, and one more for each [`OBJECTS_A_GROUP`].
const FEW_GROUPS: usize = 40_000;
const OBJECTS_A_GROUP: usize = 500;
const MAX_DEPTH: u8 = 200;
/// How many groups up recursion is looked for.
const LONGEST_CYCLE: usize = 48;

const BIG: u32 = 1;
const SHARED: u32 = 2;
const STALE: u32 = 4;
const TYPE_SHIFT: u32 = 3;

/// What is known of single objects before they are grouped.
pub(super) struct Objects<'a, 'h> {
    pub graph: &'a ObjectGraph<'h>,
    pub tree: &'a DominatorTree,
    pub referrers: Referrers,
    pub big: FixedBitSet,
    /// Stale loaders and their `Class` objects.
    pub stale: &'a FxHashSet<ObjectId>,
    pub native: &'a [(ObjectId, u64)],
}

/// Each object's group, through a renumbering. An object that nothing keeps is in [`TOP`].
pub(super) struct GroupOf {
    pub by_object: Ids,
    pub renumbered: Vec<GroupId>,
}

pub(super) fn group<'h>(objects: &Objects<'_, 'h>, mut types: Types<'h>, steps: Steps<'h>) -> (Groups<'h>, GroupOf) {
    let heap = objects.graph.heap();
    let mut by_object = Ids::new(heap.object_count());
    // A heap's statics alone may be more than a few.
    let few = FEW_GROUPS + heap.object_count() / OBJECTS_A_GROUP + heap.roots().len().min(4 * FEW_GROUPS);
    for (attempt, room) in ROOMS.into_iter().enumerate() {
        if attempt == 1 {
            types.join_recursive_families(heap, objects.tree);
        }
        let at_most = if attempt + 1 < ROOMS.len() { few } else { usize::MAX };
        let mut builder = Builder::new(&types, &steps, room);
        if place_all(objects, &mut builder, &mut by_object, at_most) {
            builder.add_shared_edges(objects, &by_object);
            let (all, edges, renumbered) = builder.finish();
            return (Groups::new(types, steps, all, edges), GroupOf { by_object, renumbered });
        }
    }
    unreachable!("the last attempt has no limit")
}

/// Gives up if that takes more groups than `at_most`, which does not depend on the order of the objects.
#[inline(never)]
fn place_all(objects: &Objects, builder: &mut Builder, group_of: &mut Ids, at_most: usize) -> bool {
    let Objects { graph, tree, referrers, .. } = objects;
    let (heap, steps) = (graph.heap(), builder.steps);
    let places = Places::new(objects, builder.types);
    let mut memo = Memo::filled(heap.object_count(), Arrivals::default());
    for object in tree.top_down() {
        let mut parent = tree.dominator(object).map_or(TOP, |parent| group_of.get(parent.index()));
        let mut step = referrers.step_to(graph, tree, steps, object);
        let key = places.key(object) | if tree.is_shared(object) { SHARED } else { 0 };
        if let Some(thread_local) = places.thread_local(object).filter(|_| key & SHARED == 0 && parent != TOP) {
            (parent, step) = (TOP, thread_local);
        }
        let arrivals = memo.entry([parent, step.0, key], |evicted| {
            evicted.into_iter().for_each(|(_, arrivals)| builder.count(arrivals));
            let edge = builder.edge(builder.source(parent, step), step, key);
            Arrivals { edge, group: builder.edges[edge as usize].target, ..Arrivals::default() }
        });
        arrivals.objects += 1;
        arrivals.slots += heap.slot_count(object);
        arrivals.bytes += heap.bytes(object);
        group_of.set(object.index(), arrivals.group);
        if builder.groups.len() > at_most {
            return false;
        }
    }
    memo.into_entries().for_each(|(_, arrivals)| builder.count(arrivals));
    for &(object, bytes) in objects.native {
        builder.groups[group_of.get(object.index()) as usize].own_bytes += bytes;
    }
    true
}

/// Some of the objects that came to a group by one edge.
#[derive(Clone, Copy, Default)]
struct Arrivals {
    edge: u32,
    group: GroupId,
    objects: u32,
    slots: u32,
    bytes: u64,
}

/// What decides an object's group beside its parent and its step.
struct Places<'a, 'h> {
    objects: &'a Objects<'a, 'h>,
    /// By class: its type and [`STALE`], and whether its objects need a look one by one.
    by_class: Vec<(u32, bool)>,
}

impl<'a, 'h> Places<'a, 'h> {
    fn new(objects: &'a Objects<'a, 'h>, types: &Types) -> Places<'a, 'h> {
        let heap = objects.graph.heap();
        let key = |class: ClassId| {
            let is_stale = heap.class_object(class).is_some_and(|class| objects.stale.contains(&class));
            (types.id(class).0 << TYPE_SHIFT | if is_stale { STALE } else { 0 }, false)
        };
        let mut by_class: Vec<_> = (0..heap.classes().len() as u32).map(ClassId).map(key).collect();
        for &object in objects.stale.iter().chain(objects.referrers.of_entries.keys()) {
            by_class[heap.class_of(object).index()].1 = true;
        }
        Places { objects, by_class }
    }

    #[inline(always)]
    fn key(&self, object: ObjectId) -> u32 {
        let (key, varies) = self.by_class[self.objects.graph.heap().class_of(object).index()];
        let stale = if varies && self.objects.stale.contains(&object) { STALE } else { 0 };
        key | stale | if self.objects.big.contains(object.index()) { BIG } else { 0 }
    }

    #[inline(always)]
    fn thread_local(&self, object: ObjectId) -> Option<StepId> {
        let (_, varies) = self.by_class[self.objects.graph.heap().class_of(object).index()];
        if varies { self.objects.referrers.of_entries.get(&object).copied() } else { None }
    }
}

/// Counts and weighs the references to shared objects, by their source's group, their step and their target's group.
struct Crossings<'a> {
    tree: &'a DominatorTree,
    referrers: &'a Referrers,
    group_of: &'a Ids,
    sums: &'a mut Sums<3, 2>,
}

impl Visitor for Crossings<'_> {
    type Source = GroupId;

    #[inline(always)]
    fn source(&self, object: Option<ObjectId>) -> GroupId {
        object.map_or(TOP, |object| self.group_of.get(object.index()))
    }

    #[inline(always)]
    fn prefetch(&self, position: usize) {
        self.group_of.prefetch(position);
        self.referrers.prefetch(self.tree.likely_rank(position));
    }

    #[inline(always)]
    fn visit(&mut self, source: GroupId, step: StepId, target: ObjectId, rank: usize) {
        self.sums.add([source, step.0, self.group_of.get(target.index())], [1, self.referrers.weight(rank)]);
    }
}

/// Where a group is in the tree.
#[derive(Clone, Copy)]
struct Position {
    depth: u8,
    room: u8,
    /// A hash of the names from the top down to it, which orders the groups.
    fingerprint: u64,
}

struct Builder<'a, 'h> {
    types: &'a Types<'h>,
    steps: &'a Steps<'h>,
    groups: Vec<Group>,
    positions: Vec<Position>,
    edges: Vec<Edge>,
    /// By edge: whether it only says where shared objects go, and stands for no reference.
    is_placement: Vec<bool>,
    known: FxHashMap<[u32; 3], u32>,
}

impl<'a, 'h> Builder<'a, 'h> {
    fn new(types: &'a Types<'h>, steps: &'a Steps<'h>, room: u8) -> Builder<'a, 'h> {
        let (edges, is_placement, known) = Default::default();
        let positions = vec![Position { depth: 0, room, fingerprint: 0 }];
        Builder { types, steps, groups: vec![new_group(TOP, Steps::ELEMENT, 0)], positions, edges, is_placement, known }
    }

    /// The statics of a class in use are at the top, wherever its loader hangs.
    fn source(&self, group: GroupId, step: StepId) -> GroupId {
        if self.steps[step].is_static() && !self.groups[group as usize].is_stale { TOP } else { group }
    }

    fn count(&mut self, arrivals: Arrivals) {
        self.edges[arrivals.edge as usize].references += u64::from(arrivals.objects);
        let group = &mut self.groups[arrivals.group as usize];
        group.count += u64::from(arrivals.objects);
        group.slots += u64::from(arrivals.slots);
        group.own_bytes += arrivals.bytes;
    }

    fn edge(&mut self, parent: GroupId, step: StepId, key: u32) -> u32 {
        if parent != TOP && self.groups[parent as usize].of == Types::REST && (step, key) != (Steps::ELEMENT, 0) {
            return self.edge(parent, Steps::ELEMENT, 0);
        }
        if let Some(&edge) = self.known.get(&[parent, step.0, key]) {
            return edge;
        }
        let Position { depth, room, .. } = self.positions[parent as usize];
        let group = new_group(parent, step, key);
        let is_too_deep = depth >= MAX_DEPTH || (room == 0 && !group.is_big);
        let target = match self.recurring(&group) {
            _ if parent != TOP && self.groups[parent as usize].of == Types::REST => parent,
            Some(above) => above,
            None if is_too_deep && group.of != Types::REST => {
                return self.edge(parent, Steps::ELEMENT, Types::REST.0 << TYPE_SHIFT);
            }
            None => self.add(group),
        };
        self.edges.push(Edge { source: parent, step, target, references: 0, share: 1.0 });
        self.is_placement.push(key & SHARED != 0);
        self.known.insert([parent, step.0, key], self.edges.len() as u32 - 1);
        self.edges.len() as u32 - 1
    }

    fn add(&mut self, group: Group) -> GroupId {
        let above = self.positions[group.parent as usize];
        let flags = [group.is_big, group.is_shared, group.is_stale];
        self.positions.push(Position {
            depth: above.depth + 1,
            room: if group.is_big { self.positions[TOP as usize].room } else { above.room.saturating_sub(1) },
            fingerprint: hash((above.fingerprint, self.steps[group.step], self.types[group.of].name, flags)),
        });
        self.groups.push(group);
        self.groups.len() as GroupId - 1
    }

    /// The group above that `new` repeats, as the nodes of a list or a tree do.
    fn recurring(&self, new: &Group) -> Option<GroupId> {
        let above = std::iter::successors(Some(new.parent), |&id| Some(self.groups[id as usize].parent));
        let above = above.take(LONGEST_CYCLE).take_while(|&id| id != TOP).map(|id| (id, &self.groups[id as usize]));
        let is_alike = |group: &Group| group.of == new.of && group.is_stale == new.is_stale;
        let repeats = |group: &Group| is_alike(group) && group.step == new.step;
        let is_telling = |group: &Group| self.types[group.of].is_telling();
        if is_telling(new) {
            let mut telling = above.filter(|(_, group)| is_telling(group)).enumerate();
            return telling
                .find(|(nth, (_, group))| repeats(group) || (*nth == 0 && is_alike(group)))
                .map(|found| found.1.0);
        }
        if new.parent != TOP && is_alike(&self.groups[new.parent as usize]) {
            return Some(new.parent);
        }
        // A map of maps repeats its types once without being recursive.
        let mut same = above.take_while(|(_, group)| !is_telling(group)).filter(|(_, group)| repeats(group));
        same.next().zip(same.next()).map(|(nearest, _)| nearest.0)
    }

    /// Replaces the placements of shared objects by the references to them, and gives every edge its share.
    #[inline(never)]
    fn add_shared_edges(&mut self, objects: &Objects, group_of: &Ids) {
        let Objects { graph, tree, referrers, .. } = objects;
        let mut shared = vec![0u64; self.groups.len()];
        for (edge, _) in self.edges.iter().zip(&self.is_placement).filter(|(_, is_placement)| **is_placement) {
            shared[edge.target as usize] += edge.references;
        }
        let mut is_placement = self.is_placement.iter();
        self.edges.retain(|_| is_placement.next() == Some(&false));

        let (count, steps) = (graph.heap().object_count(), self.steps);
        let sums = Sums::in_halves(count, |objects, sums| {
            holding_references(graph, tree, steps, objects, &mut Crossings { tree, referrers, group_of, sums });
        });
        let mut by_source = Sums::new(0);
        for ([group, step, target], amounts) in sums.into_totals() {
            by_source.add([self.source(group, StepId(step)), step, target], amounts);
        }
        let totals = by_source.into_totals();
        let mut weights = vec![0u64; self.groups.len()];
        totals.iter().for_each(|&([.., target], [_, weight])| weights[target as usize] += weight);
        for edge in &mut self.edges {
            let target = &self.groups[edge.target as usize];
            if target.parent != edge.source || target.step != edge.step || target.is_shared {
                edge.share = edge.references as f64 / target.count as f64;
            }
        }
        for ([source, step, target], [references, weight]) in totals {
            let part = shared[target as usize] as f64 / self.groups[target as usize].count as f64;
            let share = part * weight as f64 / weights[target as usize] as f64;
            self.edges.push(Edge { source, step: StepId(step), target, references, share });
        }
    }

    /// The groups and edges in their final numbering, and that numbering.
    fn finish(mut self) -> (Vec<Group>, Vec<Edge>, Vec<GroupId>) {
        let mut order: Vec<usize> = (0..self.groups.len()).collect();
        order.sort_unstable_by_key(|&id| (self.positions[id].depth, self.positions[id].fingerprint));
        let mut renumbered = vec![TOP; order.len()];
        order.iter().zip(0..).for_each(|(&old, new)| renumbered[old] = new);
        let moved = |&old: &usize| Group { parent: renumbered[self.groups[old].parent as usize], ..self.groups[old] };
        let groups = order.iter().map(moved).collect();
        for edge in &mut self.edges {
            (edge.source, edge.target) = (renumbered[edge.source as usize], renumbered[edge.target as usize]);
        }
        // One field may lead to a group by several edges, as to its big objects and to its shared ones.
        self.edges.sort_unstable_by_key(|edge| (edge.source, edge.target, edge.step.0, edge.share.to_bits()));
        self.edges.dedup_by(|edge, kept| {
            let is_same = (edge.source, edge.target, edge.step) == (kept.source, kept.target, kept.step);
            if is_same {
                kept.references += edge.references;
                kept.share = (kept.share + edge.share).min(1.0);
            }
            is_same
        });
        (groups, self.edges, renumbered)
    }
}

fn new_group(parent: GroupId, step: StepId, key: u32) -> Group {
    let [is_big, is_shared, is_stale] = [BIG, SHARED, STALE].map(|flag| key & flag != 0);
    let of = TypeId(key >> TYPE_SHIFT);
    Group { parent, step, of, is_big, is_shared, is_stale, count: 0, slots: 0, own_bytes: 0, bytes: 0 }
}

fn hash(value: impl Hash) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&FxBuildHasher.hash_one(value).to_le_bytes())
}
