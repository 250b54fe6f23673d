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
pub use system::{
    Jvm, check_loadable, private_folder, private_temporary_folder, run_in_foreground, user_id, without_interruption,
};

/// What became of a request to load the agent.
#[derive(Clone, Copy, PartialEq)]
pub enum Loaded {
    Succeeded,
    Failed,
    /// The JVM is still starting.
    TooEarly,
}

/// What can be known of a JVM without attaching to it.
pub struct Listed {
    pub pid: u32,
    /// The main class or jar, and the program's arguments.
    pub command: Option<String>,
    /// Those of the process.
    pub arguments: Vec<String>,
    pub version: Option<String>,
    pub heap_used: Option<u64>,
    pub heap_limit: Option<u64>,
}

/// Our path to what a process with this root folder knows as `path`.
pub fn under(root: &Path, path: &Path) -> PathBuf {
    root.join(path.strip_prefix("/").unwrap_or(path))
}
