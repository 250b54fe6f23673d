//! The most telling referrer of each object that has several, and of each ThreadLocal.

use rustc_hash::FxHashMap;

use super::steps::{Kind, Step, StepId, Steps};
use crate::heap::{ClassId, ObjectId};
use crate::retention::{DominatorTree, ObjectGraph, RetainedSizes};

pub(super) const THREAD_LOCAL_ENTRY: &str = "java.lang.ThreadLocal$ThreadLocalMap$Entry";

#[derive(Clone, Copy)]
struct Referred {
    step: StepId,
    /// While they are counted, the number of its referrers.
    weight: u32,
}

pub(super) struct Referrers {
    /// By [`DominatorTree::rank`].
    of_shared: Vec<Referred>,
    /// For the other objects that the JVM itself refers to.
    of_gc_roots: FxHashMap<ObjectId, StepId>,
    /// For the entries of threads' maps of ThreadLocals.
    pub of_entries: FxHashMap<ObjectId, StepId>,
}

impl Referrers {
    pub fn new(graph: &ObjectGraph, tree: &DominatorTree, sizes: &RetainedSizes, steps: &Steps) -> Referrers {
        let mut of_shared = vec![Referred { step: Steps::ELEMENT, weight: 0 }; tree.shared_count()];
        each_holding_reference(
            graph,
            tree,
            steps,
            |_| (),
            #[inline(always)]
            |(), step, target| {
                let known = &mut of_shared[tree.rank(target)];
                known.step = if known.weight == 0 { step } else { steps.better(known.step, step) };
                known.weight += 1;
            },
        );
        for (object, referred) in tree.shared().zip(&mut of_shared) {
            referred.weight =
                (sizes.of(object) * 16 / u64::from(referred.weight.max(1))).clamp(1, u32::MAX.into()) as u32;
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
        match tree.dominator(object) {
            _ if tree.is_shared(object) => self.of_shared[tree.rank(object)].step,
            Some(parent) => steps.of(graph.heap().class_of(parent), tree.via(object)),
            None => self.of_gc_roots[&object],
        }
    }

    /// The part of a shared object's retained size that each referrer is credited with, in sixteenths of a byte.
    #[inline(always)]
    pub fn weight(&self, tree: &DominatorTree, shared: ObjectId) -> u32 {
        self.of_shared[tree.rank(shared)].weight
    }
}

/// Visits the references to shared objects, from GC roots too, but for those that only lead back to a near dominator.
/// `visit` gets what `describe` makes of the source.
#[inline(always)]
pub(super) fn each_holding_reference<S: Copy>(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    steps: &Steps,
    describe: impl Fn(Option<ObjectId>) -> S,
    mut visit: impl FnMut(S, StepId, ObjectId),
) {
    for &(via, target) in graph.gc_roots().iter().filter(|&&(_, target)| tree.is_shared(target)) {
        visit(describe(None), steps.of(ClassId(0), via), target);
    }
    for source in tree.referrers_of_shared() {
        let (heads, described) = (tree.heads(source), describe(Some(source)));
        let fields = steps.of_fields(graph.heap().class_of(source));
        tree.each_reference_to_shared(
            graph,
            source,
            #[inline(always)]
            |via, target| {
                if target != heads[0] && target != heads[1] {
                    visit(described, steps.among(fields, via), target);
                }
            },
        );
    }
}
