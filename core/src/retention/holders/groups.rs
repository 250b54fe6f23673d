//! The dominator tree with like objects as one group, and the references between the groups.

use std::ops::Range;

use super::steps::{Kind, Step, StepId, Steps};
use super::types::{Form, Type, TypeId, Types};
use crate::retention::adjacency::Adjacency;

pub(super) type GroupId = u32;
/// Stands above the GC roots.
pub(super) const TOP: GroupId = 0;
/// From so many objects on, a group is a crowd and not a few individuals.
pub(super) const MANY: u64 = 8;
/// A holder has at most so many names.
pub(super) const MAX_NAMES: usize = 3;
/// A referrer holds a group if it is credited with this share of it.
pub(super) const SIGNIFICANT: f64 = 0.1;

/// The objects of one type that one field holds in the objects of the parent group, and those that recur below them.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub parent: GroupId,
    /// For shared objects, the most telling of their referrers.
    pub step: StepId,
    pub of: TypeId,
    /// Each object retains a notable share of the heap.
    pub is_big: bool,
    pub is_shared: bool,
    /// The objects are stale loaders, or their classes or instances.
    pub is_stale: bool,
    pub count: u64,
    /// For arrays of references, their summed length.
    pub slots: u64,
    /// The objects' shallow size, with their native memory.
    pub own_bytes: u64,
    /// The same, with that of all groups below.
    pub bytes: u64,
}

/// The references from one group to another through one field.
#[derive(Clone, Debug)]
pub(super) struct Edge {
    pub source: GroupId,
    pub step: StepId,
    pub target: GroupId,
    pub references: u64,
    /// The part of the target that it is credited with.
    pub share: f64,
}

/// Groups are numbered top down, and both groups and edges in an order that does not depend on the objects'.
pub(super) struct Groups<'h> {
    pub types: Types<'h>,
    pub steps: Steps<'h>,
    pub all: Vec<Group>,
    edges: Vec<Edge>,
    children: Adjacency,
    outgoing: Adjacency,
    incoming: Adjacency,
}

impl<'h> Groups<'h> {
    pub fn new(types: Types<'h>, steps: Steps<'h>, mut all: Vec<Group>, mut edges: Vec<Edge>) -> Groups<'h> {
        for id in (1..all.len()).rev() {
            all[id].bytes += all[id].own_bytes;
            let parent = all[id].parent as usize;
            all[parent].bytes += all[id].bytes;
        }
        edges.sort_unstable_by(|a, b| {
            (a.source, a.target).cmp(&(b.source, b.target)).then_with(|| steps[a.step].cmp(&steps[b.step]))
        });
        let by = |end: fn(&Edge) -> GroupId| {
            Adjacency::new(all.len(), edges.iter().enumerate().map(move |(index, edge)| (end(edge), index as u32)))
        };
        let (outgoing, incoming) = (by(|edge| edge.source), by(|edge| edge.target));
        let children = Adjacency::new(all.len(), (1..all.len() as u32).map(|id| (all[id as usize].parent, id)));
        Groups { types, steps, all, edges, children, outgoing, incoming }
    }

    pub fn ids(&self) -> Range<GroupId> {
        1..self.all.len() as GroupId
    }

    pub fn type_of(&self, group: GroupId) -> &Type<'h> {
        &self.types[self[group].of]
    }

    pub fn step(&self, edge: &Edge) -> &Step<'h> {
        &self.steps[edge.step]
    }

    pub fn children(&self, group: GroupId) -> impl DoubleEndedIterator<Item = GroupId> {
        self.children.of(group).iter().copied()
    }

    /// Whether `group` is `top` or below it.
    pub fn is_within(&self, mut group: GroupId, top: GroupId) -> bool {
        while group > top {
            group = self[group].parent;
        }
        group == top
    }

    pub fn outgoing(&self, group: GroupId) -> impl Iterator<Item = &Edge> {
        self.outgoing.of(group).iter().map(|&edge| &self.edges[edge as usize])
    }

    pub fn incoming(&self, group: GroupId) -> impl Iterator<Item = &Edge> {
        self.incoming.of(group).iter().map(|&edge| &self.edges[edge as usize])
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// The bytes that an edge is credited with.
    pub fn bytes(&self, edge: &Edge) -> u64 {
        (self[edge.target].bytes as f64 * edge.share) as u64
    }

    /// Whether `edge` is the one way into a group of objects that each have one referrer.
    pub fn is_tree_edge(&self, edge: &Edge) -> bool {
        let target = &self[edge.target];
        !target.is_shared && target.parent == edge.source && target.step == edge.step
    }

    /// Whether someone could change what a step from `source` to `target` holds: it is in the program's own code, and
    /// no part of how a collection keeps its elements.
    pub fn is_changeable(&self, source: GroupId, step: StepId, target: GroupId) -> bool {
        let (from, to) = (self.type_of(source), self.type_of(target));
        match self.steps[step].kind {
            Kind::Static | Kind::ThreadLocal | Kind::Local => true,
            Kind::Field => match from.form {
                Form::Collection => from.library || (to.library && to.form == Form::Collection),
                form => form != Form::Node,
            },
            _ => false,
        }
    }

    pub fn is_changeable_edge(&self, edge: &Edge) -> bool {
        self.is_changeable(edge.source, edge.step, edge.target)
    }

    /// Whether a step is no part of how a collection keeps its elements.
    pub fn is_named(&self, edge: &Edge) -> bool {
        match self.step(edge).kind {
            Kind::Internal => false,
            Kind::Field => self.is_changeable_edge(edge),
            _ => true,
        }
    }
}

impl std::ops::Index<GroupId> for Groups<'_> {
    type Output = Group;

    fn index(&self, id: GroupId) -> &Group {
        &self.all[id as usize]
    }
}
