//! Concrete objects by class: in the whole heap, and among the internals of each region.

use rustc_hash::FxHashMap;

use super::census::TypeCensus;
use crate::abstraction::fold::{FoldedHeap, Owner, TypeId, Visible};
use crate::snapshot::Amount;
use crate::support::memo::Memo;

pub(super) struct Histogram {
    /// The objects and bytes of each type, among those that are not visible.
    by_type: Vec<(u64, u64)>,
    pub folded_by_region: Vec<Vec<Amount>>,
    pub runtime: Vec<Amount>,
}

impl Histogram {
    #[inline(never)]
    pub fn new(folded: &FoldedHeap, regions: usize, region_of: impl Fn(Visible) -> u32) -> Histogram {
        let (heap, plans) = (folded.heap, &folded.plans);
        let mut internals: FxHashMap<(u32, TypeId), u32> = FxHashMap::default();
        let (mut totals, mut recent) = (Vec::new(), Memo::<2>::new(heap.object_count()));
        for object in folded.other_objects() {
            let place = match folded.owner(object) {
                Owner::Nobody => continue,
                // The runtime comes after the regions.
                Owner::Runtime => regions as u32,
                Owner::Visible(owner) => region_of(owner),
            };
            let class = heap.class_of(object);
            let at = recent.get([place, class.0], || {
                *internals.entry((place, plans.of(class).type_id)).or_insert_with(|| {
                    totals.push((0, 0));
                    totals.len() as u32 - 1
                })
            });
            add(&mut totals[at as usize], (1, heap.bytes(object)));
        }
        let mut by_type = vec![(0, 0); plans.type_count()];
        let mut by_place = vec![Vec::new(); regions + 1];
        for ((place, type_id), at) in internals {
            let (count, bytes) = totals[at as usize];
            add(&mut by_type[type_id.0 as usize], (count, bytes));
            by_place[place as usize].push((plans.type_name(type_id), count, bytes));
        }
        let mut by_place: Vec<_> = by_place.into_iter().map(Amount::ranked).collect();
        let runtime = by_place.pop().unwrap_or_default();
        Histogram { by_type, folded_by_region: by_place, runtime }
    }

    /// Every live object by its class.
    pub fn with_visible(&self, folded: &FoldedHeap, region_types: &[TypeCensus]) -> Vec<Amount> {
        let mut all = self.by_type.clone();
        region_types.iter().for_each(|of| add(&mut all[of.type_id.0 as usize], (of.count, of.shallow_bytes)));
        Amount::ranked((0..).zip(all).map(|(id, (count, bytes))| (folded.plans.type_name(TypeId(id)), count, bytes)))
    }
}

fn add(total: &mut (u64, u64), (count, bytes): (u64, u64)) {
    *total = (total.0 + count, total.1 + bytes);
}
