//! Text for a terminal.

mod facts;
mod findings;
pub mod compare;
pub mod diff;
mod summary;
pub mod words;
mod wrap;

pub use findings::{finding_title, findings, hot_regions};
pub use summary::{SCREEN_REGIONS, summary};
