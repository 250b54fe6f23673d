//! The dominator tree of all objects.
//!
//! Most objects have one referrer, which is their dominator. One marking pass finds those that have more, and only they
//! and their ancestors in its spanning tree go through Lengauer and Tarjan's algorithm.

use super::graph::{ObjectGraph, Via};
use super::lengauer_tarjan::immediate_dominators;
use crate::heap::{Heap, ObjectId, Root, RootKind};
use crate::support::memo::Memo;
use crate::support::worklist::Worklist;

const UNREACHED: u32 = u32::MAX;
/// The parent of what a static, a class or the list of threads holds. Its other referrers make no difference.
const SETTLED: u32 = u32::MAX - 1;
/// The parent of any other object that no object dominates.
const TOP: u32 = u32::MAX - 2;

/// Bit `n` says that the object, or one that it dominates, refers back to its ancestor `n + 1` steps up.
const BACK: u8 = 0b1111;
/// It has several referrers that it may not dominate.
const SHARED: u8 = 1 << 4;
/// It is shared, or an ancestor of an object that is.
const CORE: u8 = 1 << 5;
/// It may refer to a shared object.
const REFERS_TO_SHARED: u8 = 1 << 6;
/// Only soft or finalizer references keep it.
const NOT_STRONG: u8 = 1 << 7;

/// Each object's immediate dominator. What only soft and finalizer references keep hangs below them.
pub struct DominatorTree {
    parent: Vec<u32>,
    flags: Vec<u8>,
    /// The objects that are kept in memory, each after its dominator.
    top_down: Vec<ObjectId>,
}

impl DominatorTree {
    /// Takes near-linear time, whatever the shape of the graph.
    pub fn new(graph: &ObjectGraph) -> DominatorTree {
        let count = graph.heap().object_count();
        let (parent, flags) = (vec![UNREACHED; count], vec![0; count]);
        let mut tree = DominatorTree { parent, flags, top_down: Vec::with_capacity(count) };
        tree.span(graph);
        if tree.find_core() {
            tree.solve_core(graph);
        }
        tree
    }

    /// Makes each object's first referrer its parent, through strong references before any others.
    fn span(&mut self, graph: &ObjectGraph) {
        let mut pending = Worklist::new(self.parent.len());
        for &(via, target) in graph.gc_roots() {
            let parent = &mut self.parent[target.index()];
            if *parent == UNREACHED {
                pending.push(target.0);
            } else {
                self.flags[target.index()] = SHARED;
            }
            *parent = if *parent == SETTLED || settles(graph, via) { SETTLED } else { TOP };
            if *parent == SETTLED {
                self.flags[target.index()] = 0;
            }
        }
        let mut postponed = Vec::new();
        while let Some(object) = pending.pop().map(ObjectId) {
            self.top_down.push(object);
            graph.each_reference(object, |_, target, is_strong| match is_strong {
                true => self.follow(object, target, 0, &mut pending),
                false => postponed.push((object, target)),
            });
        }
        while let Some((object, target)) = postponed.pop() {
            if !self.is_strongly_reachable(target) {
                self.follow(object, target, NOT_STRONG, &mut pending);
            }
            while let Some(object) = pending.pop().map(ObjectId) {
                self.top_down.push(object);
                graph.each_reference(object, |_, target, _| postponed.push((object, target)));
            }
        }
    }

    #[inline(always)]
    fn follow(&mut self, source: ObjectId, target: ObjectId, strength: u8, pending: &mut Worklist) {
        match self.parent[target.index()] {
            UNREACHED => {
                self.parent[target.index()] = source.0;
                if strength != 0 {
                    self.flags[target.index()] = strength;
                }
                pending.push(target.0);
            }
            SETTLED => {}
            _ if source == target => {}
            _ if self.is_shared(target) => self.flags[source.index()] |= REFERS_TO_SHARED,
            _ => {
                let steps_up =
                    self.ancestors(source).take(BACK.count_ones() as usize).position(|above| above == target);
                if let Some(steps) = steps_up {
                    self.flags[source.index()] |= 1 << steps;
                } else {
                    self.flags[source.index()] |= REFERS_TO_SHARED;
                    self.flags[target.index()] |= SHARED;
                }
            }
        }
    }

