//! The partition μ (paper §3.1): the least one that is closed under Definitions 1 and 2.
//!
//! The paper starts with a node for each object and unites them. Here an object joins a node when the first pointer to
//! it is met, so the union-find holds only a few nodes for each region. The result is the same, in O(E log N).

mod closure;
mod cross_references;
mod hubs;
mod placement;
mod recursive_types;
mod structures;
mod type_graph;

use crate::Library;
use crate::abstraction::fold::FoldedHeap;
use crate::heap::ClassId;
use crate::support::ids::Ids;

pub(crate) struct Partition {
    /// For each object, a position in `groups`.
    pub group_of: Ids,
    /// The region and the class of each group of visible objects. Regions count from 0, in no particular order.
    pub groups: Vec<Option<(u32, ClassId)>>,
    pub regions: usize,
    pub recursive_types: Vec<Vec<String>>,
}

pub(crate) fn partition(folded: &FoldedHeap, library: &Library) -> Partition {
    placement::place_objects(folded, recursive_types::recursive_types(folded, library))
}
