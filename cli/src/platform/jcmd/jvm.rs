//! Finds JVMs, and what state each is in. Nothing here disturbs one.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::request;
use crate::platform::counters::{self, Counters};
#[cfg(target_os = "macos")]
use crate::platform::macos::{process, temporary_folder};
#[cfg(windows)]
use crate::platform::windows::{process, temporary_folder};
use crate::platform::{self, LISTING, Listed, Loaded, POLL, Process};

/// A launcher this young may not have made its JVM yet.
const LAUNCH_PATIENCE: Duration = Duration::from_secs(15);
/// The system and the JVM read the clock with different precision.
const CLOCK_SLACK: Duration = Duration::from_secs(1);

/// A running HotSpot JVM.
pub struct Jvm {
    pid: u32,
    process: Process,
}

impl Jvm {
    /// An error says why the process cannot be attached to. Only counters show that it is a JVM, and `jcmd` must not
    /// be given anything else: on macOS it sends a signal that ends other programs.
    pub fn find(pid: u32) -> Result<Jvm> {
        loop {
            let process = process(pid).with_context(|| format!("there is no process {pid} of yours; {LISTING}"))?;
            let jvm = Jvm { pid, process };
            if jvm.counters().is_some() {
                return Ok(jvm);
            }
            let Process { program, start, .. } = jvm.process;
            ensure!(
                platform::is_java(&program) && start.elapsed().is_ok_and(|age| age < LAUNCH_PATIENCE),
                "process {pid} ({}) is not a JVM of yours, or hides its counters with -XX:-UsePerfData or \
                 -XX:+PerfDisableSharedMem; {LISTING}",
                program.file_name().unwrap_or_default().display()
            );
            std::thread::sleep(POLL);
        }
    }

    /// The JVMs of this user, by process id.
    pub fn list() -> Result<Vec<Listed>> {
        let folders = counters::folders_in(&temporary_folder());
        let files = folders.iter().flat_map(|folder| folder.read_dir().into_iter().flatten().flatten());
        let pids: std::collections::BTreeSet<u32> =
            files.filter_map(|file| file.file_name().to_str()?.parse().ok()).collect();
        let describe = |pid| {
            let counters = Jvm { pid, process: process(pid)? }.counters()?;
            // With -jar this is the jar, which shows where a path with spaces ends.
            let class_path = counters.text("java.property.java.class.path");
            Some(Listed::new(pid, Some(&counters), Vec::from_iter(class_path)))
        };
        Ok(pids.into_iter().filter_map(describe).collect())
    }

    fn counters(&self) -> Option<Counters> {
        counters::folders_in(&temporary_folder()).into_iter().find_map(|folder| {
            let file = File::open(folder.join(self.pid.to_string())).ok()?;
            // An older file is that of an earlier JVM with this id, which was killed.
            let about = file.metadata().ok()?;
            let is_current = about.is_file() && about.modified().ok()? + CLOCK_SLACK >= self.process.start;
            is_current.then(|| Counters::read(file)).flatten()
        })
    }

    pub fn pid(&self) -> u32 {
        self.pid
    }

    fn now(&self) -> Option<Process> {
        process(self.pid).filter(|now| now.start == self.process.start)
    }

    pub fn is_running(&self) -> bool {
        self.now().is_some()
    }

    /// Whether it is too early in its start to be asked anything.
    pub fn is_starting(&self) -> bool {
        self.is_running() && !self.has_started()
    }

    pub fn has_started(&self) -> bool {
        self.counters().is_some_and(|counters| counters.has_started())
    }

    pub fn ensure_not_stopped(&self) -> Result<()> {
        ensure!(!self.now().is_some_and(|now| now.is_stopped), platform::is_stopped(self.pid));
        Ok(())
    }

    /// It sees the files that we see.
    pub fn own_root(&self) -> Option<&Path> {
        None
    }

    /// A folder that it can write to.
    pub fn temporary_folder(&self) -> PathBuf {
        temporary_folder()
    }

    /// That C library is for Linux alone.
    pub fn uses_musl(&self) -> bool {
        false
    }

    /// It is ours.
    pub fn as_its_user<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        work()
    }

    /// Waits until the agent has done its work.
    pub fn load_agent(&self, library: &Path, options: &str) -> Result<Loaded> {
        let pid = self.pid;
        self.ensure_not_stopped()?;
        let counters = self.counters().filter(|_| self.is_running());
        let counters = counters.with_context(|| format!("process {pid} has ended"))?;
        ensure!(counters.allows_attach() != Some(false), platform::attach_is_disabled(pid));
        request::load_agent(&self.jcmd()?, pid, library, options)
    }

    /// That of its own JDK if it has one. Any other will do.
    fn jcmd(&self) -> Result<PathBuf> {
        let beside = self.process.program.parent().map(Path::to_owned);
        let home = platform::absolute_variable("JAVA_HOME").map(|home| home.join("bin"));
        let search = std::env::var_os("PATH").unwrap_or_default();
        let folders = beside.into_iter().chain(home).chain(std::env::split_paths(&search));
        let name = format!("jcmd{}", std::env::consts::EXE_SUFFIX);
        let found = folders.map(|folder| folder.join(&name)).find(|file| file.is_absolute() && file.is_file());
        found.context("attach needs a JDK's jcmd on this system; set JAVA_HOME to a JDK, or use `heapabs run`")
    }
}
