//! How to read the instances of each class, found by the class's id once for every instance.

use heapabs_core::heap::ClassId;
use rustc_hash::FxHashMap;

use crate::classes::Offsets;

const RECENT: usize = 1 << 12;

pub(crate) struct Plan {
    pub id: u64,
    pub class: ClassId,
    pub offsets: Offsets,
}

pub(crate) struct Plans {
    all: Vec<Plan>,
    by_id: FxHashMap<u64, u32>,
    /// By some bits of an id, the plan that was last found with them. It answers in a third of the map's time.
    recent: [u32; RECENT],
}

impl Default for Plans {
    fn default() -> Plans {
        Plans { all: Vec::new(), by_id: FxHashMap::default(), recent: [0; RECENT] }
    }
}

impl Plans {
    pub fn add(&mut self, plan: Plan) {
        self.by_id.insert(plan.id, self.all.len() as u32);
        self.all.push(plan);
    }

    #[inline(always)]
    pub fn get(&mut self, id: u64) -> Option<&Plan> {
        let recent = &mut self.recent[(id >> 4) as usize % RECENT];
        match self.all.get(*recent as usize) {
            Some(plan) if plan.id == id => Some(plan),
            _ => {
                *recent = *self.by_id.get(&id)?;
                self.all.get(*recent as usize)
            }
        }
    }
}
