//! Finds JVMs, and what state each is in. Nothing here disturbs one.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::procfs::{self, Status, read};
use crate::platform::counters::{self, Counters};
use crate::platform::unix::user_id;
use crate::platform::{self, LISTING, Listed, POLL};

/// A process this young may be a shell or a script that is about to become `java`.
const NEWBORN: Duration = Duration::from_secs(2);
const LAUNCH_PATIENCE: Duration = Duration::from_secs(15);

/// A running HotSpot JVM.
pub struct Jvm {
    pub(super) pid: u32,
    /// Its id in its own namespace, which names its files.
    pub(super) inner_pid: u32,
    pub(super) user: u32,
    group: u32,
    /// Our path to its root folder.
    pub(super) root: PathBuf,
    /// Open for as long as `root` leads through it.
    root_handle: Option<File>,
    sees_our_files: bool,
    /// Tells it from a later process with the same id.
    start_time: Option<u64>,
}

impl Jvm {
    /// An error says why the process cannot be attached to. The id of a thread stands for its process.
    pub fn find(pid: u32) -> Result<Jvm> {
        let deadline = Instant::now() + LAUNCH_PATIENCE;
        loop {
            let mut process = Jvm::candidate(pid)?;
            let (pid, maps) = (process.pid, process.maps());
            let has = |file| maps.as_ref().is_some_and(|maps| maps.contains(file));
            ensure!(!has("/libj9vm"), "process {pid} runs OpenJ9, and attach needs HotSpot");
            if process.is_jvm() {
                return process.find_root().map(|()| process);
            }
            let name = read(pid, "comm").unwrap_or_default().trim_end().to_owned();
            let is_launching = has("/libjli.so") || name == "java" || procfs::age(pid).is_some_and(|age| age < NEWBORN);
            ensure!(is_launching && Instant::now() < deadline, "process {pid} ({name}) is not a JVM; {LISTING}");
            std::thread::sleep(POLL);
        }
    }

    /// The JVMs of this user, or all of them for root, by process id.
    pub fn list() -> Result<Vec<Listed>> {
        let jvms = procfs::processes().filter_map(|pid| Jvm::candidate(pid).ok()).filter(Jvm::is_jvm);
        let describe = |mut jvm: Jvm| {
            let counters = jvm.find_root().ok().and_then(|()| jvm.counters());
            let arguments = read(jvm.pid, "cmdline").unwrap_or_default().split('\0').map(str::to_owned).collect();
            Listed::new(jvm.pid, counters.as_ref(), arguments)
        };
        let mut listed: Vec<Listed> = jvms.map(describe).collect();
        listed.sort_by_key(|jvm| jvm.pid);
        Ok(listed)
    }

    /// A process that we may attach to, if it is a JVM.
    fn candidate(pid: u32) -> Result<Jvm> {
        let status = Status::of(pid).with_context(|| format!("there is no process {pid}; {LISTING}"))?;
        if let Some(process) = status.numbers("Tgid").next().filter(|&process| process != pid) {
            return Jvm::candidate(process);
        }
        let effective = |key| status.numbers(key).nth(1).context("/proc does not say whose the process is");
        let (user, group) = (effective("Uid")?, effective("Gid")?);
        let remedy = format!("run `sudo heapabs attach {pid}`, or run it as that user");
        ensure!([0, user].contains(&user_id()), "process {pid} belongs to another user ({user}); {remedy}");
        let (inner_pid, start_time) = (status.numbers("NSpid").last().unwrap_or(pid), procfs::start_time(pid));
        Ok(Jvm { pid, inner_pid, user, group, root: "/".into(), root_handle: None, sees_our_files: true, start_time })
    }

    /// `None` if it holds capabilities that we lack. In a container, root may see less than the process's own user.
    fn maps(&self) -> Option<String> {
        read(self.pid, "maps").or_else(|_| self.as_its_user(|| Ok(read(self.pid, "maps")?))).ok()
    }

    fn is_jvm(&self) -> bool {
        match self.maps() {
            Some(maps) => maps.contains("/libjvm.so"),
            None => procfs::thread_names(self.pid).any(|name| name == "VM Thread"),
        }
    }

