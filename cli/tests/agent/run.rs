//! `heapabs run`, and the agent in `JAVA_TOOL_OPTIONS`.

use std::path::{Path, PathBuf};
use std::process::Command;

use heapabs_testkit::{Finished, Running, all_jdks, any_jdk};

use crate::support::*;

fn run(flags: &[&str], program: &Command) -> Running {
    let mut command = heapabs();
    command.arg("run").args(flags).arg("--").arg(program.get_program()).args(program.get_args());
    command.envs(program.get_envs().filter_map(|(name, value)| Some((name, value?))));
    with_sigint(&mut command);
    Running::spawn(any_jdk(), command)
}

/// A shell that runs `Chain` once with each length.
fn forking(lengths: &str) -> Command {
    let (java, mut shell) = (any_java().command("Chain", &[]), Command::new("sh"));
    shell.args(["-c", &format!("for length in {lengths}; do \"$@\" $length; done"), "sh"]);
    shell.arg(java.get_program()).args(java.get_args());
    shell
}

#[test]
fn it_passes_on_the_exit_code_prints_this_runs_summary_and_writes_the_report() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("a, b=c %p");
    for (length, shown) in [("90000", "90,000 Chain$Link"), ("50000", "50,000 Chain$Link")] {
        let program = any_java().flag("-Dexit=3").command("Chain", &[length]);
        let finished = run(&["--out", out.to_str().unwrap(), "--at", "Chain::built"], &program).finish();
        assert_eq!(finished.code, Some(3), "{}", finished.stderr);
        assert!(finished.stdout.starts_with("READY\n"));
        assert_says(&finished.stdout, shown);
        assert_says(&finished.stderr, "report.html");
    }
    assert_eq!(snapshots(&out).len(), 2);
    assert!(std::fs::read_to_string(out.join("report.html")).unwrap().to_lowercase().starts_with("<!doctype html>"));
}

#[test]
fn a_signal_reaches_the_program_and_the_summary_still_comes() {
    for interrupt in [libc::SIGINT, libc::SIGTERM] {
        let mut program = run(&[], &any_java().command("Chain", &["50000"]));
        program.wait_for("READY");
        signal(program.pid(), interrupt);
        // Before its input is closed, which would end the program too.
        eventually(&program, || program.stderr().contains("report.html").then_some(()));
        let finished = program.finish();
        assert_eq!(finished.code, Some(128 + interrupt));
        assert_says(&finished.stdout, "50,000 Chain$Link");
        let out = finished.folder.path().join(OUT);
        assert_eq!(out.read_dir().unwrap().count(), snapshot_files(&out).len() + 1, "more than the report is left");
    }
}

#[test]
fn any_other_command_passes_the_agent_to_the_jvms_that_it_starts() {
    let finished = run(&["--out", "it's \"here\"", "--at", "Chain.built"], &forking("70000 30000")).finish().success();
    assert_says(&finished.stdout, "70,000 Chain$Link");
    assert_says(&finished.stderr, "the largest snapshot of 2 JVMs");
    let other = finished.stderr.split_once("`heapabs show` opens ").unwrap().1.lines().next().unwrap();
    assert_says(&stdout(heapabs().args(["show", other]).current_dir(finished.folder.path())), "30,000 Chain$Link");

    let finished = run(&[], &Command::new("false")).finish();
    assert_eq!(finished.code, Some(1));
    assert_says(&finished.stderr, "no snapshot was taken");
}

#[test]
fn with_the_process_id_in_its_name_each_forked_jvm_has_its_own_folder() {
    let mut command = forking("10 20");
    command.env("JAVA_TOOL_OPTIONS", agent("out=maps/%p,at=Chain.built"));
    let finished = Running::spawn(any_jdk(), command).finish().success();
    let folders = finished.folder.path().join("maps").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut lengths: Vec<u64> = folders.map(|folder| count(&snapshots(&folder)[0], "Chain$Link")).collect();
    lengths.sort();
    assert_eq!(lengths, [10, 20]);
}

