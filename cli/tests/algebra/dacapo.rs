//! The laws of compare and merge on the heaps of real programs.

use std::fs::File;
use std::path::Path;

use heapabs_core::compare::compare;
use heapabs_core::diff::diff;
use heapabs_core::heap::Heap;
use heapabs_core::merge::merge;
use heapabs_core::rules::{Rules, suggest};
use heapabs_core::{Settings, abstract_heap, gamma};
use heapabs_testkit::{classes, folder, jdks};

/// The heaps of one run, taken wherever the program is after every so many collections.
fn heaps(dacapo: &Path, program: &str, count: usize, collections: usize) -> Vec<Heap> {
    let jars = [format!("{program}.jar"), format!("{program}-deps.jar")].map(|jar| dacapo.join(jar));
    let class_path = std::env::join_paths(jars.into_iter().chain([classes("series")])).unwrap();
    let flags = ["-XX:+UseSerialGC", "-Xmn16m", "-XX:TieredStopAtLevel=1", "-Djava.awt.headless=true"];
    let arguments = [&count.to_string(), &collections.to_string(), "Harness", "-n", "50", program];
    let run = jdks()[0].java_with(class_path).flags(flags).run("DumpSeries", &arguments).success();
    let read = |number: usize| {
        let file = File::open(run.folder.path().join(format!("{number}.hprof"))).unwrap();
        heapabs_hprof::read(file, &heapabs_hprof::Options::default()).unwrap().heap
    };
    (1..=count).map(read).collect()
}

fn laws_hold_within_a_run_and_across_two(program: &str, own_class: &str) {
    let dacapo = folder("HEAPABS_TEST_DACAPO");
    let heaps = [heaps(&dacapo, program, 2, 6), heaps(&dacapo, program, 1, 9)];
    let inputs: Vec<_> =
        heaps.iter().flatten().map(|heap| abstract_heap(heap, &Settings::default()).unwrap()).collect();
    for input in &inputs {
        let snapshot = input.snapshot();
        assert!(snapshot.histogram.iter().any(|class| class.name.starts_with(own_class)), "{program} has not started");
        assert_eq!(gamma::verify(input), Ok(()));
        assert_eq!(compare(snapshot, snapshot), []);
        let rules = Rules::parse(suggest(snapshot).as_bytes()).unwrap();
        assert!(rules.check(snapshot).into_iter().all(|outcome| outcome.unwrap().holds));
    }
    for pair in [[&inputs[0], &inputs[1]], [&inputs[1], &inputs[2]]] {
        let [a, b] = pair.map(|input| input.snapshot());
        assert_ne!(compare(a, b), [], "the two heaps are the same, and so test little");
        let merged = merge(a, b);
        for input in pair {
            assert_eq!(compare(input.snapshot(), &merged), []);
            assert_eq!(gamma::check(input, &merged), Ok(()));
        }
        assert_eq!(merged, merge(b, a));
        let changes = diff(a, b);
        assert_eq!(changes.changes.iter().map(|change| change.bytes_delta).sum::<i64>(), changes.bytes_delta);
    }
}

#[test]
#[ignore = "needs HEAPABS_TEST_DACAPO"]
fn the_laws_hold_on_chart() {
    laws_hold_within_a_run_and_across_two("chart", "org.jfree.");
}

#[test]
#[ignore = "needs HEAPABS_TEST_DACAPO"]
fn the_laws_hold_on_pmd() {
    laws_hold_within_a_run_and_across_two("pmd", "net.sourceforge.pmd.");
}
