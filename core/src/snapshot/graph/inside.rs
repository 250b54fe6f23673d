//! Continues the best path to each region to each of its types, so that a path can name every field on its way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Graph;
use super::steps::Step;
use super::types::{Pointers, RegionType};

const STEP: u64 = 10;
/// The extra cost of pointers that lead to almost none of a type's objects.
const FEW: f64 = 30.0;
/// The extra cost of pointers that own nothing, as back pointers do.
const SHARED: u64 = 15;

/// By type, the last pointers of the best way to it. A root's targets have none, nor has what the region's entry misses.
pub(super) fn last_pointers<'a>(graph: &Graph<'a>, preferred: &[Option<Pointers<'a>>]) -> Vec<Option<Pointers<'a>>> {
    let types = graph.types();
    let cost = |pointers: Pointers| {
        if preferred[pointers.to.index].is_some_and(|preferred| std::ptr::eq(preferred.link, pointers.link)) {
            return 0;
        }
        let needed = types.incoming(pointers.to).iter().map(|other| other.count().min(other.to.count())).max();
        let share = pointers.count() as f64 / needed.unwrap_or(1).max(1) as f64;
        STEP + (FEW * (1.0 - share.min(1.0))) as u64 + if pointers.link.owned.peak() == 0 { SHARED } else { 0 }
    };
    let mut offers: Vec<(RegionType, Option<Pointers>)> = Vec::new();
    for node in &graph.snapshot.nodes {
        match graph.last_step[node.id.index()] {
            Some(Step::Edge(edge)) => offers.extend(types.of_edge(edge).map(|pointers| (pointers.to, Some(pointers)))),
            _ => {
                offers.extend(types.in_region(node.id).iter().filter(|&&of| is_rooted(graph, of)).map(|&of| (of, None)))
            }
        }
    }
    let entries = offers.iter().enumerate().map(|(offer, (_, pointers))| Reverse((pointers.map_or(0, cost), offer)));
    let mut queue: BinaryHeap<_> = entries.collect();
    let (mut last, mut is_done) = (vec![None; types.all().len()], vec![false; types.all().len()]);
    while let Some(Reverse((so_far, offer))) = queue.pop() {
        let (of, pointers) = offers[offer];
        if std::mem::replace(&mut is_done[of.index], true) {
            continue;
        }
        last[of.index] = pointers;
        for &next in types.outgoing(of).iter().filter(|next| next.to.node.id == of.node.id && !is_done[next.to.index]) {
            queue.push(Reverse((so_far + cost(next), offers.len())));
            offers.push((next.to, Some(next)));
        }
    }
    last
}

/// Whether the root of the best path to its region may point to an object of this type.
pub(super) fn is_rooted(graph: &Graph, of: RegionType) -> bool {
    let Some(Step::Root(root)) = graph.last_step[of.node.id.index()] else { return false };
    // A root need not say which type it leads to, but what a field owns is no static's target.
    let has_unowned = |of: RegionType| {
        let owned = graph.types().incoming(of).iter().map(|pointers| pointers.link.owned.peak());
        owned.fold(0, u64::saturating_add) < of.count()
    };
    let mut others = graph.types().in_region(of.node.id).iter().filter(|other| root.may_lead_to(other.name()));
    root.may_lead_to(of.name()) && (has_unowned(of) || !others.any(|&other| has_unowned(other)))
}
