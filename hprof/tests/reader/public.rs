//! The test dumps of the Eclipse Memory Analyzer, from the folder that `HEAPABS_TEST_DUMPS` names.

use std::path::PathBuf;

use heapabs_core::dominators::Dominators;
use heapabs_core::graph::Graph;
use heapabs_core::heap::Layout;
use heapabs_core::snapshot::Node;

use crate::{histogram, open, refusal, snapshot};

fn file(name: &str) -> PathBuf {
    heapabs_testkit::folder("HEAPABS_TEST_DUMPS").join(name)
}

#[test]
#[ignore = "needs HEAPABS_TEST_DUMPS"]
fn the_dominator_test_data_retains_thirteen_objects() {
    for (name, bytes) in [("sun_jdk6_32bit.hprof", 224), ("sun_jdk5_64bit.hprof", 376)] {
        let file = file(name);
        let dump = open(&file);
        let (_, dominance) = heapabs_core::abstract_and_keep(&dump.heap, &Default::default()).unwrap();
        let object = dump.heap.objects().find(|&object| dump.heap.class(object).name.ends_with("DominatorTestData$R"));
        assert_eq!(dominance.sizes.of(object.unwrap()), bytes, "{name}");

        let snapshot = snapshot(&dump);
        let is_top =
            |node: &&Node| node.types.iter().any(|of| of.name.ends_with("CreateSampleDump$DominatorTestData$R"));
        let top = snapshot.nodes.iter().find(is_top).unwrap().id;
        let dominators = Dominators::new(&Graph::new(&snapshot));
        assert_eq!((dominators.retained_objects(top), dominators.retained_bytes(top)), (13, bytes), "{name}");
    }
}

#[test]
#[ignore = "needs HEAPABS_TEST_DUMPS"]
fn sizes_on_jdk_6_are_those_of_jmap() {
    for (name, layout, string_bytes) in [
        ("sun_jdk6_30_x64_compressedOops", Layout::new(12, 16, 4, 8), 32),
        ("sun_jdk6_30_x64_nocompressedOops", Layout::new(16, 24, 8, 8), 40),
    ] {
        let stem = file(name);
        let dump = open(&stem.with_extension("hprof"));
        let histogram = histogram(&dump);
        assert_eq!((dump.heap.layout(), histogram["java.lang.String"]), (layout, (876, 876 * string_bytes)));

        let jmap = std::fs::read_to_string(stem.with_extension("notes.txt")).unwrap();
        let mut compared = 0;
        for line in jmap.lines() {
            let [_, count, bytes, class] = line.split_whitespace().collect::<Vec<_>>()[..] else { continue };
            let Some(&(our_count, our_bytes)) = histogram.get(class) else { continue };
            assert_eq!(our_bytes / our_count, bytes.parse::<u64>().unwrap() / count.parse::<u64>().unwrap(), "{class}");
            compared += 1;
        }
        assert!(compared > 100, "{compared}");
    }
}

#[test]
#[ignore = "needs HEAPABS_TEST_DUMPS"]
fn every_object_of_jdk_8_and_11_is_read() {
    for (name, objects, strings, version) in [
        ("oracle_jdk8_05_x64.hprof", 14_637, 3_237, "Java(TM) SE Runtime Environment 1.8.0_05-b13"),
        ("java_pid1884.0001.hprof.gz", 11_381, 2_089, "OpenJDK Runtime Environment 11.0.4+11"),
    ] {
        let file = file(name);
        let dump = open(&file);
        let histogram = histogram(&dump);
        // The `Class` objects of `void` and the primitive types are written as instances, and counted as such.
        let classes = histogram["java.lang.Class"].0 - 9;
        assert_eq!((dump.heap.object_count() as u64 - classes, histogram["java.lang.String"].0), (objects, strings));
        assert_eq!((dump.complete, dump.jvm.as_deref()), (true, Some(version)));
    }
}

#[test]
#[ignore = "needs HEAPABS_TEST_DUMPS"]
fn a_portable_heap_dump_is_refused_by_name() {
    let file = file("heapdump.20100112.141124.11580.0002.phd");
    assert!(refusal(&std::fs::read(file).unwrap()).contains("IBM Portable Heap Dump"));
}
