//! Turns a concrete heap of millions of objects into a small graph of regions, with sound facts about each.
//!
//! Fill a [`heap::Heap`], by hand or with the `heapabs-hprof` crate, and give it to [`abstract_heap`]. The result is a
//! [`Snapshot`], which is also what the agent stores. Everything else reads snapshots:
//!
//! | Module | Answers |
//! |---|---|
//! | [`graph`], [`dominators`], [`view`] | who holds a region, what it keeps alive, and how regions group |
//! | [`findings`] | what wastes memory, and what the fix saves |
//! | [`compare`], [`merge`], [`diff`] | how heaps relate, and what grows |
//! | [`rules`] | whether a heap keeps to a file of assertions |
//!
//! ```no_run
//! let snapshot = heapabs_core::Snapshot::load("heap.json.gz")?;
//! for finding in heapabs_core::findings::findings(&snapshot) {
//!     println!("{} bytes at {}: {}", finding.saving_bytes, finding.path, finding.advice);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `examples/linked_list.rs` builds a heap by hand. Items that this documentation hides are no part of the public API.

#![forbid(unsafe_code)]
#![deny(missing_docs)]

mod abstraction;
mod analysis;
#[doc(hidden)]
pub mod assertions;
pub mod heap;
mod pipeline;
#[doc(hidden)]
pub mod retention;
#[doc(hidden)]
pub mod sites;
#[cfg(any(test, feature = "sketch"))]
#[doc(hidden)]
pub mod sketch;
pub mod snapshot;
mod support;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod verify;

pub use abstraction::Abstraction;
#[doc(hidden)]
pub use abstraction::entries::{Collections, Entry};
pub use abstraction::fold::PinError;
pub use abstraction::settings::{Pin, RootSet, Settings};
#[doc(hidden)]
pub use analysis::leaks;
pub use analysis::{compare, diff, dominators, findings, merge, rules, view};
pub use heap::library::{Library, LibraryError};
pub use pipeline::{Dominance, abstract_and_keep, abstract_heap};
pub use snapshot::route::Route;
#[doc(inline)]
pub use snapshot::{Snapshot, graph};
#[doc(hidden)]
pub use support::memory::available_memory;
#[doc(inline)]
pub use verify as gamma;
