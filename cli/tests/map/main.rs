//! Pictures, and the server behind the page. The page itself is tested in a browser, by `report/viewer/test`.

#[cfg(target_os = "linux")]
mod browser;
mod pictures;
mod server;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

/// A dump of `Store`. It stays in the target folder, since a static is never dropped.
static STORE: LazyLock<PathBuf> = LazyLock::new(|| {
    let finished = heapabs_testkit::jdks()[0].java("map").run("Store", &["store.hprof"]).success();
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join("store.hprof");
    std::fs::copy(finished.folder.path().join("store.hprof"), &kept).unwrap();
    kept
});

fn heapabs(line: &str, input: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_heapabs"));
    command.args(line.split_whitespace()).arg(input);
    command
}

/// Standard output and standard error of a command that must end with `code`.
#[track_caller]
fn finish(command: &mut Command, code: i32) -> [String; 2] {
    let Output { status, stdout, stderr } = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let texts = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(status.code(), Some(code), "{command:?}\n{}", texts[1]);
    texts
}
