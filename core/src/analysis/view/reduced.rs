//! The paper's reduced view: interesting regions stay open, and every other collapses with all that it dominates.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::{Head, View};
use crate::analysis::dominators::{Dominators, Tree};
use crate::heap::RootKind;
use crate::snapshot::graph::Graph;
use crate::snapshot::{NodeId, RootEdge};

/// How many statics and locals are interesting. A real program has hundreds, and most are constants.
const OPEN_VARIABLES: usize = 6;
/// With more groups than this, those under one part in `SMALL` of the heap are not shown by themselves.
const CROWD: usize = 40;
const SMALL: u64 = 100;

impl<'a> View<'a> {
    /// The reduced view. The regions that variables point to stay open, with those that they point to in turn.
    /// The variables are the parameters and, of the program's statics and locals, the few that retain most.
    /// The other statics of one class make one group. If that leaves a crowd, the small groups join their dominator's,
    /// or the rest.
    pub fn reduced(graph: &Graph<'a>, dominators: &Dominators) -> View<'a> {
        let view = View::reduced_above(graph, dominators, 0);
        if view.groups.len() <= CROWD {
            return view;
        }
        View::reduced_above(graph, dominators, graph.snapshot().bytes().peak() / SMALL)
    }

    fn reduced_above(graph: &Graph<'a>, dominators: &Dominators, least: u64) -> View<'a> {
        let snapshot = graph.snapshot();
        let is_large = |node: NodeId| dominators.retained_bytes(node) >= least;
        let mut open: Vec<bool> = snapshot.nodes.iter().map(|node| node.pin.is_some()).collect();
        for node in variable_targets(graph, dominators) {
            open[node.index()] = true;
            graph.outgoing(node).iter().filter(|edge| is_large(edge.to)).for_each(|edge| open[edge.to.index()] = true);
        }
        let tree = Tree::new(graph, snapshot.nodes.iter().map(|node| node.id).filter(|node| open[node.index()]));

        let mut classes = sole_holders(&snapshot.roots);
        classes.retain(|node, _| !open[node.index()]);
        let mut fields: FxHashMap<&str, (usize, u64)> = FxHashMap::default();
        for (&node, class) in &classes {
            let (count, bytes) = fields.entry(class).or_default();
            (*count, *bytes) = (*count + 1, bytes.saturating_add(dominators.retained_bytes(node)));
        }
        let head = |node: NodeId| match classes.get(&node) {
            Some(&class) if fields[class].0 > 1 => (fields[class].1 >= least).then(|| Head::Statics(class.to_owned())),
            _ if !open[node.index()] && !is_large(node) => None,
            _ => tree.parent[node.index()].is_none_or(|parent| open[parent.index()]).then_some(Head::Region(node)),
        };
        View::new(snapshot, tree.clone(), head)
    }
}

fn variable_targets(graph: &Graph, dominators: &Dominators) -> Vec<NodeId> {
    let targets = |kinds: &[RootKind]| -> Vec<NodeId> {
        let roots = graph.snapshot().roots.iter();
        roots.filter(|root| !root.library && kinds.contains(&root.kind)).map(|root| root.node).collect()
    };
    let mut nodes = targets(&[RootKind::Static, RootKind::Local]);
    nodes.sort_by_key(|&node| (Reverse(dominators.retained_bytes(node)), node));
    nodes.dedup();
    nodes.truncate(OPEN_VARIABLES);
    nodes.extend(targets(&[RootKind::Parameter]));
    nodes
}

/// The class of each region whose only roots are statics of one class.
fn sole_holders(roots: &[RootEdge]) -> FxHashMap<NodeId, &str> {
    let mut holders = FxHashMap::default();
    for root in roots {
        let class = root.name.rsplit_once('.').filter(|_| root.kind == RootKind::Static).map(|(class, _)| class);
        let holder = holders.entry(root.node).or_insert(class);
        *holder = holder.filter(|_| *holder == class);
    }
    holders.into_iter().filter_map(|(node, class)| Some((node, class?))).collect()
}
