//! Cross-references: pointers that close a cycle of types, but lead only to objects that are held some other way.
//!
//! A syntax tree has scopes, and their declarations point back at its nodes. By Definition 1 all of it is one structure,
//! of a hundred types and no shape. So a large structure is grown again from where it is entered, one link between
//! families at a time, and a link that no object needs is left out. Every object is still reached along the links that
//! stay, which is what bounds the depth of the graph.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::structures::{NO_STRUCTURE, Structures};
use super::type_graph::{DEEP, Vertex};
use crate::abstraction::fold::{FoldedHeap, Target, Visible};
use crate::heap::batch::Visit;
use crate::support::memo::Memo;
use crate::support::prefetch::prefetch;

/// A structure of no more classes than this is easier to read whole.
const FEW_CLASSES: usize = 8;
/// Choosing among links takes time quadratic in their number.
const MAX_LINKS: usize = 10_000;

/// The edges of the type graph, by the numbers of their ends, that stand only for cross-references.
pub(super) fn cross_references(folded: &FoldedHeap, relation: &Structures) -> FxHashSet<(u32, u32)> {
    let Some(large) = LargeStructures::new(folded, relation) else { return FxHashSet::default() };
    let (links, entries) = large.survey();
    let mut growth = Growth::new(&large, links);
    growth.reach(entries);
    while growth.admit_best_links() {}

    let unneeded = |&(from, to): &(u32, u32)| large.link(from, to).is_some_and(|link| !growth.links[link].admitted);
    relation.graph.numbered_edges().filter(unneeded).collect()
}

/// The large structures. A *part* of one is a family with the sites that it alone leads to, or else a single site.
struct LargeStructures<'a> {
    folded: &'a FoldedHeap<'a>,
    relation: &'a Structures,
    /// For each vertex of the type graph.
    part_of: Vec<Option<u32>>,
    parts: usize,
    /// For each key of the type graph: the structure and the part.
    places: Vec<Option<(u32, u32)>>,
    /// The links by the parts at their ends, numbered.
    links: FxHashMap<(u32, u32), usize>,
}

#[derive(Clone, Default)]
struct Link {
    ends: (u32, u32),
    /// How many objects it leads to.
    targets: usize,
    admitted: bool,
    /// Its targets from the objects reached so far, while it is not admitted.
    waiting: Vec<Visible>,
}

impl<'a> LargeStructures<'a> {
    fn new(folded: &'a FoldedHeap<'a>, relation: &'a Structures) -> Option<LargeStructures<'a>> {
        let graph = &relation.graph;
        let mut classes: FxHashMap<u32, usize> = FxHashMap::default();
        relation.structure_of_type.iter().for_each(|&structure| *classes.entry(structure).or_default() += 1);
        let is_inner = |&&(from, to): &&(Vertex, Vertex)| {
            let structure = relation.structure_of(from);
            let is_large = classes.get(&structure).is_some_and(|&classes| classes > FEW_CLASSES);
            structure != NO_STRUCTURE && structure == relation.structure_of(to) && is_large
        };
        let inner: Vec<(u32, Vertex)> =
            graph.edges.iter().filter(is_inner).map(|&(from, to)| (from.number(&graph.family_of), to)).collect();

        let mut head: Vec<u32> = (0..graph.vertices as u32).collect();
        for _ in 0..DEEP {
            let mut holder: FxHashMap<u32, u32> = FxHashMap::default();
            for &(from, to) in &inner {
                let Vertex::Site(site) = to else { continue };
                let known = holder.entry(site).or_insert(head[from as usize]);
                *known = if *known == head[from as usize] { *known } else { site };
            }
            holder.into_iter().for_each(|(site, holder)| head[site as usize] = holder);
        }

        let (mut part_of, mut parts, mut links) =
            (vec![None; graph.vertices], FxHashMap::default(), FxHashMap::default());
        let mut part = |vertex: u32| {
            let next = parts.len() as u32;
            *part_of[vertex as usize].insert(*parts.entry(head[vertex as usize]).or_insert(next))
        };
        for &(from, to) in &inner {
            let (ends, next) = ((part(from), part(to.number(&graph.family_of))), links.len());
            if ends.0 != ends.1 {
                links.entry(ends).or_insert(next);
            }
        }
        let place = |(vertex, &structure): (&Vertex, &u32)| {
            Some((structure, part_of[vertex.number(&graph.family_of) as usize]?)).filter(|_| structure != NO_STRUCTURE)
        };
        let places = graph.vertex_of_key.iter().zip(&relation.structure_of_key).map(place).collect();
        (1..=MAX_LINKS).contains(&links.len()).then_some(LargeStructures {
            folded,
            relation,
            part_of,
            parts: parts.len(),
            places,
            links,
        })
    }

    fn link(&self, from: u32, to: u32) -> Option<usize> {
        self.links.get(&(self.part_of[from as usize]?, self.part_of[to as usize]?)).copied()
    }

    /// The structure and the part of an object, if it is in a large structure.
    #[inline(always)]
    fn place(&self, object: Visible) -> Option<(u32, u32)> {
        self.places[self.relation.graph.key(object)]
    }

    #[inline(always)]
    fn link_between(&self, from: u32, to: u32, recent: &mut Memo<2>) -> usize {
        recent.get([from, to], || self.links[&(from, to)] as u32) as usize
    }

    /// The links, and the objects that something outside their structure points to. A link that shares no target with
    /// another pointer of its structure is no cross-reference, and is admitted from the start.
    fn survey(&self) -> (Vec<Link>, Vec<Visible>) {
        let folded = self.folded;
        let mut links = vec![Link::default(); self.links.len()];
        let mut recent = Memo::new(folded.len());
        let mut holders = vec![0u8; folded.len()];
        let mut entries = FixedBitSet::with_capacity(folded.len());
        entries.extend(folded.roots.iter().map(|&(_, object)| object.index()));
        let mut visit = |pointers: Visit| {
            for (pointer, upcoming) in pointers.with_upcoming() {
                self.relation.graph.key_of.prefetch(upcoming);
                prefetch(&holders, upcoming);
                let Target::Object(target) = Target::of(pointer.target) else { continue };
                let Some((structure, to)) = self.place(target) else { continue };
                let Some((_, from)) = self.places[pointer.source as usize].filter(|&(own, _)| own == structure) else {
                    entries.insert(target.index());
                    continue;
                };
                holders[target.index()] = holders[target.index()].saturating_add(1);
                if from != to {
                    links[self.link_between(from, to, &mut recent)].waiting.push(target);
                }
            }
        };
        let mut batch = folded.batch();
        for object in folded.objects_with_pointers() {
            folded.gather(object, self.relation.graph.key(object) as u32, &mut batch, &mut visit);
        }
        batch.flush(visit);
        let mut counted = FixedBitSet::with_capacity(folded.len());
        for (&ends, &link) in &self.links {
            let mut targets = std::mem::take(&mut links[link].waiting);
            let admitted = targets.iter().all(|target| holders[target.index()] == 1);
            if !admitted {
                targets.retain(|target| !counted.put(target.index()));
                targets.iter().for_each(|target| counted.remove(target.index()));
            }
            links[link] = Link { ends, targets: targets.len(), admitted, waiting: Vec::new() };
        }
        (links, entries.ones().map(|index| Visible(index as u32)).collect())
    }
}

/// The objects reached so far, and the links that it took.
struct Growth<'a> {
    large: &'a LargeStructures<'a>,
    links: Vec<Link>,
    reached: FixedBitSet,
    recent: Memo<2>,
    /// For each part: itself and the parts that admitted links lead to, directly or not.
    leads_to: Vec<FixedBitSet>,
}

