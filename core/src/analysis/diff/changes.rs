//! The changes between two snapshots, structure by structure.

use std::cmp::Reverse;

use super::matching::tracks;
use super::{Change, ChangeKind, Diff, Fact, Holder, Match, delta};
use crate::Route;
use crate::analysis::compare::path_to;
use crate::analysis::merge::combine::{Pair, either, paired};
use crate::analysis::merge::fused::{Bundle, Fused};
use crate::analysis::merge::region::Region;
use crate::analysis::merge::shapes::common_shapes;
use crate::snapshot::graph::Graph;
use crate::snapshot::{Amount, Edge, Interval, Node, NodeId, NodeType, Shape, ShapeKind, Snapshot};

/// What changed from `before` to `after`.
pub fn diff(before: &Snapshot, after: &Snapshot) -> Diff {
    let graphs = [Graph::new(before), Graph::new(after)];
    let tracks = tracks(&graphs);
    let fused = [0, 1].map(|at| Fused::new(graphs[at].snapshot(), tracks.count, |node| Some(tracks.of(at, node))));
    let structure = |track: usize| Structure {
        graphs: &graphs,
        regions: [&fused[0].regions[track], &fused[1].regions[track]],
        entering: Vec::new(),
        leaving: Vec::new(),
    };
    let mut structures: Vec<Structure> = (0..tracks.count).map(structure).collect();
    for pair in paired(&fused[0].bundles, &fused[1].bundles, Bundle::key) {
        let (from, _, to) = either(pair).0.key();
        structures[from].leaving.push(pair);
        if from != to {
            structures[to].entering.push(pair);
        }
    }
    let mut changes: Vec<Change> = structures.iter().filter_map(Structure::change).collect();
    changes.sort_by(|a, b| b.bytes_delta.cmp(&a.bytes_delta).then_with(|| a.path.cmp(&b.path)));
    let matches = structures.iter().map(Structure::nodes).collect();
    Diff { bytes_delta: delta(before.bytes(), after.bytes()), changes, matches }
}

/// One structure, before and after.
struct Structure<'a> {
    graphs: &'a [Graph<'a>; 2],
    regions: [&'a Region<'a>; 2],
    entering: Vec<Pair<'a, Bundle<'a>>>,
    leaving: Vec<Pair<'a, Bundle<'a>>>,
}

impl<'a> Structure<'a> {
    fn nodes(&self) -> Match {
        let [before, after] = self.regions.map(|region| {
            let mut members = region.members.clone();
            members.sort_by_key(|node| Reverse(node.bytes.peak()));
            members.iter().map(|node| node.id).collect::<Vec<NodeId>>()
        });
        Match { before, after }
    }

    fn change(&self) -> Option<Change> {
        let [was, is] = self.regions.map(Region::node);
        let (count_delta, bytes_delta) = (delta(was.count, is.count), delta(was.bytes, is.bytes));
        let own_path =
            || path_to(&self.graphs[1], self.regions[1]).or_else(|| path_to(&self.graphs[0], self.regions[0]));
        let kind = match self.regions.map(|region| region.members.is_empty()) {
            [true, _] => ChangeKind::Added,
            [_, true] => ChangeKind::Removed,
            _ if bytes_delta > 0 => ChangeKind::Grown,
            _ if bytes_delta < 0 => ChangeKind::Shrunk,
            _ => ChangeKind::Changed,
        };
        let on_both_sides = !matches!(kind, ChangeKind::Added | ChangeKind::Removed);
        let facts = if on_both_sides { self.facts(&was, &is, own_path()?) } else { Vec::new() };
        let is_runtime = was.is_runtime() || is.is_runtime();
        let mut holders = if is_runtime { self.runtime_holders() } else { self.holders() };
        holders.retain(|holder| holder.bytes_delta != 0);
        holders.sort_by_key(|holder| Reverse(holder.bytes_delta.abs()));
        if kind == ChangeKind::Changed && count_delta == 0 && facts.is_empty() && holders.is_empty() {
            return None;
        }

        let explains = |holder: &&Holder| {
            holder.bytes_delta.signum() == bytes_delta.signum() && holder.bytes_delta.abs() > bytes_delta.abs() / 2
        };
        let main_holder = holders.iter().find(explains).or(holders.first().filter(|_| is_runtime));
        let path = main_holder.map(|holder| holder.path.clone()).or_else(own_path)?;
        if holders.len() == 1 && main_holder.is_some() {
            holders.clear();
        }
        let mut types = paired(&was.types, &is.types, |of| &of.name);
        types.sort_by_key(|&pair| Reverse((growth(pair, |of| of.bytes).abs(), either(pair).1.bytes.peak())));
        Some(Change {
            path,
            types: types.into_iter().map(|pair| either(pair).0.name.clone()).collect(),
            count_delta,
            bytes_delta,
            kind,
            count: [was.count.peak(), is.count.peak()],
            bytes: [was.bytes.peak(), is.bytes.peak()],
            nodes: self.nodes(),
            holders,
            facts,
        })
    }

