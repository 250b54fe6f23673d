//! A JVM that is short of memory, in its heap or outside, loses nothing to the agent.

use heapabs_testkit::{Java, Jdk, Running, all_jdks, jdks, oldest_and_newest};

use crate::support::*;

/// Just past a size at which HotSpot's stack of waiting references doubles.
const WIDTH: &str = "2200000";

fn wide(jdk: &Jdk, arguments: &[&str]) -> Running {
    let flags = ["-Xms100m", "-Xmx100m", "-XX:+UseSerialGC", "-XX:+AlwaysPreTouch", "-XX:+StartAttachListener"];
    java(jdk).flags(flags).start("Wide", arguments)
}

fn bystander(jdk: &Jdk, options: &str) -> Java {
    jdk.java("agent").flags(["-Xbatch", "-Xmx16m", "-XX:+UseG1GC", &agent(options)])
}

#[test]
fn a_walk_is_given_up_before_hotspot_runs_out_of_native_memory() {
    for jdk in oldest_and_newest() {
        let program = wide(jdk, &[WIDTH]);
        let bytes = (status(&program, "VmData:") << 10) + (48 << 20);
        let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
        // SAFETY: the pointers are valid or null, and the process is this test's child.
        assert_eq!(unsafe { libc::prlimit(program.pid() as i32, libc::RLIMIT_DATA, &limit, std::ptr::null_mut()) }, 0);
        assert_refused(&mut attach_to(&program), "MB that the agent may use");
        program.finish().success();
    }
}

#[test]
fn the_memory_limit_covers_what_hotspot_takes_for_the_walk() {
    for (jdk, arguments) in [(jdks().last().unwrap(), &[WIDTH][..]), (&jdks()[0], &["600000", "hashed"])] {
        let program = wide(jdk, arguments);
        let before = status(&program, "VmRSS:");
        assert_refused(attach_to(&program).args(["--memory", "36m"]), "more than the 36 MB");
        let taken = status(&program, "VmHWM:") - before;
        assert!(taken <= 36 << 10, "{jdk}: {taken} kB");
    }
}

#[test]
fn a_small_heap_fits_a_small_limit() {
    for jdk in oldest_and_newest() {
        assert_eq!(count(&capture(java(jdk), "at=Zoo.ready,memory=8m", "Zoo", &[]), "Zoo$Lion"), 300);
    }
}

#[test]
fn a_thread_that_allocates_nothing_survives_the_out_of_memory_error_of_another() {
    for (jdk, options) in jdks().iter().flat_map(|jdk| [(jdk, "budget=0"), (jdk, "budget=10")]) {
        let finished = bystander(jdk, options).run("Bystander", &[]).success();
        assert_says(&finished.stdout, "bystander alive");
        assert_says(&finished.stderr, "no snapshot at this OutOfMemoryError");
    }
}

#[test]
fn a_full_heap_is_walked_neither_on_request_nor_by_attach() {
    for jdk in jdks() {
        let java = bystander(jdk, "budget=0,oom=never").flag("-XX:+StartAttachListener");
        let mut program = java.start("Bystander", &["rest"]);
        program.jcmd(&["JVMTI.data_dump"]);
        assert_says(&program.stderr(), "the Java heap is nearly full");
        assert_refused(&mut attach_to(&program), "GC.heap_dump");
        program.send("");
        assert_eq!(program.wait_for("bystander"), "bystander alive");
    }
}

#[test]
fn the_snapshot_at_the_error_can_be_asked_for_in_spite_of_other_threads_or_turned_off() {
    let taken = |options: &str, main: &str, arguments: &[&str]| {
        let finished = any_java().flags(["-Xmx16m", &agent(options)]).run(main, arguments);
        assert_says(&finished.stderr, "java.lang.OutOfMemoryError");
        snapshot_files(&finished.folder.path().join(OUT)).len()
    };
    assert_eq!(taken("budget=0,oom=always", "Chain", &["2000000"]), 1);
    assert_eq!(taken("budget=0,oom=never", "Leak", &[]), 0);
}

#[test]
fn a_flag_that_ends_the_jvm_at_the_error_gets_a_warning_unless_the_jvm_dumps() {
    let flags = ["-XX:+ExitOnOutOfMemoryError", "-XX:+CrashOnOutOfMemoryError", "-XX:OnOutOfMemoryError=true"];
    for (jdk, flag) in all_jdks().iter().cycle().zip(flags.iter().cycle().take(all_jdks().len().max(flags.len()))) {
        let java = java(jdk).flags([flag, &*agent("budget=0")]);
        let warning = java.run("Calls", &[]).success().stderr;
        assert_says(&warning, flag.trim_end_matches("=true"));
        assert_says(&warning, "add -XX:+HeapDumpOnOutOfMemoryError");
        assert_eq!(java.flag("-XX:+HeapDumpOnOutOfMemoryError").run("Calls", &[]).success().stderr, "");
    }
}
