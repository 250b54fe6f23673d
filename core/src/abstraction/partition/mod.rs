//! The partition μ (paper §3.1): the least one that is closed under Definitions 1 and 2.
//!
//! The paper starts with a node for each object and unites them. Here an object joins a node when the first pointer to
//! it is met, so the union-find holds only a few nodes for each region. The result is the same, in O(E log N).

mod closure;
mod cross_references;
mod hubs;
mod recursive_types;
mod regions;
mod structures;
mod type_graph;

use crate::Library;
use crate::abstraction::fold::{FoldedHeap, Visible};
use crate::support::ids::Ids;
use crate::support::memo::Memo;
use crate::support::worklist::Worklist;
use regions::{ENVIRONMENT, Regions};
use structures::{Membership, Structures};

pub(crate) struct Partition {
    /// For each visible object, a position in `region_of_node`.
    pub nodes: Ids,
    /// Regions count from 0, in no particular order.
    pub region_of_node: Vec<u32>,
    pub regions: usize,
    pub recursive_types: Vec<Vec<String>>,
}

pub(crate) fn partition(folded: &FoldedHeap, library: &Library) -> Partition {
    let structures = recursive_types::recursive_types(folded, library);
    let Regions { mut closure, nodes } = place_objects(folded, &structures);
    let mut region_of_node = vec![u32::MAX; closure.len()];
    let mut regions = 0;
    for node in ENVIRONMENT + 1..closure.len() as u32 {
        let first = closure.find(node) as usize;
        if region_of_node[first] == u32::MAX {
            (region_of_node[first], regions) = (regions, regions + 1);
        }
        region_of_node[node as usize] = region_of_node[first];
    }
    Partition { nodes, region_of_node, regions: regions as usize, recursive_types: structures.names(folded) }
}

#[inline(never)]
fn place_objects(folded: &FoldedHeap, structures: &Structures) -> Regions {
    let mut regions = Regions::new(folded.len());
    let mut pending = Worklist::new(folded.len());

    // Pinned objects take the first nodes. No edge is added to those, so nothing is ever united with them.
    for &(object, _) in &folded.pins {
        let node = regions.closure.add_node([]);
        regions.place(object, node);
        pending.push(object.0);
    }
    let is_pinned = |node: u32| (1..=folded.pins.len() as u32).contains(&node);

    for &(variable, object) in &folded.roots {
        let had = regions.node_of(object);
        if !is_pinned(had) {
            let node = regions.point(ENVIRONMENT, variable, had, folded.plan(object).type_id);
            if regions.place(object, node) {
                pending.push(object.0);
            }
        }
    }
    // Nearly every pointer is like an earlier one in all that the two definitions look at.
    let mut recent = Memo::<6>::new(folded.len());
    while let Some(object) = pending.pop().map(Visible) {
        let from = regions.node_of(object);
        let membership = if is_pinned(from) { Membership::NONE } else { structures.of(object) };
        let own_key = if membership.is_recursive() { structures.signature(object) } else { 0 };
        folded.each_target(
            object,
            #[inline(always)]
            |label, target| {
                let (had, class) = (regions.node_of(target), folded.class(target));
                let target_key = if own_key == 0 { 0 } else { structures.signature(target) };
                let to = recent.get([from, label.0, had, class.0, own_key, target_key], || {
                    if is_pinned(had) {
                        return had;
                    }
                    let (own, plan) = (folded.plan(object), folded.plans.of(class));
                    let to = regions.point(from, label.0, had, plan.type_id);
                    if membership.same_structure(structures.of(target)) {
                        regions.closure.unite(from, to);
                    } else if membership.is_recursive() && structures.leads_to_context(own, plan) {
                        // The pieces of a structure that point back to one hub are one region, as a half-built syntax tree
                        // and its parser's stack are. A pointer the other way, under a label of its own, says just that.
                        regions.point(to, !label.0, from, own.type_id);
                    }
                    regions.closure.find(to)
                });
                if had == ENVIRONMENT {
                    regions.nodes.set(target.index(), to);
                    // An opaque object has pointers only where its internals lead out.
                    if !folded.is_leaf(target) {
                        pending.push(target.0);
                    }
                }
            },
        );
    }
    debug_assert!(folded.objects().all(|object| regions.node_of(object) != ENVIRONMENT), "folding loses no path");
    regions
}
