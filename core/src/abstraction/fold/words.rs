//! The pointers of visible objects, at four bytes each.
//!
//! An object's words are the targets of its shown fields, whose labels its class gives, and then runs: a label, and
//! the targets under it.

use super::plan::Label;
use super::{Target, Visible};

const NULL: u32 = u32::MAX;
const UNKNOWN: u32 = u32::MAX - 1;
/// Above every object's position, as [`Heap::MAX_OBJECTS`](crate::heap::Heap::MAX_OBJECTS) is below it.
const FIRST_LABEL: u32 = 1 << 31;

pub(super) fn label(label: Label) -> u32 {
    FIRST_LABEL + label.0
}

#[inline]
pub(super) fn target(target: Target) -> u32 {
    match target {
        Target::Object(object) => object.0,
        Target::Null => NULL,
        Target::Unknown => UNKNOWN,
    }
}

pub(super) fn is_object(word: u32) -> bool {
    word < FIRST_LABEL
}

#[inline(always)]
pub(super) fn decode(words: &[u32], shown: &[Label], mut visit: impl FnMut(Label, Target)) {
    let mut label = Label(0);
    for (index, &word) in words.iter().enumerate() {
        label = shown.get(index).copied().unwrap_or(label);
        let target = match word {
            ..FIRST_LABEL => Target::Object(Visible(word)),
            NULL => Target::Null,
            UNKNOWN => Target::Unknown,
            _ => {
                label = Label(word - FIRST_LABEL);
                continue;
            }
        };
        visit(label, target);
    }
}

pub(super) fn count_non_null(words: &[u32]) -> u32 {
    words.iter().filter(|&&word| is_object(word) || word == UNKNOWN).count() as u32
}
