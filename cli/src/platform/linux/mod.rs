//! Linux.

mod attach;
mod child;
mod counters;
mod files;
mod process;
mod procfs;
mod signals;

pub use child::run_in_foreground;
pub use files::{check_loadable, private_folder, private_temporary_folder};
pub use process::Jvm;
pub use signals::without_interruption;

const POLL: std::time::Duration = std::time::Duration::from_millis(20);

/// The user whose rights this process has.
pub fn user_id() -> u32 {
    // SAFETY: it takes no argument and cannot fail.
    unsafe { libc::geteuid() }
}
