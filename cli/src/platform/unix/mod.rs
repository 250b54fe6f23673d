//! What Linux and macOS share.

mod child;
mod files;
pub(super) mod signals;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

pub use child::run_in_foreground;
pub use files::{NO_PLACE_REMEDY, agent_folders, check_loadable, private_folder, private_temporary_folder};
#[cfg(any(test, target_os = "macos"))]
pub(super) use signals::is_interrupted;
pub use signals::without_interruption;

/// The user whose rights this process has.
pub(super) fn user_id() -> u32 {
    // SAFETY: it takes no argument and cannot fail.
    unsafe { libc::geteuid() }
}

/// Keeps the terminal's Ctrl-C from the command.
#[cfg(any(test, target_os = "macos"))]
pub(super) fn shield(command: &mut std::process::Command) {
    std::os::unix::process::CommandExt::process_group(command, 0);
}

/// The name to start a program by.
pub fn program(name: &OsStr) -> PathBuf {
    name.into()
}

/// The spelling of `path` to give a JVM.
pub fn for_jvm(path: &Path) -> PathBuf {
    path.to_owned()
}

/// Whether `path` names a device that its metadata does not show to be one.
pub fn is_device(_path: &Path) -> bool {
    false
}

/// The files that match a pattern which the shell has left as it was. Here the shell has done that work.
pub fn matching_files(_pattern: &Path) -> Vec<PathBuf> {
    Vec::new()
}