    fn holders(&self) -> Vec<Holder> {
        let holder = |&pair: &Pair<'a, Bundle<'a>>| {
            let sum = |part: fn(&Edge) -> Interval| growth(pair, |bundle| bundle.edges.iter().copied().map(part).sum());
            Holder { path: self.path_along(pair), count_delta: sum(Edge::owned), bytes_delta: sum(Edge::owned_bytes) }
        };
        self.entering.iter().map(holder).collect()
    }

    fn runtime_holders(&self) -> Vec<Holder> {
        let holder = |pair: Pair<Amount>| Holder {
            path: Route::in_runtime(&either(pair).0.name),
            count_delta: growth(pair, |amount| amount.count),
            bytes_delta: growth(pair, |amount| amount.bytes),
        };
        let [before, after] = [0, 1].map(|at| &self.graphs[at].snapshot().runtime);
        paired(before, after, |amount| &amount.name).into_iter().map(holder).collect()
    }

    fn path_along(&self, pair: Pair<'a, Bundle<'a>>) -> Route {
        let edges = either(pair).1.edges.iter().rev();
        let heaviest = edges.max_by_key(|edge| edge.pointers().peak()).expect("a bundle is never empty");
        self.graphs[usize::from(pair.1.is_some())].path_through(heaviest).into()
    }

    fn facts(&self, was: &Node, is: &Node, path: Route) -> Vec<Fact> {
        let mut facts = Vec::new();
        let only_in = |a: &Node, b: &Node| -> Vec<String> {
            let is_new = |of: &&NodeType| b.type_named(&of.name).is_none();
            a.types.iter().filter(is_new).map(|of| of.name.clone()).collect()
        };
        let (added, removed) = (only_in(is, was), only_in(was, is));
        if !added.is_empty() || !removed.is_empty() {
            facts.push(Fact::Types { added, removed });
        }
        facts.extend(self.shape_change());
        for &pair in &self.leaving {
            // Where nodes were fused, "not certain to be injective" is no evidence of sharing.
            let is_shared = |bundle: &Bundle| bundle.edges.iter().any(|edge| !edge.injective);
            if let (Some(old), Some(new)) = pair
                && (old.is_injective() && is_shared(new) || is_shared(old) && new.is_injective())
            {
                facts.push(Fact::Sharing { path: self.path_along(pair), shared: is_shared(new) });
            }
        }
        for nulls in paired(&was.nulls, &is.nulls, |label| label) {
            let (label, nullable) = (either(nulls).0, nulls.1.is_some());
            // On the side without the null, the field must exist: a type that came or went is no change of nullity.
            let is_set =
                |pair: &Pair<Bundle>| if nullable { pair.0 } else { pair.1 }.is_some_and(|set| set.label == label);
            if nulls.0.is_some() != nullable && self.leaving.iter().any(is_set) {
                let set = usize::from(!nullable);
                let path = self.graphs[set].extended(path.clone(), &self.regions[set].members, label);
                facts.push(Fact::Nullity { path, nullable });
            }
        }
        facts
    }

    /// A tree that only gained or lost a label is still that tree: a change is a main shape that the other side lacks.
    fn shape_change(&self) -> Option<Fact> {
        let shapes = |at: usize| match self.regions[at].members[..] {
            [node] => node.shapes.clone(),
            _ => common_shapes(&[(self.graphs[at].snapshot(), self.regions[at])]),
        };
        let (before, after) = (shapes(0), shapes(1));
        let lost_tree = |main: &Shape, other: usize| {
            main.shape == ShapeKind::Tree && !self.regions[other].has_shape(self.graphs[other].snapshot(), main)
        };
        let form = |shapes: &[Shape]| shapes.iter().map(|shape| shape.shape).max();
        let is_known = |shapes: &[Shape]| form(shapes).is_some_and(|form| form != ShapeKind::Any);
        let changed = is_known(&before)
            && is_known(&after)
            && (form(&before) != form(&after) || lost_tree(&before[0], 1) || lost_tree(&after[0], 0));
        let gained_cycles = before.is_empty() && form(&after) == Some(ShapeKind::Cycle);
        (changed || gained_cycles).then_some(Fact::Shape { before, after })
    }
}

fn growth<T>((before, after): Pair<T>, field: impl Fn(&T) -> Interval) -> i64 {
    delta(before.map_or(Interval::ZERO, &field), after.map_or(Interval::ZERO, &field))
}
