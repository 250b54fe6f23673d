//! HotSpot's attach protocol: a marker file and SIGQUIT make the JVM open a socket, which takes one command at a time.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::Jvm;

const PATIENCE: Duration = Duration::from_secs(15);
const POLL: Duration = Duration::from_millis(20);
/// HotSpot drops the connection at a longer argument.
const MAX_ARGUMENT: usize = 1024;

/// The file that makes SIGQUIT mean "listen". It is removed when this is dropped.
struct Marker(PathBuf);

impl Drop for Marker {
    fn drop(&mut self) {
        // Another tool that attached meanwhile may have removed it.
        let _ = fs::remove_file(&self.0);
    }
}

impl Jvm {
    /// Waits until the agent has done its work, and returns whether it succeeded. `library` is as the JVM sees it.
    pub fn load_agent(&self, library: &Path, options: &str) -> Result<bool> {
        let pid = self.pid;
        ensure!(options.len() <= MAX_ARGUMENT, "the options are too long for a JVM; put library prefixes in a --table");
        ensure!(!self.is_stopped(), "process {pid} is stopped; let it go on with `kill -CONT {pid}`");
        let mut socket = match self.connect()? {
            Some(socket) => socket,
            None => self.make_it_listen()?,
        };
        let mut answer = Vec::new();
        let request = format!("1\0load\0{}\0true\0{options}\0", library.display());
        // A broken connection shows as a missing answer.
        let _ = socket.write_all(request.as_bytes()).and_then(|()| (&socket).take(64 << 10).read_to_end(&mut answer));
        let answer = String::from_utf8_lossy(&answer);
        let Some((_, text)) = answer.split_once('\n') else {
            bail!("process {pid} gave no answer: it has ended, or it takes commands only from its own group")
        };
        ensure!(
            !text.contains("EnableDynamicAgentLoading"),
            "process {pid} does not let agents attach; start it with -XX:+EnableDynamicAgentLoading, \
             or take a dump with `jcmd {pid} GC.heap_dump FILE` and open that"
        );
        // Releases before 9 give the bare number.
        match text.trim().trim_start_matches("return code: ").parse::<i32>() {
            Ok(code) => Ok(code == 0),
            Err(_) => bail!("process {pid} could not load the agent: {}", text.trim()),
        }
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
        ensure!(
            !self.has_attach_disabled(),
            "process {pid} has attach disabled; start it without -XX:+DisableAttachMechanism, or with `heapabs run`"
        );
        let (deadline, mut marker) = (Instant::now() + PATIENCE, None);
        while Instant::now() < deadline {
            ensure!(self.is_running(), "process {pid} has ended");
            // A JVM that is starting has no handler yet. One with -Xrs never has, and listens of its own accord.
            if marker.is_none() && self.catches_quit() {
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
