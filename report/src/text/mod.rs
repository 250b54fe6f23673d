//! Text for a terminal.

pub mod compare;
pub mod diff;
mod facts;
mod findings;
mod summary;
pub mod words;
mod wrap;

pub use findings::{finding_title, findings, hot_regions};
pub use summary::{SCREEN_REGIONS, summary};
