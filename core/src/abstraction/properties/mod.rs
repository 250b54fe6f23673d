//! The abstract properties (paper §3.2): from a partition of the folded heap to a snapshot.

mod census;
mod forest;
mod histogram;
mod object_list;
mod pointers;
mod roots;
mod shape;

use std::cmp::Reverse;
use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::Library;
use crate::abstraction::fold::{FoldedHeap, Label, Visible};
use crate::abstraction::partition::Partition;
use crate::heap::{ClassId, Root, RootKind};
use crate::snapshot::{Edge, Interval, Link, Node, NodeId, NodeType, RUNTIME, RootEdge, Shape, Snapshot};
use crate::support::ids::Ids;
use crate::support::parallel;
use census::TypeCensus;
use forest::Place;
use pointers::{Arrivals, Pointers, RegionEdge};

/// The node of each visible object, at its [`Visible::index`].
pub(crate) struct NodesOfObjects {
    state_of: Arc<Ids>,
    node_of_state: Vec<NodeId>,
}

impl Index<usize> for NodesOfObjects {
    type Output = NodeId;

    #[inline(always)]
    fn index(&self, object: usize) -> &NodeId {
        &self.node_of_state[self.state_of.get(object) as usize]
    }
}

/// Describes the regions. `then` gets the snapshot and each object's node while the shapes are still being searched for,
/// which are returned beside its result.
pub(crate) fn describe<T: Send>(
    folded: &FoldedHeap,
    partition: Partition,
    library: &Library,
    then: impl FnOnce(Snapshot, NodesOfObjects) -> T + Send,
) -> (T, Vec<(NodeId, Vec<Shape>)>) {
    let Partition { mut group_of, groups, regions, recursive_types } = partition;
    let region_types = census::by_type(folded, &mut group_of, &groups);
    let pointers = Pointers::new(folded, &region_types, group_of);
    let place = |of: &TypeCensus| Place { region: of.region, is_library: folded.plans.of(of.classes[0]).library };
    let places: Vec<Place> = pointers.states.iter().map(|&(of, _)| place(&region_types[of as usize])).collect();
    let region_of = |object: Visible| places[pointers.state_of.get(object.index()) as usize].region;
    let (shapes, (node_of_region, result)) = parallel::both(
        folded.len(),
        || shape::shapes(folded, &pointers, regions, &places),
        || {
            let mut snapshot = nodes_and_edges(folded, &pointers, region_types, regions, region_of, library);
            snapshot.recursive_types = recursive_types;
            let node_of_region = snapshot.renumber();
            let node_of_state = places.iter().map(|place| node_of_region[place.region as usize]).collect();
            (node_of_region, then(snapshot, NodesOfObjects { state_of: pointers.state_of.clone(), node_of_state }))
        },
    );
    (result, node_of_region.into_iter().zip(shapes).collect())
}

/// The snapshot without its shapes. Its nodes are numbered as the regions are.
fn nodes_and_edges(
    folded: &FoldedHeap,
    pointers: &Pointers,
    mut region_types: Vec<TypeCensus>,
    regions: usize,
    region_of: impl Fn(Visible) -> u32 + Copy,
    library: &Library,
) -> Snapshot {
    let ((owned, histogram), duplicates) = parallel::both(
        folded.len(),
        || (count_objects(folded, &mut region_types, pointers), histogram::Histogram::new(folded, regions, region_of)),
        || census::duplicates(folded, |object| pointers.state(object).0),
    );

    let mut snapshot = Snapshot { outside: folded.outside.clone(), ..Snapshot::default() };
    snapshot.capture.warnings.extend(folded.adopted.warning.clone());
    snapshot.histogram = histogram.with_visible(folded, &region_types);
    snapshot.nodes = (0..)
        .zip(histogram.folded_by_region)
        .map(|(index, folded)| Node { id: NodeId::from_index(index), folded, ..Node::default() })
        .collect();
    for (object, name) in &folded.pins {
        snapshot.nodes[region_of(*object) as usize].pin = Some(name.clone());
    }
    let always_null = add_nulls(&mut snapshot.nodes, folded, pointers, &region_types, library);
    snapshot.edges = edges(&snapshot.nodes, folded, pointers, &region_types, &owned);
    for ((id, region_type), always_null) in (0..).zip(region_types).zip(always_null) {
        let node = &mut snapshot.nodes[region_type.region as usize];
        node.count += region_type.count;
        node.bytes += region_type.bytes;
        node.library_held_bytes += region_type.library_held_bytes;
        let (count, bytes) = duplicates.get(&id).copied().unwrap_or_default();
        let (duplicates, duplicate_bytes) = (Interval::exactly(count), Interval::exactly(bytes));
        node.types.push(NodeType { always_null, duplicates, duplicate_bytes, ..region_type.into_node_type(folded) });
    }
    for node in &mut snapshot.nodes {
        node.types.sort_by(|a, b| (Reverse(a.bytes), &a.name).cmp(&(Reverse(b.bytes), &b.name)));
    }
    snapshot.roots = roots::roots(folded, &snapshot.nodes, region_of);
    if !histogram.runtime.is_empty() {
        add_runtime(&mut snapshot, folded, histogram.runtime);
    }
    snapshot
}

