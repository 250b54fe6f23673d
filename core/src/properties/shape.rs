//! Shape (paper §3.2): the largest sets of labels whose pointers form a tree inside a region, and what all of them form.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::fold::{FoldedHeap, Label, Target, Visible};
use crate::snapshot::{Shape, ShapeKind};

/// How many trees are reported for a region. A doubly linked list has two, and a threaded tree three.
const MAX_TREES: usize = 4;
/// A parent that lies behind more containers than this is not looked for.
const MAX_CLIMB: usize = 32;
const NO_PARENT: u32 = u32::MAX;

/// A label of the pointers inside a region.
pub(super) struct SelfEdge {
    pub label: Label,
    pub injective: bool,
    pub pointers: u64,
}

/// A region's objects, with the pointers among them as positions in `members`.
pub(super) struct Region<'a, F> {
    pub folded: &'a FoldedHeap<'a>,
    pub members: &'a [Visible],
    /// The position of an object in `members`, if it is one.
    pub position: F,
    /// For each object of the heap: whether a root or another region points to it.
    pub is_entry: &'a [bool],
}

impl<F: Fn(Visible) -> Option<u32>> Region<'_, F> {
    pub fn shapes(&self, edges: &[SelfEdge]) -> Vec<Shape> {
        let candidates = self.candidates(edges);
        let mut forest = Forest::new(self.members.len());
        let mut shapes = Vec::new();
        let mut covered: Vec<Label> = Vec::new();
        for seed in &candidates {
            if shapes.len() == MAX_TREES || covered.contains(&seed.label) {
                continue;
            }
            forest.parent.fill(NO_PARENT);
            if !forest.try_add(&seed.pointers) {
                continue;
            }
            let others = candidates.iter().filter(|other| other.label != seed.label);
            let mut labels: Vec<Label> =
                others.filter(|other| forest.try_add(&other.pointers)).map(|other| other.label).collect();
            labels.push(seed.label);
            let back = self
                .back_pointers(&forest, edges.iter().map(|edge| edge.label).filter(|label| !labels.contains(label)));
            covered.extend(&labels);
            shapes.push(Shape {
                labels: self.names(labels),
                shape: ShapeKind::Tree,
                list: forest.is_list(),
                back: self.names(back),
            });
        }
        drop((candidates, forest));

        if shapes.first().is_none_or(|tree| tree.labels.len() < edges.len()) {
            let cyclic = shapes.iter().any(|tree| !tree.back.is_empty()) || self.has_cycle();
            let labels = self.names(edges.iter().map(|edge| edge.label).collect());
            let shape = if cyclic { ShapeKind::Cycle } else { ShapeKind::Dag };
            shapes.push(Shape { labels, shape, list: false, back: Vec::new() });
        }
        shapes
    }

    fn names(&self, mut labels: Vec<Label>) -> Vec<String> {
        labels.sort_unstable();
        labels.into_iter().map(|label| self.folded.plans.label_name(label).to_owned()).collect()
    }

    #[inline]
    fn each_inner_pointer(&self, from: Visible, mut visit: impl FnMut(Label, u32)) {
        self.folded.each_pointer(from, |label, target| {
            if let Target::Object(target) = target {
                (self.position)(target).into_iter().for_each(|to| visit(label, to));
            }
        });
    }

    /// The injective labels: those with the most pointers first, and among equals those that lead away from the heads.
    fn candidates(&self, edges: &[SelfEdge]) -> Vec<Candidate> {
        let candidate =
            |edge: &SelfEdge| Candidate { label: edge.label, pointers: Vec::with_capacity(edge.pointers as usize) };
        let mut candidates: Vec<Candidate> = edges.iter().filter(|edge| edge.injective).map(candidate).collect();
        if candidates.is_empty() {
            return candidates;
        }
        let index: FxHashMap<Label, usize> = candidates.iter().map(|candidate| candidate.label).zip(0..).collect();
        for (from, &member) in (0..).zip(self.members) {
            self.each_inner_pointer(member, |label, to| {
                index.get(&label).into_iter().for_each(|&at| candidates[at].pointers.push((from, to)));
            });
        }
        let is_entry = |at: u32| self.is_entry[self.members[at as usize].index()];
        candidates.sort_by_cached_key(|Candidate { label, pointers }| {
            (Reverse(pointers.len()), pointers.iter().filter(|&&(_, to)| is_entry(to)).count(), *label)
        });
        candidates
    }

    /// Those of `labels` that are the exact inverse of `forest`.
    fn back_pointers(&self, forest: &Forest, labels: impl Iterator<Item = Label>) -> Vec<Label> {
        let mut labels: rustc_hash::FxHashSet<Label> = labels.collect();
        let is_library = |at: u32| self.folded.plan(self.members[at as usize]).library;
        for (at, &member) in (0..).zip(self.members) {
            if labels.is_empty() {
                break;
            }
            let ancestors =
                std::iter::successors(Some(at), |&at| Some(forest.parent[at as usize]).filter(|&up| up != NO_PARENT));
            let mut ancestors = ancestors.skip(1);
            let parent = ancestors.by_ref().take(MAX_CLIMB).find(|&ancestor| !is_library(ancestor));
            let known = !is_library(at) && (parent.is_some() || ancestors.next().is_none());
            self.folded.each_pointer(member, |label, target| {
                let inverse = match target {
                    Target::Object(target) => (self.position)(target) == parent,
                    Target::Null => parent.is_none(),
                    Target::Unknown => false,
                };
                if !(known && inverse) {
                    labels.remove(&label);
                }
            });
        }
        labels.into_iter().collect()
    }

    /// Kahn's algorithm: a graph has a cycle if removing objects that nothing points to does not empty it.
    fn has_cycle(&self) -> bool {
        let mut incoming = vec![0u32; self.members.len()];
        for &member in self.members {
            self.each_inner_pointer(member, |_, to| incoming[to as usize] += 1);
        }
        let mut free: Vec<u32> = (0..).zip(&incoming).filter(|&(_, &count)| count == 0).map(|(at, _)| at).collect();
        let mut removed = 0;
        while let Some(at) = free.pop() {
            removed += 1;
            self.each_inner_pointer(self.members[at as usize], |_, to| {
                incoming[to as usize] -= 1;
                free.extend((incoming[to as usize] == 0).then_some(to));
            });
        }
        removed < self.members.len()
    }
}

