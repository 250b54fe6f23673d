//! What `/proc` tells anyone of a process, whatever rights that process has.

use std::fs;
use std::time::Duration;

/// The content of `/proc/PID/status`.
pub struct Status(String);

impl Status {
    /// `None` once the process has ended.
    pub fn of(pid: u32) -> Option<Status> {
        read(pid, "status").ok().map(Status).filter(|status| !status.is_in_state(&["Z", "X"]))
    }

    pub fn words(&self, key: &str) -> impl Iterator<Item = &str> {
        self.0.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(':')).unwrap_or("").split_whitespace()
    }

    pub fn numbers(&self, key: &str) -> impl Iterator<Item = u32> {
        self.words(key).filter_map(|word| word.parse().ok())
    }

    pub fn is_in_state(&self, states: &[&str]) -> bool {
        self.words("State").next().is_some_and(|state| states.contains(&state))
    }
}

pub fn read(pid: u32, file: &str) -> std::io::Result<String> {
    fs::read(format!("/proc/{pid}/{file}")).map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

fn ids_in(folder: &str) -> impl Iterator<Item = u32> + use<> {
    fs::read_dir(folder).into_iter().flatten().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
}

pub fn processes() -> impl Iterator<Item = u32> {
    ids_in("/proc")
}

/// Each is cut to 15 bytes.
pub fn thread_names(pid: u32) -> impl Iterator<Item = String> {
    let name = move |thread| Some(read(pid, &format!("task/{thread}/comm")).ok()?.trim_end().to_owned());
    ids_in(&format!("/proc/{pid}/task")).filter_map(name)
}

/// In clock ticks since the machine started.
pub fn start_time(pid: u32) -> Option<u64> {
    read(pid, "stat").ok()?.rsplit_once(')')?.1.split_whitespace().nth(19)?.parse().ok()
}

pub fn age(pid: u32) -> Option<Duration> {
    let uptime: f64 = fs::read_to_string("/proc/uptime").ok()?.split_whitespace().next()?.parse().ok()?;
    // SAFETY: it takes no pointer.
    let ticks_per_second = unsafe { libc::sysconf(libc::_SC_CLK_TCK) };
    Duration::try_from_secs_f64((uptime - start_time(pid)? as f64 / ticks_per_second as f64).max(0.0)).ok()
}

/// Whether a path means to it what it means to us. Each mount of each namespace has an id of its own.
pub fn sees_our_files(pid: u32) -> bool {
    let mounts = |process: &str| fs::read(format!("/proc/{process}/mountinfo")).ok();
    mounts(&pid.to_string()) == mounts("self")
}
