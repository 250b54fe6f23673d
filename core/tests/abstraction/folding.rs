use heapabs_core::graph::Graph;
use heapabs_core::sketch::{heap, snapshot};
use heapabs_core::snapshot::{Amount, RUNTIME};
use heapabs_core::{RootSet, Settings, abstract_heap, diff, gamma};

use super::*;

const WRAPPER: &str = "java.util.Collections$UnmodifiableCollection";

#[test]
fn a_string_owns_its_bytes() {
    let graph = snapshot("root s -> s;  s: String = hello");
    assert_eq!((graph.nodes.len(), graph.nodes[0].count, graph.nodes[0].bytes), (1, exactly(1), exactly(24 + 24)));
    assert_eq!((graph.objects(), graph.bytes()), (exactly(2), exactly(48)));
    assert_eq!(graph.nodes[0].folded[0].name, "byte[]");
}

#[test]
fn a_map_points_straight_to_its_keys_and_values() {
    let graph = snapshot("root m -> m;  m: HashMap [k: v, j: null];  k: K;  j: K;  v: V");
    assert_eq!(graph.nodes.len(), 3);
    assert!(!graph.edge("HashMap", "key", "K").nullable && graph.edge("HashMap", "value", "V").nullable);
    let container = graph.region("HashMap").types[0].container.as_ref().unwrap();
    assert_eq!((container.size, container.capacity), (exactly(2), exactly(16)));
}

#[test]
fn a_lists_spare_capacity_is_not_a_null_element_but_a_last_null_is() {
    assert!(!snapshot("root l -> l;  l: ArrayList [x];  x: X").edge("ArrayList", "[]", "X").nullable);
    assert!(snapshot("root l -> l;  l: ArrayList [x, null];  x: X").edge("ArrayList", "[]", "X").nullable);
}

#[test]
fn a_set_shows_the_keys_of_its_map() {
    let graph = snapshot(
        "root s -> s;  static java.util.HashSet.PRESENT -> p;  p: java.lang.Object
         s: java.util.HashSet { map: m };  m: HashMap [x: p];  x: X",
    );
    assert_eq!(graph.edges.len(), 1);
    assert!(graph.edge("HashSet", "[]", "X").injective);
    assert_eq!(graph.region(RUNTIME).bytes, exactly(16));
}

#[test]
fn a_wrapper_stands_for_a_list_that_only_it_holds() {
    let text = format!("root w -> w;  w: {WRAPPER} {{ c: l }};  l: ArrayList [x];  x: X");
    assert!(snapshot(&text).find_edge("Collections$UnmodifiableCollection", "[]", "X").is_some());
    let shared = snapshot(&format!("{text};  root l -> l"));
    assert!(shared.find_edge("Collections$UnmodifiableCollection", "c", "ArrayList").is_some());
    assert!(shared.find_edge("ArrayList", "[]", "X").is_some());
}

#[test]
fn a_cycle_of_wrappers_ends() {
    let graph = snapshot(&format!("local A.run -> a;  a: {WRAPPER} {{ c: b }};  b: {WRAPPER} {{ c: a }}"));
    assert_eq!(graph.nodes.iter().map(|node| node.count).sum::<Interval>(), exactly(2));
}

#[test]
fn a_placeholder_is_no_element() {
    let graph = snapshot(
        "root l -> l;  static java.util.ImmutableCollections.EMPTY -> e;  e: java.lang.Object
         l: java.util.ImmutableCollections$List12 { e0: x, e1: e };  x: X",
    );
    assert_eq!(graph.edges.len(), 1);
    assert_eq!(graph.region("ImmutableCollections$List12").types[0].container.as_ref().unwrap().size, exactly(1));
}

#[test]
fn a_local_in_the_middle_of_a_map_points_to_the_map() {
    let graph = snapshot(
        "static A.m -> m;  local java.util.HashMap.resize -> m.inner;  local A.run -> m.0;  m: HashMap [k: k];  k: K",
    );
    assert_eq!(graph.nodes.len(), 2);
    assert!(graph.roots.iter().all(|root| root.node == graph.region("HashMap").id));
}

#[test]
fn program_objects_behind_an_unknown_library_object_still_appear() {
    let graph = snapshot("root b -> b;  b: java.x.Bag { store: s };  s: java.lang.Object[] [x, t];  x: X;  t: String");
    assert!(graph.edge("Bag", "store", "X").nullable);
    assert!(graph.regions_of("String").is_empty());
}

