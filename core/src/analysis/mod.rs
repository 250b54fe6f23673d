//! What is read from snapshots. No object is needed from here on.

pub mod compare;
pub mod diff;
pub mod dominators;
pub mod findings;
pub mod merge;
pub mod rules;
pub mod view;
