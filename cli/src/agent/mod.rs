//! The agent that this binary carries: its file, and its options.

mod options;
mod unpack;

pub use options::{CaptureOptions, OptionList, Table, duration};
pub use unpack::{ensure_fits_musl, unpack, unpack_under};
