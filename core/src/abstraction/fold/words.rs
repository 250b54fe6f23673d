//! The pointers of a visible object, at four bytes each.
//!
//! Most objects' words are their slots in the concrete heap. A collection has words of its own: the targets of its shown
//! fields, whose labels its class gives, and then runs: a label, and the targets under it.

use std::slice::Iter;

use super::plan::Label;
use crate::heap::{ObjectId, Slot};

/// Above every object's position, as [`Heap::MAX_OBJECTS`](crate::heap::Heap::MAX_OBJECTS) is below it.
const FIRST_LABEL: u32 = 1 << 31;

/// An object of the folded heap. It has the position that it has in the concrete one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Visible(pub u32);

impl Visible {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a pointer of the folded heap leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Object(Visible),
    Null,
    /// It may be null, and may not: a dangling reference, or a field that leads into a library's internals.
    Unknown,
}

impl Target {
    #[inline(always)]
    pub fn of(word: Slot) -> Target {
        match word.target() {
            Some(object) => Target::Object(Visible(object.0)),
            None if word == Slot::NULL => Target::Null,
            None => Target::Unknown,
        }
    }

    #[inline(always)]
    pub(super) fn word(self) -> Slot {
        match self {
            Target::Object(object) => Slot::to(ObjectId(object.0)),
            Target::Null => Slot::NULL,
            Target::Unknown => Slot::MISSING,
        }
    }
}

pub(super) fn label(label: Label) -> Slot {
    Slot::to(ObjectId(FIRST_LABEL + label.0))
}

/// The pointers that runs of words stand for. A run gives only one null.
pub(super) struct Runs<'a> {
    words: Iter<'a, Slot>,
    label: Label,
    any_null: bool,
    then: &'a [Slot],
}

impl<'a> Runs<'a> {
    /// `words` start a run with `label`, unless they have their own. The runs of `then` follow.
    #[inline(always)]
    pub fn new(words: &'a [Slot], label: Label, then: &'a [Slot]) -> Runs<'a> {
        Runs { words: words.iter(), label, any_null: false, then }
    }
}

impl Iterator for Runs<'_> {
    type Item = (Label, Target);

    #[inline(always)]
    fn next(&mut self) -> Option<(Label, Target)> {
        loop {
            let Some(&word) = self.words.next() else {
                if self.then.is_empty() {
                    return None;
                }
                self.words = std::mem::take(&mut self.then).iter();
                continue;
            };
            match Target::of(word) {
                Target::Object(Visible(next @ FIRST_LABEL..)) => {
                    (self.label, self.any_null) = (Label(next - FIRST_LABEL), false);
                }
                Target::Null if std::mem::replace(&mut self.any_null, true) => {}
                target => return Some((self.label, target)),
            }
        }
    }
}

pub(super) fn count_non_null(words: &[Slot]) -> u32 {
    let is_element = |word: Slot| word.target().map_or(word != Slot::NULL, |object| object.0 < FIRST_LABEL);
    words.iter().map(|&word| u32::from(is_element(word))).sum()
}
