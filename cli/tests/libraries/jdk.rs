//! The sizes of the JDK's collections, against what their own `size()` says.

use heapabs_core::Snapshot;
use heapabs_core::snapshot::{Interval, NodeType};
use heapabs_testkit::all_jdks;

use crate::{heapabs, output_of, read};

/// The types of the collections in one of the arrays of `Used.java`.
fn types_in<'s>(snapshot: &'s Snapshot, field: &str) -> Vec<&'s NodeType> {
    let array = snapshot.roots.iter().find(|root| root.name == format!("Used.{field}")).unwrap().node;
    let edges = snapshot.edges.iter().filter(|edge| edge.from == array);
    edges.flat_map(|edge| edge.links.iter().map(|link| snapshot.node(edge.to).type_named(&link.to).unwrap())).collect()
}

#[test]
fn every_collection_of_every_jdk_has_its_size_after_removals_cancellations_and_waits() {
    let mut wrong = Vec::new();
    for jdk in all_jdks() {
        let program = jdk.java("table").flag("-XX:TieredStopAtLevel=1").start("Used", &[]);
        let (dump, live) = (program.folder().join("heap.hprof"), program.folder().join("heap.json.gz"));
        program.heap_dump(&dump, &[]);
        output_of(heapabs().args(["attach", "--verify", &program.pid().to_string(), "-o"]).arg(&live));
        for (source, snapshot) in [("dump", read(&dump, None)), ("agent", read(&live, None))] {
            let idle = snapshot.roots.iter().find(|root| root.name == "Used.idle").unwrap().node;
            assert!(
                snapshot.edges.iter().all(|edge| edge.from != idle),
                "{jdk}, {source}: an empty queue holds something"
            );
            for (field, size) in [("none", 0), ("one", 1), ("two", 2), ("many", 40), ("views", 40)] {
                let types = types_in(&snapshot, field);
                assert!(types.len() >= 5, "{jdk}, {source}: {field} has only {types:?}");
                for of in types {
                    let stated = of.container.as_ref().map(|container| container.size);
                    // A view need state no size, but must state no other.
                    if stated != Some(Interval::exactly(size)) && !(field == "views" && stated.is_none()) {
                        wrong.push(format!("{jdk}, {source}: {} in {field} has {stated:?}", of.name));
                    }
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