struct Candidate {
    label: Label,
    pointers: Vec<(u32, u32)>,
}

struct Forest {
    parent: Vec<u32>,
    marks: Vec<Mark>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Unseen,
    OnPath,
    Done,
}

impl Forest {
    fn new(objects: usize) -> Forest {
        Forest { parent: vec![NO_PARENT; objects], marks: vec![Mark::Unseen; objects] }
    }

    /// Adds the pointers of an injective label, if the result is still a forest.
    fn try_add(&mut self, pointers: &[(u32, u32)]) -> bool {
        if pointers.iter().any(|&(_, to)| self.parent[to as usize] != NO_PARENT) {
            return false;
        }
        pointers.iter().for_each(|&(from, to)| self.parent[to as usize] = from);
        self.marks.fill(Mark::Unseen);
        let acyclic = pointers.iter().all(|&(_, to)| self.reaches_a_top(to));
        if !acyclic {
            pointers.iter().for_each(|&(_, to)| self.parent[to as usize] = NO_PARENT);
        }
        acyclic
    }

    fn reaches_a_top(&mut self, start: u32) -> bool {
        let end = self.remark(start, Mark::Unseen, Mark::OnPath);
        let cyclic = end != NO_PARENT && self.marks[end as usize] == Mark::OnPath;
        self.remark(start, Mark::OnPath, Mark::Done);
        !cyclic
    }

    /// Climbs from `at` while the mark is `old`, and gives the first object whose mark is not.
    fn remark(&mut self, mut at: u32, old: Mark, new: Mark) -> u32 {
        while at != NO_PARENT && self.marks[at as usize] == old {
            self.marks[at as usize] = new;
            at = self.parent[at as usize];
        }
        at
    }

    fn is_list(&mut self) -> bool {
        self.marks.fill(Mark::Unseen);
        let mut parents = self.parent.iter().filter(|&&parent| parent != NO_PARENT);
        parents.all(|&parent| std::mem::replace(&mut self.marks[parent as usize], Mark::Done) == Mark::Unseen)
    }
}
