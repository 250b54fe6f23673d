//! Which regions are worth measuring exactly.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::Dominators;
use crate::snapshot::graph::Graph;
use crate::snapshot::{NodeId, Snapshot};

/// The regions with visible objects, by what they are likely to retain, largest first.
///
/// One stray pointer into a region, such as a cursor, keeps any other from dominating it. So a region also gets the
/// credit for those to which it has most of the ways in.
pub(crate) fn by_likely_retained(snapshot: &Snapshot) -> Vec<NodeId> {
    let graph = Graph::new(snapshot);
    let dominators = Dominators::new(&graph);
    let mut likely = Vec::from_iter(snapshot.nodes.iter().map(|node| dominators.retained_bytes(node.id)));
    for node in &snapshot.nodes {
        if let Some(holder) = main_holder(&graph, &dominators, node.id)
            && !dominators.dominates(holder, node.id)
        {
            likely[holder.index()] = likely[holder.index()].saturating_add(dominators.retained_bytes(node.id));
        }
    }
    let mut ranked: Vec<_> = snapshot.nodes.iter().filter(|node| !node.is_runtime()).map(|node| node.id).collect();
    ranked.sort_by_key(|node| Reverse(likely[node.index()]));
    ranked
}

/// The region with more than half of the pointers that enter `node`. Many that share a target count as one.
fn main_holder(graph: &Graph, dominators: &Dominators, node: NodeId) -> Option<NodeId> {
    let mut ways_in = BTreeMap::<NodeId, u64>::new();
    for edge in graph.incoming(node).iter().filter(|edge| !dominators.dominates(node, edge.from)) {
        *ways_in.entry(edge.from).or_default() += if edge.injective { edge.pointers().peak() } else { 1 };
    }
    let all: u64 = ways_in.values().sum();
    ways_in.into_iter().find(|&(_, ways)| 2 * ways > all).map(|(holder, _)| holder)
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use crate::{Settings, abstract_heap, sketch};

    #[test]
    fn a_set_is_measured_though_a_cursor_points_into_what_it_holds() {
        let mut text = "static p.Main.rules -> rules; static p.Main.cursor -> b0\n".to_owned();
        text += "rules: p.Rule[] [r0, r1, r2, r3]\n";
        for at in 0..4 {
            writeln!(text, "r{at}: p.Rule {{ block: b{at} }}; b{at}: p.Block {{ end: b{at}, +1000 }}").unwrap();
        }
        for at in 0..40 {
            writeln!(text, "static p.Main.other{at} -> o{at}; o{at}: p.Other{at} {{ +200 }}").unwrap();
        }
        let heap = sketch::heap(&text);
        let snapshot = abstract_heap(&heap, &Settings::default()).unwrap().into_snapshot();
        let region = |name: &str| snapshot.nodes.iter().find(|node| node.types[0].name == name).unwrap();
        let (rules, blocks) = (region("p.Rule"), region("p.Block"));
        let expected = rules.bytes.peak() + blocks.bytes.peak() / 4 * 3;
        assert_eq!(snapshot.retention.as_ref().unwrap().of_region(rules.id), Some(expected));
    }
}
