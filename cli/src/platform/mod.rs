//! All that the commands need of the operating system beyond `std`.
//!
//! | Module | Gives | On |
//! |---|---|---|
//! | `unix` | private folders, child processes and signals | Linux, macOS |
//! | `windows` | the same, and its ways with paths | Windows |
//! | `linux` | a [`Jvm`] by way of `/proc` and HotSpot's socket | Linux |
//! | `jcmd` | a [`Jvm`] by way of its counters and the JDK's `jcmd` | macOS, Windows |

#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
compile_error!("heapabs runs on Linux, macOS and Windows");

mod counters;
#[cfg(any(test, not(target_os = "linux")))]
mod jcmd;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "macos")]
mod macos;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail, ensure};
#[cfg(not(target_os = "linux"))]
pub use jcmd::Jvm;
#[cfg(target_os = "linux")]
pub use linux::Jvm;
pub use system::{
    NO_PLACE_REMEDY, agent_folders, check_loadable, for_jvm, is_device, matching_files, private_folder,
    private_temporary_folder, program, run_in_foreground, without_interruption,
};
#[cfg(unix)]
use unix as system;
#[cfg(windows)]
use windows as system;

/// The variable that names the temporary folder.
pub const TEMP_VARIABLE: &str = if cfg!(windows) { "TMP" } else { "TMPDIR" };

const POLL: Duration = Duration::from_millis(20);
/// How long an interrupted command waits for the agent, which cannot be called back.
const GRACE: Duration = Duration::from_secs(2);
/// HotSpot drops the connection at a longer argument.
const MAX_ARGUMENT: usize = 1024;
const TOO_LONG: &str = "the options are too long for a JVM; put library prefixes in a --table";
const LISTING: &str = "`heapabs attach` without an id lists the JVMs";

/// What became of a request to load the agent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loaded {
    Succeeded,
    Failed,
    /// The JVM is still starting.
    TooEarly,
}

impl Loaded {
    fn from_answer(pid: u32, text: &str) -> Result<Loaded> {
        ensure!(
            !text.contains("EnableDynamicAgentLoading"),
            "process {pid} does not let agents attach; start it with -XX:+EnableDynamicAgentLoading, \
             or take a dump with `jcmd {pid} GC.heap_dump FILE` and open that"
        );
        if text.contains("live phase") {
            return Ok(Loaded::TooEarly);
        }
        // Releases before 9 give the bare number.
        match text.trim().trim_start_matches("return code: ").parse::<i32>() {
            Ok(0) => Ok(Loaded::Succeeded),
            Ok(_) => Ok(Loaded::Failed),
            Err(_) => bail!("process {pid} could not load the agent: {}", text.trim()),
        }
    }
}

fn attach_is_disabled(pid: u32) -> String {
    format!("process {pid} has attach disabled; start it without -XX:+DisableAttachMechanism, or with `heapabs run`")
}

fn is_stopped(pid: u32) -> String {
    format!("process {pid} is stopped; let it go on with `kill -CONT {pid}`")
}

/// What the system says of a running process.
#[cfg(not(target_os = "linux"))]
pub struct Process {
    pub program: PathBuf,
    pub start: std::time::SystemTime,
    pub is_stopped: bool,
}

/// What can be known of a JVM without attaching to it.
pub struct Listed {
    pub pid: u32,
    /// The main class or jar, and the program's arguments.
    pub command: Option<String>,
    /// Those of the process, as far as they are known.
    pub arguments: Vec<String>,
    pub version: Option<String>,
    pub heap_used: Option<u64>,
    pub heap_limit: Option<u64>,
}

impl Listed {
    fn new(pid: u32, counters: Option<&counters::Counters>, arguments: Vec<String>) -> Listed {
        Listed {
            pid,
            command: counters.and_then(|counters| counters.text("sun.rt.javaCommand")),
            arguments,
            version: counters.and_then(|counters| counters.text("java.property.java.version")),
            heap_used: counters.and_then(counters::Counters::heap_used),
            heap_limit: counters.and_then(counters::Counters::heap_limit),
        }
    }
}

/// Our path to what a process with this root folder knows as `path`.
pub fn under(root: &Path, path: &Path) -> PathBuf {
    root.join(path.strip_prefix("/").unwrap_or(path))
}

/// Whether `path` ends with a separator, which `Path` itself overlooks.
pub fn ends_as_folder(path: &Path) -> bool {
    path.to_string_lossy().ends_with(std::path::is_separator)
}

/// Whether `command` is the JDK's launcher.
pub fn is_java(command: &Path) -> bool {
    let name = command.file_name().unwrap_or_default();
    match cfg!(windows) {
        true => ["java", "java.exe", "javaw", "javaw.exe"].iter().any(|known| name.eq_ignore_ascii_case(known)),
        false => name == "java",
    }
}

fn absolute_variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute())
}
