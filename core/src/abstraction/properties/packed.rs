//! Lists of objects and of pointers, stored as differences. Neighbours in a structure tend to be neighbours in the
//! heap, so an object takes about one byte and a pointer two. These lists would otherwise decide the peak of memory.

use crate::abstraction::fold::Visible;

/// Objects, added in increasing order.
#[derive(Clone, Default)]
pub(super) struct ObjectList {
    bytes: Vec<u8>,
    last: u32,
    len: usize,
}

impl ObjectList {
    #[inline(always)]
    pub fn push(&mut self, object: Visible) {
        write(&mut self.bytes, object.0 - self.last);
        (self.last, self.len) = (object.0, self.len + 1);
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Visible> {
        let (mut bytes, mut object) = (self.bytes.iter(), 0);
        std::iter::from_fn(move || {
            object += read(&mut bytes)?;
            Some(Visible(object))
        })
    }
}

/// Pointers, added in the order of their sources.
#[derive(Default)]
pub(super) struct PointerList {
    sources: ObjectList,
    /// From each source to its target, with the sign in the lowest bit.
    offsets: Vec<u8>,
    directions: Directions,
}

/// Which ways some pointers lead among the positions of the objects.
#[derive(Clone, Copy, Default)]
pub(super) struct Directions {
    up: bool,
    down: bool,
}

impl Directions {
    pub fn with(self, other: Directions) -> Directions {
        Directions { up: self.up | other.up, down: self.down | other.down }
    }

    /// Pointers that all lead one way form no cycle.
    pub fn allow_a_cycle(self) -> bool {
        self.up && self.down
    }
}

impl PointerList {
    #[inline(always)]
    pub fn push(&mut self, from: Visible, to: Visible) {
        self.sources.push(from);
        let offset = to.0.wrapping_sub(from.0) as i32;
        write(&mut self.offsets, (offset << 1 ^ offset >> 31) as u32);
        self.directions = self.directions.with(Directions { up: offset >= 0, down: offset <= 0 });
    }

    pub fn len(&self) -> usize {
        self.sources.len()
    }

    pub fn directions(&self) -> Directions {
        self.directions
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (Visible, Visible)> {
        let mut offsets = self.offsets.iter();
        self.sources.iter().map_while(move |from| {
            let offset = read(&mut offsets)?;
            Some((from, Visible(from.0.wrapping_add(offset >> 1 ^ (offset & 1).wrapping_neg()))))
        })
    }
}

/// Seven bits to a byte, the lowest first. The eighth says that more follow.
#[inline(always)]
fn write(bytes: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

#[inline(always)]
fn read(bytes: &mut std::slice::Iter<u8>) -> Option<u32> {
    let mut byte = *bytes.next()?;
    let (mut number, mut shift) = (u32::from(byte & 0x7f), 0);
    while byte >= 0x80 {
        (byte, shift) = (*bytes.next()?, shift + 7);
        number |= u32::from(byte & 0x7f) << shift;
    }
    Some(number)
}

#[cfg(test)]
mod tests {
    use super::{PointerList, Visible};
    use crate::heap::Heap;

    #[test]
    fn pointers_of_any_length_come_back_as_they_were_added() {
        let last = Heap::MAX_OBJECTS as u32 - 1;
        let pointers = [(0, last), (0, 0), (127, 63), (255, 319), (16_639, 1), (last, 0), (last, last)];
        let mut list = PointerList::default();
        pointers.iter().for_each(|&(from, to)| list.push(Visible(from), Visible(to)));
        assert!(list.iter().map(|(from, to)| (from.0, to.0)).eq(pointers));
    }
}
