//! What `/proc` says of a process that is to be attached to. Nothing here disturbs it.

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::user_id;

const DUMP_INSTEAD: &str = "take a heap dump and open that";

/// A running HotSpot JVM.
pub struct Jvm {
    pub(super) pid: u32,
    /// Its id in its own namespace, which names its files.
    pub(super) inner_pid: u32,
    pub(super) user: u32,
    group: u32,
    pub(super) root: PathBuf,
    /// Tells it from a later process with the same id.
    start_time: Option<String>,
}

/// The content of `/proc/PID/status`.
struct Status(String);

impl Status {
    fn of(pid: u32) -> Option<Status> {
        read(pid, "status").ok().map(Status)
    }

    fn words(&self, key: &str) -> impl Iterator<Item = &str> {
        self.0.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(':')).unwrap_or("").split_whitespace()
    }

    fn numbers(&self, key: &str) -> impl Iterator<Item = u32> {
        self.words(key).filter_map(|word| word.parse().ok())
    }

    fn is_in_state(&self, states: &[&str]) -> bool {
        self.words("State").next().is_some_and(|state| states.contains(&state))
    }
}

fn read(pid: u32, file: &str) -> std::io::Result<String> {
    fs::read(format!("/proc/{pid}/{file}")).map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

fn start_time(pid: u32) -> Option<String> {
    Some(read(pid, "stat").ok()?.rsplit_once(')')?.1.split_whitespace().nth(19)?.to_owned())
}

impl Jvm {
    /// An error says why the process cannot be attached to. The id of a thread stands for its process.
    pub fn find(pid: u32) -> Result<Jvm> {
        let status = Status::of(pid).filter(|status| !status.is_in_state(&["Z", "X"]));
        let status = status.with_context(|| format!("there is no process {pid}; `jps` or `pgrep java` lists JVMs"))?;
        if let Some(process) = status.numbers("Tgid").next().filter(|&process| process != pid) {
            return Jvm::find(process);
        }
        let effective = |key| status.numbers(key).nth(1).context("/proc does not say whose the process is");
        let (user, group) = (effective("Uid")?, effective("Gid")?);
        let remedy = format!("run `sudo heapabs attach {pid}`, or run it as that user");
        ensure!([0, user].contains(&user_id()), "process {pid} belongs to another user ({user}); {remedy}");

        let inner_pid = status.numbers("NSpid").last().unwrap_or(pid);
        let root = PathBuf::from(format!("/proc/{pid}/root"));
        let jvm = Jvm { pid, inner_pid, user, group, root, start_time: start_time(pid) };
        let maps = jvm.as_its_user(|| match read(pid, "maps") {
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                bail!("process {pid} has rights that you lack, such as another group; run as its user and group")
            }
            maps => maps.with_context(|| format!("cannot look at process {pid}")),
        })?;
        let name = status.words("Name").collect::<Vec<_>>().join(" ");
        ensure!(maps.contains("/libjvm.so"), "process {pid} ({name}) is not a JVM; `jps` or `pgrep java` lists JVMs");
        ensure!(!maps.contains("/libj9vm"), "process {pid} runs OpenJ9, and attach needs HotSpot");
        ensure!(!maps.contains("/ld-musl-") || cfg!(target_env = "musl"), "process {pid} uses musl; {DUMP_INSTEAD}");
        Ok(jvm)
    }

    pub fn is_running(&self) -> bool {
        let is_alive = Status::of(self.pid).is_some_and(|status| !status.is_in_state(&["Z", "X"]));
        is_alive && start_time(self.pid) == self.start_time
    }

    /// Its root folder, if it does not see the files that we see.
    pub fn own_root(&self) -> Option<&Path> {
        let identity = |path: String| fs::metadata(path).map(|found| (found.dev(), found.ino())).ok();
        let is_shared = |file| identity(format!("/proc/{}/{file}", self.pid)) == identity(format!("/proc/self/{file}"));
        (!is_shared("ns/mnt") || !is_shared("root")).then_some(&self.root)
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

    pub(super) fn is_stopped(&self) -> bool {
        Status::of(self.pid).is_some_and(|status| status.is_in_state(&["T", "t"]))
    }

    /// If not, the signal would end it.
    pub(super) fn catches_quit(&self) -> bool {
        let caught =
            Status::of(self.pid).and_then(|status| u64::from_str_radix(status.words("SigCgt").next()?, 16).ok());
        caught.is_some_and(|caught| caught & 1 << (libc::SIGQUIT - 1) != 0)
    }

    /// If so, the signal would make it print its threads.
    pub(super) fn has_attach_disabled(&self) -> bool {
        self.published_attach_flag().map(|allowed| !allowed).unwrap_or_else(|| {
            let options = ["environ", "cmdline"].map(|file| read(self.pid, file).unwrap_or_default()).concat();
            options.rfind("+DisableAttachMechanism") > options.rfind("-DisableAttachMechanism")
        })
    }

    /// The first of the capabilities among its performance counters, if it keeps those.
    fn published_attach_flag(&self) -> Option<bool> {
        const NAME: &[u8] = b"sun.rt.jvmCapabilities\0";
        /// A counter's name follows its header, which ends with the offset of its value.
        const HEADER_BYTES: usize = 20;
        let maps = read(self.pid, "maps").ok()?;
        let file = maps.lines().find_map(|line| line.get(line.find("/tmp/hsperfdata_")? + 1..))?;
        let counters = fs::read(self.root.join(file)).ok()?;
        let name = counters.windows(NAME.len()).position(|window| window == NAME)?;
        let offset = u32::from_ne_bytes(*counters[..name].last_chunk()?) as usize;
        Some(*counters.get(name.checked_sub(HEADER_BYTES)? + offset)? == b'1')
    }
}
