//! Snapshots that are asked for: at a method, by signal, by jcmd, and on OutOfMemoryError. And bad options.

use heapabs_core::Snapshot;
use heapabs_testkit::{all_jdks, jdks};

use crate::support::*;

#[test]
fn nth_counts_calls_and_nothing_else() {
    for (index, method) in
        ["Calls.looping", "Calls.overloaded", "Calls$Inner.bridged", "Calls.Inner.<init>"].iter().enumerate()
    {
        let jdk = &jdks()[index % jdks().len()];
        let map = capture(java(jdk), &format!("at={method},nth=4,roots=params"), "Calls", &[]);
        assert_eq!(count(&map, "Calls$Item"), 4, "{method}");
    }
}

#[test]
fn a_call_that_never_comes_is_explained() {
    for (options, expected) in [
        ("at=Calls.unused", "the program never called it"),
        ("at=Calls.overloded", "did you mean overloaded?"),
        ("at=app.Calls.looping", "never used app.Calls; did you mean Calls?"),
        ("at=Calls.overloaded,nth=6", "its last call was number 5"),
    ] {
        assert_says(&any_java().flag(agent(options)).run("Calls", &[]).success().stderr, expected);
    }
}

#[test]
fn a_bad_option_stops_the_jvm_and_names_the_remedy() {
    for (options, expected) in [
        ("otu=x", "unknown option \"otu\"; did you mean out?"),
        ("max=none", "max=none is not valid; write max=10"),
        ("out=/dev/null/x", "cannot write to the folder /dev/null/x: not a directory; choose another with out=DIR"),
        ("log=missing/log", "choose another file with log=FILE"),
        ("table=missing.toml", "table=missing.toml: No such file"),
    ] {
        let finished = any_java().flag(agent(options)).run("Zoo", &[]);
        assert_says(&finished.stderr, expected);
        assert!(finished.code == Some(1) && !finished.stdout.contains("READY"), "{options}");
    }
}

#[test]
fn the_first_out_of_memory_error_leaves_a_snapshot_with_the_leak_first() {
    for jdk in all_jdks() {
        let finished = java(jdk).flags(["-Xmx32m", &agent("budget=0,max=1")]).run("Leak", &[]);
        let (logged, printed): (Vec<_>, Vec<_>) = finished.stdout.lines().partition(|line| line.contains("[jvmti]"));
        assert_eq!((finished.code, printed), (Some(1), vec!["caught"]), "{}", finished.stderr);
        assert!(logged.len() <= 1, "{logged:?}");
        assert_eq!(finished.stderr.matches("out-of-memory.json.gz").count(), 1, "{}", finished.stderr);
        let folder = finished.folder.path().join(OUT);
        let [map] = snapshots(&folder).try_into().unwrap();
        assert_eq!(map.capture.trigger.as_deref(), Some("out-of-memory"));
        assert!(map.bytes().peak() > 22 << 20);
        assert!(map.capture.complete && map.capture.warnings.is_empty(), "{jdk}: {:?}", map.capture.warnings);
        let summary = stdout(heapabs().arg("show").arg(&folder));
        assert_says(summary.lines().find(|line| line.contains('#')).unwrap(), "Session");
        assert_says(&summary, "Leak.serve");
    }
}

#[test]
fn the_data_dump_signal_and_jcmd_ask_for_a_snapshot() {
    for jdk in jdks() {
        let program = java(jdk).flag(agent("at=Zoo.never")).start("Zoo", &[]);
        let folder = program.folder().join(OUT);
        signal(program.pid(), libc::SIGQUIT);
        eventually(&program, || snapshot_files(&folder).pop());
        program.jcmd(&["JVMTI.data_dump"]);
        let answer = program.jcmd(&["JVMTI.agent_load", library(), &format!("\"out={},roots=all\"", folder.display())]);
        assert_says(&answer, "return code: 0");

        let maps = snapshots(&folder);
        let mut triggers: Vec<_> = maps.iter().map(|map| map.capture.trigger.as_deref().unwrap()).collect();
        triggers.sort();
        assert_eq!(triggers, ["attach", "request", "request"]);
        assert!(maps.iter().all(|map: &Snapshot| count(map, "Zoo$Lion") == 300));
    }
}

#[test]
fn a_bad_option_through_jcmd_leaves_the_jvm_running() {
    let program = any_java().start("Zoo", &[]);
    assert_says(&program.jcmd(&["JVMTI.agent_load", library(), "out=unquoted"]), "return code: -1");
    assert_says(&program.stderr(), "jcmd needs double quotes");
    assert_says(&program.jcmd(&["JVMTI.agent_load", library()]), "return code: 0");
    assert_eq!(snapshots(&program.finish().success().folder.path().join(OUT)).len(), 1);
}
