use heapabs_core::snapshot::{HolderKind, Sign};
use heapabs_core::{Snapshot, leaks, sketch};

use crate::{holders_of, list, many, names};

/// What `list` takes for `count` elements with arrays of 1,000 bytes.
fn list_bytes(count: u64) -> u64 {
    24 + (16 + 4 * count).next_multiple_of(8) + count * (16 + 1016)
}

#[test]
fn a_container_goes_by_the_nearest_field_of_the_program() {
    let text = format!(
        "static p.Main.SHOP -> shop; shop: p.Shop {{ latest: ref }}
         ref: java.util.concurrent.atomic.AtomicReference {{ value: carts }}; {}",
        list("carts", "p.Cart", 20, 1000)
    );
    let holder = &holders_of(&text)[0];
    assert_eq!(holder.names, ["p.Shop.latest"]);
    assert_eq!(holder.paths[0], ["p.Main.SHOP", "p.Shop.latest", "java.util.concurrent.atomic.AtomicReference.value"]);
    assert_eq!((holder.bytes, holder.elements.count, &*holder.elements.class), (list_bytes(20), 20, "p.Cart"));
}

#[test]
fn a_container_is_named_by_its_own_field_among_hundreds() {
    for holding in [0, 254, 255, 299] {
        let field = |at| format!("f{at:03}: {}", if at == holding { "carts" } else { "null" });
        let fields = (0..300).map(field).collect::<Vec<_>>().join(", ");
        let carts = list("carts", "p.Cart", 20, 1000);
        let text = format!("static p.Main.SHOP -> shop; shop: p.Shop {{ {fields} }}; {carts}");
        assert_eq!(holders_of(&text)[0].names, [format!("p.Shop.f{holding:03}")]);
    }
}

#[test]
fn a_hash_table_that_no_table_knows_counts_its_elements() {
    let entry = |at| {
        let next = if at % 2 == 0 { format!("e{}", at + 1) } else { "null".into() };
        format!("e{at}: lib.FastMap$Entry {{ value: v{at}, next: {next} }}; v{at}: p.Plan {{ +400 }}")
    };
    let buckets = (0..20).map(|at| format!("e{}, null", 2 * at)).collect::<Vec<_>>().join(", ");
    let text = format!(
        "static p.Main.DB -> db; db: p.Db {{ plans: map }}; map: lib.FastMap {{ table: table }}
         table: lib.FastMap$Entry[] [{buckets}]; {}",
        many(40, entry)
    );
    let holder = &holders_of(&text)[0];
    assert_eq!((&*holder.names[0], holder.elements.count, &*holder.elements.class), ("p.Db.plans", 40, "p.Plan"));
    assert_eq!(holder.link.as_deref(), Some("lib.FastMap.table"));
}

#[test]
fn a_chain_goes_by_the_field_that_holds_its_bytes_and_not_by_its_tail() {
    let node = |at| {
        format!("n{at}: p.Node {{ next: {}, +100 }}", if at < 99 { format!("n{}", at + 1) } else { "null".into() })
    };
    let text = format!(
        "static p.Main.FEED -> feed; feed: p.Feed {{ head: n98, tail: n99 }}
         static p.Main.CURSOR -> cursor; cursor: p.Cursor {{ position: n0 }}; {}",
        many(100, node)
    );
    let holder = &holders_of(&text)[0];
    assert_eq!((&holder.names[..], holder.kind), (&["p.Cursor.position".to_owned()][..], HolderKind::Chain));
    assert_eq!((holder.bytes, holder.link.as_deref()), (98 * 120, Some("p.Node.next")));
}

#[test]
fn two_containers_of_the_same_objects_are_one_holder_with_both_names() {
    let both = format!(
        "static p.A.ALL -> a; static p.B.OPEN -> b; b: ArrayList [{}]; {}",
        names("a_", 20),
        list("a", "p.Order", 20, 1000)
    );
    let holders = holders_of(&both);
    let mut found = holders[0].names.clone();
    found.sort();
    assert_eq!((holders.len(), found), (1, vec!["p.A.ALL".to_owned(), "p.B.OPEN".to_owned()]));
    assert_eq!(holders[0].bytes, list_bytes(20) + 24 + 96);
}

#[test]
fn two_containers_that_share_little_stay_apart_and_neither_counts_what_they_share() {
    let lists = list("a", "p.Order", 200, 1000) + &list("b", "p.Bill", 300, 1000).replace("[b_0,", "[a_0,");
    let holders = holders_of(&format!("static p.A.ALL -> a; static p.B.OPEN -> b; {lists}"));
    let sizes: Vec<(usize, u64)> = holders.iter().map(|holder| (holder.names.len(), holder.bytes)).collect();
    assert_eq!(sizes, [(1, list_bytes(300) - 1032), (1, list_bytes(200) - 1032), (2, 1032)]);
}

#[test]
fn one_huge_element_among_many_is_a_holder_of_its_own() {
    let small = |at| format!("s{at}: p.Session {{ cart: null }}");
    let text = format!(
        "static p.Main.SESSIONS -> all; all: ArrayList [big, {}]; big: p.Session {{ cart: cart }}; {}{}",
        names("s", 200),
        many(200, small),
        list("cart", "p.Item", 100, 1000)
    );
    let holders = holders_of(&text);
    assert_eq!(holders[0].paths[0], ["p.Main.SESSIONS", "p.Session.cart"]);
    assert_eq!((holders[0].bytes, &*holders[1].names[0]), (list_bytes(100), "p.Main.SESSIONS"));
    assert!(holders[1].bytes < 5_000, "{holders:?}");
}

