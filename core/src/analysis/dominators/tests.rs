use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Snapshot;
use crate::heap::RootKind;
use crate::snapshot::{Edge, Interval, Link, NodeType, RootEdge};

/// Regions 1, 2, … of these sizes. A root with a dot in its name is a static, any other a parameter.
pub(crate) fn snapshot(bytes: &[u64], roots: &[(&str, u32)], edges: &[(u32, u32)]) -> Snapshot {
    let node = |(index, &bytes): (usize, &u64)| Node {
        id: NodeId::from_index(index),
        count: Interval::exactly(1),
        bytes: Interval::exactly(bytes),
        types: vec![NodeType { name: format!("T{index}"), ..NodeType::default() }],
        ..Node::default()
    };
    let root = |&(name, node): &(&str, u32)| {
        let kind = if name.contains('.') { RootKind::Static } else { RootKind::Parameter };
        RootEdge::new(kind, name, NodeId(node))
    };
    let edge = |&(from, to): &(u32, u32)| Edge { from: NodeId(from), to: NodeId(to), ..Edge::default() };
    Snapshot {
        nodes: bytes.iter().enumerate().map(node).collect(),
        roots: roots.iter().map(root).collect(),
        edges: edges.iter().map(edge).collect(),
        ..Snapshot::default()
    }
}

/// Graphs in which every region is reachable, from trees to tangles.
pub(crate) fn snapshots(most: u32) -> impl Strategy<Value = Snapshot> {
    let region = (0..24u32, any::<u32>(), 0..12u32);
    let extra = prop::collection::vec(any::<(u32, u32)>(), 0..most as usize);
    (prop::collection::vec(region, 1..most as usize), extra).prop_map(|(regions, extra)| {
        let size = regions.len() as u32;
        let (mut roots, mut edges) = (Vec::new(), Vec::new());
        for (id, &(_, parent, root)) in (1..).zip(&regions) {
            match ["this", "A.x", "A.y", "B.x"].get(root as usize).filter(|_| parent % 3 == 0) {
                Some(name) => roots.push((*name, id)),
                None if id == 1 => roots.push(("C.x", id)),
                None => edges.push((1 + parent % (id - 1), id)),
            }
        }
        edges.extend(extra.iter().map(|(from, to)| (1 + from % size, 1 + to % size)));
        snapshot(&regions.iter().map(|region| 8 << region.0).collect::<Vec<_>>(), &roots, &edges)
    })
}

pub(crate) fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() }
}

fn reachable_without(graph: &Graph, removed: NodeId) -> Vec<bool> {
    let mut reached = vec![false; graph.snapshot().nodes.len()];
    let mut stack: Vec<NodeId> = graph.snapshot().roots.iter().map(|root| root.node).collect();
    while let Some(node) = stack.pop() {
        if node != removed && !std::mem::replace(&mut reached[node.index()], true) {
            stack.extend(graph.outgoing(node).iter().map(|edge| edge.to));
        }
    }
    reached
}

fn retained(snapshot: &Snapshot) -> Vec<u64> {
    let dominators = Dominators::new(&Graph::new(snapshot));
    snapshot.nodes.iter().map(|node| dominators.retained_bytes(node.id)).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_region_dominates_and_retains_what_is_lost_without_it(snapshot in snapshots(40)) {
        let graph = Graph::new(&snapshot);
        let dominators = Dominators::new(&graph);
        for above in &snapshot.nodes {
            let reached = reachable_without(&graph, above.id);
            for below in &snapshot.nodes {
                prop_assert_eq!(dominators.dominates(above.id, below.id), !reached[below.id.index()]);
            }
            let lost = snapshot.nodes.iter().filter(|node| !reached[node.id.index()]);
            prop_assert_eq!(dominators.retained_objects(above.id), lost.clone().count() as u64);
            prop_assert_eq!(dominators.retained_bytes(above.id), lost.map(|node| node.bytes.low).sum::<u64>());
        }
    }
}

#[test]
fn a_long_doubly_linked_list_needs_no_deep_stack() {
    const LENGTH: u32 = 200_000;
    let edges: Vec<_> = (1..LENGTH).flat_map(|id| [(id, id + 1), (id + 1, id)]).collect();
    let retained = retained(&snapshot(&vec![1; LENGTH as usize], &[("head", 1)], &edges));
    assert!(retained.into_iter().eq((1..=LENGTH.into()).rev()));
}

#[test]
fn no_dominator_retains_what_library_internals_also_hold() {
    let mut snapshot = snapshot(&[1, 10, 100], &[("this", 1)], &[(1, 2), (2, 3)]);
    snapshot.nodes[2].library_held_bytes = Interval::exactly(40);
    assert_eq!(retained(&snapshot), [71, 70, 100]);
}

#[test]
fn a_region_retains_its_own_part_of_a_region_that_it_shares() {
    let mut snapshot = snapshot(&[1, 2, 4, 1000], &[("this", 1)], &[(2, 4), (3, 4), (1, 2), (1, 3)]);
    for (edge, owned) in snapshot.edges.iter_mut().zip([700, 200]) {
        edge.links = vec![Link { owned_bytes: Interval::exactly(owned), ..Link::default() }];
    }
    assert_eq!(retained(&snapshot), [1007, 702, 204, 1000]);
}

#[test]
fn regions_that_an_edited_snapshot_left_unreachable_still_count() {
    assert_eq!(retained(&snapshot(&[1, 2, 4], &[("this", 1)], &[(2, 3), (3, 2)])), [1, 6, 4]);
}