    /// Sets [`CORE`], and says whether any object has it. A reference back to an ancestor, as to a tree node's parent,
    /// makes that ancestor shared only if there is another way to where the reference starts.
    fn find_core(&mut self) -> bool {
        let mut has_core = false;
        for position in (0..self.top_down.len()).rev() {
            let object = self.top_down[position];
            let flags = self.flags[object.index()];
            if flags & (SHARED | CORE | BACK) == 0 {
                continue;
            }
            let mut inherited = flags & CORE | (flags & BACK) >> 1;
            if flags & SHARED != 0 {
                has_core = true;
                self.flags[object.index()] |= CORE;
                inherited = CORE | REFERS_TO_SHARED;
                let (mut above, mut back) = (object.0, flags & BACK);
                while back != 0 {
                    above = self.parent[above as usize];
                    self.flags[above as usize] |= if back & 1 != 0 { SHARED } else { 0 };
                    back >>= 1;
                }
            }
            if let Some(parent) = self.dominator(object) {
                self.flags[parent.index()] |= inherited;
            }
        }
        has_core
    }

    /// An object outside the core dominates no shared one, so its nearest ancestor in the core stands in for it.
    fn solve_core(&mut self, graph: &ObjectGraph) {
        let mut vertex_of = vec![0u32; self.parent.len()];
        let (mut core, mut edges) = (vec![TOP], Vec::new());
        for &object in &self.top_down {
            let flags = self.flags[object.index()];
            let mut vertex = self.dominator(object).map_or(0, |parent| vertex_of[parent.index()]);
            if flags & CORE != 0 {
                edges.push((vertex, core.len() as u32));
                vertex = core.len() as u32;
                core.push(object.0);
            }
            vertex_of[object.index()] = vertex;
            if flags & BACK != 0 && self.refers_back_to_shared(object, flags) {
                self.flags[object.index()] |= REFERS_TO_SHARED;
            }
        }
        let mut seen = Memo::new(self.parent.len());
        self.each_reference_to_shared(graph, |source, _, target| {
            let edge = (vertex_of[source.index()], vertex_of[target.index()]);
            if edge.0 != edge.1 && self.parent[target.index()] != source.0 {
                seen.if_new([edge.0, edge.1, 0], || edges.push(edge));
            }
        });
        drop(vertex_of);
        let dominators = immediate_dominators(core.len(), edges);
        for (&object, &dominator) in core.iter().zip(&dominators).skip(1) {
            if self.flags[object as usize] & SHARED != 0 {
                self.parent[object as usize] = core[dominator as usize];
            }
        }
    }

    fn refers_back_to_shared(&self, object: ObjectId, flags: u8) -> bool {
        let back = flags & BACK;
        let mut ancestors = self.ancestors(object).take((u8::BITS - back.leading_zeros()) as usize).zip(0..);
        ancestors.any(|(above, steps)| back >> steps & 1 != 0 && self.is_shared(above))
    }

    /// The nearest object on every path from a GC root to `object`, if there is one.
    #[inline(always)]
    pub fn dominator(&self, object: ObjectId) -> Option<ObjectId> {
        Some(self.parent[object.index()]).filter(|&parent| parent < TOP).map(ObjectId)
    }

    /// The dominators of `object`, nearest first.
    #[inline(always)]
    pub fn ancestors(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        let mut below = object;
        std::iter::from_fn(move || self.dominator(below).inspect(|&above| below = above))
    }

    /// Whether anything keeps `object` in memory, soft and finalizer references included.
    #[inline(always)]
    pub fn is_kept(&self, object: ObjectId) -> bool {
        self.parent[object.index()] != UNREACHED
    }

    /// Whether a GC root reaches `object` through strong references alone.
    #[inline(always)]
    pub fn is_strongly_reachable(&self, object: ObjectId) -> bool {
        self.is_kept(object) && self.flags[object.index()] & NOT_STRONG == 0
    }

