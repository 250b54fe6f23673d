//! Everything that heapabs shows a person: text, pictures and the HTML page.
//!
//! This crate is internal to the `heapabs` command, and its items may change in any release.

#![forbid(unsafe_code)]

pub mod leaks;
pub mod page;
pub mod picture;
mod sites;
pub mod text;
pub mod words;
mod wrap;
