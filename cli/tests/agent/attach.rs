//! `heapabs attach`. Every process here is one that the test has started.

use std::io::{BufRead, BufReader};
use std::os::unix::net::UnixListener;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use heapabs_testkit::{Running, all_jdks, any_jdk, classes, jdks, oldest_and_newest};

use crate::support::*;

const NOBODY: u32 = 65534;

fn thread_names(program: &Running) -> Vec<String> {
    let threads = std::fs::read_dir(format!("/proc/{}/task", program.pid())).unwrap();
    threads.filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("comm")).ok()).collect()
}

/// While the agent works, the JVM has the log in it open.
fn exchange_folder(program: &Running) -> Option<PathBuf> {
    let open = std::fs::read_dir(format!("/proc/{}/fd", program.pid())).unwrap();
    let mut open = open.filter_map(|file| file.ok()?.path().read_link().ok());
    Some(open.find(|file| file.to_string_lossy().contains("heapabs-attach"))?.parent()?.to_owned())
}

/// The programs and the binary, where every user can read them. The checkout may be closed to others.
fn public_copy() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let mut copy = Command::new("cp");
    stdout(
        copy.arg("-r").arg(classes("agent").join(".")).arg(heapabs().get_program()).arg(library()).arg(folder.path()),
    );
    stdout(Command::new("chmod").args(["-R", "a+rwX"]).arg(folder.path()));
    folder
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
    for jdk in all_jdks() {
        let mut command = java(jdk).flag("-Xcheck:jni").command("Chain", &["1000", "3000"]);
        // -Xcheck:jni complains of an ignored SIGINT.
        with_sigint(&mut command);
        let mut program = Running::spawn(jdk, command);
        program.wait_for("READY");
        let summary = stdout(attach_to(&program).env("PATH", "").env_remove("JAVA_HOME"));
        assert_says(&summary, "1,000 Chain$Link");
        assert_eq!(snapshots(&program.folder().join(OUT))[0].capture.trigger.as_deref(), Some("attach"));
        program.advance();
        assert_eq!(count(&attached(&program, &[]), "Chain$Link"), 3000);

        eventually(&program, || thread_names(&program).iter().all(|name| !name.starts_with("heapabs")).then_some(()));
        assert_eq!(exchange_folder(&program), None);
        assert!(!Path::new(&format!("/tmp/.attach_pid{}", program.pid())).exists());
        // Some launchers fail -Xcheck:jni themselves, before the program starts.
        assert_eq!(program.finish().success().stdout.split_once("READY\n").unwrap().1, "READY\n", "{jdk}");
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
    let mut program = Running::spawn(any_jdk(), Command::new("cat"));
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
    let folder = public_copy();
    let binary = folder.path().join("heapabs");
    let mut command = any_jdk().java_with(folder.path()).command("Chain", &["7"]);
    command.uid(NOBODY).gid(NOBODY);
    let mut program = Running::spawn(any_jdk(), command);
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
    let command = after_mounting(&script, &any_jdk().java_with("/tmp/classes").command("Chain", &["9"]));
    let mut program = Running::spawn(any_jdk(), command);
    program.wait_for("READY");
    assert_eq!(count(&attached(&program, &[]), "Chain$Link"), 9);
    assert!(program.folder().join("heapabs-0").is_dir());
}

#[test]
#[ignore = "needs root"]
fn a_jvm_that_holds_capabilities_is_attached_to_by_root_and_by_its_user() {
    let folder = public_copy();
    let start = |script: Option<&str>, class_path: &Path| {
        let java = any_jdk().java_with(class_path).command("Chain", &["7"]);
        let mut command = Command::new("setpriv");
        command.args(format!("--reuid {NOBODY} --regid {NOBODY} --clear-groups").split(' '));
        command.args(["--inh-caps", "+net_bind_service", "--ambient-caps", "+net_bind_service"]);
        command.arg(java.get_program()).args(java.get_args());
        let mut program = Running::spawn(any_jdk(), script.map(|it| after_mounting(it, &command)).unwrap_or(command));
        program.wait_for("READY");
        program
    };
    let as_its_user = |program: &Running| {
        let mut command = Command::new(folder.path().join("heapabs"));
        command.args(["attach", &program.pid().to_string(), "--agent", "libheapabs.so"]);
        command.current_dir(folder.path()).uid(NOBODY).gid(NOBODY);
        command
    };
    let program = start(None, folder.path());
    stdout(&mut as_its_user(&program));
    assert_eq!(count(&snapshots(&folder.path().join(OUT))[0], "Chain$Link"), 7);
    assert_eq!(count(&attached(&program, &[]), "Chain$Link"), 7);

    // As under systemd's PrivateTmp.
    let script = format!("cp -r '{}' classes; chmod 1777 .; mount --bind . /tmp; cd /tmp", folder.path().display());
    let program = start(Some(&script), Path::new("/tmp/classes"));
    assert_refused(&mut as_its_user(&program), "and a /tmp of its own; run `sudo heapabs attach");
    // Root needs CAP_SYS_PTRACE for this, which a container may not give.
    match Path::new(&format!("/proc/{}/root", program.pid())).is_dir() {
        true => assert_eq!(count(&attached(&program, &[]), "Chain$Link"), 7),
        false => assert_refused(&mut attach_to(&program), "has rights that you lack"),
    }
}