#[test]
fn one_class_used_twice_is_two_holders() {
    let caches =
        "static p.Main.USERS -> x; x: p.Cache { entries: a }; static p.Main.RATES -> y; y: p.Cache { entries: b }";
    let holders = holders_of(&format!("{caches}; {}{}", list("a", "p.V", 30, 1000), list("b", "p.V", 20, 1000)));
    let paths: Vec<String> = holders.iter().map(|holder| holder.paths[0].join(" ")).collect();
    assert_eq!(paths, ["p.Main.USERS p.Cache.entries", "p.Main.RATES p.Cache.entries"]);
}

fn references(kind: &str, count: usize, referent: impl Fn(usize) -> String) -> String {
    let reference =
        |at| format!("r{at}: java.lang.ref.{kind} {{ java.lang.ref.Reference.referent: {} }}", referent(at));
    format!(
        "class java.lang.ref.{kind} < java.lang.ref.Reference; static p.Main.REFS -> refs; refs: ArrayList [{}]; {}",
        names("r", count),
        many(count, reference)
    )
}

#[test]
fn soft_references_count_for_their_holder_and_weak_ones_do_not() {
    let arrays = many(10, |at| format!("d{at}: byte[984]"));
    let sizes = |kind| holders_of(&(references(kind, 10, |at| format!("d{at}")) + &arrays)).remove(0);
    let (soft, weak) = (sizes("SoftReference"), sizes("WeakReference"));
    assert_eq!((soft.soft_bytes, weak.soft_bytes, soft.bytes - weak.bytes), (10_000, 0, 10_000));
}

#[test]
fn evidence_lifts_a_suspect_above_a_larger_holder() {
    let cache = format!("static p.Main.CACHE -> cache; {}", list("cache", "p.V", 10, 1000));
    let snapshot = sketch::snapshot(&(references("WeakReference", 200, |_| "null".into()) + &cache));
    let suspects = leaks::suspects(&[&snapshot]);
    assert_eq!([&*suspects[0].holder.names[0], &suspects[1].holder.names[0]], ["p.Main.REFS", "p.Main.CACHE"]);
    assert!(suspects[0].holder.bytes < suspects[1].holder.bytes);
    let evidence = &suspects[0].holder.evidence[0];
    assert_eq!((&evidence.sign, evidence.count), (&Sign::ClearedReferences, 200));
}

#[test]
fn a_snapshot_without_retention_gets_rough_suspects_that_say_so() {
    let mut snapshot =
        sketch::snapshot(&format!("static p.Main.S -> s; s: p.Shop {{ carts: a }}; {}", list("a", "p.Cart", 20, 1000)));
    snapshot.retention = None;
    let holder = &leaks::suspects(&[&snapshot])[0].holder;
    assert_eq!((&*holder.names[0], holder.bytes, leaks::is_exact(&snapshot)), ("p.Shop.carts", list_bytes(20), false));
}

#[test]
fn an_edited_holder_is_refused_and_not_a_panic() {
    let snapshot = sketch::snapshot(&format!("static p.Main.A -> a; {}", list("a", "p.V", 20, 1000)));
    for (member, value) in
        [("names", "[]"), ("paths", "[[]]"), ("stack", "7"), ("regions", r#"[{"node":99,"bytes":1}]"#)]
    {
        let mut json = serde_json::to_value(&snapshot).unwrap();
        json["retention"]["holders"][0][member] = serde_json::from_str(value).unwrap();
        assert!(Snapshot::read(json.to_string().as_bytes()).unwrap_err().to_string().contains("damaged"), "{member}");
    }
}

#[test]
fn a_map_with_keys_and_values_in_one_array_counts_its_entries() {
    let slots: Vec<String> = (0..40).map(|at| format!("k{at}, v{at}")).collect();
    let text = format!(
        "static p.Main.PLANS -> map; map: lib.FlatMap {{ table: table }}; table: java.lang.Object[] [{}]; {}",
        slots.join(", "),
        many(40, |at| format!("k{at}: p.Key {{ +4 }}; v{at}: p.Plan {{ +400 }}"))
    );
    let elements = &holders_of(&text)[0].elements;
    assert_eq!((elements.count, &*elements.class, elements.mixed), (40, "p.Plan", false));
}

#[test]
fn the_jdks_own_holders_come_last_unless_they_stand_out() {
    let is_background_by_rank = |kilobytes: usize| {
        let (files, carts) = (list("files", "p.Path", 100, kilobytes * 10), list("carts", "p.Cart", 20, 2000));
        let text = format!("static java.io.Hook.files -> files; static p.Main.CARTS -> carts; {files}; {carts}");
        let snapshot = sketch::snapshot(&text);
        let is_background = |of: &leaks::Suspect| leaks::is_background(&of.holder, leaks::total_bytes(&snapshot));
        leaks::suspects(&[&snapshot]).iter().map(|of| (of.holder.library, is_background(of))).collect::<Vec<_>>()
    };
    assert_eq!(is_background_by_rank(500), [(false, false), (true, true)]);
    assert_eq!(is_background_by_rank(2000), [(true, false), (false, false)]);
}

#[test]
fn objects_that_a_dozen_tables_share_have_a_holder_that_says_so() {
    let text = format!(
        "static p.Build.PROJECTS -> all; {}; {}",
        list("all", "p.Project", 20, 1000),
        many(11, |at| format!("static p.Index{at}.PROJECTS -> i{at}; i{at}: ArrayList [{}]", names("all_", 20)))
    );
    let holder = &holders_of(&text)[0];
    assert_eq!((holder.names.len(), holder.more_names), (3, 9));
    assert_eq!((holder.elements.count, &*holder.elements.class), (20, "p.Project"));
    assert_eq!(holder.bytes, list_bytes(20));
}
