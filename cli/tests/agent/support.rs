//! The agent as a JVM option, and ways to read what it leaves.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use heapabs_core::Snapshot;
use heapabs_core::snapshot::{Edge, Node};
use heapabs_testkit::{Java, Jdk, Running, any_jdk};

/// The agent's default folder, within a program's working folder.
pub const OUT: &str = "heapabs-out";

/// The binary, with a cache inside the target folder.
pub fn heapabs() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_heapabs"));
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR")).env_remove("JAVA_TOOL_OPTIONS");
    command
}

/// The standard output of a command that must succeed.
#[track_caller]
pub fn stdout(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Asserts that a command exits with 2, prints no result, and says `expected`.
#[track_caller]
pub fn assert_refused(command: &mut Command, expected: &str) {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert_says(&String::from_utf8_lossy(&stderr), expected);
    assert_eq!((status.code(), stdout.len()), (Some(2), 0), "{command:?}");
}

#[track_caller]
pub fn assert_says(text: &str, expected: &str) {
    assert!(text.contains(expected), "expected {expected:?} in:\n{text}");
}

pub fn library() -> &'static str {
    static PATH: LazyLock<String> = LazyLock::new(|| stdout(heapabs().arg("agent-path")).trim_end().to_owned());
    &PATH
}

pub fn agent(options: &str) -> String {
    format!("-agentpath:{}={options}", library())
}

/// A JVM for the programs of `testkit/java/agent`.
pub fn java(jdk: &Jdk) -> Java {
    jdk.java("agent").flag("-XX:TieredStopAtLevel=1")
}

/// The same on one JDK, for what does not depend on the release.
pub fn any_java() -> Java {
    java(any_jdk())
}

pub fn snapshot_files(folder: &Path) -> Vec<PathBuf> {
    let files = folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    Vec::from_iter(files.filter(|file| file.to_str().unwrap().ends_with(".json.gz")).collect::<BTreeSet<_>>())
}

/// Every snapshot of a folder that nobody writes to, oldest first.
pub fn snapshots(folder: &Path) -> Vec<Snapshot> {
    snapshot_files(folder).iter().map(|file| Snapshot::load(file).unwrap()).collect()
}

/// Runs a program that takes one snapshot, which the γ checker must accept.
#[track_caller]
pub fn capture(java: Java, options: &str, main: &str, arguments: &[&str]) -> Snapshot {
    let finished = java.flag(agent(&format!("verify,{options}"))).run(main, arguments).success();
    assert_says(&finished.stderr, VERIFIED);
    let [snapshot] = snapshots(&finished.folder.path().join(OUT)).try_into().expect(&finished.stderr);
    snapshot
}

pub const VERIFIED: &str = "heapabs: checked the snapshot against the heap";

pub fn attach_to(program: &Running) -> Command {
    let mut command = heapabs();
    command.args(["attach", &program.pid().to_string()]).current_dir(program.folder());
    command
}

/// Attaches once, with the γ checker.
#[track_caller]
pub fn attached(program: &Running, flags: &[&str]) -> Snapshot {
    stdout(attach_to(program).args(["--verify", "-o", "attached.json.gz"]).args(flags));
    Snapshot::load(program.folder().join("attached.json.gz")).unwrap()
}

/// Waits for what another process does without a word, such as writing a file.
#[track_caller]
pub fn eventually<T>(program: &Running, mut look: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(300);
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(Instant::now() < deadline, "it never happened:\n{}", program.stderr());
        std::thread::park_timeout(Duration::from_millis(20));
    }
}

pub fn signal(pid: u32, signal: i32) {
    // SAFETY: it takes no pointer, and the process is a child of this test that has not been waited for.
    assert_eq!(unsafe { libc::kill(pid as i32, signal) }, 0);
}

/// A shell makes its background jobs ignore SIGINT, and they pass that on.
pub fn with_sigint(command: &mut Command) -> &mut Command {
    // SAFETY: `signal` may be called between fork and exec.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, || {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    }
}

