//! Compare, merge, diff and check, as a user runs them: on small snapshots, on leaking programs and on DaCapo.

mod commands;
mod dacapo;
mod leaks;

use std::path::Path;
use std::process::Command;

/// What a command left.
#[derive(Debug)]
struct Ran {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Ran {
    /// Asserts the exit code, and gives the standard output.
    #[track_caller]
    fn exits(self, code: i32) -> String {
        assert_eq!(self.code, code, "{}\n{}", self.stdout, self.stderr);
        self.stdout
    }

    #[track_caller]
    fn json(self, code: i32) -> serde_json::Value {
        serde_json::from_str(&self.exits(code)).unwrap()
    }
}

/// Runs heapabs in `folder`, with arguments that are separated by spaces.
fn heapabs(folder: &Path, arguments: &str) -> Ran {
    let output = Command::new(env!("CARGO_BIN_EXE_heapabs")).current_dir(folder).args(arguments.split(' ')).output();
    let output = output.unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Ran { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}
