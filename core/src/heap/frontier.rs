//! Puts the objects that a search is about to read in the order in which they lie, which saves most cache misses.

use fixedbitset::FixedBitSet;

use super::{ObjectId, Slot};

/// From so many objects on, sorting them costs less than missing the cache at each.
pub(crate) const MANY: usize = 4096;
/// A bit for each object sorts faster than comparisons do, unless fewer than one in so many are set.
const SPARSE: usize = 512;

/// The slots that lead to one of so many objects, without repeats.
#[cold]
pub(crate) fn in_heap_order(slots: &[Slot], objects: usize) -> Vec<Slot> {
    let mut sorted: Vec<Slot> = slots.iter().copied().filter(|slot| slot.target().is_some()).collect();
    sort(&mut sorted, objects);
    sorted
}

#[cold]
fn sort(slots: &mut Vec<Slot>, objects: usize) {
    if objects / SPARSE > slots.len() {
        slots.sort_unstable_by_key(|slot| slot.0);
        slots.dedup();
    } else {
        let mut set = FixedBitSet::with_capacity(objects);
        slots.drain(..).for_each(|slot| set.insert(slot.0 as usize));
        slots.extend(set.ones().map(|target| Slot(target as u32)));
    }
}

/// The objects that a breadth-first search has found, and has yet to read.
#[derive(Default)]
pub(crate) struct Frontier(Vec<Slot>);

impl Frontier {
    /// Has no branch to mispredict.
    #[inline(always)]
    pub fn add_if(&mut self, object: ObjectId, is_new: bool) {
        let before = self.0.len();
        self.0.push(Slot::to(object));
        self.0.truncate(before + usize::from(is_new));
    }

    /// Replaces its objects by those of `next`, which are some of so many. Says whether there are any.
    #[inline(always)]
    pub fn take_from(&mut self, next: &mut Frontier, objects: usize) -> bool {
        std::mem::swap(&mut self.0, &mut next.0);
        next.0.clear();
        if self.0.len() >= MANY {
            next.0.shrink_to(MANY);
            sort(&mut self.0, objects);
        }
        !self.0.is_empty()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn objects(&self) -> impl Iterator<Item = ObjectId> {
        self.0.iter().map(|slot| ObjectId(slot.0))
    }
}
