//! The commands on heap dumps of a real JVM.

mod abstraction;
mod dacapo;
mod inputs;
mod objects;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::TempDir;

static SHOP: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let program = heapabs_testkit::jdks()[0].java("dumps").start("Shop", &[]);
    let file = program.folder().join("shop.hprof");
    program.heap_dump(&file, &[]);
    std::fs::read(file).unwrap()
});

/// A working folder with `shop.hprof` in it.
struct Desk(TempDir);

impl Desk {
    fn new() -> Desk {
        let desk = Desk(TempDir::new().unwrap());
        desk.write("shop.hprof", &SHOP);
        desk
    }

    fn folder(&self) -> &Path {
        self.0.path()
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder().join(name)
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        std::fs::write(self.file(name), bytes).unwrap();
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_heapabs"));
        command.args(line.split(' ')).current_dir(self.folder());
        command
    }

    /// Standard output and standard error of a command that must end with `code`.
    #[track_caller]
    fn run(&self, line: &str, code: i32) -> (String, String) {
        let output = self.command(line).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{line}\n{stdout}\n{stderr}");
        (stdout, stderr)
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(line, 0).0).unwrap()
    }

    #[track_caller]
    fn snapshot(&self, input_and_options: &str) -> Value {
        self.json(&format!("export --format json {input_and_options}"))
    }

    #[track_caller]
    fn assert_refuses(&self, line: &str, cause: &str) {
        let (stdout, stderr) = self.run(line, 2);
        assert!(stdout.is_empty() && stderr.contains(cause), "{line}\n{stdout}\n{stderr}");
    }
}

/// The nodes that hold a type.
fn nodes_of<'a>(snapshot: &'a Value, class: &str) -> Vec<&'a Value> {
    let holds = |node: &&Value| node["types"].as_array().unwrap().iter().any(|of| of["name"] == class);
    snapshot["nodes"].as_array().unwrap().iter().filter(holds).collect()
}