#[test]
fn an_internal_that_two_objects_share_belongs_to_neither() {
    let graph = snapshot(
        "root a -> a;  root b -> b;  a: java.x.A { part: p };  b: java.x.B { part: p };  p: java.x.Part { data: d };  d: java.x.Data",
    );
    assert!(graph.find_edge("A", "part", "Part").is_some() && graph.find_edge("B", "part", "Part").is_some());
    assert_eq!(graph.region("Part").folded[0].name, "java.x.Data");
}

#[test]
fn what_a_library_static_holds_is_the_runtimes_but_program_objects_get_its_name() {
    let graph = snapshot("static java.x.Hooks.all -> l;  l: ArrayList [h, s];  h: Hook;  s: String");
    assert_eq!(graph.nodes.len(), 2);
    assert!(
        graph
            .roots
            .iter()
            .any(|root| root.name == "java.x.Hooks.all" && root.library && root.node == graph.region("Hook").id)
    );
    assert_eq!((graph.runtime[0].name.as_str(), graph.runtime[0].count), ("java.x.Hooks.all", exactly(4)));
}

#[test]
fn literals_do_not_fuse_the_fields_that_hold_them() {
    let graph = snapshot(
        "jvm -> pool;  pool: java.lang.Object[] [s, t];  root a -> a;  a: A { f: s, g: t };  s: String;  t: String",
    );
    assert_eq!(graph.regions_of("String").len(), 2);
    assert!(graph.regions_of("String").iter().all(|node| node.library_held_bytes == node.bytes));
    assert_eq!(graph.edge("A", "f", "String").owned(), exactly(0));
}

#[test]
fn what_only_weak_references_reach_is_totalled_apart() {
    let graph = snapshot(
        "root w -> w;  root s -> s;  x: X { more: y };  y: Y;  z: Z;  garbage: G
         w: java.lang.ref.WeakReference { java.lang.ref.Reference.referent: x }
         s: java.lang.ref.SoftReference { java.lang.ref.Reference.referent: y }",
    );
    let total = |amount: &Amount| (amount.name.clone(), amount.count.low);
    assert_eq!(
        graph.outside.iter().map(total).collect::<Vec<_>>(),
        [("soft".into(), 1), ("weak".into(), 1), ("unreachable".into(), 2)]
    );
    assert_eq!(graph.objects(), exactly(2));
}

#[test]
fn the_papers_roots_leave_out_locals_and_the_runtime() {
    let heap = heap(
        "root p -> p;  static A.s -> s;  local A.run -> l;  thread -> t;  jvm -> j;  p: P;  s: S;  l: L;  t: T;  j: java.x.J",
    );
    let mut settings = Settings::default();
    settings.roots = RootSet::Params;
    let graph = abstract_heap(&heap, &settings).unwrap().into_snapshot();
    assert_eq!(graph.histogram.iter().map(|class| class.name.as_str()).collect::<Vec<_>>(), ["P", "S"]);
}

#[test]
fn a_heap_that_lost_its_roots_still_accounts_for_every_object() {
    let mut heap = heap("a: A { s: s };  s: String;  b: B { next: c };  c: B { next: b }");
    heap.mark_roots_lost();
    let graph = abstract_heap(&heap, &Settings::default()).unwrap().into_snapshot();
    assert_eq!((graph.objects(), graph.nodes.len(), graph.capture.complete), (exactly(5), 3, false));
}

#[test]
fn a_weak_reference_counts_where_the_roots_were_lost() {
    let mut heap = heap(
        "o: Owner { part: p };  p: Part;  w: java.lang.ref.WeakReference { java.lang.ref.Reference.referent: p }
         class java.lang.ref.WeakReference < java.lang.ref.Reference",
    );
    heap.mark_roots_lost();
    let graph = abstract_heap(&heap, &Settings::default()).unwrap().into_snapshot();
    assert_eq!(graph.region("Part").types[0].referents, exactly(1));
}

#[test]
fn a_cycle_that_lost_its_roots_is_entered_at_its_head() {
    let mut heap =
        heap("o: Owner { parts: l };  l: ArrayList [a, b];  a: Part { up: o, n: n };  b: Part { up: o };  n: Note");
    heap.mark_roots_lost();
    let graph = abstract_heap(&heap, &Settings::default()).unwrap().into_snapshot();
    assert_eq!(graph.roots.iter().map(|root| root.node).collect::<Vec<_>>(), [graph.region("Owner").id]);
}

