//! Rewrites every reference of a heap, for a source that learns late which objects they lead to.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::{Directory, Form, Heap, ObjectId, Slot};
use crate::support::parallel;

/// The words that a thread takes at a time. A large array is shared among threads.
const SHARE: usize = 1 << 15;
/// The words of an object that are marked with one store.
const FEW: usize = 8;
/// Memory is the limit by then.
const MAX_THREADS: usize = 8;

impl Heap {
    /// Calls `edit` with the slots of each object, for a source that learns late what they refer to. A large heap is
    /// done in two halves at once, each with its own `S`. Returns both.
    pub fn edit_slots<S: Default + Send>(&mut self, edit: impl Fn(&mut S, &mut [Slot]) + Sync) -> [S; 2] {
        let Heap { forms, objects, words, .. } = self;
        let (low, high) = (0..objects.len() / 2, objects.len() / 2..objects.len());
        let middle = if high.is_empty() { 0 } else { objects.start(high.start) };
        let (low_words, high_words) = words.split_at_mut(middle);
        let edit_half = |half: Range<usize>, words: &mut [Slot], offset: usize| {
            let mut state = S::default();
            for object in half {
                let range = forms[objects.class(object).index()].slot_range(words, objects.start(object) - offset);
                edit(&mut state, &mut words[range]);
            }
            state
        };
        parallel::both(objects.len(), || edit_half(low, low_words, 0), || edit_half(high, high_words, middle)).into()
    }

    /// Replaces each slot that has a target by what `resolve` makes of it, on every core. Returns the objects for which
    /// that was [`Slot::MISSING`], once for each such slot. The heap gives back the room that it kept for growth.
    #[doc(hidden)]
    pub fn link(&mut self, resolve: impl Fn(ObjectId) -> Slot + Sync) -> Vec<ObjectId> {
        self.objects.shrink_to_fit();
        self.words.shrink_to_fit();
        let references: Vec<References> = self.forms.iter().map(|&form| References::of(form)).collect();
        let (objects, shares) = (&self.objects, self.words.chunks_mut(SHARE).enumerate());
        let threads = shares.len().min(MAX_THREADS).min(thread::available_parallelism().map_or(1, usize::from));
        let shares = Mutex::new(shares);
        let next_share = || shares.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = || {
            let (mut marks, mut missing) = (Vec::new(), Vec::new());
            while let Some((share, words)) = next_share() {
                let offset = share * SHARE;
                mark_references(&mut marks, offset..offset + words.len(), objects, &references);
                let holder = |word: usize| ObjectId(objects.holder(offset + word) as u32);
                resolve_marked(words, &marks, &resolve, |word| missing.push(holder(word)));
            }
            missing
        };
        thread::scope(|scope| {
            let helpers: Vec<_> =
                (1..threads).filter_map(|_| thread::Builder::new().spawn_scoped(scope, work).ok()).collect();
            let mut missing = work();
            for helper in helpers {
                missing.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            missing
        })
    }
}

/// Where the references are among the words of a class's objects. Those of an array reach to the next object.
struct References {
    words: Range<usize>,
    /// 1 for each of the first words that is one.
    marks: [u8; FEW],
}

impl References {
    fn of(form: Form) -> References {
        let words = match form {
            Form::Instance { fields, .. } => 0..fields as usize,
            Form::ObjectArray => 1..usize::MAX,
            Form::PrimitiveArray(_) => 0..0,
        };
        References { marks: std::array::from_fn(|word| words.contains(&word).into()), words }
    }
}

/// Gives each word of `share` a 1 if it is a reference. Marking first keeps the branches that depend on an object's
/// class, which are mispredicted, from coming between the cache misses of two look-ups.
#[inline]
fn mark_references(marks: &mut Vec<u8>, share: Range<usize>, objects: &Directory, references: &[References]) {
    marks.clear();
    marks.resize(share.len().next_multiple_of(64) + FEW, 0);
    let marks = marks.as_mut_slice();
    let (first, last) = (objects.holder(share.start), objects.holder(share.end - 1));
    let mut end = objects.start(first);
    for object in first..last + 1 {
        let (start, references) = (end, &references[objects.class(object).index()]);
        end = if object == last { share.end } else { objects.start(object + 1) };
        let length = end - start;
        if length <= FEW && start >= share.start {
            // What this marks beyond the object, the next one overwrites.
            marks[start - share.start..][..FEW].copy_from_slice(&references.marks);
        } else {
            let within = |word: usize| (start + word.min(length)).saturating_sub(share.start);
            marks[within(0)..within(length)].fill(0);
            marks[within(references.words.start)..within(references.words.end)].fill(1);
        }
    }
}

#[inline]
fn resolve_marked(
    words: &mut [Slot],
    marks: &[u8],
    resolve: impl Fn(ObjectId) -> Slot,
    mut missing: impl FnMut(usize),
) {
    for (block, (words, marks)) in words.chunks_mut(64).zip(marks.as_chunks::<64>().0).enumerate() {
        let mut due = [0; 64];
        for ((due, mark), word) in due.iter_mut().zip(marks).zip(&*words) {
            *due = mark & u8::from(word.target().is_some());
        }
        // The product gathers the lowest bits of eight bytes in its highest byte.
        let bits = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let mut due = due.as_chunks().0.iter().rfold(0, |later, eight| later << 8 | bits(eight));
        while due != 0 {
            let word = due.trailing_zeros() as usize;
            due &= due - 1;
            let slot = resolve(ObjectId(words[word].0));
            words[word] = slot;
            if slot == Slot::MISSING {
                missing(64 * block + word);
            }
        }
    }
}
