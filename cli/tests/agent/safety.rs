//! The agent never crashes, hangs or alters its host, and never leaves a damaged snapshot.

use std::path::Path;

use heapabs_testkit::{Jdk, Running, all_jdks, jdks};

use crate::support::*;

const DEBUGGER: &str = "-agentlib:jdwp=transport=dt_socket,server=y,suspend=n,quiet=y,address=127.0.0.1:0";
const KINDS: [&str; 6] = ["plain", "threads", "virtual", "classes", "halt", "throw"];

/// Runs `Busy` under walks that follow each other without a break, so that it also exits during one.
fn is_unharmed(jdk: &Jdk, flags: &[&str], walk: &str, kind: &str, snapshots_wanted: &str) {
    if kind == "virtual" && jdk.version < 21 {
        return;
    }
    let context = format!("{jdk} {flags:?} {walk} {kind}");
    let java = java(jdk).flags(["-Xmx256m", "-Xcheck:jni"]).flags(flags);
    let alone = java.run("Busy", &[kind, "0"]);
    let options = agent(&format!("every=0s,verify,log=log,walk={walk},sites={}", jdk.version >= 11));
    let watched = java.flag(options).run("Busy", &[kind, snapshots_wanted]);
    assert_eq!(
        (watched.code, &watched.stdout, &watched.stderr),
        (alone.code, &alone.stdout, &alone.stderr),
        "{context}"
    );
    assert_says(&alone.stderr, "done");

    let log = std::fs::read_to_string(watched.folder.path().join("log")).unwrap();
    // A class that loads just before a walk may unload before it is described. The snapshot then says so.
    let lost_a_class = |warning: &str| kind == "classes" && warning.contains("(unloaded class)");
    assert!(log.lines().all(|line| line.starts_with(VERIFIED) || lost_a_class(line)), "{context}:\n{log}");
    let maps = snapshots(&watched.folder.path().join(OUT));
    assert!(maps.len() >= 2, "{context}");
    for capture in maps.iter().map(|map| &map.capture) {
        assert!(capture.complete || capture.warnings.iter().any(|warning| lost_a_class(warning)), "{context}");
        assert_eq!(capture.walk.as_deref(), Some(walk), "{context}");
    }
    let files = watched.folder.path().join(OUT).read_dir().unwrap().count();
    assert_eq!(files, maps.len(), "{context}: a file was left half written");
}

#[test]
fn each_kind_of_program_is_unharmed() {
    let (oldest, newest) = (&jdks()[0], jdks().last().unwrap());
    is_unharmed(oldest, &["-XX:+UseParallelGC"], "addresses", "threads", "3");
    is_unharmed(oldest, &["-XX:+UseG1GC"], "addresses", "classes", "5");
    is_unharmed(oldest, &["-XX:+UseSerialGC"], "tags", "halt", "3");
    for jdk in all_jdks().iter().filter(|jdk| jdk.version < oldest.version) {
        is_unharmed(jdk, &[], "addresses", "plain", "3");
    }
    is_unharmed(newest, &["-XX:+UseG1GC"], "addresses", "virtual", "3");
    is_unharmed(newest, &["-XX:+UseZGC"], "addresses", "classes", "5");
    is_unharmed(newest, &["-XX:+UseSerialGC"], "tags", "throw", "3");
}

#[test]
#[ignore = "the full matrix takes minutes"]
fn every_kind_of_program_is_unharmed_under_every_collector() {
    for jdk in jdks() {
        for flag in configurations(jdk).into_iter().chain([DEBUGGER]) {
            KINDS.iter().for_each(|kind| is_unharmed(jdk, &[flag], "addresses", kind, "5"));
            ["virtual", "classes"].iter().for_each(|kind| is_unharmed(jdk, &[flag], "tags", kind, "3"));
        }
    }
}

#[test]
fn a_debugger_may_load_before_or_after_the_agent() {
    let ours = agent("at=Calls.overloaded,nth=3");
    for (jdk, order) in jdks().iter().flat_map(|jdk| [(jdk, [DEBUGGER, &ours]), (jdk, [&ours, DEBUGGER])]) {
        let finished = java(jdk).flags(order).run("Calls", &[]).success();
        assert_eq!(finished.stdout, "");
        assert_eq!(count(&snapshots(&finished.folder.path().join(OUT))[0], "Calls$Item"), 3, "{jdk} {order:?}");
    }
}

#[test]
fn a_debugger_that_suspends_the_agents_thread_does_not_hang_the_program() {
    let finished = any_java().run("Debugger", &[&agent("at=Calls.overloaded"), "Calls"]).success();
    assert_says(&finished.stdout, "a debugger has suspended the thread heapabs");
}

#[test]
fn an_exit_right_after_the_walk_waits_for_the_file() {
    let java = any_java().flags(["-Dexit=7", "-XX:+DisableExplicitGC", &agent("at=Chain.built")]);
    let finished = java.run("Chain", &["500000"]);
    assert_eq!(finished.code, Some(7));
    assert_eq!(count(&snapshots(&finished.folder.path().join(OUT))[0], "Chain$Link"), 500_000);
}

