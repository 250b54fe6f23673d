//! Reads for the passes over all objects, which spend most of their time waiting for memory unless they prefetch it.

use std::ops::Range;

use super::batch::AHEAD;
use super::{ClassId, Heap, ObjectId, Slot};
use crate::support::prefetch::prefetch;

/// How far ahead of a pass in the order of the heap its objects and its words are prefetched.
const STREAM_OBJECTS: usize = 256;
const STREAM_WORDS: usize = 768;
/// The words in a line of the cache.
const LINE: usize = 16;
/// The objects that are looked at together.
const BLOCK: usize = u64::BITS as usize;

impl Heap {
    /// Each of [`Heap::slots`] with a word that lies some way further on. That is often a slot of an object that a search
    /// comes to soon, and worth a prefetch.
    #[inline(always)]
    pub(crate) fn slots_with_upcoming(&self, object: ObjectId) -> impl Iterator<Item = (Slot, usize)> {
        let range = self.slot_range(object);
        self.objects.prefetch(object.index() + STREAM_OBJECTS);
        prefetch(&self.words, range.start + STREAM_WORDS);
        let upcoming = &self.words[(range.start + AHEAD).min(self.words.len() - range.len())..];
        self.words[range].iter().zip(upcoming).map(|(&slot, upcoming)| (slot, upcoming.0 as usize))
    }

    /// A bit for each of up to 64 objects from `first` on: whether its class is one of `classes`.
    #[inline(always)]
    pub(crate) fn are_of(&self, first: usize, classes: &[bool]) -> usize {
        let objects = first..self.objects.len().min(first + usize::BITS as usize);
        self.prefetch_block_after(first);
        self.objects.classes(objects).rfold(0, |bits, class| bits << 1 | usize::from(classes[class.index()]))
    }

    /// Visits each of `objects` with its [`Heap::bytes`]. Arrays and instances come in no pattern, so a block's sizes are
    /// first taken from a table, and then mended.
    #[inline(always)]
    pub(crate) fn each_size(&self, objects: Range<usize>, mut visit: impl FnMut(ObjectId, u64)) {
        let classes = (0..self.classes.len() as u32).map(ClassId);
        let fixed: Vec<u32> = classes.map(|class| self.instance_bytes(class).unwrap_or(0)).collect();
        let mut sizes = [0; BLOCK];
        for first in objects.clone().step_by(BLOCK) {
            let block = first..objects.end.min(first + BLOCK);
            self.fill_sizes(&mut sizes, block.clone(), &fixed);
            for (object, &bytes) in block.zip(&sizes) {
                visit(ObjectId(object as u32), bytes);
            }
        }
    }

    #[inline(never)]
    fn fill_sizes(&self, sizes: &mut [u64; BLOCK], block: Range<usize>, fixed: &[u32]) {
        self.prefetch_block_after(block.start);
        let mut varying = 0_u64;
        for (class, size) in self.objects.classes(block.clone()).rev().zip(sizes[..block.len()].iter_mut().rev()) {
            *size = fixed[class.index()].into();
            varying = varying << 1 | u64::from(*size == 0);
        }
        if varying != 0 {
            let start = self.objects.start(block.start) + STREAM_WORDS;
            (start..start + 3 * BLOCK).step_by(LINE).for_each(|word| prefetch(&self.words, word));
        }
        while varying != 0 {
            let at = varying.trailing_zeros() as usize;
            sizes[at] = self.bytes(ObjectId((block.start + at) as u32));
            varying &= varying - 1;
        }
    }

    /// The class of each object.
    #[inline(always)]
    pub(crate) fn object_classes(&self) -> impl Iterator<Item = ClassId> + Clone {
        self.objects.classes(0..self.objects.len())
    }

    #[inline(always)]
    pub(crate) fn prefetch_class(&self, object: ObjectId) {
        self.objects.prefetch(object.index());
    }

    /// Some word of `object`, for a caller that wants the object in the cache.
    #[inline]
    pub(crate) fn touch(&self, object: ObjectId) -> u32 {
        self.words.get(self.objects.start(object.index())).map_or(0, |word| word.0)
    }

    #[inline(always)]
    fn prefetch_block_after(&self, object: usize) {
        (0..BLOCK / LINE).for_each(|line| self.objects.prefetch(object + 2 * STREAM_OBJECTS + line * LINE));
    }
}
