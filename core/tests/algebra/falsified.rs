//! The checker rejects each kind of false claim, and so does compare.

use heapabs_core::compare::compare;
use heapabs_core::heap::{Class, ClassKind, Field, Heap, Root, RootKind, Slot};
use heapabs_core::snapshot::{Container, Edge, Interval, Node, NodeType, RUNTIME, Shape, ShapeKind};
use heapabs_core::{Settings, Snapshot, abstract_heap, gamma, sketch};

const HEAP: &str = "
    root exp -> a;  a: Add { l: b, r: c, up: null, v: x };  b: Add { l: null, r: null, up: a, v: x }
    c: Add { l: null, r: null, up: a, v: y };  x: Var { name: s, note: null };  y: Var { name: t, note: null }
    s: String = same;  t: String = same
    static p.Main.box -> h;  h: Holder { items: list, text: literal };  list: ArrayList [i, j];  i: Item {};  j: Item {}
    root ring -> r;  r: Ring { next: q };  q: Ring { next: r }
    root dag -> d;  d: Dag { l: e, r: e };  e: Dag { l: null, r: null }
    static java.lang.System.props -> props;  props: java.text.Opaque { inner: literal };  literal: char[4] = abcd";

fn node<'a>(snapshot: &'a mut Snapshot, name: &str) -> &'a mut Node {
    snapshot.nodes.iter_mut().find(|node| node.types[0].name.ends_with(name)).unwrap()
}

fn of<'a>(snapshot: &'a mut Snapshot, name: &str) -> &'a mut NodeType {
    &mut node(snapshot, name).types[0]
}

fn list(snapshot: &mut Snapshot) -> &mut Container {
    of(snapshot, "ArrayList").container.as_mut().unwrap()
}

fn edge<'a>(snapshot: &'a mut Snapshot, label: &str) -> &'a mut Edge {
    snapshot.edges.iter_mut().find(|edge| edge.label == label).unwrap()
}

fn claim(snapshot: &mut Snapshot, name: &str, json: serde_json::Value) {
    node(snapshot, name).shapes.push(serde_json::from_value::<Shape>(json).unwrap());
}

fn bump(interval: &mut Interval) {
    *interval = *interval + Interval::exactly(1);
}

