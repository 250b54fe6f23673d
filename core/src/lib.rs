//! Turns a concrete heap of millions of objects into a small graph of regions, with sound facts about each.

#![forbid(unsafe_code)]
#![deny(missing_docs)]

pub mod dominators;
pub mod graph;
pub mod heap;
mod library;
mod settings;
pub mod snapshot;
mod text;
pub mod view;

pub use library::{Library, LibraryError};
pub use settings::{Pin, RootSet, Settings};
pub use snapshot::Snapshot;