    /// The objects that are kept in memory, each after its dominator.
    pub fn top_down(&self) -> &[ObjectId] {
        &self.top_down
    }

    /// If not, the only reference to it that matters is from its dominator, or from a GC root.
    #[inline(always)]
    pub(super) fn is_shared(&self, object: ObjectId) -> bool {
        self.flags[object.index()] & SHARED != 0
    }

    #[inline(always)]
    pub(super) fn may_refer_to_shared(&self, object: ObjectId) -> bool {
        self.flags[object.index()] & REFERS_TO_SHARED != 0
    }

    /// Visits the references that the tree was built from: nothing but a strong path keeps what such a path reaches.
    #[inline(always)]
    pub(super) fn each_reference(&self, graph: &ObjectGraph, object: ObjectId, mut visit: impl FnMut(Via, ObjectId)) {
        let is_strong_source = self.flags[object.index()] & NOT_STRONG == 0;
        graph.each_reference(object, |via, target, is_strong| {
            if (is_strong && is_strong_source) || self.flags[target.index()] & NOT_STRONG != 0 {
                visit(via, target);
            }
        });
    }

    /// The shared objects just above `object` or at it: a reference to one of them only leads back.
    #[inline]
    pub(super) fn heads(&self, object: ObjectId) -> [Option<ObjectId>; 2] {
        const NEAR: usize = 8;
        let head =
            std::iter::once(object).chain(self.ancestors(object)).take(NEAR).find(|&above| self.is_shared(above));
        [head, head.and_then(|head| self.dominator(head))]
    }

    /// Visits the references from objects to shared objects.
    #[inline(always)]
    pub(super) fn each_reference_to_shared(&self, graph: &ObjectGraph, mut visit: impl FnMut(ObjectId, Via, ObjectId)) {
        for source in graph.heap().objects().filter(|&object| self.may_refer_to_shared(object)) {
            self.each_reference(graph, source, |via, target| {
                if self.is_shared(target) {
                    visit(source, via, target);
                }
            });
        }
    }
}

/// The other GC roots, such as a held monitor, say less about who holds an object than its other referrers do.
fn settles(graph: &ObjectGraph, via: Via) -> bool {
    let Via::Root(index) = via else { return via != Via::Adopted };
    let root = graph.root(index);
    matches!(root.kind, RootKind::Static | RootKind::Thread)
        || [Root::CLASS_DATA, Root::SYSTEM_CLASSES].contains(&root.name.as_str())
}

/// What the heap would lose without each object, through strong references alone.
pub struct RetainedSizes {
    low: Vec<u32>,
    /// Empty until a size passes 4 GiB.
    high: Vec<u16>,
}

impl RetainedSizes {
    /// Adds up the shallow sizes along `tree`.
    pub fn new(heap: &Heap, tree: &DominatorTree) -> RetainedSizes {
        let mut sizes = RetainedSizes { low: vec![0; heap.object_count()], high: Vec::new() };
        for &object in tree.top_down.iter().rev() {
            sizes.add(object, heap.bytes(object));
            if let Some(parent) = tree.dominator(object)
                && (tree.flags[object.index()] & NOT_STRONG == 0 || tree.flags[parent.index()] & NOT_STRONG != 0)
            {
                sizes.add(parent, sizes.of(object));
            }
        }
        sizes
    }

    /// The retained size of `object`; 0 if nothing keeps it.
    #[inline(always)]
    pub fn of(&self, object: ObjectId) -> u64 {
        let high = self.high.get(object.index()).map_or(0, |&high| u64::from(high) << 32);
        high | u64::from(self.low[object.index()])
    }

    #[inline(always)]
    fn add(&mut self, object: ObjectId, bytes: u64) {
        let sum = self.of(object) + bytes;
        self.low[object.index()] = sum as u32;
        if sum >> 32 != 0 {
            self.high.resize(self.low.len(), 0);
            self.high[object.index()] = (sum >> 32) as u16;
        }
    }
}
