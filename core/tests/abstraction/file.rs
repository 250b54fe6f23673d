use heapabs_core::sketch::snapshot;
use heapabs_core::snapshot::write_atomically;

use super::*;

fn error_of(json: &str) -> String {
    Snapshot::read(json.as_bytes()).unwrap_err().to_string()
}

#[test]
fn a_saved_snapshot_loads_as_it_was_and_a_cut_one_is_called_damaged() {
    let folder = tempfile::tempdir().unwrap();
    let (file, graph) = (folder.path().join("a.json.gz"), snapshot(FIGURE_1));
    graph.save(&file).unwrap();
    assert_eq!(Snapshot::load(&file).unwrap(), graph);
    let bytes = std::fs::read(&file).unwrap();
    for length in 0..bytes.len() {
        assert!(Snapshot::read(&bytes[..length]).unwrap_err().to_string().contains("damaged"), "cut at {length}");
    }
}

#[test]
fn a_failed_write_keeps_the_old_file_and_leaves_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.json.gz");
    std::fs::write(&file, "old").unwrap();
    assert!(write_atomically(&file, |_| Err(std::io::ErrorKind::StorageFull.into())).is_err());
    assert_eq!(
        (std::fs::read_to_string(&file).unwrap().as_str(), folder.path().read_dir().unwrap().count()),
        ("old", 1)
    );
}

#[test]
#[cfg(unix)]
fn a_write_goes_through_symbolic_links() {
    use std::io::Write;
    let folder = tempfile::tempdir().unwrap();
    let [latest, today, file, circle] = ["latest", "old/today", "old/a", "circle"].map(|name| folder.path().join(name));
    std::fs::create_dir(folder.path().join("old")).unwrap();
    for (target, link) in [("old/today", &latest), ("a", &today), ("circle", &circle)] {
        std::os::unix::fs::symlink(target, link).unwrap();
    }
    for text in ["made", "replaced"] {
        write_atomically(&latest, |out| out.write_all(text.as_bytes())).unwrap();
        assert_eq!(std::fs::read_to_string(&file).unwrap(), text);
    }
    assert!(write_atomically(&circle, |_| Ok(())).is_err());
    assert!([latest, today, circle].iter().all(|link| link.is_symlink()));
}

#[test]
fn other_json_a_newer_version_and_a_broken_graph_are_each_named() {
    assert!(error_of(r#"{"name": "package"}"#).contains("not a heapabs snapshot"));
    assert!(error_of(r#"{"format": "heapabs", "version": 2, "nodes": "new"}"#).contains("upgrade heapabs"));
    let json = serde_json::to_string(&snapshot(FIGURE_1)).unwrap();
    assert!(error_of(&json.replace(r#""node":1"#, r#""node":99"#)).contains("node 99"));
    assert!(error_of(&json.replace("[4,4]", "[4,3]")).contains("interval"));
}

#[test]
fn a_snapshot_with_only_the_required_members_and_sparse_ids_loads() {
    let json = r#"{ "format": "heapabs", "version": 1, "capture": { "complete": true },
        "roots": [ { "name": "exp", "kind": "parameter", "node": 7 } ],
        "nodes": [ { "id": 7, "count": [4, null], "bytes": [96, null], "types": [ { "name": "Add", "count": [4, null], "bytes": [96, null] } ] } ],
        "edges": [ { "from": 7, "to": 7, "label": "l", "injective": true, "nullable": true } ], "histogram": [] }"#;
    let graph = Snapshot::read(json.as_bytes()).unwrap();
    assert_eq!(graph.node(graph.roots[0].node).nulls, ["l"]);
}

#[test]
fn the_published_schema_is_that_of_the_model() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/snapshot.schema.json");
    if std::env::var_os("HEAPABS_UPDATE").is_some() {
        std::fs::write(file, Snapshot::json_schema()).unwrap();
    }
    assert!(std::fs::read_to_string(file).unwrap() == Snapshot::json_schema(), "run this test with HEAPABS_UPDATE=1");
}

/// Stored files are never rewritten: a real capture of the raytracer, a widened merge of two, a capture with the
/// optional members that those lack, and a dump's with its retention.
#[test]
fn a_stored_snapshot_of_each_version_opens_whole() {
    fn has_all_of(read: &serde_json::Value, stored: &serde_json::Value) -> bool {
        use serde_json::Value::{Array, Object};
        match (read, stored) {
            (Object(_), Object(members)) => members.iter().all(|(name, value)| has_all_of(&read[name], value)),
            (Array(a), Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| has_all_of(a, b)),
            _ => read == stored,
        }
    }
    let open = |stored: &[u8]| {
        let graph = Snapshot::read(stored).unwrap();
        let json = serde_json::from_reader(flate2::read::GzDecoder::new(stored)).unwrap();
        assert!(has_all_of(&serde_json::to_value(&graph).unwrap(), &json));
        graph
    };
    for stored in [&include_bytes!("data/v1-raytracer.json.gz")[..], include_bytes!("data/v1-widened.json.gz")] {
        assert_eq!(heapabs_core::findings::findings(&open(stored))[0].type_name, "rt.Face");
    }
    assert!(open(include_bytes!("data/v1-optional-members.json.gz")).roots.iter().any(|root| root.reaches.is_some()));
    let out_of_memory = open(include_bytes!("data/v1-retention.json.gz"));
    assert_eq!(heapabs_core::leaks::suspects(&[&out_of_memory])[0].holder.names, ["cases.Exports.query"]);
}
