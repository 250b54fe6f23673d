//! Runs the programs, and reads what `heapabs leaks` says of them.

use std::path::Path;
use std::process::Command;

use heapabs_testkit::{Java, Jdk, Running, any_jdk};
use serde_json::Value;

pub const DUMP: &str = "heap.hprof";
pub const SNAPSHOT: &str = "attached.json.gz";

/// The standard output of a command that must succeed.
#[track_caller]
pub fn heapabs(folder: &Path, arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_heapabs"));
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR")).current_dir(folder).args(arguments);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The JDK for the programs that keep to Java 8. `HEAPABS_TEST_LEAKS_JDK=8` tries another release.
pub fn jdk() -> &'static Jdk {
    let release = std::env::var("HEAPABS_TEST_LEAKS_JDK");
    release.map_or_else(|_| any_jdk(), |release| heapabs_testkit::jdk(release.parse().expect("a release is a number")))
}

pub fn java(jdk: &Jdk) -> Java {
    jdk.java("leaks").flags(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"])
}

/// What is said of one heap, seen in both ways.
pub struct Answers {
    pub dump: Answer,
    pub agent: Answer,
    /// The text of the snapshots that were made from the dump and by the agent.
    pub snapshots: [String; 2],
}

impl Answers {
    /// `options` go to each command that reads a heap.
    pub fn of(program: &Running, options: &[&str]) -> Answers {
        let folder = program.folder();
        program.heap_dump(&folder.join(DUMP), &[]);
        heapabs(folder, &[&["attach", &program.pid().to_string(), "-o", SNAPSHOT], options].concat());
        heapabs(folder, &[&["abstract", DUMP, "-o", "dumped.json.gz"], options].concat());
        let unpack = |file| {
            let file = std::fs::File::open(folder.join(file)).unwrap();
            std::io::read_to_string(flate2::read::GzDecoder::new(file)).unwrap()
        };
        Answers {
            dump: Answer::of(folder, &[&[DUMP], options].concat()),
            agent: Answer::of(folder, &[SNAPSHOT]),
            snapshots: ["dumped.json.gz", SNAPSHOT].map(unpack),
        }
    }
}

pub struct Answer {
    pub suspects: Vec<Suspect>,
}

impl Answer {
    pub fn of(folder: &Path, arguments: &[&str]) -> Answer {
        let json: Value = serde_json::from_str(&heapabs(folder, &[&["leaks", "--json"], arguments].concat())).unwrap();
        let suspects = json["suspects"].as_array().unwrap().iter().cloned().enumerate();
        Answer { suspects: suspects.map(|(rank, json)| Suspect { rank, json }).collect() }
    }

    /// The first suspect that has this among its holders.
    #[track_caller]
    pub fn held_by(&self, holder: &str) -> &Suspect {
        self.find(holder, |suspect| suspect.holders().contains(&holder))
    }

    /// The first suspect with this in its evidence.
    #[track_caller]
    pub fn with_evidence(&self, text: &str) -> &Suspect {
        self.find(text, |suspect| suspect.json["evidence"].to_string().contains(text))
    }

    #[track_caller]
    fn find(&self, sought: &str, is_it: impl Fn(&Suspect) -> bool) -> &Suspect {
        let Some(found) = self.suspects.iter().find(|suspect| is_it(suspect)) else {
            panic!("no suspect has {sought}:\n{}", self.summaries());
        };
        found
    }

    pub fn summaries(&self) -> String {
        let line = |Suspect { json, .. }: &Suspect| {
            format!("{} {} {} {}\n", json["bytes"], json["holders"], json["summary"], json["evidence"])
        };
        self.suspects.iter().map(line).collect()
    }
}

pub struct Suspect {
    pub rank: usize,
    pub json: Value,
}

impl Suspect {
    pub fn holders(&self) -> Vec<&str> {
        self.json["holders"].as_array().unwrap().iter().map(|holder| holder.as_str().unwrap()).collect()
    }

    /// Asserts that it retains this payload, and at most 10% more for headers, entries and tables.
    #[track_caller]
    pub fn retains(&self, payload: u64) -> &Self {
        let bytes = self.json["bytes"].as_u64().unwrap();
        assert!((payload..=payload + payload / 10).contains(&bytes), "expected {payload} bytes: {:#}", self.json);
        self
    }

    /// Asserts the value at a JSON pointer.
    #[track_caller]
    pub fn has(&self, pointer: &str, value: impl Into<Value>) -> &Self {
        assert_eq!(self.json.pointer(pointer), Some(&value.into()), "{pointer} of {:#}", self.json);
        self
    }

    /// Asserts that the text at a JSON pointer, or that of a list there, has this in it, in either case.
    #[track_caller]
    pub fn says(&self, pointer: &str, text: &str) -> &Self {
        let found = self
            .json
            .pointer(pointer)
            .is_some_and(|value| value.to_string().to_lowercase().contains(&text.to_lowercase()));
        assert!(found, "expected {text:?} in {pointer} of {:#}", self.json);
        self
    }
}
