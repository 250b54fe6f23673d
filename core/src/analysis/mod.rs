//! What is read from snapshots. No object is needed from here on.

pub mod compare;
pub mod diff;
pub mod dominators;
pub mod findings;
#[doc(hidden)]
pub mod leaks;
pub mod merge;
mod opened;
pub mod rules;
mod trend;
pub mod view;
