use heapabs_core::graph::Graph;
use heapabs_core::sketch::snapshot;

use super::*;

fn path(heap: &str, simple_name: &str) -> String {
    let graph = snapshot(heap);
    Graph::new(&graph).path_to(graph.region(simple_name).id).to_string()
}

#[test]
fn a_static_is_preferred_to_a_local() {
    assert_eq!(
        path("local App.run -> c;  static App.shop -> s;  s: Shop { cart: c };  c: Cart", "Cart"),
        "App.shop → cart"
    );
}

#[test]
fn a_static_that_holds_one_of_many_does_not_explain_them() {
    let heap = "static App.last -> a;  local App.run -> l;  l: ArrayList [a, b, c];  a: Item;  b: Item;  c: Item";
    assert_eq!(path(heap, "Item"), "App.run()[]");
}

#[test]
fn a_tree_is_explained_by_its_top_and_not_by_an_index_of_its_nodes() {
    let heap = "local App.run -> a;  local Query.run -> index;  index: ArrayList [a, b, c]
                a: N { l: b, r: c };  b: N;  c: N";
    assert_eq!(path(heap, "N"), "App.run()");
}

#[test]
fn a_poor_path_to_the_holders_still_explains_what_they_hold() {
    let heap = "static App.title -> x;  local App.a -> a;  local App.b -> b;  local App.c -> c;  local App.all -> c
                local App.all -> b;  local App.all -> a;  a: Item { name: x, note: n };  b: Item { name: y, note: o }
                c: Item { name: z, note: p };  n: Note { item: a };  o: Note { item: b };  p: Note { item: c }
                x: String;  y: String;  z: String";
    assert_eq!(path(heap, "String"), "App.a() → name");
}