/// A number from `/proc/PID/status`.
pub fn status(program: &Running, key: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", program.pid())).unwrap();
    status.lines().find_map(|line| line.strip_prefix(key)).unwrap().split_whitespace().next().unwrap().parse().unwrap()
}

/// Runs `command` after a shell script, whose mounts only it sees.
pub fn after_mounting(script: &str, command: &Command) -> Command {
    let mut wrapped = Command::new("unshare");
    wrapped.args(["--mount", "sh", "-ec", &format!("{script}\nexec \"$@\""), "sh"]);
    wrapped.arg(command.get_program()).args(command.get_args());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => wrapped.env(name, value),
            None => wrapped.env_remove(name),
        };
    }
    wrapped
}

/// The live objects of one class.
pub fn count(snapshot: &Snapshot, class: &str) -> u64 {
    snapshot.histogram.iter().find(|amount| amount.name == class).map_or(0, |amount| amount.count.peak())
}

/// The region with the most objects of a class.
#[track_caller]
pub fn region<'a>(snapshot: &'a Snapshot, class: &str) -> &'a Node {
    let holding = snapshot.nodes.iter().filter_map(|node| Some((node.type_named(class)?.count.peak(), node)));
    holding.max_by_key(|found| found.0).unwrap_or_else(|| panic!("no region holds {class}")).1
}

#[track_caller]
pub fn edge<'a>(snapshot: &'a Snapshot, from: &Node, label: &str, to: &str) -> &'a Edge {
    let mut edges = snapshot.edges.iter().filter(|edge| edge.from == from.id && edge.label == label);
    edges.find(|edge| snapshot.node(edge.to).type_named(to).is_some()).unwrap_or_else(|| panic!("no {label} to {to}"))
}

/// All that a snapshot says of the regions that hold or point to classes with this prefix, without node ids.
pub fn facts_about(snapshot: &Snapshot, prefix: &str) -> Vec<String> {
    let is_own = |node: &Node| node.types.iter().any(|of| of.name.starts_with(prefix));
    let name = |node: &Node| node.types.iter().map(|of| format!("{} {}", of.count.peak(), of.name)).collect::<Vec<_>>();
    let nodes = snapshot.nodes.iter().filter(|node| is_own(node));
    let mut facts: Vec<String> =
        nodes.map(|node| format!("{:?}", (node.bytes, &node.types, &node.shapes, &node.nulls, &node.folded))).collect();
    for Edge { from, to, label, injective, nullable, links, .. } in &snapshot.edges {
        let (from, to) = (snapshot.node(*from), snapshot.node(*to));
        if is_own(from) || is_own(to) {
            facts.push(format!("{:?}", (name(from), label, name(to), injective, nullable, links)));
        }
    }
    assert!(!facts.is_empty(), "no region holds {prefix}");
    facts.sort();
    facts
}

#[track_caller]
pub fn assert_same_facts(left: &[String], right: &[String], context: &str) {
    let only = |ours: &[String], theirs: &[String]| {
        ours.iter().filter(|fact| !theirs.contains(fact)).cloned().collect::<Vec<_>>().join("\n")
    };
    assert!(left == right, "{context}\nonly left:\n{}\nonly right:\n{}", only(left, right), only(right, left));
}

/// The JVM options for each collector and object layout that this JDK has.
pub fn configurations(jdk: &Jdk) -> Vec<&'static str> {
    let all = [
        "-XX:+UseG1GC",
        "-XX:+UseSerialGC",
        "-XX:+UseParallelGC",
        "-XX:+UseZGC",
        "-XX:+UseShenandoahGC",
        "-XX:+UseConcMarkSweepGC",
        "-XX:-UseCompressedOops",
        "-XX:ObjectAlignmentInBytes=16",
        "-XX:+UseCompactObjectHeaders",
    ];
    let starts = |flag: &&str| jdk.tool("java").args([flag, "-Xmx64m", "-version"]).output().unwrap().status.success();
    all.into_iter().filter(starts).collect()
}
