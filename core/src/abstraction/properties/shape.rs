//! Shape (paper §3.2): the largest sets of labels whose pointers form a tree inside a region, and what all of them form.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;

use super::forest::{Forest, Scratch};
use super::packed::ObjectList;
use super::pointers::RegionEdge;
use crate::abstraction::fold::{FoldedHeap, Label, Target, Visible};
use crate::snapshot::{Shape, ShapeKind};
use crate::support::parallel;

/// How many trees are reported for a region. A doubly linked list has two, and a threaded tree three.
const MAX_TREES: usize = 4;
/// A parent that lies behind more containers than this is not looked for.
const MAX_CLIMB: usize = 32;

pub(super) struct Region<'a, F> {
    pub folded: &'a FoldedHeap<'a>,
    pub members: &'a ObjectList,
    /// Whether an object is one of `members`.
    pub contains: F,
    /// For each object of the heap: whether a root or another region points to it.
    pub is_entry: &'a FixedBitSet,
}

impl<F: Fn(Visible) -> bool> Region<'_, F> {
    /// `edges` are those from the region to itself.
    pub fn shapes(&self, edges: &[&RegionEdge], scratch: &mut Scratch) -> Vec<Shape> {
        let candidates = self.candidates(edges);
        let mut forest = Forest::new(self.members, scratch);
        let mut shapes = Vec::new();
        let mut covered: Vec<Label> = Vec::new();
        for seed in &candidates {
            if shapes.len() == MAX_TREES || covered.contains(&seed.label) || !forest.try_add(&seed.inner) {
                continue;
            }
            let others = candidates.iter().filter(|other| other.label != seed.label);
            let mut labels: Vec<Label> =
                others.filter(|other| forest.try_add(&other.inner)).map(|other| other.label).collect();
            labels.push(seed.label);
            let rest = edges.iter().map(|edge| edge.label).filter(|label| !labels.contains(label)).collect();
            let (parent, is_list) = forest.parents_and_list_test();
            let (back, list) = parallel::both(self.members.len(), move || self.back_pointers(parent, rest), is_list);
            forest.clear();
            covered.extend(&labels);
            shapes.push(Shape { labels: self.names(labels), shape: ShapeKind::Tree, list, back: self.names(back) });
        }

        if shapes.first().is_none_or(|tree| tree.labels.len() < edges.len()) {
            let cyclic = shapes.iter().any(|tree| !tree.back.is_empty()) || self.has_cycle(&mut scratch.words);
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

    #[inline(always)]
    fn inner_targets(&self, from: Visible) -> impl Iterator<Item = Visible> {
        self.folded.targets(from).map(|(_, target)| target).filter(|&target| (self.contains)(target))
    }

    /// The injective edges: those with the most pointers first, and among equals those that lead away from the heads.
    fn candidates<'e>(&self, edges: &[&'e RegionEdge]) -> Vec<&'e RegionEdge> {
        let mut candidates: Vec<_> = edges.iter().copied().filter(|edge| edge.injective).collect();
        candidates.sort_by_key(|edge| Reverse(edge.inner.len()));
        for equals in candidates.chunk_by_mut(|a, b| a.inner.len() == b.inner.len()) {
            equals.sort_by_cached_key(|edge| {
                (edge.inner.iter().filter(|(_, to)| self.is_entry[to.index()]).count(), edge.label)
            });
        }
        candidates
    }

    /// Those of `labels` that are the exact inverse of the forest that `parent_of` gives.
    #[inline(never)]
    fn back_pointers(&self, parent_of: impl Fn(Visible) -> Option<Visible>, mut labels: Vec<Label>) -> Vec<Label> {
        let is_library = |object: Visible| self.folded.plan(object).library;
        for member in self.members.iter() {
            if labels.is_empty() {
                break;
            }
            let (mut parent, mut climbed) = (parent_of(member), 0);
            while let Some(container) = parent.filter(|&up| climbed < MAX_CLIMB && is_library(up)) {
                (parent, climbed) = (parent_of(container), climbed + 1);
            }
            let known = !is_library(member) && (climbed < MAX_CLIMB || parent.is_none());
            for (label, target) in self.folded.pointers(member) {
                let inverse = match (target, parent) {
                    (Target::Object(target), Some(parent)) => target == parent,
                    (Target::Object(target), None) => !(self.contains)(target),
                    (Target::Null, _) => parent.is_none(),
                    (Target::Unknown, _) => false,
                };
                if !(known && inverse) && labels.contains(&label) {
                    labels.retain(|&other| other != label);
                }
            }
        }
        labels
    }

    /// Kahn's algorithm: a graph has a cycle if removing objects that nothing points to does not empty it.
    fn has_cycle(&self, incoming: &mut [u32]) -> bool {
        self.members.iter().for_each(|member| incoming[member.index()] = 0);
        for member in self.members.iter() {
            self.inner_targets(member).for_each(|to| incoming[to.index()] += 1);
        }
        let mut free: Vec<Visible> = self.members.iter().filter(|member| incoming[member.index()] == 0).collect();
        let mut removed = 0;
        while let Some(member) = free.pop() {
            removed += 1;
            for to in self.inner_targets(member) {
                incoming[to.index()] -= 1;
                free.extend((incoming[to.index()] == 0).then_some(to));
            }
        }
        removed < self.members.len()
    }
}