/// Takes a snapshot, then one that cannot be written, then one that can.
fn survives_failed_writes(program: Running, folder: &Path, set_full: impl Fn(bool), cause: &str) {
    program.jcmd(&["JVMTI.data_dump"]);
    set_full(true);
    program.jcmd(&["JVMTI.data_dump"]);
    assert_says(&program.stderr(), cause);
    assert_says(&program.stderr(), "make room there");
    assert_eq!((count(&snapshots(folder)[0], "Zoo$Lion"), folder.read_dir().unwrap().count()), (300, 1));
    set_full(false);
    program.jcmd(&["JVMTI.data_dump"]);
    assert_says(snapshot_files(folder)[0].to_str().unwrap(), "002-request");
    program.finish().success();
}

#[test]
fn a_write_that_fails_midway_leaves_the_earlier_snapshot_whole() {
    let program = any_java().flag(agent("at=Zoo.never,max=1")).start("Zoo", &[]);
    let (pid, folder) = (program.pid() as i32, program.folder().join(OUT));
    let limit_files = |is_limited: bool| {
        let limit = libc::rlimit { rlim_cur: if is_limited { 1000 } else { u64::MAX }, rlim_max: u64::MAX };
        // SAFETY: the pointers are valid or null, and the process is this test's child.
        assert_eq!(unsafe { libc::prlimit(pid, libc::RLIMIT_FSIZE, &limit, std::ptr::null_mut()) }, 0);
    };
    survives_failed_writes(program, &folder, limit_files, "File too large");
}

#[test]
#[ignore = "needs root"]
fn a_full_disk_leaves_the_earlier_snapshot_whole() {
    let java = any_java().flag(agent("at=Zoo.never,max=1,out=disk/out")).command("Zoo", &[]);
    let mut program =
        Running::spawn(&jdks()[0], after_mounting("mkdir disk; mount -t tmpfs -o size=1m tmpfs disk", &java));
    program.wait_for("READY");
    let disk = Path::new("/proc").join(program.pid().to_string()).join("cwd/disk");
    let fill = |is_full: bool| match is_full {
        true => assert!(std::fs::write(disk.join("filler"), vec![1; 2 << 20]).is_err()),
        false => std::fs::remove_file(disk.join("filler")).unwrap(),
    };
    survives_failed_writes(program, &disk.join("out"), fill, "No space left");
}

#[test]
fn jvms_share_a_folder_and_killing_them_damages_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let java = any_java().flag(agent(&format!("every=0s,max=2,out={}", folder.path().display())));
    let programs = [java.start("Chain", &["1000"]), java.start("Chain", &["2000"])];
    for program in programs {
        let is_late = |file: &Path| {
            let name: Vec<&str> = file.file_name().unwrap().to_str().unwrap().split('-').collect();
            name[1] == program.pid().to_string() && name[3] >= "005"
        };
        eventually(&program, || snapshot_files(folder.path()).into_iter().find(|file| is_late(file)));
        // It dies while a file is being written, if one can be seen in time.
        let is_writing = || folder.path().read_dir().unwrap().flatten().any(|entry| entry.file_name() < *"heap");
        let _ = (0..20_000).find(|_| is_writing());
        drop(program);
    }
    let maps = snapshots(folder.path());
    assert!((4..=6).contains(&maps.len()));
    assert!([1000, 2000].iter().all(|&links| maps.iter().any(|map| count(map, "Chain$Link") == links)));
    assert_says(&stdout(heapabs().arg("show").arg(folder.path())), "2,000 Chain$Link");
}

#[test]
#[ignore = "it takes minutes"]
fn five_hundred_snapshots_leave_native_memory_flat() {
    for (jdk, walk) in jdks().iter().flat_map(|jdk| [(jdk, "addresses"), (jdk, "tags")]) {
        let java = java(jdk).flags([
            "-Xms64m",
            "-Xmx64m",
            "-XX:+AlwaysPreTouch",
            &agent(&format!("every=0s,sites,walk={walk}")),
        ]);
        let program = Running::spawn(jdk, java.command("Busy", &["plain", "1000000"]));
        let mut least_resident = [u64::MAX; 6];
        eventually(&program, || {
            let number = |file: &Path| file.file_name()?.to_str()?.split('-').nth(3)?.parse::<usize>().ok();
            let taken = snapshot_files(&program.folder().join(OUT)).iter().filter_map(|file| number(file)).max()?;
            let least = &mut least_resident[(taken / 100).min(5)];
            *least = status(&program, "VmRSS:").min(*least);
            (taken >= 550).then_some(())
        });
        eprintln!("{jdk}, {walk}: least resident kB in each hundred snapshots: {least_resident:?}");
        assert!(least_resident[5] < least_resident[1] + 2048, "{jdk}, {walk}: {least_resident:?}");
    }
}
