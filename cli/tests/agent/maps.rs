//! What the snapshots of real programs say. The γ checker has accepted each.

use heapabs_core::Snapshot;
use heapabs_core::heap::RootKind;
use heapabs_core::snapshot::{Node, ShapeKind};
use heapabs_testkit::{Java, Jdk, all_jdks, compile, jdks, repository};

use crate::support::*;

fn harness(jdk: &Jdk, program: &str) -> Java {
    jdk.java_with(compile(program, &[repository().join("java-harness").join(program)]))
}

fn is_tree(node: &Node, labels: &[&str]) -> bool {
    node.shapes.iter().any(|shape| shape.shape == ShapeKind::Tree && shape.labels == labels)
}

#[test]
fn figure_1_gives_the_papers_graph_as_classes_and_as_records() {
    for (jdk, form) in jdks().iter().flat_map(|jdk| [(jdk, "hierarchy"), (jdk, "records")]) {
        let named = |class: &str| format!("{form}.{class}");
        let options = format!("at={form}.Figure1.evaluate,roots=params");
        let map = capture(harness(jdk, "figure1"), &options, &named("Figure1"), &[]);
        let [tree, constants, variables, env] =
            ["Add", "Const", "Var", "Var[]"].map(|class| region(&map, &named(class)));

        assert_eq!(map.capture.method, Some(named("Figure1.evaluate")));
        assert_eq!(map.nodes.len(), 4, "{jdk}, {form}");
        assert_eq!([tree, constants, variables, env].map(|node| node.count.peak()), [4, 2, 2, 1]);
        assert!(["Sub", "Mult"].iter().all(|class| tree.type_named(&named(class)).is_some()));
        assert!(is_tree(tree, &["l", "r"]));
        assert!(edge(&map, tree, "r", &named("Const")).injective);
        assert!(!edge(&map, tree, "l", &named("Var")).injective);
        let elements = edge(&map, env, "[]", &named("Var"));
        assert!(elements.injective && elements.nullable);
        assert_eq!(env.types[0].container.as_ref().unwrap().size.exact(), Some(3));
        let roots: Vec<_> = map.roots.iter().map(|root| (root.kind, &*root.name, root.node)).collect();
        assert_eq!(roots, [(RootKind::Parameter, "env", env.id), (RootKind::Parameter, "exp", tree.id)]);
    }
}

#[test]
fn the_raytracer_at_shade_shows_the_octree_its_lists_and_its_faces() {
    for jdk in jdks() {
        let map = capture(harness(jdk, "raytracer"), "at=rt.Scene.shade", "rt.Main", &["small"]);
        let (octree, lists) = (region(&map, "rt.OctNode"), region(&map, "rt.ObjNode"));
        assert!(is_tree(octree, &["[]", "child"]));
        assert!(is_tree(lists, &["nextLink"]) && lists.shapes[0].list);

        let faces = region(&map, "rt.Face");
        assert_eq!(faces.count.peak(), 6 * count(&map, "rt.OctNode"));
        let verts = edge(&map, faces, "verts", "rt.Point[]");
        let corners = edge(&map, map.node(verts.to), "[]", "rt.Point");
        assert!(verts.injective && corners.injective && !verts.nullable && !corners.nullable);
        assert_eq!(map.node(verts.to).types[0].container.as_ref().unwrap().size.exact(), Some(4));
        assert!(map.roots.iter().any(|root| root.name == "tree" && root.node == octree.id));
        let top = heapabs_core::findings::findings(&map).remove(0);
        assert_says(&top.advice, "Flatten Face → Point[4] → Point into fields of Face.");
    }
}

#[test]
fn a_pin_keeps_one_object_apart_and_one_that_matches_nothing_says_where_it_ended() {
    let pinned = |pin: &str| {
        capture(harness(&jdks()[0], "raytracer"), &format!("at=rt.Scene.shade,pin={pin}"), "rt.Main", &["small"])
    };
    let map = pinned("Scene.octree.child[0]");
    let pins: Vec<_> = map.nodes.iter().filter_map(|node| Some((node.pin.as_deref()?, node.count.peak()))).collect();
    assert_eq!(pins, [("Scene.octree.child[0]", 1)]);

    let map = pinned("Scene.octree.chlid[0]");
    assert!(map.nodes.iter().all(|node| node.pin.is_none()));
    assert_says(&map.capture.warnings[0], "it ends at Scene.octree");
}

#[test]
fn a_list_of_five_million_links_is_one_region() {
    let map = capture(any_java().flag("-Xmx256m"), "at=Chain.built,roots=params", "Chain", &["5000000"]);
    let links = region(&map, "Chain$Link");
    assert_eq!(links.count.exact(), Some(5_000_000));
    assert!(is_tree(links, &["next"]) && links.shapes[0].list);
    let mut parameters = map.roots.iter().filter(|root| root.kind == RootKind::Parameter);
    assert!(parameters.by_ref().map(|root| &root.name).eq(["first", "label"]));
}

