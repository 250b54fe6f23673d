//! The overview: the few boxes that say where a heap's bytes are, and how they are reached.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::{Head, View};
use crate::analysis::dominators::Dominators;
use crate::heap::RootKind;
use crate::snapshot::NodeId;
use crate::snapshot::graph::Graph;

/// What one screen shows legibly. With a box of variables above each, and the rest, there are fewer than 40.
const SCREEN: usize = 16;
/// A box is worth its place if it has at least one part in so many of the program's bytes. The first of these at which
/// the boxes explain enough applies, so a heap with a few large structures gets few boxes.
const WORTH_A_BOX: [u64; 3] = [30, 100, 400];
const ENOUGH_PERCENT: u64 = 85;
/// A box with one part in so many is shown with the region that points to it.
const WORTH_AN_OWNER: u64 = 20;

impl<'a> View<'a> {
    /// The overview. A region has a box if it retains much that no box below it shows, or if it is on the way from
    /// a root to such a box. Every other region is inside the nearest box that dominates it, or in [`Head::Rest`].
    pub fn overview(graph: &Graph<'a>, dominators: &Dominators) -> View<'a> {
        let snapshot = graph.snapshot();
        if snapshot.nodes.len() <= SCREEN {
            return View::whole(graph);
        }
        // A small program would otherwise vanish beside the JVM's own megabyte.
        let total: u64 = snapshot.nodes.iter().filter(|node| !node.is_runtime()).map(|node| node.bytes.peak()).sum();
        let unexplained = |heavy: &[(NodeId, u64)]| {
            snapshot.bytes().peak().saturating_sub(heavy.iter().map(|&(_, bytes)| bytes).sum())
        };
        let mut choice = Choice { graph, tops: dominators.tree().tops(), heads: BTreeSet::new() };
        let [coarse @ .., finest] = WORTH_A_BOX.map(|parts| heavy_regions(graph, dominators, total / parts));
        let is_enough = |heavy: &Vec<_>| unexplained(heavy) * 100 <= total * (100 - ENOUGH_PERCENT);
        let heavy = coarse.into_iter().find(is_enough).unwrap_or(finest);
        let (largest, large) = heavy.split_at(heavy.partition_point(|&(_, bytes)| bytes >= total / WORTH_AN_OWNER));

        largest.iter().for_each(|&(node, _)| choice.show(node));
        snapshot.nodes.iter().filter(|node| node.pin.is_some()).for_each(|node| choice.show(node.id));
        for &(node, _) in largest {
            graph.last_step(node).edges.iter().for_each(|edge| choice.show(edge.from));
        }
        let parameters = snapshot.roots.iter().filter(|root| root.kind == RootKind::Parameter);
        parameters.for_each(|root| choice.show(root.node));
        large.iter().for_each(|&(node, _)| choice.show(node));

        let head = |node| choice.heads.contains(&node).then_some(Head::Region(node));
        View::new(snapshot, dominators.tree().clone(), head)
    }
}

/// The regions that retain at least `least` bytes beyond those of the heavy regions below them, largest first.
/// If the bytes are spread too thin for any, those that retain most.
fn heavy_regions(graph: &Graph, dominators: &Dominators, least: u64) -> Vec<(NodeId, u64)> {
    let mut bytes: Vec<u64> = graph.snapshot().nodes.iter().map(|node| node.bytes.peak()).collect();
    let (mut heavy, mut light) = (Vec::new(), Vec::new());
    for &node in dominators.tree().top_down.iter().rev() {
        match dominators.immediate(node) {
            _ if bytes[node.index()] >= least => heavy.push((node, bytes[node.index()])),
            Some(dominator) => bytes[dominator.index()] += bytes[node.index()],
            None => light.push((node, bytes[node.index()])),
        }
    }
    let mut regions = if heavy.is_empty() { light } else { heavy };
    regions.sort_by_key(|&(node, bytes)| (Reverse(bytes), node));
    regions
}

struct Choice<'g, 'a> {
    graph: &'g Graph<'a>,
    tops: Vec<NodeId>,
    heads: BTreeSet<NodeId>,
}

impl Choice<'_, '_> {
    /// Gives `node` a box if there is room, and then what its path would otherwise cross the rest for, nearest first.
    fn show(&mut self, node: NodeId) {
        /// A long way to one region must not crowd out the other regions.
        const CONTEXT: usize = 4;
        if self.heads.len() == SCREEN {
            return;
        }
        self.heads.insert(node);
        let room = (self.heads.len() + CONTEXT).min(SCREEN);
        for edge in self.graph.path_to(node).edges.iter().rev() {
            if self.heads.len() < room {
                self.heads.insert(self.tops[edge.from.index()]);
            }
        }
    }
}