impl<'a> Growth<'a> {
    fn new(large: &'a LargeStructures<'a>, links: Vec<Link>) -> Growth<'a> {
        let mut leads_to = vec![FixedBitSet::with_capacity(large.parts); large.parts];
        leads_to.iter_mut().enumerate().for_each(|(part, parts)| parts.insert(part));
        let admitted: Vec<_> = links.iter().filter(|link| link.admitted).map(|link| link.ends).collect();
        let mut growth = Growth {
            large,
            links,
            reached: FixedBitSet::with_capacity(large.folded.len()),
            recent: Memo::new(large.folded.len()),
            leads_to,
        };
        admitted.into_iter().for_each(|ends| growth.connect(ends));
        growth
    }

    fn connect(&mut self, (from, to): (u32, u32)) {
        let onward = self.leads_to[to as usize].clone();
        let before = self.leads_to.iter_mut().filter(|parts| parts[from as usize] && !parts[to as usize]);
        before.for_each(|parts| parts.union_with(&onward));
    }

    fn reach(&mut self, mut stack: Vec<Visible>) {
        let Growth { large, links, reached, recent, .. } = self;
        stack.retain(|object| !reached.put(object.index()));
        while let Some(object) = stack.pop() {
            let Some((structure, from)) = large.place(object) else { continue };
            large.folded.each_target(
                object,
                #[inline(always)]
                |_, target| {
                    let Some((_, to)) = large.place(target).filter(|&(other, _)| other == structure) else { return };
                    match (from != to).then(|| &mut links[large.link_between(from, to, recent)]) {
                        _ if reached[target.index()] => {}
                        Some(link) if !link.admitted => link.waiting.push(target),
                        _ => {
                            reached.insert(target.index());
                            stack.push(target);
                        }
                    }
                },
            );
        }
    }

    /// Of the links that lead to a new object, takes one that closes no new cycle if it can, and the widest. Equals are
    /// taken together, so that the order of the objects does not matter. Says whether there was any.
    fn admit_best_links(&mut self) -> bool {
        for link in &mut self.links {
            while link.waiting.pop_if(|target| self.reached[target.index()]).is_some() {}
        }
        let rank = |link: &Link| {
            let (from, to) = (link.ends.0 as usize, link.ends.1 as usize);
            let closes_cycle = self.leads_to[to][from] && !self.leads_to[from][to];
            (!link.waiting.is_empty()).then_some((closes_cycle, Reverse(link.targets)))
        };
        let Some(best) = self.links.iter().filter_map(rank).min() else { return false };
        let chosen: Vec<usize> = (0..self.links.len()).filter(|&link| rank(&self.links[link]) == Some(best)).collect();
        let mut targets = Vec::new();
        for link in chosen {
            self.links[link].admitted = true;
            targets.append(&mut self.links[link].waiting);
            self.connect(self.links[link].ends);
        }
        self.reach(targets);
        true
    }
}
