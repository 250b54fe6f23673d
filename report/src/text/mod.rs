//! Text for a terminal.

mod summary;
pub mod words;

pub use summary::{SCREEN_REGIONS, summary};
