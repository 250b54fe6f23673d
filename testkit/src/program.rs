//! Starts Java programs, talks to them, and makes sure that none outlives its test.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use tempfile::{NamedTempFile, TempDir};

use crate::{Histogram, Jdk};

/// A program that prints nothing for this long hangs.
const PATIENCE: Duration = Duration::from_secs(300);

/// A JVM that is yet to start.
#[derive(Clone, Debug)]
pub struct Java {
    jdk: Jdk,
    class_path: PathBuf,
    flags: Vec<OsString>,
}

impl Java {
    pub(crate) fn new(jdk: Jdk, class_path: PathBuf) -> Java {
        Java { jdk, class_path, flags: Vec::new() }
    }

    /// Adds a JVM option, such as `-Xmx64m`.
    pub fn flag(self, flag: impl Into<OsString>) -> Java {
        self.flags([flag])
    }

    /// Adds JVM options.
    pub fn flags(mut self, flags: impl IntoIterator<Item = impl Into<OsString>>) -> Java {
        self.flags.extend(flags.into_iter().map(Into::into));
        self
    }

    /// The command that runs the class `main`.
    pub fn command(&self, main: &str, arguments: &[&str]) -> Command {
        let mut command = self.jdk.tool("java");
        command.args(&self.flags).arg("-cp").arg(&self.class_path).arg(main).args(arguments);
        command
    }

    /// Starts the program and waits until it prints `READY`.
    pub fn start(&self, main: &str, arguments: &[&str]) -> Running {
        let mut program = Running::spawn(&self.jdk, self.command(main, arguments));
        program.wait_for("READY");
        program
    }

    /// Runs the program to its end, with its standard input closed.
    pub fn run(&self, main: &str, arguments: &[&str]) -> Finished {
        Running::spawn(&self.jdk, self.command(main, arguments)).finish()
    }
}

/// A running program. It is killed when this is dropped.
#[derive(Debug)]
pub struct Running {
    jdk: Jdk,
    child: Child,
    lines: Receiver<String>,
    stdout: String,
    stderr: NamedTempFile,
    folder: Option<TempDir>,
}

/// What a program left when it ended.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finished {
    /// Its exit code; `None` if a signal killed it.
    pub code: Option<i32>,
    /// All of its standard output.
    pub stdout: String,
    /// All of its standard error.
    pub stderr: String,
    /// Its working folder, unless the command named another. It is removed when this is dropped.
    pub folder: TempDir,
}

impl Finished {
    /// Asserts that the exit code is 0.
    #[track_caller]
    pub fn success(self) -> Finished {
        assert_eq!(self.code, Some(0), "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }
}

impl Running {
    /// Starts any command, in a new temporary folder unless it names one. `jdk` supplies `jcmd`.
    pub fn spawn(jdk: &Jdk, mut command: Command) -> Running {
        let folder = TempDir::new().expect("the temporary folder is writable");
        let stderr = NamedTempFile::new().expect("the temporary folder is writable");
        if command.get_current_dir().is_none() {
            command.current_dir(folder.path());
        }
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(stderr.reopen().expect("the file is there"));
        let mut child = command.spawn().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let stdout = BufReader::new(child.stdout.take().expect("it is piped"));
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            let mut lines = stdout.split(b'\n').map_while(Result::ok);
            lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
        });
        Running { jdk: jdk.clone(), child, lines, stdout: String::new(), stderr, folder: Some(folder) }
    }

    /// Its process id.
    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    /// Where it listens once something has attached to it.
    pub fn attach_socket(&self) -> PathBuf {
        format!("/tmp/.java_pid{}", self.pid()).into()
    }

    /// Its working folder, unless the command named another.
    pub fn folder(&self) -> &Path {
        self.folder.as_ref().expect("only finish takes it").path()
    }

    /// What it has written to standard error so far.
    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.stderr.path()).unwrap_or_default()).into_owned()
    }

    /// Waits for the next line of standard output that starts with `prefix`, and returns it.
    pub fn wait_for(&mut self, prefix: &str) -> String {
        while let Some(line) = self.next_line() {
            if line.starts_with(prefix) {
                return line;
            }
        }
        panic!("on {} the program ended without printing {prefix}:\n{}\n{}", self.jdk, self.stdout, self.stderr());
    }

    /// Lets a program go on from `Rest.here()`, and waits until it rests again.
    pub fn advance(&mut self) {
        self.send("");
        self.wait_for("READY");
    }

    /// Writes a line to its standard input.
    pub fn send(&mut self, line: &str) {
        writeln!(self.child.stdin.as_mut().expect("it is piped"), "{line}").expect("the program reads its input");
    }

    /// Runs a diagnostic command in it, and returns the output.
    pub fn jcmd(&self, command: &[&str]) -> String {
        let mut jcmd = self.jdk.tool("jcmd");
        jcmd.args(["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC"]).arg(self.pid().to_string()).args(command);
        let output = jcmd.output().expect("jcmd starts");
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(output.status.success(), "{jcmd:?} failed:\n{text}\n{}", self.stderr());
        text
    }

    /// Its live objects by class, after a full collection.
    pub fn histogram(&self) -> Histogram {
        crate::histogram::parse(&self.jcmd(&["GC.class_histogram"]))
    }

    /// Writes a heap dump to a new file. `options` are those of `GC.heap_dump`, such as `-gz=1` and `-all`.
    pub fn heap_dump(&self, file: &Path, options: &[&str]) {
        let file = std::path::absolute(file).expect("the path is not empty");
        let quoted = format!("\"{}\"", file.display());
        let output = self.jcmd(&[&["GC.heap_dump"], options, &[&quoted]].concat());
        assert!(output.contains("Heap dump file created") && file.is_file(), "no dump was written:\n{output}");
    }

    /// Closes its standard input, and waits for its end.
    pub fn finish(mut self) -> Finished {
        drop(self.child.stdin.take());
        while self.next_line().is_some() {}
        let code = self.child.wait().expect("it is our child").code();
        let folder = self.folder.take().expect("only finish takes it");
        Finished { code, stdout: std::mem::take(&mut self.stdout), stderr: self.stderr(), folder }
    }

    fn next_line(&mut self) -> Option<String> {
        match self.lines.recv_timeout(PATIENCE) {
            Ok(line) => {
                self.stdout.extend([&line, "\n"]);
                Some(line)
            }
            Err(RecvTimeoutError::Disconnected) => None,
            Err(RecvTimeoutError::Timeout) => {
                panic!("on {} the program hangs:\n{}\n{}", self.jdk, self.stdout, self.stderr())
            }
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
        // A killed JVM leaves its socket, which would bar attaching to another user's JVM that gets this id.
        let _ = std::fs::remove_file(self.attach_socket());
    }
}
