//! Concrete objects by class: in the whole heap, and among the internals of each region.

use rustc_hash::FxHashMap;

use crate::fold::{FoldedHeap, Owner, TypeId, Visible};
use crate::snapshot::Amount;

pub(super) struct Histogram {
    pub all: Vec<Amount>,
    pub folded_by_region: Vec<Vec<Amount>>,
    pub runtime: Vec<Amount>,
}

impl Histogram {
    pub fn new(folded: &FoldedHeap, regions: usize, region_of: impl Fn(Visible) -> u32) -> Histogram {
        let (heap, plans) = (folded.heap, &folded.plans);
        let mut all = vec![(0, 0); plans.type_count()];
        // The runtime comes after the regions.
        let mut internals: Vec<FxHashMap<TypeId, (u64, u64)>> = vec![FxHashMap::default(); regions + 1];
        for object in heap.objects() {
            let place = match folded.owner(object) {
                Owner::Nobody => continue,
                Owner::Runtime => Some(regions),
                Owner::Visible(owner) => (folded.concrete(owner) != object).then(|| region_of(owner) as usize),
            };
            let (type_id, bytes) = (plans.of(heap.class_of(object)).type_id, heap.bytes(object));
            let among_internals = place.map(|place| internals[place].entry(type_id).or_default());
            for total in among_internals.into_iter().chain([&mut all[type_id.0 as usize]]) {
                *total = (total.0 + 1, total.1 + bytes);
            }
        }
        let named = |(id, (count, bytes)): (TypeId, (u64, u64))| (plans.type_name(id), count, bytes);
        let mut by_place: Vec<_> =
            internals.into_iter().map(|totals| Amount::ranked(totals.into_iter().map(named))).collect();
        let runtime = by_place.pop().unwrap_or_default();
        Histogram { all: Amount::ranked((0..).map(TypeId).zip(all).map(named)), folded_by_region: by_place, runtime }
    }
}