#[test]
fn a_mistake_is_refused_before_the_program_starts() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, expected) in [
        ("--at main -- echo started", "pkg.Class.method"),
        ("--nth 2 -- echo started", "--at"),
        ("--memory lots -- echo started", "such as 512m"),
        ("--budget 101 -- echo started", "from 0 to 100"),
        ("--table missing.toml -- echo started", "cannot use the table missing.toml"),
        ("--out /dev/null/x -- echo started", "choose another place with --out"),
        ("--report /dev/null/x -- echo started", "choose another place with --report"),
        ("--report . -- echo started", "it is a folder"),
        ("-- no-such-java", "cannot start no-such-java"),
    ] {
        assert_refused(heapabs().arg("run").args(arguments.split(' ')).current_dir(&folder), expected);
    }
}

/// Relative to `folder`.
fn dumps_under(folder: &Path) -> Vec<PathBuf> {
    let found = stdout(Command::new("find").args([".", "-name", "*.hprof*", "-printf", "%P\n"]).current_dir(folder));
    found.lines().map(PathBuf::from).collect()
}

/// Returns the dump.
#[track_caller]
fn assert_shows_the_leak(finished: &Finished) -> PathBuf {
    assert_says(&finished.stderr, "-dump-out-of-memory.json.gz, the heap at the OutOfMemoryError");
    assert!(!finished.stderr.contains("another JVM"), "{}", finished.stderr);
    assert_says(&finished.stdout, "Leak$Session");
    let maps = snapshots(&finished.folder.path().join(OUT));
    let at_error = maps.iter().find(|map| map.capture.trigger.as_deref() == Some("out-of-memory")).unwrap();
    assert!(count(at_error, "Leak$Session") > 30_000);
    let [dump] = dumps_under(finished.folder.path()).try_into().unwrap();
    assert_says(&finished.stderr, &format!("dumped its heap to {} (", dump.display()));
    dump
}

#[test]
fn it_shows_the_heap_at_an_out_of_memory_error_however_the_jvm_then_ends() {
    let endings = [
        ("-XX:+ExitOnOutOfMemoryError", Some(3)),
        ("-XX:OnOutOfMemoryError=kill -9 %p", Some(128 + libc::SIGKILL)),
        // Without a core dump, the code differs by release.
        ("-XX:+CrashOnOutOfMemoryError", None),
    ];
    for round in 0..all_jdks().len().max(endings.len()) {
        let (jdk, (flag, code)) = (all_jdks().iter().cycle().nth(round).unwrap(), endings[round % endings.len()]);
        let no_core = ["-XX:+IgnoreUnrecognizedVMOptions", "-XX:-CreateCoredumpOnCrash"];
        let finished = run(&[], &java(jdk).flags(["-Xmx16m", flag]).flags(no_core).command("Leak", &[])).finish();
        assert!(
            finished.code > Some(0) && (code.is_none() || finished.code == code),
            "{jdk} {flag}: {}",
            finished.stderr
        );
        assert!(assert_shows_the_leak(&finished).starts_with(OUT));
    }
}

#[test]
fn the_users_own_dump_flags_decide_where_the_dump_goes_and_whether() {
    let leak =
        |flags: &[&str]| any_java().flags(["-Xmx16m", "-XX:+ExitOnOutOfMemoryError"]).flags(flags).command("Leak", &[]);
    let dump_of = |program: &Command| assert_shows_the_leak(&run(&[], program).finish());
    assert_eq!(
        dump_of(leak(&[]).env("JAVA_TOOL_OPTIONS", "-XX:HeapDumpPath='my own.hprof'")),
        Path::new("my own.hprof")
    );

    let mut file = tempfile::NamedTempFile::new().unwrap();
    std::io::Write::write_all(&mut file, b"# -XX:HeapDumpPath=old\n-XX:+HeapDumpOnOutOfMemoryError").unwrap();
    assert_eq!(dump_of(&leak(&[&format!("@{}", file.path().display())])).parent(), Some(Path::new("")));

    let (java, mut script) = (leak(&[]), Command::new("sh"));
    script.args(["-c", "\"$@\"", "sh"]).arg(java.get_program()).args(java.get_args());
    assert!(dump_of(&script).starts_with(OUT));

    let finished = run(&[], leak(&[]).env("JDK_JAVA_OPTIONS", "-XX:-HeapDumpOnOutOfMemoryError")).finish();
    assert_eq!((finished.code, dumps_under(finished.folder.path()).len()), (Some(3), 0));
    assert_says(&run(&[], &leak(&["-XX:HeapDumpPath=no/such/x"])).finish().stderr, "will leave no dump in no/such/x");
}
