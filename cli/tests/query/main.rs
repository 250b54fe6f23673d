//! `inspect`, `threads` and `query` on dumps of a real JVM. The viewer's tests drive `mcp` and `serve`.

mod inspect;
mod sql;
mod threads;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use heapabs_testkit::{Jdk, any_jdk};
use serde_json::Value;
use tempfile::TempDir;

const SECRET: &str = "secret-19a7";

/// A folder with `portal.hprof` in it.
struct Portal(TempDir);

impl Portal {
    fn new() -> Portal {
        static DUMP: LazyLock<Vec<u8>> = LazyLock::new(|| std::fs::read(Portal::of(any_jdk()).dump()).unwrap());
        let portal = Portal(TempDir::new().unwrap());
        std::fs::write(portal.dump(), &*DUMP).unwrap();
        portal
    }

    fn of(jdk: &Jdk) -> Portal {
        let portal = Portal(TempDir::new().unwrap());
        jdk.java("query").run("Portal", &[portal.dump().to_str().unwrap()]).success();
        portal
    }

    fn folder(&self) -> &Path {
        self.0.path()
    }

    fn dump(&self) -> PathBuf {
        self.folder().join("portal.hprof")
    }

    /// Standard output and standard error of a command that must end with `code`.
    #[track_caller]
    fn run_with(&self, words: &[&str], input: &[u8], code: i32) -> [String; 2] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_heapabs"));
        command.args(words).current_dir(self.folder());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        let texts = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{words:?}\n{}\n{}", texts[0], texts[1]);
        texts
    }

    #[track_caller]
    fn text(&self, words: &[&str]) -> String {
        let [stdout, _] = self.run_with(words, b"", 0);
        stdout
    }

    #[track_caller]
    fn json(&self, words: &[&str]) -> Value {
        serde_json::from_str(&self.text(&[words, &["--json"]].concat())).unwrap()
    }

    /// The rows of each query, from one reading of the dump.
    #[track_caller]
    fn answers(&self, queries: &[&str]) -> Vec<Value> {
        let [stdout, _] = self.run_with(&["query", "portal.hprof", "--json"], queries.join(";\n").as_bytes(), 0);
        let results = serde_json::Deserializer::from_str(&stdout).into_iter::<Value>();
        let answers: Vec<Value> = results.map(|result| result.unwrap()["rows"].take()).collect();
        assert_eq!(answers.len(), queries.len());
        answers
    }

    #[track_caller]
    fn assert_answers(&self, expected: &[(&str, Value)]) {
        let answers = self.answers(&Vec::from_iter(expected.iter().map(|&(sql, _)| sql)));
        expected.iter().zip(answers).for_each(|((sql, rows), answer)| assert_eq!(&answer, rows, "{sql}"));
    }
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}
