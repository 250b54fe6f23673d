//! Dumps that real JVMs write.

use heapabs_core::heap::{Layout, RootKind};
use heapabs_testkit::{Jdk, all_jdks, jdks, oldest_and_newest};

use crate::{allocations, histogram, instances, open, read, snapshot};

/// Returns the classes whose sizes were compared.
fn assert_sizes_equal_the_histogram(jdk: &Jdk, flags: &[&str], layout: Layout) -> Vec<String> {
    let program = jdk.java("dumps").flag("-Xmx128m").flags(flags).start("Sizes", &[]);
    let file = program.folder().join("sizes.hprof");
    program.heap_dump(&file, &[]);
    let (dump, live) = (open(&file), program.histogram());
    assert_eq!(dump.heap.layout(), layout, "{jdk} {flags:?}");
    assert!(dump.complete && dump.warnings.is_empty(), "{jdk} {flags:?}: {:?}", dump.warnings);

    let (mut compared, mut wrong) = (Vec::new(), Vec::new());
    for (class, (count, bytes)) in histogram(&dump) {
        let Some(live) = live.get(class) else { continue };
        if class == "java.lang.Class" {
            // Classes without static fields, such as those of lambdas, come and go.
            let least = instances(&dump, class).map(|object| dump.heap.bytes(object)).min().unwrap();
            if flags.contains(&"-Xshare:off") {
                assert_eq!(bytes - count * least, live.bytes - live.count * least, "{jdk} {flags:?}: Class objects");
            }
            continue;
        }
        let is_ours = class.starts_with("Sizes$") || ["boolean[]", "short[]", "float[]", "double[]"].contains(&class);
        let varies = class.ends_with("[]") || class == "jdk.internal.vm.StackChunk";
        // The JVM fills holes with arrays, and has objects of its own that come and go.
        if varies && !is_ours && (count != live.count || ["int[]", "byte[]"].contains(&class)) {
            continue;
        }
        if bytes * live.count != live.bytes * count || is_ours && count != live.count {
            wrong.push(format!("{class}: {count} of {bytes} bytes, and not {live:?}"));
        }
        compared.push(class.to_owned());
    }
    assert!(wrong.is_empty(), "{jdk} {flags:?}: {wrong:#?}");
    for class in ["Sizes$Mixed", "Sizes$Empty[]", "java.lang.Thread", "java.util.concurrent.atomic.Striped64$Cell"] {
        assert!(compared.iter().any(|name| name == class), "{jdk} {flags:?}: {class} was not compared");
    }
    compared
}

fn on_every_jdk(flags: &[&str], layout: Layout) {
    for jdk in jdks() {
        assert_sizes_equal_the_histogram(jdk, flags, layout);
    }
}

#[test]
fn sizes_with_default_flags() {
    for jdk in all_jdks() {
        assert_sizes_equal_the_histogram(jdk, &[], Layout::new(12, 16, 4, 8));
    }
}

#[test]
fn sizes_under_cms_or_shenandoah() {
    for jdk in all_jdks() {
        let collector = if jdk.version < 14 { "-XX:+UseConcMarkSweepGC" } else { "-XX:+UseShenandoahGC" };
        assert_sizes_equal_the_histogram(jdk, &[collector], Layout::new(12, 16, 4, 8));
    }
}

#[test]
fn sizes_without_compressed_references() {
    on_every_jdk(&["-XX:-UseCompressedOops"], Layout::new(12, 16, 8, 8));
}

#[test]
fn sizes_with_an_alignment_of_16() {
    on_every_jdk(&["-XX:ObjectAlignmentInBytes=16"], Layout::new(12, 16, 4, 16));
}

#[test]
fn sizes_under_zgc() {
    on_every_jdk(&["-XX:+UseZGC"], Layout::new(12, 16, 8, 8));
}

#[test]
fn sizes_without_compressed_class_pointers() {
    for jdk in jdks() {
        let flags = ["-XX:-UseCompressedClassPointers", "-Xlog:disable"];
        assert_sizes_equal_the_histogram(jdk, &flags, Layout::new(16, if jdk.version < 23 { 24 } else { 20 }, 4, 8));
    }
}

#[test]
fn sizes_with_compact_headers() {
    for jdk in jdks().iter().filter(|jdk| jdk.version >= 25) {
        assert_sizes_equal_the_histogram(jdk, &["-XX:+UseCompactObjectHeaders"], Layout::new(8, 12, 4, 8));
        assert_sizes_equal_the_histogram(
            jdk,
            &["-XX:+UseCompactObjectHeaders", "-XX:+UseZGC"],
            Layout::new(8, 12, 8, 8),
        );
    }
}

/// With class data sharing, the histogram counts `Class` objects of classes that are not loaded, which no dump holds.
#[test]
fn sizes_of_class_objects_and_stack_chunks() {
    for jdk in jdks() {
        let compared = assert_sizes_equal_the_histogram(jdk, &["-Xshare:off"], Layout::new(12, 16, 4, 8));
        assert_eq!(compared.iter().any(|class| class.ends_with(".StackChunk")), jdk.version >= 21, "{jdk}");
    }
}

