//! Snapshots that nobody asks for, and the limits that they keep.

use std::ops::RangeInclusive;

use heapabs_core::Snapshot;
use heapabs_testkit::{Jdk, Running, all_jdks, jdks};

use crate::support::*;

/// Waits for a new snapshot of a chain of this length.
fn sample_of(program: &Running, links: u64) -> Snapshot {
    sample_within(program, links..=links)
}

fn sample_within(program: &Running, links: RangeInclusive<u64>) -> Snapshot {
    let folder = program.folder().join(OUT);
    let mut seen = None;
    eventually(program, || {
        let newest = snapshot_files(&folder).pop().filter(|file| seen.replace(file.clone()).as_ref() != Some(file))?;
        Snapshot::load(newest).ok().filter(|map| links.contains(&count(map, "Chain$Link")))
    })
}

#[test]
fn each_phase_is_sampled_and_the_largest_is_kept() {
    for jdk in jdks() {
        // A chain that is caught half built stands for its phase, unless the whole is 2% above the largest heap so far, or
        // 1.5 times the last that was kept.
        let lengths = [95_000..=100_000, 388_000..=400_000, 0..=20_000, 60_000..=150_000];
        let arguments = lengths.each_ref().map(|length| length.end().to_string());
        let java = java(jdk).flag(agent("max=3,budget=100"));
        let mut program = java.start("Chain", &arguments.each_ref().map(String::as_str));
        for (phase, length) in lengths.into_iter().enumerate() {
            if phase > 0 {
                program.advance();
            }
            let method = sample_within(&program, length).capture.method;
            assert!(method.as_ref().is_none_or(|method| method.starts_with("Chain") || method.starts_with("testkit")));
        }
        let kept = snapshots(&program.finish().success().folder.path().join(OUT));
        assert_eq!(kept.len(), 3);
        assert!(kept.iter().any(|map| count(map, "Chain$Link") >= 388_000));
    }
}

#[test]
fn from_parameters_a_sample_is_taken_at_an_entry_of_the_programs_own_code() {
    let program = any_java().flag(agent("roots=params,budget=100")).start("Chain", &["1000"]);
    let map = sample_of(&program, 1000);
    assert!(["Chain", "testkit"].iter().any(|own| map.capture.method.as_ref().unwrap().starts_with(own)));
}

#[test]
fn a_program_that_never_collects_gets_a_snapshot() {
    let no_collector = ["-XX:+UnlockExperimentalVMOptions", "-XX:+UseEpsilonGC", "-Xmx128m"];
    for jdk in jdks() {
        let finished =
            java(jdk).flags(no_collector).flag(format!("-agentpath:{}", library())).run("Zoo", &[]).success();
        assert_eq!(finished.stderr, "");
        assert!(snapshots(&finished.folder.path().join(OUT)).iter().any(|map| count(map, "Zoo$Lion") == 300));
    }
}

#[test]
fn past_the_pause_budget_it_skips_the_walk_and_says_why() {
    let program = any_java().flag(agent("budget=0.001")).start("Chain", &["2000000"]);
    eventually(&program, || program.stderr().contains("budget=PERCENT").then_some(()));
    assert_says(&program.stderr(), "skipped a snapshot");
    assert_eq!(snapshot_files(&program.folder().join(OUT)).len(), 0);
}

#[test]
fn with_no_budget_it_takes_nothing_unasked_not_even_at_exit() {
    let finished = any_java().flag(agent("budget=0")).run("Chain", &["2000000"]).success();
    assert_eq!((&*finished.stderr, snapshot_files(&finished.folder.path().join(OUT)).len()), ("", 0));
}

#[test]
fn past_the_memory_limit_it_gives_the_walk_up_and_says_why() {
    let finished = any_java().flag(agent("at=Chain.built,memory=8m")).run("Chain", &["1000000"]).success();
    assert_says(&finished.stderr, "more than the 8 MB that the agent may use; raise the limit with memory=SIZE");
    assert_eq!((finished.stderr.lines().count(), snapshot_files(&finished.folder.path().join(OUT)).len()), (1, 0));
}

#[test]
#[ignore = "needs HEAPABS_TEST_DACAPO"]
fn dacapo_chart_passes_its_validation_and_the_largest_snapshot_holds_a_whole_plot() {
    all_jdks().iter().filter(|jdk| jdk.version <= 21).for_each(maps_chart);
}

/// The default budget is in seconds, and so buys little on a loaded machine. A share of the run time does not depend on
/// its speed. A run may still miss the plot, so there are three.
fn maps_chart(jdk: &Jdk) {
    let dacapo = heapabs_testkit::folder("HEAPABS_TEST_DACAPO");
    let jars = std::env::join_paths(["chart.jar", "chart-deps.jar"].map(|jar| dacapo.join(jar))).unwrap();
    let run = |_| {
        let finished = jdk.java_with(&jars).flag(agent("budget=100")).run("Harness", &["chart"]);
        assert_says(&finished.stderr, "PASSED");
        let maps = snapshots(&finished.folder.path().join(OUT));
        assert!((2..=10).contains(&maps.len()));
        let largest = maps.into_iter().max_by_key(|map| map.bytes().peak()).unwrap();
        (count(&largest, "org.jfree.data.xy.XYDataItem") == 62_912).then_some((finished.success(), largest))
    };
    let (finished, largest) = &(0..3).find_map(run).unwrap_or_else(|| panic!("no whole plot on {jdk}"));
    let (folder, items) = (finished.folder.path().join(OUT), region(largest, "org.jfree.data.xy.XYDataItem"));
    assert!(["x", "y"].iter().all(|label| edge(largest, items, label, "java.lang.Double").injective));
    assert_says(&stdout(heapabs().arg("show").arg(&folder)), "XYDataItem, each with its own Double in x and y");
}
