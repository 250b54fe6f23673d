//! Compiles Java sources once, however many tests and test processes ask for them.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use crate::{RELEASES, all_jdks, any_jdk, jdks_from};

const FLAGS: [&str; 5] = ["-g", "-Xlint:all,-options", "-Werror", "-encoding", "UTF-8"];

/// The compiled programs of `testkit/java/<area>`, with the `testkit` package that they share.
pub fn classes(area: &str) -> PathBuf {
    let java = crate::repository().join("testkit/java");
    compile(area, &[java.join("common"), java.join(area)])
}

/// Compiles these files, and every `.java` file under these folders, and returns the folder of the classes.
/// Each file is compiled for the oldest release that it allows, so it runs on every JDK that has what it uses.
/// The result is kept in Cargo's target folder, under `name` and a hash of the sources.
pub fn compile(name: &str, sources: &[PathBuf]) -> PathBuf {
    let mut files = Vec::new();
    sources.iter().for_each(|source| collect(source, &mut files));
    files.sort();
    let mut hasher = DefaultHasher::new();
    (FLAGS, newest_release()).hash(&mut hasher);
    for file in &files {
        (file, fs::read(file).expect("a Java source is readable")).hash(&mut hasher);
    }

    let cache = cache();
    let classes = cache.join(format!("{name}-{:016x}", hasher.finish()));
    let lock = File::create(cache.join(format!("{name}.lock"))).expect("the cache is writable");
    lock.lock().expect("the cache can be locked");
    if !classes.is_dir() {
        let partial = tempfile::tempdir_in(&cache).expect("the cache is writable");
        compile_each_for_its_oldest_release(files, partial.path());
        fs::rename(partial.keep(), &classes).expect("the cache is writable");
    }
    classes
}

fn newest_release() -> u32 {
    all_jdks().last().expect("there is a JDK").version
}

/// A file of which javac complains is put off until the next release.
fn compile_each_for_its_oldest_release(mut files: Vec<PathBuf>, classes: &Path) {
    let mut errors = String::new();
    for release in RELEASES.into_iter().filter(|&release| release <= newest_release()) {
        let mut later = Vec::new();
        while !files.is_empty() {
            let Err(output) = javac(release, &files, classes) else { break };
            let has_error = |file: &mut PathBuf| {
                let place = format!("{}:", file.display());
                output.lines().any(|line| line.starts_with(&place))
            };
            let failed: Vec<PathBuf> = files.extract_if(.., has_error).collect();
            assert!(!failed.is_empty(), "javac failed for release {release}:\n{output}");
            later.extend(failed);
            errors = output;
        }
        files = later;
    }
    // Without the newest release, they may be programs for it, whose tests are then skipped.
    assert!(files.is_empty() || newest_release() < RELEASES[RELEASES.len() - 1], "javac failed:\n{errors}");
    if !files.is_empty() {
        eprintln!("JDK {} cannot compile {files:?}:\n{errors}", newest_release());
    }
}

fn javac(release: u32, files: &[PathBuf], classes: &Path) -> Result<(), String> {
    let mut javac = jdks_from(release.max(any_jdk().version))[0].tool("javac");
    javac.args(["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "-J-Duser.language=en"]).args(FLAGS);
    javac.args(["--release", &release.to_string(), "-cp"]).arg(classes).arg("-d").arg(classes).args(files);
    let output = javac.output().expect("javac starts");
    if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stderr).into_owned()) }
}

fn collect(path: &Path, files: &mut Vec<PathBuf>) {
    assert!(path.exists(), "{} does not exist", path.display());
    if let Ok(entries) = path.read_dir() {
        entries.flatten().for_each(|entry| collect(&entry.path(), files));
    } else if path.extension().is_some_and(|extension| extension == "java") {
        files.push(path.to_owned());
    }
}

/// A test runs as `target/<profile>/deps/<test>`.
fn cache() -> PathBuf {
    let test = std::env::current_exe().expect("a test knows its own path");
    let cache = test.ancestors().nth(2).expect("a test is inside the target folder").join("testkit");
    fs::create_dir_all(&cache).expect("the target folder is writable");
    cache
}
