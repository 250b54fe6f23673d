//! HotSpot's attach protocol: a marker file and SIGQUIT make the JVM open a socket, which takes one command at a time.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::Jvm;
use crate::platform::unix::signals::{self, is_interrupted};
use crate::platform::{GRACE, Loaded, MAX_ARGUMENT, POLL, TOO_LONG, attach_is_disabled};

const PATIENCE: Duration = Duration::from_secs(15);
/// Just after its signal thread starts, a JVM removes any socket with its name, even its own.
const SETTLING: Duration = Duration::from_millis(500);
const MAX_ANSWER: u64 = 64 << 10;

/// The file that makes SIGQUIT mean "listen". It is removed when this is dropped.
struct Marker(PathBuf);

impl Drop for Marker {
    fn drop(&mut self) {
        // Another tool that attached meanwhile may have removed it.
        let _ = fs::remove_file(&self.0);
    }
}

fn is_late_thread(name: String) -> bool {
    ["Attach Listener", "Service Thread"].contains(&name.as_str())
}

/// The agent cannot be called back, and writes its files even after an interrupt. So this always waits for its end.
fn read_answer(socket: &UnixStream) -> Result<String> {
    socket.set_read_timeout(Some(POLL))?;
    let (mut reader, mut answer) = (socket.take(MAX_ANSWER), Vec::new());
    let (mut interrupted, mut is_in_background) = (None, false);
    while reader.read_to_end(&mut answer).is_err_and(|error| error.kind() == ErrorKind::WouldBlock) {
        if is_interrupted() && !is_in_background && interrupted.get_or_insert_with(Instant::now).elapsed() > GRACE {
            signals::finish_in_background();
            is_in_background = true;
        }
    }
    ensure!(!is_interrupted(), "interrupted");
    Ok(String::from_utf8_lossy(&answer).into_owned())
}

impl Jvm {
    /// Whether it is too early in its start to be asked anything.
    pub fn is_starting(&self) -> bool {
        // With -Xrs there is no signal thread.
        let is_far_on = || self.has_signal_thread() || super::procfs::thread_names(self.pid).any(is_late_thread);
        self.is_running() && !self.has_started() && !is_far_on()
    }

    /// Whether it says that its start is over. One without performance counters never does.
    pub fn has_started(&self) -> bool {
        self.counters().is_some_and(|counters| counters.has_started())
    }

    /// Waits until the agent has done its work. `library` is as the JVM sees it.
    pub fn load_agent(&self, library: &Path, options: &str) -> Result<Loaded> {
        let pid = self.pid;
        ensure!(options.len() <= MAX_ARGUMENT, TOO_LONG);
        self.ensure_not_stopped()?;
        let mut socket = match self.connect()? {
            Some(socket) => socket,
            None => self.make_it_listen()?,
        };
        ensure!(!is_interrupted(), "interrupted");
        let request = format!("1\0load\0{}\0true\0{options}\0", library.display());
        // A broken connection shows as a missing answer.
        let _ = socket.write_all(request.as_bytes());
        let answer = read_answer(&socket)?;
        let Some((_, text)) = answer.split_once('\n') else {
            bail!("process {pid} gave no answer: it has ended, or it takes commands only from its own group")
        };
        Loaded::from_answer(pid, text)
    }

    /// `None` if nothing listens, as when an earlier process with this id left the file.
    fn connect(&self) -> Result<Option<UnixStream>> {
        let path = self.root.join(format!("tmp/.java_pid{}", self.inner_pid));
        let Ok(found) = fs::symlink_metadata(&path) else { return Ok(None) };
        let is_its_own = found.file_type().is_socket() && found.uid() == self.user;
        ensure!(
            is_its_own,
            "{} is not the socket of process {}; an earlier JVM with this id may have left it. \
             Remove it as user {}, and attach again",
            path.display(),
            self.pid,
            found.uid()
        );
        Ok(UnixStream::connect(&path).ok())
    }

    fn make_it_listen(&self) -> Result<UnixStream> {
        let pid = self.pid;
        ensure!(!self.has_attach_disabled(), attach_is_disabled(pid));
        let (start, mut marker) = (Instant::now(), None);
        while start.elapsed() < PATIENCE {
            ensure!(self.is_running(), "process {pid} has ended");
            // If the marker went before the JVM had looked for it, the signal would make it print its threads.
            ensure!(!is_interrupted() || marker.is_some() && start.elapsed() < SETTLING + GRACE, "interrupted");
            // A JVM with -Xrs has no handler, and listens of its own accord.
            if marker.is_none() && self.catches_quit() && (self.has_started() || start.elapsed() > SETTLING) {
                marker = Some(self.mark()?);
                // SAFETY: it takes no pointer, and the id is that of one process, which /proc lists.
                let is_sent = unsafe { libc::kill(pid as i32, libc::SIGQUIT) } == 0;
                ensure!(is_sent, "cannot signal process {pid}: {}", std::io::Error::last_os_error());
            }
            std::thread::sleep(POLL);
            if let Some(socket) = self.connect()? {
                return Ok(socket);
            }
        }
        let cause = if marker.is_some() { "hangs, or cannot write to its /tmp" } else { "runs with -Xrs" };
        bail!("process {pid} opened no attach socket in {PATIENCE:?}; perhaps it {cause}. Start it with `heapabs run`")
    }

    fn mark(&self) -> Result<Marker> {
        let name = format!(".attach_pid{}", self.inner_pid);
        let path = self.root.join("tmp").join(name);
        let is_there = fs::symlink_metadata(&path).is_ok_and(|found| found.is_file() && found.uid() == self.user);
        if !is_there {
            File::create_new(&path).with_context(|| format!("cannot write {}, as attach must", path.display()))?;
        }
        Ok(Marker(path))
    }
}
