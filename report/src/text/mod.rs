//! Text for a terminal.

pub mod assertions;
pub mod check;
pub mod compare;
pub mod diff;
mod facts;
pub(crate) mod findings;
mod growth;
mod region;
mod structures;
mod summary;

pub(crate) use facts::facts;
#[doc(hidden)]
pub use findings::findings_for;
pub use findings::{finding_title, findings, hot_regions};
pub use region::region;
pub(crate) use summary::screen_suspects;
pub use summary::{SCREEN_REGIONS, summary};
