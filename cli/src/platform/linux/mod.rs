//! Linux.

mod attach;
mod child;
mod files;
mod process;

pub use child::run_in_foreground;
pub use files::{check_loadable, private_folder, private_temporary_folder};
pub use process::Jvm;

/// The user whose rights this process has.
pub fn user_id() -> u32 {
    // SAFETY: it takes no argument and cannot fail.
    unsafe { libc::geteuid() }
}