const ROOTLESS: &str = "static A.kept -> k;  k: Kept;  l: Load { bytes: b, kept: k };  b: byte[2000000]";

#[test]
fn a_large_share_without_a_root_is_on_the_map_with_a_warning() {
    let graph = snapshot(&format!("{ROOTLESS};  filler: int[900000];  s: String"));
    let root = graph.roots.iter().find(|root| root.node == graph.region("Load").id).unwrap();
    assert_eq!(root.name, "(no root in the dump)");
    assert!(graph.find_edge("Load", "kept", "Kept").is_some() && graph.capture.complete);
    assert!(graph.capture.warnings[0].starts_with("36% of the dump has no GC root, most of it held by Load"));
    assert_eq!((graph.outside[0].name.as_str(), graph.outside[0].count), ("unreachable", exactly(3)));
}

#[test]
fn garbage_and_fillers_change_nothing_and_give_no_warning() {
    let live = snapshot("static A.kept -> k;  k: Kept");
    let uncollected = format!("{ROOTLESS};  builder: java.lang.StringBuilder");
    for text in [&uncollected, "static A.kept -> k;  k: Kept;  filler: int[900000];  small: Load { kept: k }"] {
        let graph = snapshot(text);
        assert_eq!(
            (graph.nodes, graph.roots, graph.capture),
            (live.nodes.clone(), live.roots.clone(), live.capture.clone())
        );
    }
}

/// A JDK cache of `entries` arrays of 100 kB, beside a program of `own` bytes whose two fields share its keys.
fn with_cache(entries: usize, own: usize) -> String {
    let pairs: Vec<String> = (0..entries).map(|entry| format!("k{entry}: v{entry}")).collect();
    let objects: String = (0..entries).map(|entry| format!("k{entry}: String;  v{entry}: byte[100000];")).collect();
    format!(
        "static java.x.Caches.shared -> m;  m: HashMap [{}];  {objects}
         static java.x.Small.name -> n;  n: String
         static A.a -> a;  a: A {{ f: k0, g: k1, own: o }};  o: long[{}]",
        pairs.join(", "),
        own / 8
    )
}

#[test]
fn a_runtime_that_holds_a_notable_share_opens_without_fusing_the_programs_regions() {
    let heap = heap(&with_cache(30, 5_000_000));
    let abstraction = abstract_heap(&heap, &Settings::default()).unwrap();
    assert_eq!(gamma::verify(&abstraction), Ok(()));
    let graph = abstraction.snapshot();
    let values = graph.region("byte[]");
    assert_eq!(Graph::new(graph).path_to(values.id).to_string(), "java.x.Caches.shared → value");
    assert_eq!((values.count, graph.runtime.len()), (exactly(30), 1));
    assert_ne!(graph.edge("A", "f", "String").to, graph.edge("A", "g", "String").to);
}

#[test]
fn a_runtime_that_is_small_or_a_small_share_stays_one_region() {
    for (entries, own) in [(10, 8), (30, 50_000_000)] {
        let graph = snapshot(&with_cache(entries, own));
        assert!(graph.regions_of("HashMap").is_empty() && graph.runtime[0].name == "java.x.Caches.shared");
    }
}

#[test]
fn a_series_across_the_opening_of_the_runtime_blames_only_what_grows() {
    let suspects = |heaps: &[(usize, usize)]| {
        let series: Vec<_> = heaps.iter().map(|&(entries, own)| snapshot(&with_cache(entries, own))).collect();
        let [first, last] = [0, series.len() - 1].map(|at| series[at].regions_of("HashMap").len());
        assert_ne!(first, last, "the runtime is open at one end");
        let suspects = diff::suspects(&series.iter().collect::<Vec<_>>());
        suspects.iter().map(|suspect| suspect.path.to_string()).collect::<Vec<_>>()
    };
    for own in [[10, 20, 40, 50], [5, 10, 20, 40], [20, 40, 50, 60]] {
        let found = suspects(&own.map(|megabytes| (30, megabytes * 1_000_000)));
        assert!(found.iter().all(|path| path.starts_with("A.a")), "{own:?}: {found:?}");
    }
    for entries in [[5, 10, 20, 30], [4, 8, 12, 16], [10, 20, 30, 40]] {
        let found = suspects(&entries.map(|entries| (entries, 8)));
        assert!(found.len() == 1 && found[0].starts_with("java.x.Caches.shared"), "{entries:?}: {found:?}");
    }
}
