//! Each object's class and where its words start, in little more than four bytes.

use std::ops::Range;

use super::ClassId;
use crate::support::prefetch::prefetch;

/// The objects that count their starts from one place.
const BLOCK: usize = 32;
const OFFSET_BITS: u32 = 10;
/// The offset of an object that starts too far into its block, as those after a large array do.
const FAR: u32 = (1 << OFFSET_BITS) - 1;

#[derive(Clone, Debug, Default)]
pub(super) struct Directory {
    /// By object: its class, and below that its start as an offset from its block's.
    entries: Vec<u32>,
    blocks: Vec<Block>,
    far_starts: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Block {
    start: u32,
    /// From the position of a far object to that of its start in `far_starts`, wrapping.
    to_far_start: u32,
}

/// A directory for a loop that stores to memory, after which the compiler would load each vector's fields again.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    entries: &'a [u32],
    blocks: &'a [Block],
    far_starts: &'a Vec<u32>,
}

impl View<'_> {
    #[inline(always)]
    pub fn locate(self, object: usize) -> (ClassId, usize) {
        let (entry, block) = (self.entries[object], &self.blocks[object / BLOCK]);
        let start =
            if entry & FAR == FAR { block.far_start(self.far_starts, object) } else { block.start + (entry & FAR) };
        (ClassId(entry >> OFFSET_BITS), start as usize)
    }
}

impl Block {
    #[inline(always)]
    fn far_start(&self, far_starts: &[u32], object: usize) -> u32 {
        std::hint::cold_path();
        far_starts[self.to_far_start.wrapping_add(object as u32) as usize]
    }
}

impl Directory {
    pub const MAX_CLASSES: usize = 1 << (u32::BITS - OFFSET_BITS);

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Adds an object that starts no earlier than the last.
    #[inline(always)]
    pub fn push(&mut self, class: ClassId, start: u32) {
        let object = self.entries.len();
        if object.is_multiple_of(BLOCK) {
            self.blocks.push(Block { start, to_far_start: 0 });
        }
        let block = &mut self.blocks[object / BLOCK];
        let offset = FAR.min(start - block.start);
        if offset == FAR {
            block.to_far_start = (self.far_starts.len() as u32).wrapping_sub(object as u32);
            self.far_starts.push(start);
        }
        self.entries.push(class.0 << OFFSET_BITS | offset);
    }

    #[inline(always)]
    pub fn class(&self, object: usize) -> ClassId {
        ClassId(self.entries[object] >> OFFSET_BITS)
    }

    #[inline(always)]
    pub fn classes(&self, objects: Range<usize>) -> impl DoubleEndedIterator<Item = ClassId> + Clone {
        self.entries[objects].iter().map(|entry| ClassId(entry >> OFFSET_BITS))
    }

    #[inline(always)]
    pub fn prefetch(&self, object: usize) {
        prefetch(&self.entries, object);
    }

    #[inline(always)]
    pub fn start(&self, object: usize) -> usize {
        self.view().locate(object).1
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        View { entries: &self.entries, blocks: &self.blocks, far_starts: &self.far_starts }
    }

    /// The object that `word` is one of.
    pub fn holder(&self, word: usize) -> usize {
        let first = BLOCK * (self.blocks.partition_point(|block| block.start as usize <= word) - 1);
        (first..self.len().min(first + BLOCK)).rfind(|&object| self.start(object) <= word).unwrap_or(first)
    }

    pub fn shrink_to_fit(&mut self) {
        self.entries.shrink_to_fit();
        self.blocks.shrink_to_fit();
    }
}

#[cfg(test)]
mod tests {
    use super::{ClassId, Directory};

    #[test]
    fn objects_of_any_length_are_found_where_they_start() {
        let lengths = [0, 3, 1019, 1, 1, 70_000, 2, 0, 0, 5, 40, 1 << 20, 7];
        let (mut directory, mut expected, mut start) = (Directory::default(), Vec::new(), 0);
        for (object, length) in (0..).zip(lengths.iter().flat_map(|&length| [length; 9]).chain(lengths.repeat(20))) {
            let class = ClassId(Directory::MAX_CLASSES as u32 - 1 - object);
            directory.push(class, start as u32);
            expected.push((class, start, length));
            start += length;
        }
        for (object, (class, start, length)) in expected.into_iter().enumerate() {
            assert_eq!((directory.class(object), directory.start(object)), (class, start));
            if length > 0 {
                assert_eq!([start, start + length - 1].map(|word| directory.holder(word)), [object; 2]);
            }
        }
    }
}
