//! Objects in the order of a search. Most lie near the one before, and then take one byte.

use crate::heap::ObjectId;

/// Stands for the next of the jumps. No object follows itself.
const JUMP: i8 = 0;

pub(super) struct Order {
    /// From each object to the next, starting at 0.
    steps: Vec<i8>,
    /// The steps that are too long for that, wrapping.
    jumps: Vec<u32>,
    last: u32,
}

impl Order {
    pub fn with_capacity(objects: usize) -> Order {
        Order { steps: Vec::with_capacity(objects), jumps: Vec::new(), last: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, object: ObjectId) {
        let distance = object.0.wrapping_sub(std::mem::replace(&mut self.last, object.0));
        let step = i8::try_from(distance.cast_signed()).unwrap_or(JUMP);
        self.steps.push(step);
        if step == JUMP {
            self.jumps.push(distance);
        }
    }

    #[inline(always)]
    pub fn forwards(&self) -> impl Iterator<Item = ObjectId> {
        let (mut object, mut jumps) = (0_u32, self.jumps.iter());
        self.steps.iter().map(move |&step| {
            object = object.wrapping_add(distance(step, || jumps.next()));
            ObjectId(object)
        })
    }

    #[inline(always)]
    pub fn backwards(&self) -> impl Iterator<Item = ObjectId> {
        let (mut object, mut jumps) = (self.last, self.jumps.iter());
        self.steps.iter().rev().map(move |&step| {
            let before = object.wrapping_sub(distance(step, || jumps.next_back()));
            ObjectId(std::mem::replace(&mut object, before))
        })
    }
}

#[inline(always)]
fn distance<'a>(step: i8, jump: impl FnOnce() -> Option<&'a u32>) -> u32 {
    if step == JUMP { *jump().expect("each jump was stored") } else { i32::from(step).cast_unsigned() }
}

#[cfg(test)]
mod tests {
    use super::{ObjectId, Order};
    use crate::heap::Heap;

    #[test]
    fn objects_at_any_distance_come_back_in_both_directions() {
        let objects = [0, 127, 255, 126, 254, 126, Heap::MAX_OBJECTS as u32 - 1, 3, 2].map(ObjectId);
        let mut order = Order::with_capacity(0);
        objects.iter().for_each(|&object| order.push(object));
        assert!(order.forwards().eq(objects));
        assert!(order.backwards().eq(objects.into_iter().rev()));
    }
}
