//! Finds the JDKs of this machine.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::Java;

const OLDEST: u32 = 17;

/// An installed JDK.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Jdk {
    /// Its feature release, such as 17.
    pub version: u32,
    /// The folder that holds `bin/java`.
    pub home: PathBuf,
}

/// One JDK of each release from 17 on, found on `PATH`, at `JAVA_HOME` and in `/usr/lib/jvm`, oldest first.
/// Never empty.
pub fn jdks() -> &'static [Jdk] {
    static FOUND: LazyLock<Vec<Jdk>> = LazyLock::new(|| {
        let mut found: Vec<Jdk> = candidate_homes().iter().filter_map(|home| Jdk::at(home)).collect();
        found.sort_by_key(|jdk| jdk.version);
        found.dedup_by_key(|jdk| jdk.version);
        assert!(!found.is_empty(), "the tests need a JDK {OLDEST} or later; put its bin on PATH or set JAVA_HOME");
        found
    });
    &FOUND
}

fn candidate_homes() -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let on_path = env::split_paths(&path)
        .filter_map(|folder| Some(folder.join("javac").canonicalize().ok()?.parent()?.parent()?.to_owned()));
    let installed = Path::new("/usr/lib/jvm").read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    on_path.chain(env::var_os("JAVA_HOME").map(PathBuf::from)).chain(installed).collect()
}

impl Jdk {
    fn at(home: &Path) -> Option<Jdk> {
        let release = std::fs::read_to_string(home.join("release")).ok()?;
        let version = release.lines().find_map(|line| line.strip_prefix("JAVA_VERSION=\""))?;
        let version = version.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()?;
        let complete = ["java", "javac", "jcmd"].iter().all(|tool| home.join("bin").join(tool).is_file());
        (complete && version >= OLDEST).then(|| Jdk { version, home: home.to_owned() })
    }

    /// The path of a tool such as `java` or `jcmd`.
    pub fn path(&self, tool: &str) -> PathBuf {
        self.home.join("bin").join(tool)
    }

    /// A command for a tool, free of the options that the environment would add to every JVM.
    pub fn tool(&self, tool: &str) -> Command {
        let mut command = Command::new(self.path(tool));
        for variable in ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"] {
            command.env_remove(variable);
        }
        command
    }

    /// A JVM with the programs of `testkit/java/<area>` on its class path.
    pub fn java(&self, area: &str) -> Java {
        self.java_with(crate::classes(area))
    }

    /// A JVM with any class path.
    pub fn java_with(&self, class_path: impl Into<PathBuf>) -> Java {
        Java::new(self.clone(), class_path.into())
    }
}

impl std::fmt::Display for Jdk {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "JDK {}", self.version)
    }
}
