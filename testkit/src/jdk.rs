//! Finds the JDKs of this machine. A test takes the fewest that it needs, as each costs it a run.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::Java;

/// The releases that heapabs is tested on.
pub const RELEASES: [u32; 5] = [8, 11, 17, 21, 25];
/// The tests cannot do without a JDK of this release or later.
const MODERN: u32 = 17;

/// An installed JDK.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Jdk {
    /// Its feature release, such as 17.
    pub version: u32,
    /// The folder that holds `bin/java`.
    pub home: PathBuf,
}

/// One JDK of each release from 8 on, oldest first: for what differs from release to release.
pub fn all_jdks() -> &'static [Jdk] {
    static FOUND: LazyLock<Vec<Jdk>> = LazyLock::new(|| {
        let mut found: Vec<Jdk> = candidate_homes().iter().filter_map(|home| Jdk::at(home)).collect();
        found.sort_by_key(|jdk| jdk.version);
        found.dedup_by_key(|jdk| jdk.version);
        let has_modern = found.iter().any(|jdk| jdk.version >= MODERN);
        assert!(has_modern, "the tests need a JDK {MODERN} or later; put its bin on PATH or set JAVA_HOME");
        found
    });
    &FOUND
}

/// Every JDK of this release or later. Above 17, mark the test `#[ignore = "needs JDK 21 or later"]`.
#[track_caller]
pub fn jdks_from(version: u32) -> &'static [Jdk] {
    let later = &all_jdks()[all_jdks().partition_point(|jdk| jdk.version < version)..];
    assert!(!later.is_empty(), "this test needs JDK {version} or later; scripts/setup installs what it can");
    later
}

/// The two ends of `all_jdks`, or its only one.
pub fn oldest_and_newest() -> &'static [Jdk] {
    static ENDS: LazyLock<Vec<Jdk>> = LazyLock::new(|| ends(all_jdks()));
    &ENDS
}

/// The two ends of `jdks_from(17)`, or its only one: for a program in today's Java.
pub fn jdks() -> &'static [Jdk] {
    static ENDS: LazyLock<Vec<Jdk>> = LazyLock::new(|| ends(jdks_from(MODERN)));
    &ENDS
}

/// One JDK, of release 17 or later: for what does not depend on the release.
pub fn any_jdk() -> &'static Jdk {
    &jdks()[0]
}

/// The JDK of exactly this release. Mark the test `#[ignore = "needs JDK 21"]`.
#[track_caller]
pub fn jdk(version: u32) -> &'static Jdk {
    let found = all_jdks().iter().find(|jdk| jdk.version == version);
    found.unwrap_or_else(|| panic!("this test needs JDK {version}; scripts/setup installs what it can"))
}

fn ends(jdks: &[Jdk]) -> Vec<Jdk> {
    match jdks {
        [oldest, .., newest] => vec![oldest.clone(), newest.clone()],
        fewer => fewer.to_vec(),
    }
}

/// Of two JDKs of one release, the earlier is used.
fn candidate_homes() -> Vec<PathBuf> {
    let folder = |variable| env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from);
    let cache = folder("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    let shelves =
        ["/usr/lib/jvm".into(), "/opt/jdks".into()].into_iter().chain(cache.map(|cache| cache.join("heapabs-jdks")));
    let installed = shelves.flat_map(|shelf: PathBuf| shelf.read_dir().into_iter().flatten().flatten());
    let bins = folder("JAVA_HOME").into_iter().chain(installed.map(|entry| entry.path())).map(|home| home.join("bin"));
    // From 11 on, conda's `bin` holds links into the real home, `lib/jvm`.
    let home_of = |bin: PathBuf| Some(bin.join("javac").canonicalize().ok()?.parent()?.parent()?.to_owned());
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).chain(bins).filter_map(home_of).collect()
}

/// The feature release in `JAVA_VERSION="17.0.2"`, or in `openjdk version "1.8.0_412"`.
fn feature_release(text: &str) -> Option<u32> {
    let (_, version) = text.split_once("JAVA_VERSION=\"").or_else(|| text.split_once(" version \""))?;
    version.strip_prefix("1.").unwrap_or(version).split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
}

impl Jdk {
    fn at(home: &Path) -> Option<Jdk> {
        let mut jdk = Jdk { version: 0, home: home.to_owned() };
        // Some builds of 8 have no such file.
        let described = std::fs::read(home.join("release"))
            .or_else(|_| jdk.tool("java").args(["-Xmx16m", "-version"]).output().map(|output| output.stderr));
        jdk.version = feature_release(&String::from_utf8_lossy(&described.ok()?))?;
        let complete = ["java", "javac", "jcmd"].iter().all(|tool| jdk.path(tool).is_file());
        (complete && jdk.version >= RELEASES[0]).then_some(jdk)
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

#[test]
fn a_release_is_read_in_each_form() {
    assert_eq!(feature_release("IMPLEMENTOR=\"Debian\"\nJAVA_VERSION=\"17.0.2\""), Some(17));
    assert_eq!(feature_release("JAVA_VERSION=\"1.8.0_412\""), Some(8));
    assert_eq!(feature_release("openjdk version \"1.8.0_412\""), Some(8));
    assert_eq!(feature_release("JAVA_VERSION=\"11\""), Some(11));
    assert_eq!(feature_release("Error: could not open jvm.cfg"), None);
}
