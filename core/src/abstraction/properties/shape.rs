//! Shape (paper §3.2): the largest sets of labels whose pointers form a tree inside a region, and what all of them form.
//!
//! Labels form a forest if no object gets two of their pointers, which the [`Arrivals`] tell, and if there is no cycle,
//! which a [`Search`] does.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::forest::{Forest, Place, Search};
use super::object_list::ObjectList;
use super::pointers::{Arrivals, Pointers};
use crate::abstraction::fold::{FoldedHeap, Label, Visible};
use crate::snapshot::{Shape, ShapeKind};

/// How many trees are reported for a region. A doubly linked list has two, and a threaded tree three.
const MAX_TREES: usize = 4;

/// A region, if it has edges to itself.
#[derive(Clone, Default)]
struct Region {
    self_edges: Vec<u32>,
    members: ObjectList,
    /// The arrivals that its members have, but for none.
    arrivals: Vec<Arrivals>,
}

/// An injective edge from a region to itself.
struct Candidate {
    edge: u32,
    label: Label,
    /// The positions of the candidates that share a target with it.
    conflicts: FixedBitSet,
}

/// The shapes of each region.
#[inline(never)]
pub(super) fn shapes(folded: &FoldedHeap, pointers: &Pointers, regions: usize, places: &[Place]) -> Vec<Vec<Shape>> {
    let mut regions = vec![Region::default(); regions];
    for (edge, id) in pointers.edges.iter().zip(0..).filter(|(edge, _)| edge.from == edge.to) {
        regions[edge.from as usize].self_edges.push(id);
    }
    let mut objects_by_arrivals = vec![0_u32; pointers.arrivals_bound()];
    let is_searched: Vec<bool> =
        places.iter().map(|place| !regions[place.region as usize].self_edges.is_empty()).collect();
    for (state, (&(_, arrivals), &objects)) in pointers.states.iter().zip(&pointers.objects_in_state).enumerate() {
        if is_searched[state] && objects > 0 && arrivals != Arrivals::NONE {
            if objects_by_arrivals[arrivals.0 as usize] == 0 {
                regions[places[state].region as usize].arrivals.push(arrivals);
            }
            objects_by_arrivals[arrivals.0 as usize] += objects;
        }
    }
    for object in folded.objects() {
        let state = pointers.state_of.get(object.index()) as usize;
        if is_searched[state] {
            regions[places[state].region as usize].members.push(object);
        }
    }

    // By edge: how many objects it leads to, and how many of those a root or another region points to.
    let mut targets = vec![(0, 0); pointers.edges.len()];
    let mut count = |arrivals: Arrivals, objects: u32, entries: u32| {
        for edge in pointers.edges_of(arrivals).filter(|&edge| pointers.edges[edge as usize].injective) {
            let (all_objects, all_entries) = &mut targets[edge as usize];
            (*all_objects, *all_entries) = (*all_objects + objects, *all_entries + entries);
        }
    };
    for &arrivals in regions.iter().flat_map(|region| &region.arrivals) {
        let objects = objects_by_arrivals[arrivals.0 as usize];
        count(arrivals, objects, if pointers.enter_the_region(arrivals) { objects } else { 0 });
    }
    let rooted: FxHashSet<Visible> = folded.roots.iter().map(|&(_, object)| object).collect();
    let rooted = rooted.into_iter().map(|object| pointers.arrivals(object));
    rooted.filter(|&arrivals| !pointers.enter_the_region(arrivals)).for_each(|arrivals| count(arrivals, 0, 1));

    let mut search = Search::new(folded, pointers, places);
    let shapes_of = |(region, id): (&Region, u32)| match region.self_edges.is_empty() {
        true => Vec::new(),
        false => region.shapes(id, &region.candidates(pointers, &targets), &mut search),
    };
    regions.iter().zip(0..).map(shapes_of).collect()
}

impl Region {
    /// Those with the most pointers come first, and among equals those that lead away from the heads.
    fn candidates(&self, pointers: &Pointers, targets: &[(u32, u32)]) -> Vec<Candidate> {
        let injective = self.self_edges.iter().copied().filter(|&edge| pointers.edges[edge as usize].injective);
        let candidate =
            |edge| Candidate { edge, label: pointers.edges[edge as usize].label, conflicts: FixedBitSet::new() };
        let mut candidates: Vec<Candidate> = injective.map(candidate).collect();
        candidates.sort_unstable_by_key(|candidate| {
            let (objects, entries) = targets[candidate.edge as usize];
            (Reverse(objects), entries, candidate.label)
        });
        let positions: FxHashMap<u32, usize> = candidates.iter().map(|candidate| candidate.edge).zip(0..).collect();
        for &arrivals in &self.arrivals {
            let mut together = FixedBitSet::with_capacity(candidates.len());
            together.extend(pointers.edges_of(arrivals).filter_map(|edge| positions.get(&edge).copied()));
            together.ones().for_each(|position| candidates[position].conflicts.union_with(&together));
        }
        candidates
    }

    fn shapes(&self, id: u32, candidates: &[Candidate], search: &mut Search) -> Vec<Shape> {
        let (plans, edges) = (&search.folded.plans, &search.pointers.edges);
        let all_labels: Vec<Label> = self.self_edges.iter().map(|&edge| edges[edge as usize].label).collect();
        let names = |mut labels: Vec<Label>| -> Vec<String> {
            labels.sort_unstable();
            labels.into_iter().map(|label| plans.label_name(label).to_owned()).collect()
        };
        let (mut shapes, mut covered) = (Vec::new(), FixedBitSet::with_capacity(candidates.len()));
        for seed in 0..candidates.len() {
            if shapes.len() == MAX_TREES || covered[seed] {
                continue;
            }
            let mut refused = FixedBitSet::with_capacity(candidates.len());
            while !refused[seed] {
                let chosen = choose(candidates, seed, refused.clone());
                let edges: Vec<u32> = chosen.iter().map(|&position| candidates[position].edge).collect();
                match search.forest(id, &self.members, &self.arrivals, &edges, &all_labels) {
                    Ok(Forest { is_list, back }) => {
                        let labels = names(chosen.iter().map(|&position| candidates[position].label).collect());
                        shapes.push(Shape { labels, shape: ShapeKind::Tree, list: is_list, back: names(back) });
                        covered.extend(chosen);
                        break;
                    }
                    Err(closes_a_cycle) => refused.insert(chosen[closes_a_cycle]),
                }
            }
        }

        if shapes.first().is_none_or(|tree| tree.labels.len() < all_labels.len()) {
            let cyclic = shapes.iter().any(|tree| !tree.back.is_empty()) || search.has_cycle(id, &self.members);
            let shape = if cyclic { ShapeKind::Cycle } else { ShapeKind::Dag };
            shapes.push(Shape { labels: names(all_labels), shape, list: false, back: Vec::new() });
        }
        shapes
    }
}

/// `seed`, and then each candidate that is not refused and shares no target with an earlier one.
fn choose(candidates: &[Candidate], seed: usize, mut refused: FixedBitSet) -> Vec<usize> {
    let fits = |&position: &usize| {
        let fits = !refused.put(position);
        if fits {
            refused.union_with(&candidates[position].conflicts);
        }
        fits
    };
    std::iter::once(seed).chain(0..candidates.len()).filter(fits).collect()
}
