use heapabs_core::Route;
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
    assert_eq!(path(heap, "String"), "App.all() → name");
}

const ENDS_IN_A_SENTINEL: &str =
    "static App.NIL -> nil;  static App.main -> app;  app: App { store: s };  s: Store { head: a }
    a: N { next: b, data: x };  b: N { next: c, data: y };  c: N { next: nil, data: z };  nil: N;  x: D;  y: D;  z: D";

#[test]
fn a_sentinel_does_not_explain_the_list_that_ends_in_it() {
    assert_eq!(path(ENDS_IN_A_SENTINEL, "D"), "App.main → store → head → data");
    let once = snapshot(ENDS_IN_A_SENTINEL);
    let merged = heapabs_core::merge::merge(&once, &once);
    assert_eq!(merged.roots, once.roots);
    assert_eq!(merged.roots.iter().map(|root| root.reaches).collect::<Vec<_>>(), [Some(1), None]);
}

#[test]
fn a_sentinel_is_not_blamed_for_a_leak() {
    let heap = |length: usize| {
        let cells: String = (1..=length).map(|at| format!("n{at}: N {{ next: n{}, +100 }}\n", at - 1)).collect();
        snapshot(&format!(
            "static App.NIL -> n0;  n0: N;  static App.store -> s;  s: Store {{ head: n{length} }}\n{cells}"
        ))
    };
    let suspects = heapabs_core::diff::suspects(&[&heap(100), &heap(200), &heap(300)]);
    assert_eq!(suspects.iter().map(|suspect| suspect.path.to_string()).collect::<Vec<_>>(), ["App.store → head"]);
}

#[test]
fn a_path_goes_on_to_a_type_that_its_region_is_not_entered_at() {
    let graph = snapshot(
        "static App.top -> a;  a: Unit { body: b };  b: Block { first: c };  c: Decl { unit: d };  d: Unit { body: e }
         e: Block { first: f };  f: Decl { unit: g };  g: Unit;  class Unit < Tree;  class Block < Tree;  class Decl < Tree",
    );
    let path = |name| Graph::new(&graph).path_to_type(graph.region("Unit").id, name).to_string();
    assert_eq!(["Unit", "Block", "Decl"].map(path), ["App.top", "App.top → body", "App.top → … → Block.first"]);
}

#[test]
fn for_people_each_field_has_its_class_also_inside_a_region() {
    let graph = snapshot(
        "static p.App.top -> a;  a: Unit { body: b };  b: Block { first: c };  c: Decl { unit: d, name: x };  x: String
         d: Unit { body: e };  e: Block { first: f };  f: Decl { unit: g, name: y };  y: String;  g: Unit
         class Unit < Tree;  class Block < Tree;  class Decl < Tree",
    );
    let route = Route::from(Graph::new(&graph).path_to(graph.region("String").id));
    assert_eq!(route.to_string(), "p.App.top → … → Decl.name");
    assert_eq!(route.parts().concat(), "App.top → Unit.body → Block.first → Decl.name");
}

#[test]
fn a_shortened_path_keeps_the_field_at_which_few_objects_become_many() {
    let graph = snapshot(
        "static App.main -> a;  a: Server { handler: b };  b: Handler { cache: c };  c: Cache { sessions: d }
         d: ArrayList [s, t];  s: Session { user: u };  t: Session { user: v };  u: User { home: h };  v: User { home: i }
         h: Address;  i: Address",
    );
    let route = Route::from(Graph::new(&graph).path_to(graph.region("Address").id));
    assert_eq!(route.shortened(200), route.parts().concat());
    assert_eq!(route.shortened(60), "App.main → … → Cache.sessions[] → Session.user → User.home");
    assert_eq!(route.shortened(0), "App.main → … → Cache.sessions[] → … → User.home");
}

#[test]
fn a_path_goes_through_the_holder_of_the_bytes() {
    let cells: String = (1..=300).map(|at| format!("n{at}: N {{ next: n{}, +1000 }}\n", at + 1)).collect();
    let heap = format!(
        "static p.Feed.QUEUE -> q;  q: p.Queue {{ head: n200 }};  static p.Feed.MONITOR -> m;  m: p.Monitor {{ sample: c }}
         c: p.Cursor {{ position: n1 }};  n301: N;  {cells}"
    );
    assert_eq!(path(&heap, "N"), "p.Feed.MONITOR → sample → position");
}
