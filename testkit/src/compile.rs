//! Compiles Java sources once, however many tests and test processes ask for them.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

const FLAGS: [&str; 7] = ["-g", "-Xlint:all", "-Werror", "--release", "17", "-encoding", "UTF-8"];

/// The compiled programs of `testkit/java/<area>`, with the `testkit` package that they share.
pub fn classes(area: &str) -> PathBuf {
    let java = crate::repository().join("testkit/java");
    compile(area, &[java.join("common"), java.join(area)])
}

/// Compiles these files, and every `.java` file under these folders, and returns the folder of the classes.
/// The result is kept in Cargo's target folder, under `name` and a hash of the sources.
pub fn compile(name: &str, sources: &[PathBuf]) -> PathBuf {
    let mut files = Vec::new();
    sources.iter().for_each(|source| collect(source, &mut files));
    files.sort();
    let mut hasher = DefaultHasher::new();
    FLAGS.hash(&mut hasher);
    for file in &files {
        (file, fs::read(file).expect("a Java source is readable")).hash(&mut hasher);
    }

    let cache = cache();
    let classes = cache.join(format!("{name}-{:016x}", hasher.finish()));
    let lock = File::create(cache.join(format!("{name}.lock"))).expect("the cache is writable");
    lock.lock().expect("the cache can be locked");
    if !classes.is_dir() {
        let partial = tempfile::tempdir_in(&cache).expect("the cache is writable");
        let mut javac = crate::jdks()[0].tool("javac");
        javac.args(["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC"]);
        let output = javac.args(FLAGS).arg("-d").arg(partial.path()).args(&files).output().expect("javac starts");
        assert!(output.status.success(), "javac failed on {name}:\n{}", String::from_utf8_lossy(&output.stderr));
        fs::rename(partial.keep(), &classes).expect("the cache is writable");
    }
    classes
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
