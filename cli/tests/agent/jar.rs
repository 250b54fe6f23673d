//! `heapabs.HeapAssert`, on the cases of `testkit/java/jar`. scripts/test-sample runs it under Maven and Gradle.

use std::collections::BTreeMap;
use std::env::consts;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use heapabs_core::Snapshot;
use heapabs_testkit::{Finished, Jdk, all_jdks, any_jdk, compile, jdks_from, oldest_and_newest, repository};

use crate::support::{OUT, agent, assert_says, count, library, snapshots};

/// The jar's classes and the cases, and then a folder with the library where the jar has it.
static CLASS_PATH: LazyLock<PathBuf> = LazyLock::new(|| {
    let classes = compile("jar", &["java/src/main/java", "testkit/java/jar"].map(|folder| repository().join(folder)));
    let resources = Path::new(env!("CARGO_TARGET_TMPDIR")).join("jar-resources");
    let folder = resources.join(format!("heapabs/native/{}-{}", consts::OS, consts::ARCH));
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::copy(library(), folder.join(format!("{}heapabs{}", consts::DLL_PREFIX, consts::DLL_SUFFIX))).unwrap();
    std::env::join_paths([classes, resources]).unwrap().into()
});

struct Outcomes {
    by_case: BTreeMap<String, String>,
    finished: Finished,
}

fn run(jdk: &Jdk, flags: &[&str], cases: &[&str]) -> Outcomes {
    let java = jdk.java_with(&*CLASS_PATH).flags(["-XX:TieredStopAtLevel=1", "-Xmx128m"]).flags(flags);
    let finished = java.run("Cases", cases).success();
    let outcomes = finished.stdout.split("== ").filter_map(|case| case.split_once('\n'));
    let by_case = outcomes.map(|(case, outcome)| (case.to_owned(), outcome.trim_end().to_owned())).collect();
    Outcomes { by_case, finished }
}

impl Outcomes {
    #[track_caller]
    fn passed(&self, cases: &[&str]) {
        cases.iter().for_each(|case| assert_eq!(self.by_case[*case], "passed", "{case}"));
    }

    /// The first line has `cause`, the rest has each of `details`, and the report is there.
    #[track_caller]
    fn failed(&self, case: &str, cause: &str, details: &[&str]) {
        let message = &self.by_case[case];
        let (first, rest) = message.split_once('\n').unwrap_or_else(|| panic!("{case}: {message}"));
        assert!(first.contains("java.lang.AssertionError: ") && first.contains(cause), "{case}: {message}");
        let rest = Vec::from_iter(rest.split_whitespace()).join(" ");
        details.iter().for_each(|detail| assert_says(&rest, detail));
        let report = std::fs::read_to_string(message.rsplit_once("Report: ").expect(message).1).unwrap();
        assert_says(&report, "id=\"heap-0\"");
        assert!(message.is_ascii() && !message.contains("secret"), "{message}");
    }
}

#[test]
fn a_leak_fails_with_its_field_and_its_fix_passes_on_every_jdk() {
    for jdk in all_jdks() {
        let outcomes = run(jdk, &[], &["Leaks.fixed", "Leaks.field"]);
        outcomes.passed(&["Leaks.fixed"]);
        outcomes.failed("Leaks.field", "Leaks$Server.sessions holds", &["1 Leaks$Session", "Fix: "]);
    }
}

#[test]
fn leaks_of_every_size_are_found_before_they_fill_the_heap() {
    let cases = ["Leaks.inALibrary", "Leaks.tiny", "Leaks.buffer", "Leaks.large", "Leaks.threads"];
    let outcomes = run(any_jdk(), &[], &cases);
    outcomes.failed("Leaks.inALibrary", "ThreadPoolExecutor.workQueue holds", &["setRemoveOnCancelPolicy"]);
    outcomes.failed("Leaks.tiny", "Each run leaks", &["0.10 Leaks$Session", "Leaks$Server.sessions"]);
    outcomes.failed("Leaks.buffer", "Leaks$Server.log", &[]);
    outcomes.failed("Leaks.large", "Each run leaks 400 kB", &["Leaks$Server.sessions"]);
    outcomes.failed("Leaks.threads", "Each run leaks", &["1 TimerThread", "Leaks.TIMERS"]);
}

#[test]
fn caches_and_weak_structures_are_no_leaks() {
    let cases = ["Leaks.cache", "Leaks.largeCache", "Leaks.weak", "Leaks.soft", "Leaks.throwing"];
    let outcomes = run(any_jdk(), &["-XX:+DisableExplicitGC"], &cases);
    outcomes.passed(&cases[..4]);
    assert_eq!(outcomes.by_case["Leaks.throwing"], "java.lang.ArithmeticException: the scenario's own");
}

#[test]
fn another_threads_leak_is_not_blamed_and_hides_nothing() {
    let outcomes = run(any_jdk(), &[], &["Crowded.fixedBesideALeak", "Crowded.leakBesideALeak"]);
    outcomes.passed(&["Crowded.fixedBesideALeak"]);
    outcomes.failed("Crowded.leakBesideALeak", "Leaks$Server.sessions", &[]);
    assert!(!outcomes.by_case["Crowded.leakBesideALeak"].contains("BACKLOG"));
}

