use heapabs_core::sketch::snapshot;

use super::*;

#[test]
fn figure_1_gives_the_papers_graph() {
    let graph = snapshot(FIGURE_1);
    assert_eq!(graph.nodes.len(), 4);
    let tree = graph.region("Add");
    assert_eq!((tree.count, tree.types.len()), (exactly(4), 3));
    assert_eq!(shapes(tree), ["tree{l,r}"]);
    assert_eq!((graph.region("Const").count, graph.region("Var").count), (exactly(2), exactly(2)));
    assert!(graph.edge("Add", "r", "Const").injective);
    assert!(!graph.edge("Add", "l", "Var").injective);
    assert!(!graph.edge("Add", "l", "Var").nullable);
    assert!(graph.edge("Var[]", "[]", "Var").nullable);
    assert_eq!(graph.region("Var[]").types[0].container.as_ref().unwrap().size, exactly(3));
    assert_eq!(graph.recursive_types, [["Add", "Mult", "Sub"]]);
}

#[test]
fn records_with_the_same_components_are_one_structure_without_declared_types() {
    let records = FIGURE_1.replace("Binary < Exp", "java.lang.Record").replace("< Exp", "< java.lang.Record");
    assert_eq!(snapshot(&records).region("Add").count, exactly(4));
}

#[test]
fn objects_of_one_class_in_different_roles_stay_apart() {
    let graph = snapshot("root a -> a;  a: Order { billing: b, shipping: s };  b: Address;  s: Address");
    assert_eq!(graph.regions_of("Address").len(), 2);
}

#[test]
fn a_shared_object_fuses_regions_and_what_hangs_off_them() {
    let graph = snapshot(
        "root l -> l;  root r -> r;  l: Box[] [a, shared];  r: Box[] [b, shared]
         a: Box { item: i };  b: Box { item: j };  shared: Box { item: null };  i: Item;  j: Item",
    );
    assert_eq!((graph.region("Box").count, graph.region("Item").count), (exactly(3), exactly(2)));
}

#[test]
fn a_list_class_used_at_two_levels_makes_no_recursion() {
    let graph = snapshot(
        "root shop -> orders;  orders: ArrayList [order];  order: Order { items: items };  items: ArrayList [item];  item: Item",
    );
    assert_eq!(graph.nodes.len(), 4);
    assert!(graph.recursive_types.is_empty());
}

#[test]
fn containers_on_a_cycle_of_types_are_part_of_the_structure() {
    let graph = snapshot(
        "root top -> a;  a: Dir { children: ac, tags: at };  b: Dir { children: bc, tags: bt }
         ac: ArrayList [b];  bc: ArrayList [];  at: ArrayList [s];  bt: ArrayList [];  s: String",
    );
    assert_eq!(graph.region("Dir").count, exactly(4));
    assert_eq!(graph.regions_of("ArrayList").len(), 2);
}

#[test]
fn a_list_of_a_familys_leaves_is_not_part_of_a_structure() {
    let graph = snapshot(
        "root o -> o;  o: Order { items: l };  l: ArrayList [i];  i: Item;  class Order < Entity;  class Item < Entity",
    );
    assert_eq!(graph.nodes.len(), 3);
}

#[test]
fn nested_library_objects_give_a_graph_of_bounded_depth() {
    let nest = |depth: usize| {
        let levels: String = (0..depth).map(|level| format!("l{level}: ArrayList [l{}];", level + 1)).collect();
        snapshot(&format!("root top -> l0;  {levels}  l{depth}: ArrayList []")).nodes.len()
    };
    assert_eq!(nest(2), 3);
    assert_eq!(nest(20), nest(200));
}

#[test]
fn a_class_that_occurs_once_in_each_structure_is_a_region_of_its_own() {
    let graph = snapshot(
        "root server -> s;  s: Server { sessions: l };  l: ArrayList [a, b]
         a: Session { server: s, carts: ac };  ac: Cart[] [c, d];  c: Cart { session: a };  d: Cart { session: a }
         b: Session { server: s, carts: bc };  bc: Cart[] [e];  e: Cart { session: b }",
    );
    assert_eq!(["Server", "Session", "Cart"].map(|name| graph.region(name).count), [1, 2, 3].map(exactly));
    assert!(graph.recursive_types.is_empty());
}

#[test]
fn two_classes_that_nest_in_each_other_are_one_region() {
    let graph = snapshot("root top -> a;  a: Table { row: b };  b: Row { cell: c };  c: Table { row: d };  d: Row");
    assert_eq!((graph.nodes.len(), shapes(&graph.nodes[0])), (1, vec!["list{cell,row}".to_owned()]));
}

#[test]
fn the_pieces_of_a_tree_that_point_to_one_hub_are_one_region() {
    let graph = snapshot(
        "root parser -> p;  local Parser.run -> c;  p: Parser { done: a }
         a: Ast { parser: p, child: b };  b: Ast { parser: p };  c: Ast { parser: p, child: d };  d: Ast { parser: p }",
    );
    assert_eq!((graph.region("Parser").count, graph.region("Ast").count), (exactly(1), exactly(4)));
}

/// A tree of ten classes. Its top has a scope, and `scope` says what that holds.
fn syntax_tree(scope: &str) -> Snapshot {
    let node = |n: usize| {
        let (child, up) = (if n < 9 { format!("n{}", n + 1) } else { "null".into() }, n.checked_sub(1));
        let rest = up.map_or("scope: s".into(), |up| format!("parent: n{up}"));
        format!("n{n}: Ast{n} {{ child: {child}, {rest} }};  class Ast{n} < Ast;")
    };
    snapshot(&format!("root top -> n0;  {}  {scope}", (0..10).map(node).collect::<String>()))
}

#[test]
fn cross_references_do_not_pull_a_symbol_table_into_a_large_tree() {
    let graph = syntax_tree(
        "s: Scope { names: l, inner: t };  t: Scope { names: m, parent: s };  l: ArrayList [d];  m: ArrayList [e]
         d: Name { node: n3 };  e: Name { node: n3 }",
    );
    assert_eq!(shapes(graph.region("Ast0"))[0], "list{child}^parent");
    assert_eq!(["Ast0", "Scope", "Name"].map(|name| graph.region(name).count), [10, 2, 2].map(exactly));
}

#[test]
fn a_link_that_some_object_needs_is_no_cross_reference() {
    let graph = syntax_tree(
        "s: Scope { names: l };  l: ArrayList [d, e];  d: Name { node: n3 };  e: Name { node: other }
         other: Ast0 { scope: t };  t: Scope { names: m };  m: ArrayList [f];  f: Name { node: other }",
    );
    assert_eq!(graph.nodes.len(), 1);
}