    fn find_root(&mut self) -> Result<()> {
        let pid = self.pid;
        self.sees_our_files = procfs::sees_our_files(pid);
        if self.sees_our_files {
            return Ok(());
        }
        let link = PathBuf::from(format!("/proc/{pid}/root"));
        if self.as_its_user(|| Ok(link.is_dir()))? {
            self.root = link;
        } else if let Ok(handle) = File::open(&link) {
            // The link is closed to the JVM's user, as whom we work, but what root has opened stays open.
            self.root = format!("/proc/self/fd/{}", handle.as_raw_fd()).into();
            self.root_handle = Some(handle);
        } else if self.counters().is_none() {
            bail!("process {pid} has rights that you lack, and a /tmp of its own; run `sudo heapabs attach {pid}`");
        }
        Ok(())
    }

    pub fn pid(&self) -> u32 {
        self.pid
    }

    pub fn is_running(&self) -> bool {
        Status::of(self.pid).is_some() && procfs::start_time(self.pid) == self.start_time
    }

    /// Its root folder, if it does not see the files that we see.
    pub fn own_root(&self) -> Option<&Path> {
        (!self.sees_our_files).then_some(&self.root)
    }

    /// A folder that it can write to, by its own name for it.
    pub fn temporary_folder(&self) -> PathBuf {
        "/tmp".into()
    }

    /// Whether its C library is musl, as on Alpine.
    pub fn uses_musl(&self) -> bool {
        self.maps().is_some_and(|maps| maps.contains("/ld-musl-"))
    }

    /// Root takes on the JVM's user for `work`, so that the JVM can use the files and cannot misuse root's rights.
    pub fn as_its_user<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if user_id() == self.user {
            return work();
        }
        // SAFETY: it takes no argument and cannot fail.
        let own_group = unsafe { libc::getegid() };
        // SAFETY: neither call takes a pointer.
        let changed = unsafe { libc::setegid(self.group) == 0 && libc::seteuid(self.user) == 0 };
        let outcome = changed.then(work);
        // SAFETY: as above.
        let restored = unsafe { libc::seteuid(0) == 0 && libc::setegid(own_group) == 0 };
        let failed = || format!("cannot act as user {}, who owns process {}; run as that user", self.user, self.pid);
        outcome.filter(|_| restored).with_context(failed)?
    }

    pub fn ensure_not_stopped(&self) -> Result<()> {
        let pid = self.pid;
        let is_stopped = Status::of(pid).is_some_and(|status| status.is_in_state(&["T", "t"]));
        ensure!(!is_stopped, platform::is_stopped(pid));
        Ok(())
    }

    /// If not, the signal would end it.
    pub(super) fn catches_quit(&self) -> bool {
        let caught =
            Status::of(self.pid).and_then(|status| u64::from_str_radix(status.words("SigCgt").next()?, 16).ok());
        caught.is_some_and(|caught| caught & 1 << (libc::SIGQUIT - 1) != 0)
    }

    /// Whether it has come as far as the thread that answers a signal. Until then, one is dropped or ends it.
    pub(super) fn has_signal_thread(&self) -> bool {
        let names: Vec<String> = procfs::thread_names(self.pid).collect();
        // Early builds of JDK 8 name no thread, and install the handler together with that one.
        let names_none = names.len() > 5 && names.iter().all(|name| *name == names[0]);
        names.iter().any(|name| name == "Signal Dispatch") || names_none && self.catches_quit()
    }

    /// If so, the signal would make it print its threads.
    pub(super) fn has_attach_disabled(&self) -> bool {
        let published = self.counters().and_then(|counters| counters.allows_attach());
        published.map(|is_allowed| !is_allowed).unwrap_or_else(|| {
            let options = ["environ", "cmdline"].map(|file| read(self.pid, file).unwrap_or_default()).concat();
            options.rfind("+DisableAttachMechanism") > options.rfind("-DisableAttachMechanism")
        })
    }

    /// `None` if it keeps them to itself, as with -XX:-UsePerfData.
    pub(super) fn counters(&self) -> Option<Counters> {
        // A file that it has not mapped is that of an earlier JVM with its id.
        if self.maps().is_some_and(|maps| !maps.contains("/hsperfdata_")) {
            return None;
        }
        counters::folders_in(&self.root.join("tmp")).into_iter().find_map(|folder| {
            let path = folder.join(self.inner_pid.to_string());
            fs::symlink_metadata(&path).ok().filter(|found| found.is_file() && found.uid() == self.user)?;
            let file = File::options().read(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK).open(path).ok()?;
            Counters::read(file)
        })
    }
}
