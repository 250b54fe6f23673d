//! A list of objects, stored as differences. The objects of a region tend to be neighbours in the heap, so one takes
//! about a byte.

use crate::abstraction::fold::Visible;

/// Objects, added in increasing order.
#[derive(Clone, Default)]
pub(super) struct ObjectList {
    /// Seven bits to a byte, the lowest first. The eighth says that more follow.
    bytes: Vec<u8>,
    last: u32,
    len: usize,
}

impl ObjectList {
    #[inline(always)]
    pub fn push(&mut self, object: Visible) {
        let mut distance = object.0 - self.last;
        while distance >= 0x80 {
            self.bytes.push(distance as u8 | 0x80);
            distance >>= 7;
        }
        self.bytes.push(distance as u8);
        (self.last, self.len) = (object.0, self.len + 1);
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Visible> {
        let (mut bytes, mut object) = (self.bytes.iter(), 0);
        std::iter::from_fn(move || {
            let mut byte = *bytes.next()?;
            let (mut distance, mut shift) = (u32::from(byte & 0x7f), 0);
            while byte >= 0x80 {
                (byte, shift) = (*bytes.next()?, shift + 7);
                distance |= u32::from(byte & 0x7f) << shift;
            }
            object += distance;
            Some(Visible(object))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{ObjectList, Visible};
    use crate::heap::Heap;

    #[test]
    fn objects_at_any_distance_come_back_as_they_were_added() {
        let objects = [0, 127, 255, 16_639, Heap::MAX_OBJECTS as u32 - 1].map(Visible);
        let mut list = ObjectList::default();
        objects.iter().for_each(|&object| list.push(object));
        assert!(list.iter().eq(objects));
    }
}
