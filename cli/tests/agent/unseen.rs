//! What the JVM does not report to a walk is reached all the same, or the snapshot says that it is missing.

use heapabs_testkit::{Jdk, all_jdks, jdk, jdks};

use crate::support::*;

fn sees_what_a_call_site_holds(jdk: &Jdk, flags: &[&str]) {
    let map = capture(java(jdk).flags(["-Xmx64m", "-Xcheck:jni"]).flags(flags), "at=Linked.ready", "Linked", &[]);
    assert_eq!(count(&map, "Linked$Secret"), 1, "{jdk} {flags:?}");
    let rows = region(&map, "Linked$Row").id;
    let owned = map.edges.iter().filter(|edge| edge.to == rows).map(|edge| edge.owned().peak());
    assert_eq!(owned.max(), Some(0), "{jdk} {flags:?}: each row is in two lists");
    assert!(map.capture.complete && map.capture.warnings.is_empty(), "{:?}", map.capture.warnings);
}

#[test]
fn what_a_call_site_holds_is_on_the_map() {
    all_jdks().iter().for_each(|jdk| sees_what_a_call_site_holds(jdk, &[]));
    jdks().iter().for_each(|jdk| sees_what_a_call_site_holds(jdk, &["-XX:+UseZGC"]));
}

#[test]
#[ignore = "needs JDK 8"]
fn the_stack_traces_that_jdk_8_hides_are_counted_as_the_jvm_counts_them() {
    let program = java(jdk(8)).start("Failures", &["5000"]);
    let (map, jvms) = (attached(&program, &[]), program.histogram());
    for class in ["short[]", "int[]"] {
        assert!((5000..=jvms[class].count).contains(&count(&map, class)), "{class}");
        assert!(count(&map, class) >= jvms[class].count * 9 / 10, "{class}");
    }
    assert!(region(&map, "Failures$Failure").bytes.peak() > 5000 * 400);
    assert!(map.capture.complete && map.capture.warnings.is_empty());
}

#[test]
#[ignore = "needs JDK 8"]
fn a_walk_that_misses_most_of_a_full_heap_says_how_much_and_why() {
    let java = java(jdk(8)).flags(["-Xmx32m", "-XX:+UseSerialGC", &agent("budget=0,walk=tags")]);
    let finished = java.run("Failures", &["1000000"]);
    let [map] = snapshots(&finished.folder.path().join(OUT)).try_into().expect(&finished.stderr);
    assert!(!map.capture.complete);
    assert_says(&map.capture.warnings[0], "exceptions are missing");
    assert_says(&map.capture.warnings[1], "MB in use after collecting, and the walk reached");
}
