//! The paths that keep one object alive, with their steps named as a holder's are.

use super::referrers::Referrers;
use super::steps::{Kind, StepId, Steps};
use super::types::Types;
use crate::Library;
use crate::heap::{ClassId, ObjectId};
use crate::retention::{DominatorTree, ObjectGraph, RetainedSizes, ShortestPaths, Via, like_threads};

const MAX_PATHS: usize = 3;

/// Why an object is strongly reachable.
pub struct Keepers {
    /// The object's class.
    pub class: String,
    /// Its retained size.
    pub bytes: u64,
    /// Shortest first. Each would still hold the object if the last field of the program on those before it let go.
    pub paths: Vec<Vec<Hop>>,
    /// Whether there are more such paths.
    pub has_more: bool,
}

/// A step of a path. The internals of collections have none.
pub struct Hop {
    /// `pkg.Class.field`, `pkg.Class.method` for a local, or the JVM's reference in brackets.
    pub name: String,
    /// Whether it is a local.
    pub is_local: bool,
    /// Whether the field holds a `ThreadLocal`, and the path goes on with a thread's value of it.
    pub is_thread_local: bool,
    /// Whether it is the last step of the path that the program could change.
    pub is_to_change: bool,
    /// How often it repeats, as the link of a list does.
    pub times: u64,
    /// If it leads from an instance to its class, that class.
    pub class_of: Option<String>,
    /// The class of the object that it leads to.
    pub class: String,
}

#[derive(Clone, Copy)]
struct Reference {
    source: Option<ObjectId>,
    step: StepId,
    target: ObjectId,
}

impl Keepers {
    /// `object` is strongly reachable.
    pub fn of(object: ObjectId, graph: &ObjectGraph, tree: &DominatorTree, library: &Library) -> Keepers {
        let (heap, sizes) = (graph.heap(), RetainedSizes::new(graph.heap(), tree));
        let mut steps = Steps::new(graph, &Types::new(heap, library), &like_threads(graph, &sizes), library);
        let is_reference = |&object: &ObjectId| graph.is_reference(heap.class_of(object)) && tree.is_kept(object);
        let mut referrers = Referrers::new(graph, tree, &sizes, &steps);
        referrers.name_thread_locals(graph, tree, &Vec::from_iter(heap.objects().filter(is_reference)), &mut steps);

        let mut search = Search { graph, steps: &steps, referrers: &referrers, cut: Vec::new() };
        let mut paths = Vec::from_iter(std::iter::from_fn(|| search.next_path(object)).take(MAX_PATHS + 1));
        let has_more = paths.len() > MAX_PATHS;
        paths.truncate(MAX_PATHS);
        Keepers { class: heap.class(object).name.clone(), bytes: sizes.of(object), paths, has_more }
    }
}

struct Search<'a, 'h> {
    graph: &'a ObjectGraph<'h>,
    steps: &'a Steps<'h>,
    referrers: &'a Referrers,
    /// One reference of each path that has been found.
    cut: Vec<Reference>,
}

impl Search<'_, '_> {
    fn next_path(&mut self, object: ObjectId) -> Option<Vec<Hop>> {
        let follows = |source, via, target, is_strong| is_strong && self.open_step(source, via, target).is_some();
        let shortest = ShortestPaths::new(self.graph, follows);
        let upwards = std::iter::successors(shortest.reaches(object).then_some(object), |&at| shortest.parent(at));
        let mut path: Vec<Reference> = upwards.map(|target| self.best(shortest.parent(target), target)).collect();
        // What keeps a static's class loaded is seldom the cause.
        path.truncate(path.iter().position(|at| self.steps[at.step].is_static()).map_or(path.len(), |at| at + 1));
        path.reverse();

        let named =
            |reference: &Reference| self.referrers.of_entries.get(&reference.target).copied().unwrap_or(reference.step);
        let is_changeable = |reference: &Reference| {
            matches!(self.steps[named(reference)].kind, Kind::Static | Kind::ThreadLocal | Kind::Field | Kind::Local)
        };
        let changeable = path.iter().rposition(is_changeable);
        let mut hops: Vec<Hop> = Vec::new();
        for (at, reference) in path.iter().enumerate() {
            let (step, class) = (self.steps[named(reference)], self.graph.heap().class(reference.target).name.clone());
            let (name, is_to_change) = (step.name(), changeable == Some(at));
            let is_thread_local = step.kind == Kind::ThreadLocal;
            let is_in_entry = reference.source.is_some_and(|source| self.referrers.of_entries.contains_key(&source));
            match hops.last_mut() {
                Some(last) if is_in_entry => last.class = class,
                Some(_) if step.kind == Kind::Internal => {}
                Some(last) if last.name == name => {
                    (last.times, last.class, last.is_to_change) = (last.times + 1, class, is_to_change);
                }
                _ => {
                    let (heap, is_local) = (self.graph.heap(), step.is_local());
                    let instance = reference.source.filter(|_| reference.step == self.steps.of(ClassId(0), Via::Class));
                    let class_of = instance.map(|instance| heap.class(instance).name.clone());
                    hops.push(Hop { name, is_local, is_thread_local, is_to_change, times: 1, class_of, class });
                }
            }
        }
        let to_cut = *changeable.map_or(path.last(), |at| path.get(at))?;
        self.cut.push(to_cut);
        Some(hops)
    }

    /// The step of a reference, unless it is cut. One thread's locals that hold one object are cut together.
    fn open_step(&self, source: Option<ObjectId>, via: Via, target: ObjectId) -> Option<StepId> {
        let step = self.steps.of(source.map_or(ClassId(0), |source| self.graph.heap().class_of(source)), via);
        let is_same = |cut: &Reference| {
            (cut.source, cut.target) == (source, target)
                && (cut.step == step || (self.steps[cut.step].is_local() && self.steps[step].is_local()))
        };
        (!self.cut.iter().any(is_same)).then_some(step)
    }

    /// The most telling of the references from `source` to `target`.
    fn best(&self, source: Option<ObjectId>, target: ObjectId) -> Reference {
        let mut found = Vec::new();
        let mut offer = |via, other| found.extend((other == target).then(|| self.open_step(source, via, target)));
        match source {
            Some(source) => self.graph.each_reference(source, |via, other, _| offer(via, other)),
            None => self.graph.gc_roots().iter().for_each(|&(via, other)| offer(via, other)),
        }
        let step = found.into_iter().flatten().reduce(|a, b| self.steps.better(a, b));
        Reference { source, step: step.expect("the search came this way"), target }
    }
}
