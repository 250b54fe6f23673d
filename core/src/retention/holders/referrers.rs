//! The most telling referrer of each object that has several, and of each ThreadLocal.

use rustc_hash::FxHashMap;

use super::steps::{Kind, Step, StepId, Steps};
use crate::heap::batch::{Batch, Pointer, SlotLabels, Visit};
use crate::heap::{ClassId, ObjectId, Slot};
use crate::retention::{DominatorTree, ObjectGraph, RetainedSizes};
use crate::support::prefetch::prefetch;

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
        let mut count = |mut pointers: Visit| {
            for (pointer, upcoming) in tree.to_shared(&mut pointers) {
                prefetch(&of_shared, tree.rank(upcoming));
                let (known, step) = (&mut of_shared[tree.rank(pointer.target)], StepId(pointer.label));
                known.step = if known.weight == 0 { step } else { steps.better(known.step, step) };
                known.weight += 1;
            }
        };
        holding_references(graph, tree, steps, |_| 0, &mut count);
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

    #[inline(always)]
    pub fn prefetch(&self, tree: &DominatorTree, shared: ObjectId) {
        prefetch(&self.of_shared, tree.rank(shared));
    }
}

/// Visits the references to shared objects among others, from GC roots too, but for those that only lead back to a near
/// dominator. Their labels are steps, and their sources what `describe` makes of them.
#[inline(never)]
pub(super) fn holding_references(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    steps: &Steps,
    describe: impl Fn(Option<ObjectId>) -> u32,
    visit: &mut dyn FnMut(Visit),
) {
    let (heap, mut batch) = (graph.heap(), Batch::new());
    for &(via, target) in graph.gc_roots() {
        let pointer = Pointer { source: describe(None), label: steps.of(ClassId(0), via).0, target: Slot::to(target) };
        batch.add(pointer, &mut *visit);
    }
    let labels = SlotLabels::new(heap, Steps::ELEMENT.0, |class| steps.of_fields(class).iter().map(|step| step.0));
    for object in tree.referrers_of_shared() {
        let (heads, source) = (tree.heads(object), describe(Some(object)));
        if tree.is_plain(graph, object) {
            batch.add_slots((heap, &labels), (object, source), heads, &mut *visit);
            continue;
        }
        tree.each_reference(graph, object, |via, target| {
            if !heads.contains(&target) {
                let label = steps.of(heap.class_of(object), via).0;
                batch.add(Pointer { source, label, target: Slot::to(target) }, &mut *visit);
            }
        });
    }
    batch.flush(visit);
}
