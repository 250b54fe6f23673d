//! The most telling referrer of each object that has several, and of each ThreadLocal.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::steps::{Kind, Step, StepId, Steps};
use crate::heap::{ClassId, ObjectId};
use crate::retention::{DominatorTree, ObjectGraph, RetainedSizes, Via};
use crate::support::amounts::Amounts;

pub(super) const THREAD_LOCAL_ENTRY: &str = "java.lang.ThreadLocal$ThreadLocalMap$Entry";

pub(super) struct Referrers {
    /// From twice its [`DominatorTree::rank`] on, an object's step and its weight. While the referrers are counted, their
    /// number stands in for that.
    of_shared: Amounts,
    /// For the other objects that the JVM itself refers to.
    of_gc_roots: FxHashMap<ObjectId, StepId>,
    /// For the entries of threads' maps of ThreadLocals.
    pub of_entries: FxHashMap<ObjectId, StepId>,
}

impl Referrers {
    pub fn new(graph: &ObjectGraph, tree: &DominatorTree, sizes: &RetainedSizes, steps: &Steps) -> Referrers {
        let mut choice = Choice { tree, steps, of_shared: Amounts::new(2 * tree.shared_count()) };
        holding_references(graph, tree, steps, 0..graph.heap().object_count(), &mut choice);
        let mut of_shared = choice.of_shared;
        for (object, at) in tree.shared().zip((1..).step_by(2)) {
            of_shared.set(at, (sizes.of(object) * 16 / of_shared.get(at).max(1)).clamp(1, u32::MAX.into()));
        }
        let mut all = Referrers { of_shared, of_gc_roots: Default::default(), of_entries: Default::default() };
        for &(via, object) in graph.gc_roots().iter().filter(|&&(_, object)| !tree.is_shared(object)) {
            let step = steps.of(ClassId(0), via);
            all.of_gc_roots.entry(object).and_modify(|known| *known = steps.better(*known, step)).or_insert(step);
        }
        all
    }

    /// Names the entries among `references` by the fields that hold their keys.
    pub fn name_thread_locals(
        &mut self,
        graph: &ObjectGraph,
        tree: &DominatorTree,
        references: &[ObjectId],
        steps: &mut Steps,
    ) {
        let heap = graph.heap();
        let is_entry: Vec<bool> = heap.classes().iter().map(|class| class.name == THREAD_LOCAL_ENTRY).collect();
        for &entry in references.iter().filter(|&&entry| is_entry[heap.class_of(entry).index()]) {
            let key = graph.referent(entry).filter(|&key| tree.is_kept(key));
            if let Some(step) = key.map(|key| steps[self.step_to(graph, tree, steps, key)])
                && (step.is_static() || matches!(step.kind, Kind::Field | Kind::LibraryField))
            {
                self.of_entries.insert(entry, steps.id(Step { kind: Kind::ThreadLocal, ..step }));
            }
        }
    }

    /// The most telling reference to an object that is kept.
    #[inline(always)]
    pub fn step_to(&self, graph: &ObjectGraph, tree: &DominatorTree, steps: &Steps, object: ObjectId) -> StepId {
        match (tree.rank(object), tree.dominator(object)) {
            (Some(rank), _) => StepId(self.of_shared.get(2 * rank) as u32),
            (None, Some(parent)) => steps.of(graph.heap().class_of(parent), tree.via(object)),
            (None, None) => self.of_gc_roots[&object],
        }
    }

    /// The part of a shared object's retained size that each referrer is credited with, in sixteenths of a byte.
    #[inline(always)]
    pub fn weight(&self, rank: usize) -> u64 {
        self.of_shared.get(2 * rank + 1)
    }

    #[inline(always)]
    pub fn prefetch(&self, rank: usize) {
        self.of_shared.prefetch(2 * rank);
    }
}

/// Counts the referrers of each shared object, and keeps the best step.
struct Choice<'a> {
    tree: &'a DominatorTree,
    steps: &'a Steps<'a>,
    of_shared: Amounts,
}

impl Visitor for Choice<'_> {
    type Source = ();

    fn source(&self, _: Option<ObjectId>) {}

    #[inline(always)]
    fn prefetch(&self, position: usize) {
        self.of_shared.prefetch(2 * self.tree.likely_rank(position));
    }

    #[inline(always)]
    fn visit(&mut self, (): (), step: StepId, _: ObjectId, rank: usize) {
        let known = StepId(self.of_shared.get(2 * rank) as u32);
        if step != known && (self.of_shared.get(2 * rank + 1) == 0 || self.steps.better(known, step) == step) {
            self.of_shared.set(2 * rank, step.0.into());
        }
        self.of_shared.add(2 * rank + 1, 1);
    }
}

/// Is shown the [`holding_references`].
pub(super) trait Visitor {
    type Source: Copy;

    /// What it needs to know of an object, or of a GC root.
    fn source(&self, object: Option<ObjectId>) -> Self::Source;

    /// Is told of a position that may be that of a target soon.
    fn prefetch(&self, position: usize);

    fn visit(&mut self, source: Self::Source, step: StepId, target: ObjectId, rank: usize);
}

/// Visits the references from `objects` to shared ones, but for those that only lead back to a near dominator. The GC
/// roots go with the last object.
#[inline(never)]
pub(super) fn holding_references<V: Visitor>(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    steps: &Steps,
    objects: Range<usize>,
    visitor: &mut V,
) {
    let heap = graph.heap();
    let visit = |visitor: &mut V, source: V::Source, class: ClassId, via: Via, target: ObjectId| {
        tree.rank(target).into_iter().for_each(|rank| visitor.visit(source, steps.of(class, via), target, rank));
    };
    let roots = if objects.end == heap.object_count() { graph.gc_roots() } else { &[] };
    roots.iter().for_each(|&(via, target)| visit(visitor, visitor.source(None), ClassId(0), via, target));
    for object in tree.referrers_of_shared(objects) {
        let (heads, source, class) = (tree.heads(object), visitor.source(Some(object)), heap.class_of(object));
        let leads_on = |&target: &ObjectId| target != heads[0] && target != heads[1];
        if !tree.is_plain(graph, object) {
            tree.each_reference(graph, object, |via, target| {
                if leads_on(&target) {
                    visit(visitor, source, class, via, target);
                }
            });
            continue;
        }
        let fields = steps.of_fields(class);
        for (index, (slot, upcoming)) in heap.slots_with_upcoming(object).enumerate() {
            tree.prefetch_rank(upcoming);
            visitor.prefetch(upcoming);
            if let Some(target) = slot.target().filter(leads_on)
                && let Some(rank) = tree.rank(target)
            {
                visitor.visit(source, fields.get(index).copied().unwrap_or(Steps::ELEMENT), target, rank);
            }
        }
    }
}
