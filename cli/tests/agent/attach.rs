//! `heapabs attach`. Every process here is one that the test has started.

use std::io::{BufRead, BufReader};
use std::os::unix::net::UnixListener;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use heapabs_testkit::{Running, classes, jdks};

use crate::support::*;

const NOBODY: u32 = 65534;

fn thread_names(program: &Running) -> Vec<String> {
    let threads = std::fs::read_dir(format!("/proc/{}/task", program.pid())).unwrap();
    threads.filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("comm")).ok()).collect()
}

/// As a killed JVM with the same id does. A real one may have been first.
fn leave_a_dead_socket(program: &Running) {
    let _ = std::fs::remove_file(program.attach_socket());
    UnixListener::bind(program.attach_socket()).unwrap();
}

#[test]
fn a_dead_socket_of_the_same_user_is_no_obstacle() {
    let program = any_java().start("Chain", &["3"]);
    leave_a_dead_socket(&program);
    assert_eq!(count(&attached(&program, &[]), "Chain$Link"), 3);

    let socket = program.attach_socket();
    drop(program);
    assert!(!socket.exists(), "the tests litter /tmp");
}

#[test]
fn it_attaches_again_and_again_without_a_jdk_and_leaves_nothing_running() {
    for jdk in jdks() {
        let mut program = java(jdk).flag("-Xcheck:jni").start("Chain", &["1000", "3000"]);
        let summary = stdout(attach_to(&program).env("PATH", "").env_remove("JAVA_HOME"));
        assert_says(&summary, "1,000 Chain$Link");
        assert_eq!(snapshots(&program.folder().join(OUT))[0].capture.trigger.as_deref(), Some("attach"));
        program.advance();
        assert_eq!(count(&attached(&program, &[]), "Chain$Link"), 3000);

        eventually(&program, || thread_names(&program).iter().all(|name| !name.starts_with("heapabs")).then_some(()));
        let open = std::fs::read_dir(format!("/proc/{}/fd", program.pid())).unwrap();
        let mut open = open.filter_map(|file| file.ok()?.path().read_link().ok());
        assert!(!open.any(|file| file.to_string_lossy().contains("heapabs-attach")));
        assert!(!std::path::Path::new(&format!("/tmp/.attach_pid{}", program.pid())).exists());
        assert_eq!(program.finish().success().stdout, "READY\nREADY\n");
    }
}

#[test]
fn a_series_goes_into_a_folder_and_ends_at_its_count_or_with_the_jvm() {
    let program = any_java().start("Chain", &["1000"]);
    stdout(attach_to(&program).args(["--every", "10ms", "--count", "3", "-o", "series"]));
    assert_eq!(snapshots(&program.folder().join("series")).len(), 3);

    let mut series = attach_to(&program).args(["--every", "1h"]).stderr(Stdio::piped()).spawn().unwrap();
    let mut notes = BufReader::new(series.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert_says(&notes.next().unwrap(), "wrote heapabs-out/heap-");
    let finished = program.finish().success();
    assert_says(&notes.next().unwrap(), "has ended");
    assert!(series.wait().unwrap().success());
    assert_eq!(snapshots(&finished.folder.path().join(OUT)).len(), 1);
}

#[test]
fn a_process_that_is_no_jvm_is_not_signalled() {
    let mut program = Running::spawn(&jdks()[0], Command::new("cat"));
    assert_refused(&mut attach_to(&program), "(cat) is not a JVM");
    program.send("alive");
    program.wait_for("alive");
    assert_refused(heapabs().args(["attach", &i32::MAX.to_string()]), "there is no process");
    assert_refused(heapabs().args(["attach", "0"]), "invalid value '0'");
}

#[test]
fn a_jvm_that_refuses_is_named_with_its_flag_and_left_as_it_was() {
    let disabled = "-XX:+DisableAttachMechanism";
    for (flags, expected) in [
        (&[disabled][..], "has attach disabled"),
        (&[disabled, "-XX:-UsePerfData"], "has attach disabled"),
        (&["-XX:-EnableDynamicAgentLoading"], "start it with -XX:+EnableDynamicAgentLoading"),
    ] {
        let program = java(jdks().last().unwrap()).flags(flags).start("Chain", &["1"]);
        assert_refused(&mut attach_to(&program), expected);
        assert_eq!(program.finish().success().stdout, "READY\n");
    }
}

#[test]
fn a_jvm_that_has_no_signal_handler_is_attached_to_without_a_signal() {
    let program = any_java().flag("-Xrs").start("Chain", &["5"]);
    assert_eq!(count(&attached(&program, &[]), "Chain$Link"), 5);
    program.finish().success();
}

#[test]
fn a_failure_is_told_to_the_user_and_not_to_the_jvms_output() {
    let program = any_java().start("Chain", &["500000"]);
    signal(program.pid(), libc::SIGSTOP);
    let stat = format!("/proc/{}/stat", program.pid());
    eventually(&program, || std::fs::read_to_string(&stat).unwrap().contains(") T ").then_some(()));
    assert_refused(&mut attach_to(&program), "is stopped");
    signal(program.pid(), libc::SIGCONT);

    assert_refused(attach_to(&program).args(["--memory", "4m"]), "raise the limit with --memory");
    assert_refused(attach_to(&program).args(["-o", "/dev/null/x"]), "choose another place with -o");
    assert_refused(attach_to(&program).args(["--every", "soon"]), "such as 500ms, 30s or 5m");
    assert_refused(attach_to(&program).args(["--agent", "/missing/libheapabs.so"]), "could not load the agent");
    assert_eq!(snapshot_files(&program.folder().join(OUT)).len(), 0);
    assert!(!program.finish().success().stderr.contains("heapabs:"));
}

#[test]
#[ignore = "needs root"]
fn root_attaches_to_another_users_jvm_and_no_one_else_does() {
    // The checkout may be closed to other users.
    let folder = tempfile::tempdir().unwrap();
    let binary = folder.path().join("heapabs");
    stdout(
        Command::new("cp").arg("-r").arg(classes("agent").join(".")).arg(heapabs().get_program()).arg(folder.path()),
    );
    stdout(Command::new("chmod").args(["-R", "a+rX"]).arg(folder.path()));

    let mut command = jdks()[0].java_with(folder.path()).command("Chain", &["7"]);
    command.uid(NOBODY).gid(NOBODY);
    let mut program = Running::spawn(&jdks()[0], command);
    program.wait_for("READY");
    // This JVM cannot replace a socket that one of root's left under the same id.
    leave_a_dead_socket(&program);
    assert_refused(&mut attach_to(&program), "an earlier JVM with this id may have left it. Remove it as user 0");
    std::fs::remove_file(program.attach_socket()).unwrap();
    assert_eq!(count(&attached(&program, &[]), "Chain$Link"), 7);
    let mut stranger = Command::new(binary);
    stranger.args(["attach", &program.pid().to_string()]).uid(NOBODY - 1).gid(NOBODY - 1);
    assert_refused(&mut stranger, "belongs to another user");
}

#[test]
#[ignore = "needs root"]
fn a_jvm_with_its_own_tmp_as_in_a_container_is_attached_to() {
    let script = format!("cp -r '{}' classes; chmod 1777 .; mount --bind . /tmp; cd /tmp", classes("agent").display());
    let command = after_mounting(&script, &jdks()[0].java_with("/tmp/classes").command("Chain", &["9"]));
    let mut program = Running::spawn(&jdks()[0], command);
    program.wait_for("READY");
    assert_eq!(count(&attached(&program, &[]), "Chain$Link"), 9);
    assert!(program.folder().join("heapabs-0").is_dir());
}
