use heapabs_core::sketch::heap;
use heapabs_core::{Pin, Settings, abstract_heap};

use super::*;

const SCENE: &str = "
    static rt.Main.scene -> scene;  scene: rt.Scene { octree: top, names: names };  names: HashMap [k: b];  k: String
    top: rt.Oct { child: kids };  kids: rt.Oct[] [a, null, b];  a: rt.Oct { child: more };  b: rt.Oct;  more: rt.Oct[] [c];  c: rt.Oct";

fn pinned(path: &str) -> Result<Snapshot, String> {
    let mut settings = Settings::default();
    settings.pins.push(Pin::Path(path.to_owned()));
    abstract_heap(&heap(SCENE), &settings).map(|done| done.into_snapshot()).map_err(|error| error.to_string())
}

#[test]
fn a_pinned_object_is_a_region_of_its_own() {
    for path in ["Scene.octree.child[0]", "rt.Main.scene.octree.child[0]", "Main.scene.octree.child[0]"] {
        let graph = pinned(path).unwrap();
        let pin = graph.nodes.iter().find(|node| node.pin.as_deref() == Some(path)).unwrap();
        assert_eq!(pin.count, exactly(1));
        let below = graph.edges.iter().find(|edge| edge.from == pin.id).unwrap();
        assert_eq!((below.label.as_str(), graph.node(below.to).count), ("child", exactly(2)));
    }
}

#[test]
fn a_maps_values_are_pinned_by_position() {
    assert!(pinned("Scene.names.value[0]").unwrap().nodes.iter().any(|node| node.pin.is_some() && holds(node, "Oct")));
}

#[test]
fn a_pin_that_matches_nothing_says_where_the_path_ended() {
    for (path, says) in [
        (
            "Scene.octree.chld",
            "it ends at Scene.octree, a rt.Oct, which shows no reference field chld; did you mean child?",
        ),
        ("Scene.octree.child[1]", "Scene.octree.child[1] is null"),
        ("Scene.octree.child[7]", "it ends at Scene.octree.child, a rt.Oct[], which holds 3"),
        ("Scene.octree.child[x]", "is not a path"),
        ("Oct.child", "Oct names 4 objects"),
        ("Nothing.here", "no root and no class"),
        ("", "is not a path"),
    ] {
        let error = pinned(path).unwrap_err();
        assert!(error.contains(says), "{path}: {error}");
    }
}

#[test]
fn positions_in_a_large_map_follow_its_table_and_not_the_order_of_its_nodes() {
    let nodes = (0..5000).map(|at| format!("n{at}: java.util.HashMap$Node {{ key: k{at}, value: v{at}, next: null }}"));
    let entries = (0..5000).map(|at| format!("k{at}: Key; v{at}: {}", if at == 4999 { "First" } else { "Later" }));
    let table = (0..5000).rev().map(|at| format!("n{at}")).collect::<Vec<_>>().join(", ");
    let map = format!("root m -> m; m: java.util.HashMap {{ table: t }}; t: java.util.HashMap$Node[] [{table}]");
    let heap = heap(&nodes.chain(entries).chain([map]).collect::<Vec<_>>().join("\n"));
    let mut settings = Settings::default();
    settings.pins.push(Pin::Path("m.value[0]".to_owned()));

    let abstraction = abstract_heap(&heap, &settings).unwrap();
    heapabs_core::gamma::verify(&abstraction).unwrap();
    let graph = abstraction.snapshot();
    assert!(graph.region("First").pin.is_some());
    assert_eq!((graph.region("Key").count, graph.region("Later").count), (exactly(5000), exactly(4999)));
    assert_eq!(graph.region("HashMap").types[0].container.as_ref().unwrap().size, exactly(5000));
}