#[test]
fn an_object_fails_with_each_path_that_holds_it_or_with_what_it_retains() {
    for jdk in oldest_and_newest() {
        let cases = ["Held.twice", "Held.released", "Held.local", "Held.loader", "Held.withinLimit", "Held.overLimit"];
        let outcomes = run(jdk, &["-Xcheck:jni"], &cases);
        outcomes.passed(&["Held.released", "Held.withinLimit"]);
        let paths = ["Held.LISTENERS HashMap -> Held$Listener.window Held$Window <-", "ThreadLocal Held.CURRENT"];
        outcomes.failed("Held.twice", "Held$Listener.window and the ThreadLocal Held.CURRENT", &paths);
        outcomes.failed("Held.local", "held by a local of Held.local, and retains 10.0 kB", &[]);
        outcomes.failed(
            "Held.loader",
            "The URLClassLoader is still held by Held.PLUGINS",
            &["the class of a Held$Plugin", "-> (loader)"],
        );
        outcomes.failed("Held.overLimit", "retains 100,424 B, limit 100,423 B", &["Held$Window.pixels: 10 byte[]"]);
    }
}

#[test]
fn a_shape_is_decided_on_objects_and_fails_with_the_pointers_at_fault() {
    let failures: [(&str, &str, &[&str]); 7] = [
        (
            "Shapes.twoParents",
            "No tree through children: 2 pointers lead to one Shapes$Folder",
            &["at children[1] at children[0].children[1] Report"],
        ),
        ("Shapes.withParents", "No tree through children and parent: 2 pointers", &[]),
        ("Shapes.ring", "a cycle leads back to the Shapes$Link at the root", &["next -> (99,984 steps) -> next"]),
        ("Shapes.shared", "2 pointers lead to one Shapes$Owner", &["at children[0].owner at children[1].owner"]),
        ("Shapes.withNull", "Folder.owner: null in 1 of 6", &["at children[1].children[0].owner"]),
        ("Shapes.nullInSubclass", "Link.next: null in 1 of 3", &["at next.next.next"]),
        ("Shapes.nullsInCollections", "null in 4 of 5", &["at value[1] at value[2] at value[3] and 1 more"]),
    ];
    let sound = ["Shapes.sound", "Shapes.soundInPart"];
    let cases = [&sound[..], &failures.map(|failure| failure.0)].concat();
    let outcomes = run(any_jdk(), &["-Dheapabs.options=verify"], &cases);
    outcomes.passed(&sound);
    failures.into_iter().for_each(|(case, cause, details)| outcomes.failed(case, cause, details));
}

#[test]
fn a_name_that_matches_nothing_is_refused() {
    let refusals = [
        ("Shapes.misspelt", "Shapes$Folder has no reference field onwer; did you mean \"owner\"?"),
        ("Shapes.misspeltClass", "it comes to no Foldr; did you mean \"Shapes$Folder\"?"),
        ("Shapes.misspeltLink", "did you mean \"children\"?"),
        ("Shapes.empty", "all is null or empty before owner"),
    ];
    let outcomes = run(any_jdk(), &[], &refusals.map(|refusal| refusal.0));
    for (case, cause) in refusals {
        assert_says(&outcomes.by_case[case], "java.lang.IllegalArgumentException: ");
        assert_says(&outcomes.by_case[case], cause);
    }
}

#[test]
fn it_works_in_several_loaders_and_beside_the_agent() {
    let outcomes = run(any_jdk(), &[&agent("every=300ms")], &["Crowded.loaders", "Shapes.snapshots"]);
    outcomes.passed(&["Crowded.loaders", "Shapes.snapshots"]);
    let folder = outcomes.finished.folder.path();
    assert_eq!(count(&Snapshot::load(folder.join("maps/heap.json.gz")).unwrap(), "Shapes$Folder"), 3);
    assert_says(&std::fs::read_to_string(folder.join("maps/heap.html")).unwrap(), "id=\"heap-0\"");
    assert!(!snapshots(&folder.join(OUT)).is_empty());
}

#[test]
fn what_keeps_it_from_running_is_said_plainly() {
    let refusals = [
        (
            "-Dos.arch=riscv64",
            "UnsupportedOperationException: This heapabs jar has no native library for linux-riscv64",
        ),
        ("-Dheapabs.options=ot=x", "IllegalArgumentException: heapabs: in the property heapabs.options"),
        ("-Dheapabs.options=out=/dev/null/x", "No report: cannot write to /dev/null/x"),
    ];
    for (flag, expected) in refusals {
        assert_says(&run(any_jdk(), &[flag], &["Held.overLimit"]).by_case["Held.overLimit"], expected);
    }
}

#[test]
#[ignore = "needs JDK 25 or later"]
fn it_runs_on_a_virtual_thread_and_names_the_flag_for_native_access() {
    let (jdk, case) = (&jdks_from(25)[0], "Crowded.virtualThread");
    let allowed = run(jdk, &["--enable-native-access=ALL-UNNAMED"], &[case]);
    allowed.failed(case, "held by a local of Held.local", &[]);
    assert_eq!(allowed.finished.stderr, "");
    assert_says(&run(jdk, &["--illegal-native-access=deny"], &[case]).by_case[case], "--enable-native-access");
}
