//! Retained sizes in terms of regions.

use std::cmp::Reverse;

use super::holders::HolderOf;
use super::sets::{MAX_SETS, retained_by_sets};
use super::sums::Sums;
use super::{DominatorTree, ObjectGraph};
use crate::heap::{Heap, ObjectId};
use crate::snapshot::{Holder, NodeId, RegionBytes};

/// How many regions are listed for a holder.
const REGIONS_OF_A_HOLDER: usize = 12;

/// The exact retained sizes of the first of `ranked`, which is all regions, by node. `visible_in` gives the region of
/// an object that is not folded into another.
pub(crate) fn retained_by_regions(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    ranked: &[NodeId],
    visible_in: impl Fn(ObjectId) -> Option<NodeId>,
) -> Vec<RegionBytes> {
    let measured = &ranked[..ranked.len().min(MAX_SETS)];
    let mut set_of = vec![MAX_SETS as u8; ranked.iter().map(|node| node.index() + 1).max().unwrap_or(0)];
    measured.iter().zip(0..).for_each(|(node, set)| set_of[node.index()] = set);
    let totals = retained_by_sets(
        graph,
        tree,
        #[inline(always)]
        |object| visible_in(object).map_or(MAX_SETS as u8, |node| set_of[node.index()]),
    );
    let mut regions: Vec<_> = measured.iter().zip(totals).map(|(&node, bytes)| RegionBytes { node, bytes }).collect();
    regions.sort_by_key(|region| region.node);
    regions
}

/// Fills [`Holder::regions`].
pub(crate) fn locate_holders(
    heap: &Heap,
    holders: &mut [Holder],
    holder_of: &HolderOf,
    node_of: impl Fn(ObjectId) -> Option<NodeId> + Sync,
) {
    let sums = Sums::in_halves(heap.object_count(), |objects, sums| {
        heap.each_size(
            objects,
            #[inline(always)]
            |object, bytes| {
                if let Some(holder) = holder_of.get(object)
                    && let Some(node) = node_of(object)
                {
                    sums.add([holder as u32, node.0], [bytes]);
                }
            },
        );
    });
    for ([holder, node], [bytes]) in sums.into_totals() {
        holders[holder as usize].regions.push(RegionBytes { node: NodeId(node), bytes });
    }
    for holder in holders {
        holder.regions.sort_by_key(|region| Reverse(region.bytes));
        holder.regions.truncate(REGIONS_OF_A_HOLDER);
    }
}
