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

pub(super) fn label(label: Label) -> Slot {
    Slot::to(ObjectId(FIRST_LABEL + label.0))
}

/// The pointers that some words stand for. A run gives only one null.
pub(crate) struct Pointers<'a> {
    words: Iter<'a, Slot>,
    labels: Iter<'a, Label>,
    run: Label,
    any_null: bool,
    then: &'a [Slot],
}

impl<'a> Pointers<'a> {
    /// The first `words` have the `labels`, and the others start a run with the label `run`. The runs of `then` follow.
    #[inline(always)]
    pub(super) fn new(words: &'a [Slot], labels: &'a [Label], run: Label, then: &'a [Slot]) -> Pointers<'a> {
        Pointers { words: words.iter(), labels: labels.iter(), run, any_null: false, then }
    }
}

impl Iterator for Pointers<'_> {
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
            let field = self.labels.next().copied();
            let target = match word.target_or(ObjectId(u32::MAX)).0 {
                _ if field == Some(Label::HIDDEN) => continue,
                object @ ..FIRST_LABEL => Target::Object(Visible(object)),
                _ if word == Slot::NULL && field.is_none() && std::mem::replace(&mut self.any_null, true) => continue,
                _ if word == Slot::NULL => Target::Null,
                _ if word == Slot::MISSING => Target::Unknown,
                next => {
                    (self.run, self.any_null) = (Label(next - FIRST_LABEL), false);
                    continue;
                }
            };
            return Some((field.unwrap_or(self.run), target));
        }
    }
}

pub(super) fn count_non_null(words: &[Slot]) -> u32 {
    let is_element = |word: Slot| word.target().map_or(word != Slot::NULL, |object| object.0 < FIRST_LABEL);
    words.iter().map(|&word| u32::from(is_element(word))).sum()
}
