//! References, from when they are read until the objects that they lead to are known.
//!
//! A slot has 32 bits, which are enough for an aligned address within a window of 32 GB. Most heaps fit in one, and
//! their references then take no memory but their slots. Any other id waits in a list.

use heapabs_core::heap::{Heap, ObjectId, Slot};

use crate::index::{ALIGNMENT_BITS, Index};

const WINDOW_BYTES: u64 = 1 << (32 + ALIGNMENT_BITS);
/// Above every place in the window and every object. It tells a dangling reference from one that still waits.
const DANGLING: ObjectId = ObjectId(u32::MAX - 2);

#[derive(Default)]
pub(crate) struct Targets {
    window_start: u64,
    /// What each slot that is [`Slot::MISSING`] refers to, in the order of objects and slots.
    pub far: Vec<u64>,
}

impl Targets {
    /// With a window that suits a heap in which `address` lies.
    pub fn around(address: u64) -> Targets {
        let window_start = if address < WINDOW_BYTES { 0 } else { (address - WINDOW_BYTES / 2) & !0xff };
        Targets { window_start, far: Vec::new() }
    }

    /// What stands for `id` in the next slot of the heap, until [`Targets::resolve`].
    #[inline(always)]
    pub fn slot(&mut self, id: u64) -> Slot {
        // The rotation takes an unaligned id out of the window.
        let place = id.wrapping_sub(self.window_start).rotate_right(ALIGNMENT_BITS);
        if id != 0 && place >= DANGLING.0.into() {
            self.far.push(id);
            return Slot::MISSING;
        }
        if id == 0 { Slot::NULL } else { Slot::to(ObjectId(place as u32)) }
    }

    /// Makes every slot refer to its object. Returns the holder of each slot that has none.
    pub fn resolve(self, heap: &mut Heap, index: &Index) -> Vec<ObjectId> {
        let not_found = if self.far.is_empty() { Slot::MISSING } else { Slot::to(DANGLING) };
        let window_start = self.window_start;
        let holders = heap.link(move |ObjectId(place)| {
            index.get(window_start.wrapping_add(u64::from(place) << ALIGNMENT_BITS)).map_or(not_found, Slot::to)
        });
        if self.far.is_empty() { holders } else { self.resolve_far(heap, index) }
    }

    fn resolve_far(mut self, heap: &mut Heap, index: &Index) -> Vec<ObjectId> {
        let middle = self.far.len() / 2;
        let look_up = |ids: &mut [u64]| {
            ids.iter_mut().for_each(|id| *id = index.get(*id).unwrap_or(DANGLING).0.into());
        };
        let (low, high) = self.far.split_at_mut(middle);
        std::thread::scope(|scope| {
            scope.spawn(|| look_up(low));
            look_up(high);
        });

        let (mut found, mut holders) = (self.far.into_iter(), Vec::new());
        for object in heap.objects() {
            for slot in heap.slots_mut(object) {
                if *slot == Slot::MISSING {
                    *slot = Slot::to(ObjectId(found.next().expect("every waiting slot has an id") as u32));
                }
                if *slot == Slot::to(DANGLING) {
                    *slot = Slot::MISSING;
                    holders.push(object);
                }
            }
        }
        holders
    }
}
