//! Concrete objects by class: in the whole heap, and among the internals of each region.

use rustc_hash::FxHashMap;

use crate::abstraction::fold::{FoldedHeap, Owner, TypeId, Visible};
use crate::snapshot::Amount;
use crate::support::memo::Memo;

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
        let mut internals: FxHashMap<(usize, TypeId), u32> = FxHashMap::default();
        let (mut totals, mut recent) = (Vec::new(), Memo::new(heap.object_count()));
        for object in heap.objects() {
            let place = match folded.owner(object) {
                Owner::Nobody => continue,
                Owner::Runtime => Some(regions),
                Owner::Visible(owner) => (!folded.is_visible(object)).then(|| region_of(owner) as usize),
            };
            let (type_id, bytes) = (plans.of(heap.class_of(object)).type_id, heap.bytes(object));
            let add = |total: &mut (u64, u64)| *total = (total.0 + 1, total.1 + bytes);
            add(&mut all[type_id.0 as usize]);
            if let Some(place) = place {
                let at = recent.get([place as u32, type_id.0, 0], || {
                    *internals.entry((place, type_id)).or_insert_with(|| {
                        totals.push((0, 0));
                        totals.len() as u32 - 1
                    })
                });
                add(&mut totals[at as usize]);
            }
        }
        let named = |(id, (count, bytes)): (TypeId, (u64, u64))| (plans.type_name(id), count, bytes);
        let mut by_place = vec![Vec::new(); regions + 1];
        for ((place, type_id), at) in internals {
            by_place[place].push(named((type_id, totals[at as usize])));
        }
        let mut by_place: Vec<_> = by_place.into_iter().map(Amount::ranked).collect();
        let runtime = by_place.pop().unwrap_or_default();
        Histogram { all: Amount::ranked((0..).map(TypeId).zip(all).map(named)), folded_by_region: by_place, runtime }
    }
}