/// A word of the expected message, and a lie.
type Lie = (&'static str, fn(&mut Snapshot));

#[test]
fn each_kind_of_false_claim_is_rejected() {
    use serde_json::json;
    let lies: &[Lie] = &[
        ("no root exp", |s| s.roots.retain(|root| root.name != "exp")),
        ("no edge name", |s| s.edges.retain(|edge| edge.label != "name")),
        ("no edge []", |s| of(s, "Item").name = "Other".into()),
        ("has 3 objects", |s| bump(&mut node(s, "Add").count)),
        ("bytes", |s| bump(&mut node(s, "Add").bytes)),
        ("Add in node", |s| bump(&mut of(s, "Add").count)),
        ("Add in node", |s| bump(&mut of(s, "Add").bytes)),
        ("size and field bytes", |s| of(s, "Add").instance = Some((32, 8))),
        ("library-held bytes", |s| node(s, "char[]").library_held_bytes = Interval::ZERO),
        ("folded into", |s| node(s, "String").folded.clear()),
        ("may be null", |s| node(s, "Var").nulls.clear()),
        ("name of a Var", |s| of(s, "Var").always_null.push("name".into())),
        ("not injective", |s| edge(s, "v").injective = true),
        ("pointers", |s| bump(&mut edge(s, "v").links[0].pointers)),
        ("owned objects", |s| bump(&mut edge(s, "v").links[0].owned)),
        ("owned bytes", |s| bump(&mut edge(s, "v").links[0].owned_bytes)),
        ("owned objects", |s| bump(&mut edge(s, "text").links[0].owned)),
        ("the size 2", |s| bump(&mut list(s).size)),
        ("the capacity 10", |s| bump(&mut list(s).capacity)),
        ("the size 2", |s| of(s, "ArrayList").container = None),
        ("elements", |s| bump(&mut list(s).elements)),
        ("size class", |s| list(s).unshared.swap(1, 2)),
        ("sparse objects", |s| list(s).unshared[2].sparse = Interval::ZERO),
        ("spare bytes", |s| bump(&mut list(s).unshared[2].spare_bytes)),
        ("referents", |s| bump(&mut of(s, "String").referents)),
        ("duplicates", |s| bump(&mut of(s, "String").duplicates)),
        ("duplicate bytes", |s| bump(&mut of(s, "String").duplicate_bytes)),
        ("there is a cycle", |s| claim(s, "Ring", json!({ "labels": ["next"], "shape": "tree" }))),
        ("there is a cycle", |s| claim(s, "Add", json!({ "labels": ["l", "up"], "shape": "dag" }))),
        ("two incoming", |s| claim(s, "Dag", json!({ "labels": ["l", "r"], "shape": "tree" }))),
        ("no cycle", |s| claim(s, "Dag", json!({ "labels": ["l", "r"], "shape": "cycle" }))),
        ("no list", |s| claim(s, "Add", json!({ "labels": ["l", "r"], "shape": "tree", "list": true }))),
        ("back pointer", |s| claim(s, "Add", json!({ "labels": ["l"], "shape": "tree", "back": ["up"] }))),
        ("the class", |s| bump(&mut s.histogram[0].count)),
        ("the runtime under", |s| bump(&mut s.runtime[0].bytes)),
        (RUNTIME, |s| bump(&mut node(s, RUNTIME).bytes)),
    ];
    let heap = sketch::heap(HEAP);
    let abstraction = abstract_heap(&heap, &Settings::default()).unwrap();
    assert_eq!(gamma::verify(&abstraction), Ok(()));
    let truth = abstraction.snapshot();
    assert!(
        truth.nodes.iter().any(|node| node.shapes.iter().any(|of| of.shape == ShapeKind::Tree && of.back == ["up"]))
    );
    for (index, (expected, lie)) in lies.iter().enumerate() {
        let mut falsified = truth.clone();
        lie(&mut falsified);
        let message =
            gamma::check(&abstraction, &falsified).map_or_else(|fault| fault.to_string(), |()| "accepted".into());
        assert!(message.contains(expected), "lie {index}: expected {expected:?} in {message:?}");
        assert_ne!(compare(truth, &falsified), [], "compare accepts lie {index}");
    }
}

#[test]
fn a_snapshot_that_keeps_two_regions_apart_rejects_a_heap_that_shares_an_object_between_them() {
    let apart = sketch::snapshot("root a -> x;  root b -> y;  x: Item {};  y: Item {}");
    let heap = sketch::heap("root a -> x;  root b -> x;  x: Item {}");
    let fault = gamma::check(&abstract_heap(&heap, &Settings::default()).unwrap(), &apart).unwrap_err();
    assert_eq!(fault.to_string(), "one Item would be in both node 1 and node 2");
}

#[test]
fn a_doubly_linked_list_of_a_million_is_checked_without_recursion() {
    let mut heap = Heap::default();
    let mut class = Class::new("Cell", ClassKind::Instance);
    class.fields = vec![Field::new("Cell", "next"), Field::new("Cell", "prev")];
    let class = heap.add_class(class);
    let cells: Vec<_> = (0..1_000_000).map(|_| heap.add_object(class, 0).unwrap()).collect();
    for pair in cells.windows(2) {
        heap.slots_mut(pair[0])[0] = Slot::to(pair[1]);
        heap.slots_mut(pair[1])[1] = Slot::to(pair[0]);
    }
    heap.add_root(Root::new("head", RootKind::Parameter, cells[0]));
    let abstraction = abstract_heap(&heap, &Settings::default()).unwrap();
    assert_eq!(abstraction.snapshot().nodes[0].shapes[0].back, ["prev"]);
    assert_eq!(gamma::verify(&abstraction), Ok(()));
}
