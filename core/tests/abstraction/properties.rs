use heapabs_core::heap::{Class, ClassKind, Field, Heap, Root, RootKind, Slot};
use heapabs_core::sketch::snapshot;
use heapabs_core::{Settings, abstract_heap};

use super::*;

#[test]
fn two_slots_of_one_array_share_their_target() {
    assert!(!snapshot("root a -> a;  a: X[] [x, x];  x: X").edge("X[]", "[]", "X").injective);
}

#[test]
fn two_fields_to_one_object_are_each_injective_but_do_not_own_it() {
    let graph = snapshot("root a -> a;  a: A { f: x, g: x, h: y };  x: X;  y: Y");
    assert!(graph.edge("A", "f", "X").injective && graph.edge("A", "g", "X").injective);
    assert_eq!(graph.edge("A", "f", "X").owned(), exactly(0));
    assert_eq!(graph.edge("A", "h", "Y").owned_bytes(), exactly(16));
}

#[test]
fn a_static_takes_ownership_away_and_a_local_does_not() {
    let graph = snapshot("root a -> a;  static S.x -> x;  local S.run -> y;  a: A { f: x, g: y };  x: X;  y: Y");
    assert_eq!((graph.edge("A", "f", "X").owned(), graph.edge("A", "g", "Y").owned()), (exactly(0), exactly(1)));
}

#[test]
fn a_tree_with_parent_pointers_is_a_tree_with_a_back_pointer() {
    let graph = snapshot("root t -> a;  a: N { l: b, r: c, up: null };  b: N { up: a };  c: N { up: a }");
    assert_eq!(shapes(graph.region("N")), ["tree{l,r}^up", "cycle{l,r,up}"]);
}

#[test]
fn a_parent_pointer_that_is_missing_or_wrong_is_no_back_pointer() {
    for up in ["null", "b", "?"] {
        let graph = snapshot(&format!("root t -> a;  a: N {{ l: b, r: c }};  b: N {{ up: a }};  c: N {{ up: {up} }}"));
        assert!(shapes(graph.region("N")).contains(&"tree{l,r}".to_owned()), "with {up}");
    }
}

#[test]
fn a_back_pointer_steps_over_the_array_of_children() {
    let graph = snapshot("root t -> a;  a: N { kids: k, up: null };  k: N[] [b, c];  b: N { up: a };  c: N { up: a }");
    assert_eq!(shapes(graph.region("N"))[0], "tree{[],kids}^up");
}

#[test]
fn a_doubly_linked_list_reads_from_its_head() {
    let graph = snapshot("root head -> a;  a: N { on: b };  b: N { on: c, back: a };  c: N { back: b }");
    assert_eq!(shapes(graph.region("N")), ["list{on}^back", "list{back}^on", "cycle{back,on}"]);
}

#[test]
fn a_dag_is_told_from_a_cycle() {
    let diamond =
        "root t -> a;  a: N { out: k };  k: N[] [b, c];  b: N { out: l };  c: N { out: m };  l: N[] [d];  m: N[] [d]";
    let last_shape = |d: &str| shapes(snapshot(&format!("{diamond};  {d}")).region("N")).pop().unwrap();
    assert_eq!(last_shape("d: N"), "dag{[],out}");
    assert_eq!(last_shape("d: N { out: k }"), "cycle{[],out}");
}

#[test]
fn a_ring_is_injective_but_no_list() {
    let graph = snapshot("root r -> a;  a: N { next: b };  b: N { next: a }");
    assert!(graph.edge("N", "next", "N").injective);
    assert_eq!(shapes(graph.region("N")), ["cycle{next}"]);
}

#[test]
fn a_tree_leaves_out_just_the_label_that_would_close_a_cycle() {
    let graph = snapshot("root r -> a;  a: N { x: b };  b: N { y: c };  c: N { z: a }");
    assert_eq!(shapes(graph.region("N")), ["list{x,y}", "list{x,z}", "cycle{x,y,z}"]);
}

#[test]
fn a_dangling_reference_may_be_null_but_is_not_always() {
    let graph =
        snapshot("root a -> l;  l: A[] [a, b];  a: A { unused: null, cut: ? };  b: A { unused: null, cut: null }");
    assert_eq!(graph.region("A").types[0].always_null, ["unused"]);
    assert_eq!(graph.region("A").nulls, ["cut", "unused"]);
}

#[test]
fn equal_strings_are_counted_as_duplicates() {
    let graph = snapshot(
        "root l -> l;  l: ArrayList [a, b, c, d];  a: String = x;  b: String = x;  c: String = x;  d: String = y",
    );
    let strings = &graph.region("String").types[0];
    assert_eq!((strings.duplicates, strings.duplicate_bytes), (exactly(2), exactly(2 * (24 + 24))));
}

#[test]
fn duplicates_of_several_sizes_add_up() {
    let graph = snapshot(
        "root l -> l;  l: ArrayList [a, b, c, d, e, f]
         a: byte[8] = x;  b: byte[48] = y;  c: byte[8] = x;  d: byte[48] = y;  e: byte[48] = y;  f: byte[7] = x",
    );
    let arrays = &graph.region("byte[]").types[0];
    assert_eq!((arrays.duplicates, arrays.duplicate_bytes), (exactly(3), exactly(24 + 2 * 64)));
}

#[test]
fn a_list_of_a_million_needs_no_stack() {
    let mut heap = Heap::default();
    let mut class = Class::new("Link", ClassKind::Instance);
    class.fields.push(Field::new("Link", "next"));
    let class = heap.add_class(class);
    let mut head = heap.add_object(class, 0).unwrap();
    for _ in 1..1_000_000 {
        let next = std::mem::replace(&mut head, heap.add_object(class, 0).unwrap());
        heap.slots_mut(head)[0] = Slot::to(next);
    }
    heap.add_root(Root::new("head", RootKind::Parameter, head));
    let graph = abstract_heap(&heap, &Settings::default()).unwrap().into_snapshot();
    assert_eq!(
        (graph.region("Link").count, shapes(graph.region("Link"))),
        (exactly(1_000_000), vec!["list{next}".into()])
    );
}
