//! Merge (paper §4.2): one snapshot that stands for every heap of two others.
//!
//! To merge any number, fold them in one at a time: only the running result has to stay in memory.

mod capture;
pub(crate) mod combine;
pub(crate) mod fused;
pub(crate) mod region;
pub(crate) mod shapes;
pub(crate) mod zip;

use rustc_hash::FxHashMap;

pub use capture::mismatches;
use combine::{Combine, either, paired, union};
use fused::{Bundle, Fused};
use zip::Zip;

use crate::snapshot::{Edge, Node, NodeId, RootEdge, Snapshot};

/// An upper approximation of `a` and `b`: whatever it states holds in the heaps of both. Their order does not matter.
pub fn merge(a: &Snapshot, b: &Snapshot) -> Snapshot {
    combined([a, b], Combine::Join)
}

/// As [`merge`], but each bound of `so_far` that `next` passes is given up: an upper bound altogether, a lower one
/// down to 1 or 0. Repeated with ever more snapshots of a program, the result stops changing.
pub fn widen(so_far: &Snapshot, next: &Snapshot) -> Snapshot {
    combined([so_far, next], Combine::Widen)
}

fn combined(inputs: [&Snapshot; 2], how: Combine) -> Snapshot {
    let [a, b] = inputs;
    let recursive_types = recursive_types(a, b);
    let zip = zipped(inputs, &recursive_types);
    let tracks = zip.into_tracks(&inputs);
    let count = tracks.count;
    let [left, right] =
        [0, 1].map(|position| Fused::new(inputs[position], count, |node| Some(tracks.of(position, node))));

    let node = |index: usize| {
        let (x, y) = (&left.regions[index], &right.regions[index]);
        let shapes = shapes::common_shapes(&[(a, x), (b, y)]);
        Node { id: NodeId::from_index(index), shapes, ..how.node(&x.node(), &y.node()) }
    };
    let nodes: Vec<Node> = (0..count).map(node).collect();
    let edge = |pair: combine::Pair<Bundle>| {
        let (x, y) = either(pair);
        let [links, other_links] = [pair.0, pair.1].map(|bundle| bundle.map(Bundle::links).unwrap_or_default());
        Edge {
            from: NodeId::from_index(x.from),
            to: NodeId::from_index(x.to),
            label: x.label.to_owned(),
            injective: x.is_injective() && y.is_injective(),
            nullable: nodes[x.from].nulls.iter().any(|label| label == x.label),
            links: how.links(&links, &other_links),
        }
    };
    let edges = paired(&left.bundles, &right.bundles, Bundle::key).into_iter().map(edge).collect();

    let roots = roots([(a, &left), (b, &right)], &nodes, |position, node| tracks.of(position, node));
    let mut merged = Snapshot {
        capture: capture::merged(&a.capture, &b.capture),
        roots,
        nodes,
        edges,
        histogram: how.amounts(&a.histogram, &b.histogram),
        classes: a.classes.union(&b.classes),
        recursive_types,
        runtime: how.amounts(&a.runtime, &b.runtime),
        outside: how.amounts(&a.outside, &b.outside),
        ..Snapshot::default()
    };
    let new_ids = merged.renumber();
    merged.sites = crate::sites::merged(inputs, |position, node| new_ids[tracks.of(position, node)]);
    merged
}

/// The variables of both snapshots, which now point into `nodes`.
fn roots(
    inputs: [(&Snapshot, &Fused); 2],
    nodes: &[Node],
    region_of: impl Fn(usize, NodeId) -> usize,
) -> Vec<RootEdge> {
    let mut roots = Vec::new();
    for (position, (input, fused)) in inputs.into_iter().enumerate() {
        for root in &input.roots {
            let (before, region) = (&input.node(root.node).types, region_of(position, root.node));
            let mut types = match nodes[region].types.len() {
                1 => Vec::new(),
                _ => before.iter().map(|of| &of.name).filter(|name| root.may_lead_to(name)).cloned().collect(),
            };
            types.sort();
            // Through the other nodes that have joined its own, it may reach more of the region.
            let reaches = root.reaches.filter(|_| fused.regions[region].members.len() == 1);
            roots.push(RootEdge { node: NodeId::from_index(region), types, reaches, ..root.clone() });
        }
    }
    roots.sort();
    roots.dedup_by(|later, kept| {
        let is_same = (later.kind, &later.name, later.node) == (kept.kind, &kept.name, kept.node);
        if is_same {
            kept.types = union(&kept.types, &later.types);
            kept.reaches = kept.reaches.zip(later.reaches).map(|(a, b)| a.max(b));
        }
        is_same
    });
    roots
}

/// The groups of both snapshots, those that overlap made one.
fn recursive_types(a: &Snapshot, b: &Snapshot) -> Vec<Vec<String>> {
    let mut groups = a.recursive_types.clone();
    for group in &b.recursive_types {
        let overlapping = groups.extract_if(.., |other| other.iter().any(|name| group.binary_search(name).is_ok()));
        let joined = overlapping.fold(group.clone(), |joined, other| union(&joined, &other));
        groups.push(joined);
    }
    groups.sort();
    groups
}

/// Applies Definition 1, with what either snapshot knows to be recursive, and then Definition 2.
fn zipped(inputs: [&Snapshot; 2], recursive_types: &[Vec<String>]) -> Zip {
    let groups = recursive_types.iter().enumerate();
    let group_of: FxHashMap<&String, usize> =
        groups.flat_map(|(group, names)| names.iter().map(move |name| (name, group))).collect();
    let related = |a: &String, b: &String| group_of.get(a).is_some_and(|group| group_of.get(b) == Some(group));
    let mut zip = Zip::new(&inputs, true);
    zip.share_roots(&inputs, |_| true);
    for (position, input) in inputs.iter().enumerate() {
        for edge in input.edges.iter().filter(|edge| edge.from != edge.to) {
            let pinned = [edge.from, edge.to].iter().any(|&end| input.node(end).pin.is_some());
            if !pinned && edge.links.iter().any(|link| related(&link.from, &link.to)) {
                zip.unite((position, edge.from), (position, edge.to));
            }
        }
    }
    zip.close();
    zip
}
