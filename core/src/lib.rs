//! Turns a concrete heap of millions of objects into a small graph of regions, with sound facts about each.

#![forbid(unsafe_code)]
#![deny(missing_docs)]

mod abstraction;
pub mod compare;
pub mod diff;
pub mod dominators;
pub mod findings;
mod fold;
pub mod gamma;
pub mod graph;
pub mod heap;
mod library;
pub mod merge;
mod parallel;
mod partition;
mod properties;
mod route;
mod settings;
#[cfg(any(test, feature = "sketch"))]
#[doc(hidden)]
pub mod sketch;
pub mod snapshot;
#[doc(hidden)]
pub mod text;
pub mod view;

pub use abstraction::{Abstraction, abstract_heap};
pub use fold::PinError;
pub use library::{Library, LibraryError};
pub use route::Route;
pub use settings::{Pin, RootSet, Settings};
pub use snapshot::Snapshot;
