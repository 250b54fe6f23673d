//! `heapabs run`, and the agent in `JAVA_TOOL_OPTIONS`.

use std::process::Command;

use heapabs_testkit::{Running, jdks};

use crate::support::*;

fn run(flags: &[&str], program: &Command) -> Running {
    let mut command = heapabs();
    command.arg("run").args(flags).arg("--").arg(program.get_program()).args(program.get_args());
    Running::spawn(&jdks()[0], command)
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
    let mut program = run(&[], &any_java().command("Chain", &["50000"]));
    program.wait_for("READY");
    signal(program.pid(), libc::SIGTERM);
    program.wait_for("Share");
    let finished = program.finish();
    assert_eq!(finished.code, Some(128 + libc::SIGTERM));
    assert_says(&finished.stdout, "50,000 Chain$Link");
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
    let finished = Running::spawn(&jdks()[0], command).finish().success();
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
        ("-- no-such-java", "cannot start no-such-java"),
    ] {
        assert_refused(heapabs().arg("run").args(arguments.split(' ')).current_dir(&folder), expected);
    }
}
