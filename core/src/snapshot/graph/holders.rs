//! Lays the paths of the holders, which were chosen on objects by the bytes that they hold, onto the regions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::steps::Step;
use super::{Graph, Path, Pointers, RegionType};
use crate::heap::RootKind;
use crate::snapshot::{ELEMENTS, Holder, NodeId, RootEdge, Snapshot, VALUE};

/// A holder of less than one part in so many of the heap has no say in the paths.
const LEAST_SHARE: u64 = 100;
/// How often a way may leave a holder's path: by a field that the path leaves out, or past one that the map has folded.
const MAX_DETOURS: u32 = 3;

/// A way through the type graph.
pub(crate) struct Trace<'a> {
    pub root: &'a RootEdge,
    pub steps: Vec<Pointers<'a>>,
    pub end: RegionType<'a>,
}

/// The steps that the best paths must take: into each node, and into each type.
pub(super) struct Required<'a> {
    pub of_node: Vec<Option<Step<'a>>>,
    pub of_type: Vec<Option<Pointers<'a>>>,
}

impl<'a> Required<'a> {
    pub fn none(graph: &Graph<'a>) -> Required<'a> {
        Required { of_node: vec![None; graph.snapshot.nodes.len()], of_type: vec![None; graph.types.all().len()] }
    }

    /// For the regions whose best path misses the holder of most of their bytes, if there are any.
    pub fn by_holders(graph: &Graph<'a>) -> Option<Required<'a>> {
        let mut required = None;
        for holder in large(graph.snapshot) {
            let is_its = |node: NodeId, bytes: u64| graph.snapshot.node(node).bytes.peak() < bytes.saturating_mul(2);
            let regions = holder.regions.iter().filter(|region| is_its(region.node, region.bytes));
            let mut astray: Vec<NodeId> = regions.map(|region| region.node).collect();
            astray.retain(|&node| !graph.passes(holder, node));
            for trace in graph.traces(holder, &astray) {
                required.get_or_insert_with(|| Required::none(graph)).add(&trace);
            }
        }
        required
    }

    /// What is required already stays, so every step comes after those that lead to it.
    fn add(&mut self, trace: &Trace<'a>) {
        self.of_node[trace.root.node.index()].get_or_insert(Step::Root(trace.root));
        for &pointers in &trace.steps {
            self.of_node[pointers.edge.to.index()].get_or_insert(Step::Edge(pointers.edge));
            self.of_type[pointers.to.index].get_or_insert(pointers);
        }
    }
}

/// Largest first.
fn large(snapshot: &Snapshot) -> impl Iterator<Item = &Holder> {
    snapshot
        .retention
        .iter()
        .flat_map(|all| all.holders.iter().filter(|holder| holder.bytes >= all.bytes / LEAST_SHARE))
}

impl<'a> Graph<'a> {
    /// Whether `pointers` are the field that a large holder goes by.
    pub(super) fn is_holder(&self, pointers: Pointers) -> bool {
        large(self.snapshot).flat_map(|holder| &holder.names).any(|name| self.is_field(pointers, name))
    }

    /// Whether `pointers` are those of `field`, which is `pkg.Class.field` with the class that declares it.
    fn is_field(&self, pointers: Pointers, field: &str) -> bool {
        let class = field.strip_suffix(pointers.label()).and_then(|class| class.strip_suffix('.'));
        let from = pointers.from.name();
        class.is_some_and(|class| class == from || self.snapshot.classes.below([class]).contains(from))
    }

    fn passes(&self, holder: &Holder, node: NodeId) -> bool {
        let largest = self.types.in_region(node).first().and_then(|of| self.last_pointers[of.index]);
        let (root, way) = (self.steps_to(node).root, self.way_along(largest));
        holder.names.iter().any(|name| {
            root.is_some_and(|root| root.name == *name) || way.iter().any(|hop| self.is_field(hop.pointers, name))
        })
    }

    /// The way along a holder's first path, as far as the map has it.
    pub(crate) fn path_of(&self, holder: &Holder) -> Option<(Path<'a>, RegionType<'a>)> {
        let regions: Vec<NodeId> = holder.regions.iter().map(|region| region.node).collect();
        let (Trace { root, mut steps, mut end }, length) = self.search(holder, &regions, 1).pop()?;
        if let Some(next) = steps.get(length) {
            end = next.from;
        }
        steps.truncate(length);
        let edges = steps.iter().map(|pointers| pointers.edge).collect();
        let way = steps.into_iter().map(|pointers| self.hop(pointers, false)).collect();
        Some((Path { way, ..Path::new(Some(root), edges) }, end))
    }

    fn traces(&self, holder: &Holder, regions: &[NodeId]) -> impl Iterator<Item = Trace<'a>> + use<'a> {
        self.search(holder, regions, regions.len()).into_iter().map(|(trace, _)| trace)
    }

    /// The ways along a holder's first path and on into the nearest `wanted` of `regions`, each with the number of its
    /// steps that belong to that path. It is Dijkstra's algorithm on pairs of a type and a position in the path.
    fn search(&self, holder: &Holder, regions: &[NodeId], wanted: usize) -> Vec<(Trace<'a>, usize)> {
        let Some(path) = holder.paths.first().filter(|_| wanted > 0) else { return Vec::new() };
        let mut search = Search::default();
        for root in &self.snapshot.roots {
            // A local comes after the methods that called its own, and a class's static after what keeps the class.
            let starts = |(at, step): (usize, &String)| {
                *step == root.name && (at == 0 || root.kind == RootKind::Local || !is_thread_local(path, at))
            };
            let Some(at) = path.iter().enumerate().rposition(starts) else { continue };
            for &of in self.types.in_region(root.node).iter().filter(|of| root.may_lead_to(of.name())) {
                search.offer(Offer { of, done: at + 1, root, before: None }, (0, 0));
            }
        }
        let (mut found, mut seen) = (Vec::<(Trace, usize)>::new(), FxHashSet::default());
        while let Some(Reverse(((detours, length), at))) = search.queue.pop().filter(|_| found.len() < wanted) {
            let offer @ Offer { of, done, .. } = search.offers[at];
            if detours > MAX_DETOURS || !seen.insert((of.index, done)) {
                continue;
            }
            let node = of.node.id;
            if done == path.len() && regions.contains(&node) && found.iter().all(|(trace, _)| trace.end.node.id != node)
            {
                found.push(search.trace(at, path.len()));
            }
            for &next in self.types.outgoing(of) {
                let further = Offer { of: next.to, before: Some((at, next)), ..offer };
                let length = length + if next.link.owned.peak() > 0 { 1 } else { 3 };
                let is_next = |step: &String| match is_thread_local(path, done) {
                    true => next.label() == VALUE,
                    false => self.is_field(next, step),
                };
                if path.get(done).is_some_and(is_next) {
                    search.offer(Offer { done: done + 1, ..further }, (detours, length));
                }
                let is_inside = done == path.len() && holder.regions.iter().any(|region| region.node == next.edge.to);
                let is_unnamed = of.of.library || next.label() == ELEMENTS || is_inside;
                search.offer(further, (detours + u32::from(!is_unnamed), length));
            }
            // The last field is the holder itself, unless it is inside a library object.
            if done + 1 < path.len() || (done < path.len() && of.of.library) {
                search.offer(Offer { done: done + 1, ..offer }, (detours + 1, length));
            }
        }
        found
    }
}

/// Whether the step at `at` is the field that holds a `ThreadLocal`, and stands for its values.
fn is_thread_local(path: &[String], at: usize) -> bool {
    at > 0 && path[at - 1].ends_with(".threadLocals")
}

#[derive(Clone, Copy)]
struct Offer<'a> {
    of: RegionType<'a>,
    /// How many steps of the holder's path lie behind.
    done: usize,
    root: &'a RootEdge,
    /// The offer that it follows, and the pointers from there.
    before: Option<(usize, Pointers<'a>)>,
}

#[derive(Default)]
struct Search<'a> {
    offers: Vec<Offer<'a>>,
    /// Detours and length, and the offer.
    queue: BinaryHeap<Reverse<((u32, u32), usize)>>,
}

impl<'a> Search<'a> {
    fn offer(&mut self, offer: Offer<'a>, cost: (u32, u32)) {
        self.queue.push(Reverse((cost, self.offers.len())));
        self.offers.push(offer);
    }

    fn trace(&self, last: usize, whole: usize) -> (Trace<'a>, usize) {
        let back = std::iter::successors(self.offers[last].before, |&(before, _)| self.offers[before].before);
        let mut steps: Vec<(usize, Pointers)> = back.collect();
        steps.reverse();
        let on_path = steps.iter().filter(|&&(before, _)| self.offers[before].done < whole).count();
        let Offer { root, of, .. } = self.offers[last];
        (Trace { root, steps: steps.into_iter().map(|(_, pointers)| pointers).collect(), end: of }, on_path)
    }
}
