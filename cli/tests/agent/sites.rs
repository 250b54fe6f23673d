//! Allocation sites, from the JVM's samples to each output.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;

use heapabs_core::{Snapshot, leaks, sites};
use heapabs_testkit::{Jdk, any_jdk, jdk, jdks_from};
use serde_json::Value;

use crate::support::*;

const LEAKS: &str = "40000";
const AT: &str = "sites,at=Logins.ready";

/// Asserts that the first suspect was allocated under `Logins.leak` alone, and returns the share that its sites explain.
#[track_caller]
fn explained_share(snapshot: &Snapshot, context: &str) -> f64 {
    let suspect = &leaks::suspects(&[snapshot])[0];
    assert_eq!(suspect.holder.names, ["Logins.OPEN"], "{context}");
    let mut sites = sites::of_suspect(snapshot, suspect);
    // Now and then the list itself is sampled.
    sites.retain(|site| !site.frames.iter().any(|frame| frame.starts_with("Logins.<clinit>")));
    let is_leak = |frame: &String| frame == "Logins.leak:37";
    assert!(!sites.is_empty() && sites.iter().all(|site| site.frames.iter().any(is_leak)), "{context}: {sites:?}");
    sites.iter().map(|site| site.bytes).sum::<u64>() as f64 / suspect.holder.bytes as f64
}

fn names_the_leaking_site(jdk: &Jdk, flags: &[&str], options: &str) {
    let java = java(jdk).flags(["-Xmx256m", "-XX:+UnlockExperimentalVMOptions"]).flags(flags);
    let context = format!("{jdk} {flags:?} {options}");
    let share = explained_share(&capture(java, &format!("{AT},{options}"), "Logins", &[LEAKS]), &context);
    assert!(share > 0.4, "{context}: {share}");
}

#[test]
fn the_site_that_leaks_is_named_and_the_one_that_drops_is_not() {
    jdks_from(11).iter().for_each(|jdk| names_the_leaking_site(jdk, &["-Xcheck:jni"], ""));
    names_the_leaking_site(any_jdk(), &["-XX:+UseZGC"], "walk=tags");
}

#[test]
#[ignore = "slow: every JDK and collector"]
fn the_site_that_leaks_is_named_under_every_collector() {
    for jdk in jdks_from(11) {
        configurations(jdk).into_iter().for_each(|flag| names_the_leaking_site(jdk, &[flag], ""));
    }
}

#[test]
fn run_gives_sites_in_every_output_and_in_a_merge_unless_it_is_told_not_to() {
    let folder = tempfile::tempdir().unwrap();
    let program = any_java().command("Logins", &[LEAKS]);
    let heapabs = |arguments: &[&str]| stdout(heapabs().args(arguments).current_dir(&folder));
    let run = |flags: &[&str]| {
        let command = [program.get_program()].into_iter().chain(program.get_args()).map(|word| word.to_str().unwrap());
        heapabs(&[&["run", "--at", "Logins.ready"], flags, &["--"], &command.collect::<Vec<_>>()].concat())
    };
    assert_says(&run(&["-o", "with"]), "allocated at Logins$Session.<init>:16 (an estimated ");
    assert!(!run(&["-o", "without", "--no-sites"]).contains("allocated at"));
    assert_eq!(snapshots(&folder.path().join("without"))[0].sites, None);

    heapabs(&["merge", "with", "without", "-o", "merged.json.gz"]);
    for file in [snapshot_files(&folder.path().join("with")).remove(0), folder.path().join("merged.json.gz")] {
        let (name, node) = (file.to_str().unwrap(), region(&Snapshot::load(&file).unwrap(), "long[]").id);
        let text = heapabs(&["leaks", name]);
        assert_says(&text, "Allocated, estimated from ");
        assert_says(&text, "called by Logins.leak:37 ← Logins.main:23");
        let json: Value = serde_json::from_str(&heapabs(&["leaks", name, "--json"])).unwrap();
        let site = &json["suspects"][0]["allocated_at"][0];
        assert_eq!(site["frames"], serde_json::json!(["Logins$Session.<init>:16", "Logins.leak:37", "Logins.main:23"]));
        assert!(site["bytes"].as_u64().unwrap() <= json["suspects"][0]["bytes"].as_u64().unwrap());
        assert_says(&heapabs(&["show", name, "--node", &node.to_string()]), "at Logins$Session.<init>:16 (");
    }
}