/// Attaches, lets the JVM go on once attach has said that it waits, and expects a snapshot and an unharmed program.
fn waits_for(mut program: Running, go_on: impl FnOnce(&mut Running)) {
    let mut attach = attach_to(&program).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut notes = BufReader::new(attach.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert_says(&notes.next().unwrap(), "is still starting");
    go_on(&mut program);
    assert_says(&notes.collect::<String>(), "wrote heapabs-out/heap-");
    assert!(attach.wait().unwrap().success());
    let finished = program.finish().success();
    assert!(finished.stdout.lines().all(|line| line == "READY"), "{}", finished.stdout);
}

#[test]
fn it_waits_for_a_jvm_that_is_starting() {
    for jdk in all_jdks() {
        let in_java = java(jdk).flags(["-Djava.system.class.loader=SlowStart", "-Xshare:off"]);
        waits_for(in_java.start("Chain", &["1"]), Running::advance);
    }
    let paused = ["-XX:+UnlockDiagnosticVMOptions", "-XX:+PauseAtStartup", "-XX:PauseAtStartupFile=paused"];
    for counters in ["-XX:+UsePerfData", "-XX:-UsePerfData"] {
        let program = Running::spawn(any_jdk(), any_java().flags(paused).flag(counters).command("Chain", &["1"]));
        let file = program.folder().join("paused");
        eventually(&program, || file.exists().then_some(()));
        waits_for(program, |_| std::fs::remove_file(file).unwrap());
    }
}

#[test]
fn a_script_that_is_about_to_become_a_jvm_is_waited_for() {
    let (java, mut script) = (any_java().command("Chain", &["1"]), Command::new("sh"));
    script.args(["-c", "sleep 0.2; exec \"$@\"", "sh"]).arg(java.get_program()).args(java.get_args());
    let program = Running::spawn(any_jdk(), script);
    attached(&program, &[]);
    assert_eq!(program.finish().success().stdout, "READY\n");
}

#[test]
fn an_interrupt_leaves_nothing_whether_the_agent_ends_soon_or_late() {
    let program = any_java().start("Chain", &["1000000"]);
    for (interrupt, is_late) in [(libc::SIGINT, false), (libc::SIGTERM, true)] {
        let mut attach = with_sigint(&mut attach_to(&program)).spawn().unwrap();
        let folder = eventually(&program, || exchange_folder(&program));
        if is_late {
            signal(program.pid(), libc::SIGSTOP);
        }
        signal(attach.id(), interrupt);
        assert_eq!(attach.wait().unwrap().signal(), Some(interrupt));
        signal(program.pid(), libc::SIGCONT);
        eventually(&program, || (exchange_folder(&program).is_none() && !folder.exists()).then_some(()));
        assert_eq!(program.folder().read_dir().unwrap().count(), 0);
    }
    assert_eq!(program.finish().success().stdout, "READY\n");
}

#[test]
fn without_an_id_it_lists_the_jvms_and_touches_none() {
    let collectors = ["-XX:+UseSerialGC", "-XX:+UseParallelGC", "-XX:+UseG1GC"];
    let kinds = oldest_and_newest().iter().flat_map(|jdk| collectors.map(|collector| (jdk, collector)));
    let start = |(jdk, flag)| (jdk, java(jdk).flags([flag, "-Xmx64m"]).start("Chain", &["424242"]));
    let programs: Vec<_> = kinds.map(start).collect();
    let (_, silent) = start((any_jdk(), "-XX:-UsePerfData"));
    let listing = stdout(heapabs().arg("attach"));
    let row = |program: &Running| {
        assert!(!thread_names(program).contains(&"Attach Listener\n".to_owned()));
        let mut rows = listing.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        rows.find(|row| row[0] == program.pid().to_string()).expect(&listing)
    };
    for (jdk, program) in &programs {
        let [_, used, "MB", limit, "MB", version, "Chain"] = row(program)[..] else { panic!("{listing}") };
        // 424,242 links of 16 bytes, in 64 MiB.
        assert!((6.7..67.2).contains(&used.parse::<f64>().unwrap()) && limit.starts_with("67"), "{listing}");
        assert!(version.trim_start_matches("1.").starts_with(&jdk.version.to_string()), "{listing}");
    }
    assert_eq!(row(&silent)[1..], ["?", "?", "?", "Chain"]);
    assert_refused(heapabs().args(["attach", "--verify"]), "give the process id");
    assert_refused(heapabs().args(["attach", "-o", "heap.json.gz"]), "<PID>");
}
