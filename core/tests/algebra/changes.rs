//! Diff, suspects and merge on heaps that are small enough to read.

use heapabs_core::compare::{Cause, compare};
use heapabs_core::diff::{ChangeKind, Fact, diff, suspects};
use heapabs_core::merge::merge;
use heapabs_core::snapshot::ShapeKind;
use heapabs_core::{Snapshot, sketch};

/// `[a0, a1]`, and the text of those objects, in which `#` stands for the number.
fn many(prefix: &str, count: usize, object: &str) -> String {
    let names: Vec<String> = (0..count).map(|index| format!("{prefix}{index}")).collect();
    let objects = (0..count).map(|index| format!("{prefix}{index}: {}\n", object.replace('#', &index.to_string())));
    format!("[{}]\n{}", names.join(", "), objects.collect::<String>())
}

fn at(method: &str, heap: &str) -> Snapshot {
    let mut snapshot = sketch::snapshot(heap);
    snapshot.capture.method = Some(method.to_owned());
    snapshot
}

/// The paths of the suspects of a heap that is given for the rounds 1 to 4. Old snapshots of it have the same.
fn suspected(heap: impl Fn(usize) -> String) -> Vec<String> {
    let paths = |series: &[Snapshot]| -> Vec<String> {
        suspects(&Vec::from_iter(series)).iter().map(|suspect| suspect.path.to_string()).collect()
    };
    let mut series: Vec<Snapshot> = (1..=4).map(|round| sketch::snapshot(&heap(round))).collect();
    let exact = paths(&series);
    series.iter_mut().for_each(|snapshot| snapshot.retention = None);
    assert_eq!(exact, paths(&series));
    exact
}

#[test]
fn a_structure_is_followed_from_a_parameter_of_one_method_to_a_local_of_another() {
    let order = |lines: usize| format!("o: p.Order {{ lines: l }};  l: ArrayList {}", many("x", lines, "p.Line {}"));
    let before = at("p.Till.add", &format!("root this -> o;  {}", order(2)));
    let after =
        at("p.Log.write", &format!("root this -> log;  log: p.Log {{}};  local p.Till.run -> o;  {}", order(5)));
    let changes = diff(&before, &after).changes;
    let found: Vec<_> = changes.iter().map(|of| (of.path.to_string(), of.kind, of.count_delta)).collect();
    let expected = [("p.Till.run() → lines[]", ChangeKind::Grown, 3), ("this", ChangeKind::Added, 1)];
    assert_eq!(found, expected.map(|(path, kind, count)| (path.to_owned(), kind, count)));
}

#[test]
fn changes_of_type_shape_sharing_and_nullity_are_each_told() {
    let heap = "static p.M.top -> a;  a: p.N { next: b, v: x, w: u };  b: p.N { next: null, v: y, w: t }
                x: p.V {};  y: p.V {};  u: p.W {};  t: p.W {}";
    let facts = |old: &str, new: &str| -> Vec<Fact> {
        let changes = diff(&sketch::snapshot(heap), &sketch::snapshot(&heap.replace(old, new))).changes;
        changes.into_iter().flat_map(|change| change.facts).collect()
    };
    assert!(matches!(&facts("v: y", "v: x")[..], [Fact::Sharing { path, shared: true }] if path.steps == " → v"));
    assert!(matches!(&facts("w: t", "w: null")[..], [Fact::Nullity { path, nullable: true }] if path.steps == " → w"));
    let ring = facts("next: null", "next: a");
    assert!(matches!(&ring[0], Fact::Shape { after, .. } if after[0].shape == ShapeKind::Cycle), "{ring:?}");
    let wider = facts("next: null", "next: c, w: t };  class p.O < p.N;  c: p.O { next: d };  d: p.N { next: null");
    assert!(wider.iter().any(|fact| matches!(fact, Fact::Types { added, .. } if added == &["p.O"])), "{wider:?}");
}

#[test]
fn growth_is_reported_once_where_it_starts() {
    let order = "p.Order { lines: l# };  l#: ArrayList [b#];  b#: byte[500]";
    let outer = |round: usize| format!("static p.M.orders -> all;  all: ArrayList {}", many("o", 10 * round, order));
    assert_eq!(suspected(outer), ["p.M.orders"]);
    let inner = |round: usize| {
        let lines = many("b", 10 * round, "byte[500]");
        format!("static p.M.orders -> all;  all: ArrayList [o];  o: p.Order {{ lines: l }};  l: ArrayList {lines}")
    };
    assert_eq!(suspected(inner), ["p.M.orders[] → lines"]);
}

#[test]
fn a_linked_list_and_a_swelling_buffer_are_suspects_too() {
    let chain = |round: usize| {
        let links = (0..10 * round).map(|at| format!("e{at}: p.Edit {{ +200, previous: e{} }}\n", at + 1));
        format!("static p.M.undo -> e0;  e{}: p.Edit {{}}\n{}", 10 * round, links.collect::<String>())
    };
    assert_eq!(suspected(chain), ["p.M.undo"]);
    assert_eq!(suspected(|round| format!("static p.M.log -> b;  b: byte[{}]", 100_000 << round)), ["p.M.log"]);
}

#[test]
fn a_full_cache_whose_entries_get_a_little_longer_is_no_suspect() {
    let cache = |round: usize| {
        let entries = many("b", 20 * round.min(2), &format!("byte[{}]", 4_000 + 200 * round * round / 4));
        format!("static p.M.recent -> all;  all: ArrayList {entries}")
    };
    assert_eq!(suspected(cache), [""; 0]);
}

/// The case in which the formula of the paper's §4.2 is wrong.
#[test]
fn two_trees_that_one_edge_joins_in_the_middle_are_not_merged_into_a_tree() {
    let nodes = "a: p.N { l: b, r: null };  b: p.N { l: null, r: null };  c: p.N { l: null, r: null }";
    let apart = format!("root x -> a;  root y -> h;  h: p.H {{ r: b }};  root x -> c;  {nodes}");
    let one_tree = "class p.H < p.N;  root x -> h;  root y -> h;  h: p.H { l: null, r: a };  a: p.N { l: null, r: g }
                    g: p.H { l: null, r: null }";
    let (apart, one_tree) = (sketch::snapshot(&apart), sketch::snapshot(one_tree));
    let merged = merge(&apart, &one_tree);
    assert_eq!((apart.nodes.len(), merged.nodes.len()), (2, 1));
    let trees = merged.nodes[0].shapes.iter().filter(|shape| shape.shape == ShapeKind::Tree);
    assert!(trees.clone().count() > 0 && trees.clone().all(|tree| tree.labels.len() == 1), "{:?}", merged.nodes[0]);
}

#[test]
fn what_one_input_lacks_counts_from_0_and_what_b_always_has_a_must_have() {
    let (bare, full) =
        ("static p.M.a -> a;  a: p.A {}", "static p.M.a -> a;  a: p.A {};  static p.M.b -> b;  b: p.B {}");
    let (bare, full) = (sketch::snapshot(bare), sketch::snapshot(full));
    let count = merge(&bare, &full).nodes[1].count;
    assert_eq!((count.low, count.high), (0, Some(1)));
    let causes = |a, b| compare(a, b).into_iter().map(|reason| reason.cause).collect::<Vec<_>>();
    assert_eq!(causes(&bare, &full), [Cause::Missing]);
    assert_eq!(causes(&full, &bare)[0], Cause::New);
}
