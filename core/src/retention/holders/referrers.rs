//! The most telling referrer of each object that has several, and of each ThreadLocal.

use rustc_hash::FxHashMap;

use super::steps::{Kind, Step, StepId, Steps};
use crate::heap::batch::{Batch, Pointer, SlotLabels, Visit};
use crate::heap::{ClassId, ObjectId, Slot};
use crate::retention::{DominatorTree, ObjectGraph, RetainedSizes};
use crate::support::amounts::Amounts;

pub(super) const THREAD_LOCAL_ENTRY: &str = "java.lang.ThreadLocal$ThreadLocalMap$Entry";

/// So many sources of references are described at a time.
const SOURCES: usize = 1024;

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
        let mut of_shared = Amounts::new(2 * tree.shared_count());
        holding_references(
            graph,
            tree,
            steps,
            |_| 0,
            #[inline(always)]
            |_, step, target, upcoming| {
                of_shared.prefetch(2 * tree.rank(upcoming));
                let at = 2 * tree.rank(target);
                let known = StepId(of_shared.get(at) as u32);
                if step != known && (of_shared.get(at + 1) == 0 || steps.better(known, step) == step) {
                    of_shared.set(at, step.0.into());
                }
                of_shared.add(at + 1, 1);
            },
        );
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
        match tree.dominator(object) {
            _ if tree.is_shared(object) => StepId(self.of_shared.get(2 * tree.rank(object)) as u32),
            Some(parent) => steps.of(graph.heap().class_of(parent), tree.via(object)),
            None => self.of_gc_roots[&object],
        }
    }

    /// The part of a shared object's retained size that each referrer is credited with, in sixteenths of a byte.
    #[inline(always)]
    pub fn weight(&self, tree: &DominatorTree, shared: ObjectId) -> u64 {
        self.of_shared.get(2 * tree.rank(shared) + 1)
    }

    #[inline(always)]
    pub fn prefetch(&self, tree: &DominatorTree, shared: ObjectId) {
        self.of_shared.prefetch(2 * tree.rank(shared));
    }
}

/// Visits the references to shared objects, from GC roots too, but for those that only lead back to a near dominator.
/// `visit` gets what `describe` makes of the source, the step, the target, and a later target to prefetch.
#[inline(never)]
pub(super) fn holding_references(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    steps: &Steps,
    describe: impl Fn(Option<ObjectId>) -> u32,
    mut visit: impl FnMut(u32, StepId, ObjectId, ObjectId),
) {
    for &(via, target) in graph.gc_roots().iter().filter(|&&(_, target)| tree.is_shared(target)) {
        visit(describe(None), steps.of(ClassId(0), via), target, target);
    }
    let heap = graph.heap();
    let labels = SlotLabels::new(heap, Steps::ELEMENT.0, |class| steps.of_fields(class).iter().map(|step| step.0));
    let (mut batch, mut objects) = (Batch::new(heap, &labels), tree.referrers_of_shared());
    let (mut sources, mut described) = (Vec::new(), [(0, [Slot::NULL; 2]); SOURCES]);
    loop {
        sources.clear();
        sources.extend(objects.by_ref().take(SOURCES));
        if sources.is_empty() {
            return;
        }
        for (&object, described) in sources.iter().zip(&mut described) {
            *described = (describe(Some(object)), tree.heads(object).map(Slot::to));
        }
        let visit: &mut dyn FnMut(Visit) = &mut |mut pointers| {
            let leads_on = |Pointer { source, target, .. }| {
                let (_, heads) = described[source as usize % SOURCES];
                (target != heads[0]) & (target != heads[1])
            };
            for (Pointer { source, label, target }, upcoming) in tree.to_shared(&mut pointers, leads_on) {
                visit(described[source as usize % SOURCES].0, StepId(label), target, upcoming);
            }
        };
        for (&object, source) in sources.iter().zip(0..) {
            if tree.is_plain(graph, object) {
                batch.add_slots(object, source, &mut *visit);
                continue;
            }
            tree.each_reference(graph, object, |via, target| {
                let label = steps.of(heap.class_of(object), via).0;
                batch.add(Pointer { source, label, target: Slot::to(target) }, &mut *visit);
            });
        }
        batch.flush(visit);
    }
}
