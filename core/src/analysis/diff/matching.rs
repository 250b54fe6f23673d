//! Decides which nodes of a series of snapshots are the same structure.
//!
//! Statics and threads line up in any two snapshots of a program. Parameters and locals may not, so they only pair
//! nodes that have no partner yet, and what is still left is paired by what it looks like.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use crate::analysis::merge::zip::{Tracks, Zip};
use crate::heap::RootKind;
use crate::snapshot::graph::Graph;
use crate::snapshot::{Node, NodeId, RootEdge, Snapshot};

/// How alike two nodes of library types must be, since a type such as `ArrayList` alone says little.
const LIBRARY_LIKENESS: f64 = 0.5;

/// The structures of a series.
pub(super) fn tracks(graphs: &[Graph]) -> Tracks {
    let series: Vec<&Snapshot> = graphs.iter().map(Graph::snapshot).collect();
    let pins = |at: usize| series[at].nodes.iter().filter_map(|node| node.pin.as_ref()).collect::<BTreeSet<_>>();
    let mut zip = Zip::new(&series, (1..series.len()).all(|at| pins(at) == pins(0)));
    zip.share_roots(&series, is_lasting);
    zip.close();
    for later in 1..series.len() {
        let mut step = Step { zip: &mut zip, graphs, earlier: later - 1, later };
        step.pair_by_root();
        step.pair_by_likeness();
    }
    zip.into_tracks(&series)
}

fn is_lasting(kind: RootKind) -> bool {
    matches!(kind, RootKind::Static | RootKind::Thread)
}

/// Two neighbours of the series.
struct Step<'a> {
    zip: &'a mut Zip,
    graphs: &'a [Graph<'a>],
    earlier: usize,
    later: usize,
}

impl Step<'_> {
    fn are_single(&self, old: NodeId, new: NodeId) -> bool {
        !self.zip.occurs_in((self.earlier, old), self.later) && !self.zip.occurs_in((self.later, new), self.earlier)
    }

    fn pair(&mut self, old: NodeId, new: NodeId) {
        self.zip.unite((self.earlier, old), (self.later, new));
        self.zip.close();
    }

    fn pair_by_root(&mut self) {
        let (before, after) = (self.graphs[self.earlier].snapshot(), self.graphs[self.later].snapshot());
        let same_method = before.capture.method == after.capture.method;
        let lines_up = |root: &&RootEdge| !is_lasting(root.kind) && (same_method || root.kind != RootKind::Parameter);
        for root in after.roots.iter().filter(lines_up) {
            let first = before.roots.partition_point(|old| (old.kind, &old.name) < (root.kind, &root.name));
            for old in before.roots[first..].iter().take_while(|old| (old.kind, &old.name) == (root.kind, &root.name)) {
                let (was, is) = (before.node(old.node), after.node(root.node));
                let shares_type = was.types.iter().any(|of| is.type_named(&of.name).is_some());
                if shares_type && was.pin == is.pin && self.are_single(was.id, is.id) {
                    self.pair(was.id, is.id);
                }
            }
        }
    }

    /// Goes from the roots down, so that a structure is paired at its top and the rest follows from its labels.
    fn pair_by_likeness(&mut self) {
        let (before, after) = (&self.graphs[self.earlier], &self.graphs[self.later]);
        let [anchored_before, anchored_after] = [before, after].map(|graph| reached(graph, is_lasting).1);
        let mut by_type: FxHashMap<&str, Vec<&Node>> = FxHashMap::default();
        for node in
            before.snapshot().nodes.iter().filter(|node| !self.zip.occurs_in((self.earlier, node.id), self.later))
        {
            node.types.iter().for_each(|of| by_type.entry(&of.name).or_default().push(node));
        }
        for new in reached(after, |_| true).0.into_iter().map(|node| after.snapshot().node(node)) {
            // A node under a static, or under a node with a partner, is known by its path: with no partner, it is new.
            let is_adrift = |at: usize, other: usize, anchored: &[bool], node: NodeId| {
                let mut holders = self.graphs[at].incoming(node).iter();
                !anchored[node.index()] && !holders.any(|edge| self.zip.occurs_in((at, edge.from), other))
            };
            let new_is_adrift = is_adrift(self.later, self.earlier, &anchored_after, new.id);
            let score = |old: &Node| {
                let old_is_adrift = is_adrift(self.earlier, self.later, &anchored_before, old.id);
                if !(old_is_adrift || new_is_adrift) {
                    return None;
                }
                let (was, is) = (traits(before, old), traits(after, new));
                let likeness = was.intersection(&is).count() as f64 / was.union(&is).count() as f64;
                let shares_program_type = old.types.iter().any(|of| !of.library && new.type_named(&of.name).is_some());
                (shares_program_type || old_is_adrift && new_is_adrift && likeness >= LIBRARY_LIKENESS)
                    .then(|| (likeness, old.bytes.peak().abs_diff(new.bytes.peak()), old.id))
            };
            let candidates = new.types.iter().filter_map(|of| by_type.get(of.name.as_str())).flatten();
            let candidates = candidates.filter(|old| old.pin == new.pin && self.are_single(old.id, new.id));
            let best = candidates.filter_map(|old| score(old)).min_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            if let Some((.., old)) = best {
                self.pair(old, new.id);
            }
        }
    }
}

/// A node's types, and the types that it points to under each label.
fn traits<'a>(graph: &Graph<'a>, node: &'a Node) -> BTreeSet<(&'a str, &'a str)> {
    let own = node.types.iter().map(|of| ("", of.name.as_str()));
    let edges = graph.outgoing(node.id).iter();
    own.chain(edges.flat_map(|edge| edge.links.iter().map(|link| (edge.label.as_str(), link.to.as_str())))).collect()
}

/// The nodes that some kinds of root reach: breadth first, and as a flag for each node.
fn reached(graph: &Graph, from: impl Fn(RootKind) -> bool) -> (Vec<NodeId>, Vec<bool>) {
    let roots = graph.snapshot().roots.iter().filter(|root| from(root.kind));
    let mut queue: VecDeque<NodeId> = roots.map(|root| root.node).collect();
    let (mut order, mut seen) = (Vec::new(), vec![false; graph.snapshot().nodes.len()]);
    while let Some(node) = queue.pop_front() {
        if !std::mem::replace(&mut seen[node.index()], true) {
            order.push(node);
            queue.extend(graph.outgoing(node).iter().map(|edge| edge.to));
        }
    }
    (order, seen)
}
