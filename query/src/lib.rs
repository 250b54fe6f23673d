//! A heap dump that stays open: single objects, their values, threads and SQL.
//!
//! `inspect`, `threads`, `query`, `objects`, `serve` and `mcp` all read a dump through [`OpenDump`]. This crate is
//! internal to the `heapabs` command, and its items may change in any release.

mod dates;
mod dump;
pub mod inspect;
mod lists;
mod paths;
mod references;
pub mod sql;
pub mod strings;
pub mod threads;
mod values;

use dump::largest;
pub use dump::{OpenDump, id_text, parse_id};
pub use values::Values;
