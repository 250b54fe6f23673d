//! One call from Java: its options, its snapshot, and its report.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use heapabs_core::heap::Heap;
use heapabs_core::leaks::Suspect;
use heapabs_core::{RootSet, Settings, Snapshot};
use heapabs_report::page::{self, Origin};
use heapabs_report::text::assertions::plain;
use parking_lot::Mutex;

use crate::capture::{Camera, Focus, Trigger, on_own_thread};
use crate::failure::Failure;
use crate::jvm::{Jni, Object};
use crate::messages::Messages;
use crate::options::{self, Options};

/// What runs a test counts as a library, so that a path starts at the test, and a map shows the program.
const TEST_RUNNERS: [&str; 8] = [
    "heapabs.",
    "org.junit.",
    "org.testng.",
    "org.apache.maven.surefire.",
    "org.gradle.",
    "worker.org.gradle.",
    "com.intellij.junit",
    "com.intellij.rt.",
];
/// The folders that Maven and Gradle clean.
const BUILD_FOLDERS: [&str; 2] = ["target", "build"];

pub(super) struct Session {
    jni: Jni,
    /// As the user wrote them.
    given: String,
    options: Options,
    messages: Messages,
    /// The method that asserts, as `Class.method`.
    caller: String,
}

impl Session {
    /// `agent` is a `heapabs.Agent`.
    pub fn new(jni: Jni, agent: Object) -> Result<Session, Failure> {
        let (given, caller) = (jni.text_field(agent, c"options")?, jni.text_field(agent, c"caller")?);
        let wrong = |cause: String| Failure::Options(format!("in the property heapabs.options, {cause}"));
        let mut options = Options::parse(&given, true).map_err(wrong)?;
        let messages = Messages::open(options::log_file(&given).as_deref()).map_err(wrong)?;
        if options.settings.roots != RootSet::All {
            return Err(wrong("roots= would hide objects from an assertion; leave it out".into()));
        }
        let build_folder = BUILD_FOLDERS.into_iter().map(Path::new).find(|folder| folder.is_dir());
        if let Some(folder) = build_folder.filter(|_| options.out == Path::new(options::DEFAULT_OUT)) {
            options.out = folder.join("heapabs");
        }
        Ok(Session { jni, given, options, messages, caller })
    }

    /// A snapshot of the heap as `focus` leaves it, and what `focus` found on the objects.
    pub fn look<T: Send>(
        &self,
        focus: impl Fn(&mut Heap, &mut Settings) -> Result<T, Failure> + Sync,
    ) -> Result<(Snapshot, T), Failure> {
        let (found, given) = (Mutex::new(None), &self.given);
        let snapshot = self.take(Some(&|heap, settings| {
            for runner in TEST_RUNNERS.into_iter().filter(|runner| !given.contains(runner)) {
                settings.library.add_rule(runner).map_err(|error| Failure::Bug(error.to_string()))?;
            }
            *found.lock() = Some(focus(heap, settings)?);
            Ok(())
        }))?;
        Ok((snapshot, found.into_inner().expect("a snapshot has been through its focus")))
    }

    fn take(&self, focus: Option<&Focus>) -> Result<Snapshot, Failure> {
        let mut camera = Camera::new(self.jni.vm()?, self.jni, &self.options, &self.messages, true)?;
        camera.focus = focus;
        camera.take(self.jni, Trigger::Request)
    }

    pub fn save_snapshot(&self, file: &Path) -> Result<(), Failure> {
        let (snapshot, caller) = (self.take(None)?, &self.caller);
        let write = || {
            file.parent().map_or(Ok(()), std::fs::create_dir_all)?;
            match file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("html")) {
                true => std::fs::write(file, page::html(&[(caller.clone(), &snapshot)], Origin::File)),
                false => snapshot.save(file),
            }
        };
        let wrong = |error| Failure::Options(format!("cannot write {}: {error}; choose another file", file.display()));
        on_own_thread(|| write().map_err(wrong))
    }

    /// Ends a diagnosis with the name of its report, which shows one heap.
    pub fn with_report(&self, diagnosis: &str, snapshot: &Snapshot) -> Result<String, Failure> {
        self.with_report_of_series(diagnosis, &[(self.caller.clone(), snapshot)], &[])
    }

    /// The same for named heaps, and what grows in them. A report that cannot be written does not cost the diagnosis.
    pub fn with_report_of_series(
        &self,
        diagnosis: &str,
        series: &[(String, &Snapshot)],
        growing: &[Suspect],
    ) -> Result<String, Failure> {
        let html = on_own_thread(|| Ok(page::html_with_suspects(series, growing, Origin::File)))?;
        let report = match self.write_report(&html) {
            Ok(file) => format!("Report: {}", file.display()),
            Err(error) => format!(
                "No report: cannot write to {}: {error}; choose another folder with -Dheapabs.options=out=DIR",
                self.options.out.display()
            ),
        };
        Ok(format!("{}\n\n{report}", plain(diagnosis.trim_end())))
    }

    /// Under a new name, since other tests and JVMs write here too.
    fn write_report(&self, html: &str) -> io::Result<PathBuf> {
        const LONGEST_NAME: usize = 120;
        std::fs::create_dir_all(&self.options.out)?;
        let safe = |letter: char| if letter.is_ascii_alphanumeric() || letter == '.' { letter } else { '_' };
        let stem: String = self.caller.chars().map(safe).take(LONGEST_NAME).collect();
        let mut number = 1;
        loop {
            let suffix = if number == 1 { String::new() } else { format!("-{number}") };
            let path = std::path::absolute(self.options.out.join(format!("{stem}{suffix}.html")))?;
            match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
                file => return file?.write_all(html.as_bytes()).map(|()| path),
            }
        }
    }
}
