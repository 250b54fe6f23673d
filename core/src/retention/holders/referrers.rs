//! The most telling referrer of each object that has several, and of each ThreadLocal.

use rustc_hash::FxHashMap;

use super::steps::{Kind, Step, StepId, Steps};
use crate::heap::{ClassId, ObjectId};
use crate::retention::{DominatorTree, ObjectGraph, RetainedSizes, Via};

pub(super) const THREAD_LOCAL_ENTRY: &str = "java.lang.ThreadLocal$ThreadLocalMap$Entry";

#[derive(Clone, Copy)]
pub(super) struct Referred {
    pub step: StepId,
    /// The part of its retained size that each referrer is credited with, in sixteenths of a byte.
    pub weight: u32,
}

pub(super) struct Referrers {
    /// For each 64 objects: which are shared, and how many before them are.
    ranks: Vec<(u64, u32)>,
    of_shared: Vec<Referred>,
    /// For the other objects that the JVM itself refers to.
    pub of_gc_roots: FxHashMap<ObjectId, StepId>,
    /// For the entries of threads' maps of ThreadLocals.
    pub of_entries: FxHashMap<ObjectId, StepId>,
}

impl Referrers {
    pub fn new(graph: &ObjectGraph, tree: &DominatorTree, sizes: &RetainedSizes, steps: &Steps) -> Referrers {
        let heap = graph.heap();
        let shared = || heap.objects().filter(|&object| tree.is_shared(object));
        let mut ranks = vec![(0u64, 0); heap.object_count().div_ceil(64)];
        shared().for_each(|object| ranks[object.index() / 64].0 |= 1 << (object.0 % 64));
        let mut count = 0;
        for (members, before) in &mut ranks {
            *before = count;
            count += members.count_ones();
        }
        let of_shared = vec![Referred { step: Steps::ELEMENT, weight: 0 }; count as usize];
        let mut all = Referrers { ranks, of_shared, of_gc_roots: Default::default(), of_entries: Default::default() };

        each_holding_reference(
            graph,
            tree,
            steps,
            #[inline(always)]
            |_, step, target| {
                let rank = all.rank(target);
                let known = &mut all.of_shared[rank];
                known.step = if known.weight == 0 { step } else { steps.better(known.step, step) };
                known.weight += 1;
            },
        );
        for (object, referred) in shared().zip(&mut all.of_shared) {
            referred.weight =
                (sizes.of(object) * 16 / u64::from(referred.weight.max(1))).clamp(1, u32::MAX.into()) as u32;
        }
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
            if let Some(step) = key.and_then(|key| self.step_to(graph, tree, steps, key)).map(|step| steps[step])
                && (step.is_static() || matches!(step.kind, Kind::Field | Kind::LibraryField))
            {
                self.of_entries.insert(entry, steps.id(Step { kind: Kind::ThreadLocal, ..step }));
            }
        }
    }

    fn step_to(&self, graph: &ObjectGraph, tree: &DominatorTree, steps: &Steps, object: ObjectId) -> Option<StepId> {
        if tree.is_shared(object) {
            return Some(self.of_shared(object).step);
        }
        let Some(parent) = tree.dominator(object) else { return self.of_gc_roots.get(&object).copied() };
        let mut found = None;
        if graph.heap().length(parent).is_none() {
            graph.each_reference(parent, |via: Via, target, _| found = found.or((target == object).then_some(via)));
        }
        Some(steps.of(graph.heap().class_of(parent), found?))
    }

    #[inline(always)]
    pub fn of_shared(&self, object: ObjectId) -> Referred {
        self.of_shared[self.rank(object)]
    }

    #[inline(always)]
    fn rank(&self, object: ObjectId) -> usize {
        let (members, before) = self.ranks[object.index() / 64];
        (before + (members & ((1 << (object.0 % 64)) - 1)).count_ones()) as usize
    }
}

/// Visits the references to shared objects, from GC roots too, but for those that only lead back to a near dominator.
#[inline(always)]
pub(super) fn each_holding_reference(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    steps: &Steps,
    mut visit: impl FnMut(Option<ObjectId>, StepId, ObjectId),
) {
    for &(via, target) in graph.gc_roots().iter().filter(|&&(_, target)| tree.is_shared(target)) {
        visit(None, steps.of(ClassId(0), via), target);
    }
    let mut last = (None, [None; 2]);
    tree.each_reference_to_shared(
        graph,
        #[inline(always)]
        |source, via, target| {
            if last.0 != Some(source) {
                last = (Some(source), tree.heads(source));
            }
            if !last.1.contains(&Some(target)) {
                visit(Some(source), steps.of(graph.heap().class_of(source), via), target);
            }
        },
    );
}
