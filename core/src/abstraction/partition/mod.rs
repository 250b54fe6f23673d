//! The partition μ (paper §3.1): the least one that is closed under Definitions 1 and 2.
//!
//! The paper starts with a node for each object and unites them. Here an object joins a node when the first pointer to
//! it is met, so the union-find holds only a few nodes for each region. The result is the same, in O(E log N).

mod closure;
mod cross_references;
mod hubs;
mod recursive_types;
mod regions;
mod type_graph;

pub(crate) use closure::Closure;

use crate::Library;
use crate::abstraction::fold::{FoldedHeap, Target, Visible};
use crate::support::worklist::Worklist;
use recursive_types::{Membership, RecursiveTypes};
use regions::{ENVIRONMENT, Regions};

pub(crate) struct Partition {
    /// For each visible object. Regions count from 0, in no particular order.
    pub region_of: Vec<u32>,
    pub regions: usize,
    pub recursive_types: Vec<Vec<String>>,
}

pub(crate) fn partition(folded: &FoldedHeap, library: &Library) -> Partition {
    let recursive = RecursiveTypes::new(folded, library);
    let mut regions = Regions::new(folded.len());
    let mut pending = Worklist::new(folded.len());

    // Pinned objects take the first nodes. No edge is added to those, so nothing is ever united with them.
    for &(object, _) in &folded.pins {
        regions.node_of[object.index()] = regions.closure.add_node([]);
        pending.push(object.0);
    }
    let is_pinned = |node: u32| (1..=folded.pins.len() as u32).contains(&node);

    for &(variable, object) in &folded.roots {
        if !is_pinned(regions.node_of[object.index()])
            && regions.point(ENVIRONMENT, variable, object, folded.plan(object).type_id)
        {
            pending.push(object.0);
        }
    }
    while let Some(object) = pending.pop().map(Visible) {
        let from = regions.node_of[object.index()];
        let own = folded.plan(object);
        let membership = if is_pinned(from) { Membership::NONE } else { recursive.of(object, own) };
        folded.each_pointer(object, |label, target| {
            let Target::Object(target) = target else { return };
            if is_pinned(regions.node_of[target.index()]) {
                return;
            }
            let plan = folded.plan(target);
            if regions.point(from, label.0, target, plan.type_id) {
                pending.push(target.0);
            }
            if !membership.is_recursive() {
                return;
            }
            let to = regions.node_of[target.index()];
            if membership.same_structure(recursive.of(target, plan)) {
                regions.closure.unite(from, to);
            } else if recursive.leads_to_context(own, plan) {
                // The pieces of a structure that point back to one hub are one region, as a half-built syntax tree
                // and its parser's stack are. A pointer the other way, under a label of its own, says just that.
                regions.point(to, !label.0, object, own.type_id);
            }
        });
    }

    let Regions { mut closure, node_of: mut region_of, .. } = regions;
    let mut region_of_node = vec![u32::MAX; closure.len()];
    let mut regions = 0;
    for node in &mut region_of {
        debug_assert_ne!(*node, ENVIRONMENT, "folding leaves every visible object reachable");
        let region = &mut region_of_node[closure.find(*node) as usize];
        if *region == u32::MAX {
            (*region, regions) = (regions, regions + 1);
        }
        *node = *region;
    }
    Partition { region_of, regions: regions as usize, recursive_types: recursive.names(folded) }
}