#[test]
fn a_real_dump_has_its_locals_names_list_sizes_and_version() {
    for jdk in jdks() {
        let program = jdk.java("dumps").start("Shop", &[]);
        let file = program.folder().join("shop.hprof.gz");
        program.heap_dump(&file, &["-gz=1"]);
        let dump = open(&file);
        assert!(
            dump.jvm.as_ref().is_some_and(|jvm| jvm.contains(&format!("Environment {}", jdk.version))),
            "{:?}",
            dump.jvm
        );

        let basket = instances(&dump, "Shop$Basket").next().unwrap();
        let root = dump.heap.roots().iter().find(|root| root.target == basket).unwrap();
        assert_eq!((root.name.as_str(), root.kind), ("Shop.serve", RootKind::Local));
        let (thread, depth) = root.frame.unwrap();
        let frames = &dump.heap.threads()[thread.0 as usize].frames[depth as usize..];
        let calls: Vec<_> = frames.iter().map(|frame| (&*frame.method, frame.line.is_some())).collect();
        assert_eq!(calls, [("Shop.serve", true), ("Shop.main", true)]);
        assert!(dump.heap.threads().iter().all(|thread| !thread.out_of_memory));
        let loader_of = |name: &str| {
            let class = dump.heap.loaded_classes().iter().find(|class| class.name == name).unwrap();
            class.loader.map(|loader| dump.heap.class(loader).name.as_str())
        };
        assert!(loader_of("Shop").unwrap().ends_with("$AppClassLoader") && loader_of("java.lang.String").is_none());
        assert_eq!(dump.heap.class(basket).fields[0].name, "größe𝒳");
        assert_eq!(dump.heap.list_size(dump.heap.slots(basket)[0].target().unwrap()), Some(2));

        let packed = std::fs::read(file).unwrap();
        let cut = read(&packed[..packed.len() * 9 / 10]);
        assert_eq!((cut.complete, cut.heap.layout()), (false, dump.heap.layout()));
        let map = snapshot(&cut);
        let weakly_held: u64 =
            map.outside.iter().filter(|held| held.name != "unreachable").map(|held| held.count.low).sum();
        assert_eq!(map.objects().low + weakly_held, cut.heap.object_count() as u64);
    }
}

#[test]
fn the_thread_that_ran_out_of_memory_is_known_with_its_stack_and_watched_fields_are_read() {
    for jdk in oldest_and_newest() {
        let flags = ["-Xmx16m", "-XX:+HeapDumpOnOutOfMemoryError", "-XX:HeapDumpPath=oom.hprof"];
        let run = jdk.java("dumps").flags(flags).run("Greedy", &[]);
        let dump = open(&run.folder.path().join("oom.hprof"));
        let heap = &dump.heap;
        let failed: Vec<_> = heap.threads().iter().filter(|thread| thread.out_of_memory).collect();
        let methods: Vec<_> =
            failed.iter().flat_map(|thread| &thread.frames[1..]).map(|frame| &*frame.method).collect();
        assert_eq!(methods, ["Greedy.grow", "Greedy.main"], "{jdk}");

        let flag = heap.roots().iter().find(|root| root.name == "Greedy.STARTED").unwrap().target;
        assert_eq!((heap.class(flag).watched[0].name.as_str(), heap.watched(flag, 0)), ("value", Some(1)), "{jdk}");
    }
}

#[test]
fn a_sanitised_dump_claims_no_equal_contents() {
    for jdk in oldest_and_newest() {
        let program = jdk.java("dumps").start("Sizes", &[]);
        let file = program.folder().join("sizes.hprof");
        program.heap_dump(&file, &[]);
        let (bytes, mut options) = (std::fs::read(file).unwrap(), heapabs_hprof::Options::default());
        options.keep_records = true;
        let whole = heapabs_hprof::read(&bytes[..], &options).unwrap();
        for filling in [&b"\0"[..], b"redacted"] {
            let mut bytes = bytes.clone();
            for (class, width) in [("byte[]", 1), ("char[]", 2)] {
                for array in instances(&whole, class) {
                    let start = whole.records.as_ref().unwrap().offsets[array.index()] as usize + 18;
                    let content = &mut bytes[start..][..width * whole.heap.length(array).unwrap() as usize];
                    content.iter_mut().zip(filling.iter().cycle()).for_each(|(byte, with)| *byte = *with);
                }
            }
            let dump = read(&bytes);
            crate::assert_warns(&dump, "sanitised");
            assert!(dump.complete && dump.heap.objects().all(|object| dump.heap.content_hash(object).is_none()));
            assert!(dump.heap.objects().any(|object| dump.heap.list_size(object).is_some()), "{jdk}");
        }
    }
}

#[test]
#[ignore = "takes 3 GB of memory and of disk"]
fn an_array_of_more_than_2_gb_is_read_and_not_kept() {
    for jdk in jdks() {
        let program = jdk.java("dumps").flag("-Xmx3g").start("Giant", &[]);
        let file = program.folder().join("giant.hprof");
        program.heap_dump(&file, &[]);
        let (dump, largest_allocation) = allocations::largest(|| open(&file));
        let array = dump.heap.roots().iter().find(|root| root.name == "Giant.VALUES").unwrap().target;
        assert_eq!((dump.heap.length(array), dump.heap.bytes(array)), (Some(270_000_000), 2_160_000_016), "{jdk}");
        assert!(dump.complete && largest_allocation < 100 << 20, "{jdk}: {largest_allocation} {:?}", dump.warnings);
    }
}