#[test]
fn the_dump_of_a_full_heap_gets_the_sites_that_its_holders_had_before() {
    let folder = tempfile::tempdir().unwrap();
    let program = any_java().flag("-Xmx24m").command("Logins", &[LEAKS, "run-out"]);
    let mut run = heapabs();
    run.args(["run", "--at", "Logins.ready", "--"]).arg(program.get_program()).args(program.get_args());
    let summary = String::from_utf8(run.current_dir(&folder).output().unwrap().stdout).unwrap();
    assert_says(&summary, "allocated at Logins$Session.<init>:16\n");
    let files = snapshot_files(&folder.path().join(OUT));
    let of_dump = Snapshot::load(files.iter().find(|file| file.to_str().unwrap().contains("-dump-")).unwrap()).unwrap();
    assert!(of_dump.sites.as_ref().unwrap().from_earlier_heap);
    explained_share(&of_dump, "the dump");
}

#[test]
fn a_series_of_attaches_gives_the_sites_of_what_is_new_and_then_stops_sampling() {
    let mut program = any_java().flag("-Xcheck:jni").start("Logins", &[LEAKS]);
    let load = |program: &heapabs_testkit::Running, options: &str| {
        program.jcmd(&["JVMTI.agent_load", library(), &format!("\"{options}\"")]);
        snapshots(&program.folder().join(options.split(',').next().unwrap().trim_start_matches("out="))).remove(0)
    };
    assert_eq!(load(&program, "out=first,sites").sites.unwrap().holders, []);
    program.advance();
    stdout(attach_to(&program).args(["--every", "1ms", "--count", "2", "--sites", "-o", "series"]));
    for snapshot in snapshots(&program.folder().join("series")) {
        let share = explained_share(&snapshot, "attached");
        assert!(snapshot.sites.unwrap().since_attach && (0.2..0.9).contains(&share), "{share}");
    }
    assert_eq!(attached(&program, &[]).sites, None);

    // A series that is cut short leaves the end to the agent.
    assert!(load(&program, "out=cut,sites=1ms").sites.is_some());
    program.advance();
    assert_eq!(attached(&program, &[]).sites, None);
}

/// Runs a series with sites, which must go on without them, and returns its warnings.
fn warnings_of_series(program: &heapabs_testkit::Running) -> Vec<String> {
    let mut series = attach_to(program);
    let mut series = series.args(["--every", "1ms", "--count", "3", "--sites"]).stderr(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(series.stderr.take().unwrap()).lines().map(Result::unwrap);
    let warnings = lines.filter(|line| line.contains("no allocation sites")).collect();
    assert!(series.wait().unwrap().success());
    assert_eq!(snapshots(&program.folder().join(OUT)).iter().filter(|map| map.sites.is_none()).count(), 3);
    warnings
}

#[test]
fn when_another_agent_samples_it_says_so_once_and_leaves_that_one_alone() {
    // A copy of the library is another agent to the JVM.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let other = folder.path().join(Path::new(library()).file_name().unwrap());
    std::fs::copy(library(), &other).unwrap();
    let other = format!("-agentpath:{}={AT},nth=2,out=other", other.display());
    let mut program = any_java().flag(other).start("Logins", &[LEAKS]);
    let [warning] = warnings_of_series(&program).try_into().unwrap();
    assert_says(&warning, "another agent samples allocations");
    program.advance();
    let finished = program.finish().success();
    assert!(explained_share(&snapshots(&finished.folder.path().join("other"))[0], "the other agent") > 0.4);
}

#[test]
#[ignore = "needs JDK 8"]
fn on_jdk_8_it_says_so_once_and_goes_on() {
    let program = java(jdk(8)).flag(agent(&format!("{AT},out=own"))).start("Logins", &["100"]);
    let [warning] = warnings_of_series(&program).try_into().unwrap();
    assert_says(&warning, "they need JDK 11 or later, and this is JDK 8");
    let finished = program.finish().success();
    assert_eq!(finished.stderr.matches("no allocation sites").count(), 1);
    assert_eq!(count(&snapshots(&finished.folder.path().join("own"))[0], "Logins$Session"), 100);
}