#[test]
fn fields_are_told_apart_behind_interface_constants_statics_and_hiding() {
    for jdk in all_jdks() {
        let map = capture(java(jdk), "at=Zoo.ready", "Zoo", &[]);
        let lions = region(&map, "Zoo$Lion");
        let edges = map.edges.iter().filter(|edge| edge.from == lions.id);
        let mut targets: Vec<_> = edges.map(|edge| (&*map.node(edge.to).types[0].name, edge.injective)).collect();
        targets.sort();
        assert_eq!(targets, [("Zoo$Food", true), ("Zoo$Keeper", false), ("Zoo$Lion", false), ("Zoo$Tag", true)]);
        assert!(
            !edge(&map, lions, "keeper", "Zoo$Keeper").nullable && !edge(&map, lions, "mother", "Zoo$Lion").nullable
        );
        assert_eq!(lions.types[0].always_null, ["neverSet"]);
        assert_eq!(region(&map, "Zoo$Path").shapes[0].back, ["parent"]);

        let queue = region(&map, "Zoo$Queue").types[0].container.as_ref().unwrap();
        assert_eq!((queue.size.exact(), queue.capacity.exact()), (Some(2), Some(50)));
        let root_of =
            |name: &str| &map.node(map.roots.iter().find(|root| root.name == name).unwrap().node).types[0].name;
        assert_eq!(["Zoo$Fed.DEFAULT", "Zoo$Animal.leftovers"].map(root_of), ["Zoo$Food"; 2]);
        assert_eq!(root_of("Zoo$Lion.call"), "java.lang.String");
        assert_eq!(["Zoo$InThreadLocal", "Zoo$InClassValue", "Zoo$OnStack"].map(|class| count(&map, class)), [1; 3]);
        assert_eq!(count(&map, "Zoo$Softly"), 0);
        assert!(map.outside.iter().any(|amount| amount.name == "soft"));
    }
}

/// One JVM at rest, seen in every way.
fn every_way_agrees(jdk: &Jdk, flag: &str) {
    let context = format!("{jdk} {flag}");
    let program = java(jdk).flags([flag, "-Xmx128m", &agent("at=Zoo.ready,verify")]).start("Zoo", &[]);
    let (by_address, by_tag) = (attached(&program, &[]), attached(&program, &["--walk", "tags"]));
    let at = eventually(&program, || snapshots(&program.folder().join(OUT)).pop());
    assert_eq!(
        [&at, &by_address, &by_tag].map(|map| map.capture.walk.as_deref()),
        ["addresses", "addresses", "tags"].map(Some)
    );
    let facts = |map| facts_about(map, "Zoo");
    assert_same_facts(&facts(&by_address), &facts(&by_tag), &format!("{context}: addresses, tags"));
    assert_same_facts(&facts(&at), &facts(&by_address), &format!("{context}: at=, attach"));

    // The collector keeps what is softly reachable; a snapshot counts it apart.
    let jvms = program.histogram().into_iter().filter(|(name, _)| name.starts_with("Zoo") && name != "Zoo$Softly");
    let ours = at.histogram.iter().filter(|class| class.name.starts_with("Zoo"));
    let mut ours: Vec<_> = ours.map(|class| (class.name.clone(), class.count.peak(), class.bytes.peak())).collect();
    ours.sort();
    assert_eq!(ours, jvms.map(|(name, total)| (name, total.count, total.bytes)).collect::<Vec<_>>(), "{context}");

    let [dump, file] = ["zoo.hprof", "dump.json.gz"].map(|name| program.folder().join(name));
    program.heap_dump(&dump, &[]);
    stdout(heapabs().arg("abstract").arg(&dump).arg("-o").arg(&file));
    // HPROF omits the fields of a `Class` object, which hold its `ClassValue`s and share an enum's constants.
    let [live, dumped] = [&at, &Snapshot::load(file).unwrap()].map(|map| {
        let mut facts = facts_about(map, "Zoo");
        facts.retain(|fact| !fact.contains("InClassValue") && !fact.contains("keyUniverse"));
        facts
    });
    assert_same_facts(&live, &dumped, &format!("{context}: at=, dump"));
}

#[test]
fn at_attach_both_walks_a_dump_and_the_jvms_histogram_agree() {
    for jdk in jdks() {
        every_way_agrees(jdk, "-XX:+UseG1GC");
    }
    let newest = jdks().last().unwrap();
    every_way_agrees(newest, "-XX:+UseZGC");
    if newest.version >= 25 {
        every_way_agrees(newest, "-XX:+UseCompactObjectHeaders");
    }
}

#[test]
#[ignore = "the full matrix takes minutes"]
fn they_agree_under_every_collector_and_layout() {
    for jdk in jdks() {
        configurations(jdk).into_iter().for_each(|flag| every_way_agrees(jdk, flag));
    }
}

#[test]
fn library_rules_and_tables_fold_the_programs_classes() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("boxes.toml");
    let entry = r#""Zoo$Box" = { is = "list", fields = { content = "element" } }"#;
    std::fs::write(&table, format!("library = [\"Zoo$Box\"]\n[classes]\n{entry}")).unwrap();
    let options = format!("at=Zoo.ready,table={},library=Zoo$Food", table.display());
    let started = capture(any_java(), &options, "Zoo", &[]);
    let program = any_java().start("Zoo", &[]);
    let later = attached(&program, &["--table", table.to_str().unwrap(), "--library", "Zoo$Food"]);
    for map in [started, later] {
        assert_eq!(edge(&map, region(&map, "Zoo$Box"), "[]", "Zoo$Ticket").pointers().exact(), Some(5));
        assert_eq!(region(&map, "Zoo$Food").folded[0].name, "double[]");
    }
}