/// Gives for each link the objects that nothing else holds, and their bytes.
#[inline(never)]
fn count_objects(folded: &FoldedHeap, region_types: &mut [TypeCensus], pointers: &Pointers) -> Vec<(u64, u64)> {
    let (mut owned, mut left) = (vec![(0, 0); pointers.links.len()], pointers.objects_in_state.clone());
    let mut own = |link: Option<usize>, count: u64, bytes: u64| {
        link.into_iter().for_each(|link| owned[link] = (owned[link].0 + count, owned[link].1 + bytes));
    };
    let varying = region_types.iter().filter(|region_type| region_type.fixed_bytes.is_none());
    let varying: FxHashSet<ClassId> = varying.flat_map(|region_type| region_type.classes.iter().copied()).collect();
    for object in folded.unusual_objects(|class| !varying.contains(&class)) {
        let state = pointers.state_of.get(object.index()) as usize;
        let (region_type, arrivals) = pointers.states[state];
        let is_only_rooted = folded.is_rooted_alone(object) && arrivals == Arrivals::NONE;
        let owner = arrivals.as_link().filter(|_| !folded.is_held_from_outside(object));
        own(owner, 1, region_types[region_type as usize].add(folded, object, owner.is_some() || is_only_rooted));
        left[state] -= 1;
    }
    for (&(region_type, arrivals), count) in pointers.states.iter().zip(left).filter(|&(_, count)| count > 0) {
        own(arrivals.as_link(), count.into(), region_types[region_type as usize].add_simple(count.into()));
    }
    owned
}

/// Fills each node's `nulls`, and gives the fields that are always null for each type in a region.
fn add_nulls(
    nodes: &mut [Node],
    folded: &FoldedHeap,
    pointers: &Pointers,
    region_types: &[TypeCensus],
    library: &Library,
) -> Vec<Vec<String>> {
    let used: FxHashSet<(u32, Label)> =
        pointers.links.iter().map(|link| (link.from, pointers.edges[link.edge as usize].label)).collect();
    let mut nulls: Vec<_> =
        pointers.nulls.iter().map(|(&(region_type, label), &certain)| (label, region_type, certain)).collect();
    nulls.sort_unstable();
    let mut always_null = vec![Vec::new(); region_types.len()];
    for (label, id, certain) in nulls {
        let (region_type, name) = (&region_types[id as usize], folded.plans.label_name(label));
        let in_node = &mut nodes[region_type.region as usize].nulls;
        if in_node.last().is_none_or(|last| last != name) {
            in_node.push(name.to_owned());
        }
        let is_program_field = |class: &ClassId| {
            let fields = &folded.heap.classes()[class.index()].fields;
            fields.iter().any(|field| field.name == name && !library.contains(&field.declared_by))
        };
        if certain && !used.contains(&(id, label)) && region_type.classes.iter().all(is_program_field) {
            always_null[id as usize].push(name.to_owned());
        }
    }
    always_null
}

fn edges(
    nodes: &[Node],
    folded: &FoldedHeap,
    pointers: &Pointers,
    region_types: &[TypeCensus],
    owned: &[(u64, u64)],
) -> Vec<Edge> {
    let edge = |edge: &RegionEdge| {
        let label = folded.plans.label_name(edge.label).to_owned();
        let (from, to) = (&nodes[edge.from as usize], &nodes[edge.to as usize]);
        let nullable = from.nulls.binary_search(&label).is_ok();
        Edge { from: from.id, to: to.id, label, injective: edge.injective, nullable, links: Vec::new() }
    };
    let mut edges: Vec<Edge> = pointers.edges.iter().map(edge).collect();
    let type_of = |region_type: u32| region_types[region_type as usize].type_id;
    let mut links: Vec<_> = pointers.links.iter().zip(owned).collect();
    links.sort_unstable_by_key(|(link, _)| (type_of(link.from), type_of(link.to)));
    for (link, &(owned, owned_bytes)) in links {
        edges[link.edge as usize].links.push(Link {
            from: folded.plans.type_name(type_of(link.from)).to_owned(),
            to: folded.plans.type_name(type_of(link.to)).to_owned(),
            pointers: Interval::exactly(link.pointers),
            owned: Interval::exactly(owned),
            owned_bytes: Interval::exactly(owned_bytes),
        });
    }
    edges
}

fn add_runtime(snapshot: &mut Snapshot, folded: &FoldedHeap, by_class: Vec<crate::snapshot::Amount>) {
    let id = NodeId::from_index(snapshot.nodes.len());
    let (count, bytes) = (Interval::exactly(1), Interval::exactly(folded.runtime.bytes));
    let types = vec![NodeType { name: RUNTIME.to_owned(), count, bytes, library: true, ..NodeType::default() }];
    snapshot.nodes.push(Node { id, count, bytes, types, folded: by_class, ..Node::default() });
    snapshot.roots.push(RootEdge { library: true, ..RootEdge::new(RootKind::Jvm, Root::OTHER, id) });
    snapshot.runtime = folded.runtime.by_root.clone();
}
