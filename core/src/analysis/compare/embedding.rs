//! The map φ from the nodes of one snapshot to those of another, found by following both from their roots.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{Cause, Reason};
use crate::snapshot::graph::{Graph, Path};
use crate::snapshot::{Node, NodeId};

/// For each node of `a`, the node of `b` that it lies in. Each root or edge that has no image adds a reason.
pub(super) fn embed(a: &Graph, b: &Graph, reasons: &mut Vec<Reason>) -> Vec<Option<NodeId>> {
    let pins = b.snapshot().nodes.iter().filter_map(|node| Some((node.pin.as_ref()?, node.id))).collect();
    let image = vec![None; a.snapshot().nodes.len()];
    let mut search = Search { b, pins, image, queue: VecDeque::new(), reasons };

    let mut variables: FxHashMap<_, Vec<NodeId>> = FxHashMap::default();
    for root in &b.snapshot().roots {
        variables.entry((root.kind, &root.name)).or_default().push(root.node);
    }
    for root in &a.snapshot().roots {
        let targets = variables.get(&(root.kind, &root.name)).into_iter().flatten().copied();
        search.follow(a.snapshot().node(root.node), targets, || Path::new(Some(root), Vec::new()));
    }
    while let Some((node, image)) = search.queue.pop_front() {
        let offered = b.outgoing(image);
        for &edge in a.outgoing(node) {
            let from_label = offered[offered.partition_point(|other| other.label < edge.label)..].iter();
            let targets = from_label.take_while(|other| other.label == edge.label).map(|other| other.to);
            search.follow(a.snapshot().node(edge.to), targets, || a.path_through(edge));
        }
    }
    search.image
}

struct Search<'a> {
    b: &'a Graph<'a>,
    pins: FxHashMap<&'a String, NodeId>,
    image: Vec<Option<NodeId>>,
    queue: VecDeque<(NodeId, NodeId)>,
    reasons: &'a mut Vec<Reason>,
}

impl Search<'_> {
    /// Places `node` among `targets`. By Definition 2 they have no type in common, so there is no choice to undo.
    fn follow<'p>(&mut self, node: &Node, targets: impl Iterator<Item = NodeId>, path: impl Fn() -> Path<'p>) {
        let pinned = node.pin.as_ref().and_then(|pin| self.pins.get(pin));
        let fits = |target: &NodeId| {
            let other = self.b.snapshot().node(*target);
            let shares_type = || node.types.iter().any(|of| other.type_named(&of.name).is_some());
            pinned.map_or_else(|| other.pin.is_none() && shares_type(), |pinned| pinned == target)
        };
        let fitting: Vec<NodeId> = targets.filter(fits).collect();
        let image = &mut self.image[node.id.index()];
        if let (None, Some(&target)) = (*image, fitting.first()) {
            *image = Some(target);
            self.queue.push_back((node.id, target));
        }
        let cause = match (*image, fitting.iter().find(|&&target| Some(target) != *image)) {
            _ if fitting.is_empty() => Cause::New,
            (Some(image), Some(&other)) => {
                let with = if fitting.contains(&image) { other } else { image };
                Cause::Joined { with: self.b.path_to(with).into() }
            }
            _ => return,
        };
        self.reasons.push(Reason::about(node, path().into(), cause));
    }
}
