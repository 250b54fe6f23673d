use heapabs_core::findings::{Finding, Kind, OwnCode, findings, findings_for, heat};
use heapabs_core::sketch::snapshot;

/// A thousand copies of `objects`, with `#` for the copy's number; a list holds each `o#`.
fn thousand(objects: &str, once: &str) -> Vec<Finding> {
    let copies: String = (0..1000).map(|copy| objects.replace('#', &copy.to_string()) + "\n").collect();
    let list: Vec<String> = (0..1000).map(|copy| format!("o{copy}")).collect();
    let graph = snapshot(&format!("static App.all -> all;  all: ArrayList [{}]\n{copies}{once}", list.join(",")));
    let found = findings(&graph);
    assert!(found.iter().map(|finding| finding.saving_bytes).sum::<u64>() < graph.bytes().low);
    found
}

fn kinds(found: &[Finding]) -> Vec<Kind> {
    found.iter().map(|finding| finding.kind).collect()
}

#[test]
fn a_chain_of_owned_parts_is_one_finding() {
    let found = thousand("o#: Face { verts: v# };  v#: Point[] [p#, q#];  p#: Point { +12 };  q#: Point { +12 }", "");
    assert_eq!(kinds(&found), [Kind::OverFactored]);
    assert_eq!(found[0].advice, "Flatten Face → Point[2] → Point into fields of Face. Holds for this heap.");
    // 16 + 24 + 2 × 24 bytes become a Face of 12 + 24, padded to 40; or a Face of 16 and a float[6] of 40.
    assert_eq!((found[0].saving_bytes, found[0].first_step_bytes), (48_000, Some(32_000)));
    assert_eq!((found[0].path.as_str(), found[0].nodes.len()), ("App.all[]", 3));
}

#[test]
fn a_part_is_not_offered_for_inlining_if_even_one_is_shared_or_null() {
    let owners = "o#: Owner { part: p#, +64 };  p#: Part { +4 }";
    assert_eq!(kinds(&thousand(owners, "")), [Kind::OverFactored]);
    assert_eq!(thousand(owners, "static App.favourite -> p7"), []);
    assert_eq!(thousand(owners, "root other -> x;  x: Other { seen: p7 }"), []);
    assert_eq!(thousand(owners, "static App.all -> more;  more: ArrayList [x];  x: Owner { part: null }"), []);
}

#[test]
fn shared_boxes_save_nothing() {
    assert_eq!(thousand("o#: Item { x: zero, +64 }", "zero: java.lang.Double { +8 }"), []);
}

#[test]
fn savings_on_one_class_add_up_to_that_of_all_the_changes() {
    let found = thousand(
        "o#: Item { x: d#, part: p#, a: null, b: null, c: null };  d#: java.lang.Double { +8 };  p#: Part { +4 }",
        "",
    );
    assert_eq!(found.len(), 3);
    // 32 + 24 + 16 bytes become one object of 12 + 8 + 4.
    assert_eq!(found.iter().map(|finding| finding.saving_bytes).sum::<u64>(), (72 - 24) * 1000);
}

#[test]
fn a_null_field_that_padding_would_replace_is_no_finding() {
    assert_eq!(thousand("o#: Item { unused: null, +64 }", ""), []);
}

#[test]
fn an_empty_list_is_not_also_called_sparse() {
    assert_eq!(kinds(&thousand("o#: Item { tags: t#, +64 };  t#: ArrayList []", "")), [Kind::EmptyCollection]);
}

#[test]
fn a_list_with_a_null_is_not_sent_to_list_of() {
    assert_eq!(kinds(&thousand("o#: Item { tags: t#, +64 };  t#: ArrayList [null]", "")), [Kind::SparseContainer]);
}

#[test]
fn trivial_findings_stay_out() {
    assert_eq!(
        thousand("o#: Item { tags: t#, +64 };  t#: ArrayList []", "static App.big -> big;  big: byte[100000000]"),
        []
    );
}

#[test]
fn heat_rises_past_5_15_and_25_percent() {
    assert_eq!([5, 6, 15, 16, 25, 26].map(|bytes| heat(bytes, 100)), [0, 1, 1, 2, 2, 3]);
}

#[test]
fn boxes_that_one_of_two_heaps_shares_are_not_said_to_be_owned_in_both() {
    let heap = |object: fn(usize) -> String| {
        let rows = (0..1000).map(|row| format!("root rows -> r{row};  {}\n", object(row)));
        heapabs_core::sketch::snapshot(&rows.collect::<String>())
    };
    let owned = heap(|row| format!("r{row}: Row {{ id: i{row} }};  i{row}: java.lang.Integer {{ +4 }}"));
    let shared = heap(|row| format!("r{row}: Row {{ id: i0 }};  i{row}: java.lang.Integer {{ +4 }}"));
    let advice = |other| heapabs_core::findings::findings(&heapabs_core::merge::merge(&owned, other)).remove(0).advice;
    assert!(advice(&owned).ends_with("Holds for all 2 merged heaps."));
    assert!(advice(&shared).ends_with("Holds for at least one of the 2 merged heaps."));
}

#[test]
fn a_part_that_a_weak_reference_points_to_is_not_offered_for_inlining() {
    let weak = "static App.seen -> w;  w: java.lang.ref.WeakReference { java.lang.ref.Reference.referent: p7 }
                class java.lang.ref.WeakReference < java.lang.ref.Reference";
    assert_eq!(thousand("o#: Owner { part: p#, +64 };  p#: Part { +4 }", weak), []);
}

#[test]
fn a_sparse_array_in_a_static_is_found() {
    let found =
        findings(&snapshot(&format!("static App.slots -> s;  s: Item[] [x{}];  x: Item", ", null".repeat(4999))));
    assert_eq!(kinds(&found), [Kind::SparseContainer]);
    assert_eq!(found[0].evidence, "The Item[] is more than half empty, with room for up to 5,000 elements.");
    assert!(found[0].advice.starts_with("Make the Item[] in App.slots only"), "{}", found[0].advice);
}

#[test]
fn the_project_of_the_main_class_is_the_users_own() {
    let boxed = |name: &str, class: &str| {
        let objects = (0..1000)
            .map(|at| format!("{name}{at}: {class} {{ n: {name}n{at} }};  {name}n{at}: java.lang.Long {{ +8 }}\n"));
        let all = (0..1000).map(|at| format!("{name}{at}")).collect::<Vec<_>>().join(", ");
        format!("local com.acme.web.Main.main -> {name};  {name}: {class}[] [{all}]\n{}", objects.collect::<String>())
    };
    let heap = snapshot(&(boxed("a", "com.acme.shop.Item") + &boxed("b", "org.lib.Row")));
    let dependencies = |found: Vec<Finding>| -> Vec<String> {
        found.into_iter().filter(|finding| finding.in_dependency).map(|finding| finding.type_name).collect()
    };
    assert_eq!(dependencies(findings(&heap)), ["org.lib.Row"]);
    assert_eq!(dependencies(findings_for(&heap, &OwnCode::new(&["org/lib/*".to_owned()]))), ["com.acme.shop.Item"]);
}
