//! All that `run`, `attach` and `agent-path` need of the operating system beyond `std`. A port supplies these items.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(not(target_os = "linux"))]
mod other;

use std::path::{Path, PathBuf};

#[cfg(target_os = "linux")]
use linux as system;
#[cfg(not(target_os = "linux"))]
use other as system;
pub use system::{Jvm, check_loadable, private_folder, private_temporary_folder, run_in_foreground, user_id};

/// Our path to what a process with this root folder knows as `path`.
pub fn under(root: &Path, path: &Path) -> PathBuf {
    root.join(path.strip_prefix("/").unwrap_or(path))
}
