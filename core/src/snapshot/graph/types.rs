//! The finer graph inside a snapshot: a vertex is the objects of one type in one region.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use crate::snapshot::{ContainerKind, ELEMENTS, Edge, KEY, Link, Node, NodeId, NodeType, Snapshot, VALUE};

/// The objects of one type in one region. They sort by region, and then by name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RegionType<'a> {
    pub node: &'a Node,
    pub of: &'a NodeType,
    /// Its position in [`TypeGraph::all`].
    pub index: usize,
}

impl<'a> RegionType<'a> {
    pub fn name(self) -> &'a str {
        &self.of.name
    }

    pub fn count(self) -> u64 {
        self.of.count.peak()
    }
}

impl PartialEq for RegionType<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for RegionType<'_> {}

impl Ord for RegionType<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.node.id, self.name(), self.index).cmp(&(other.node.id, other.name(), other.index))
    }
}

impl PartialOrd for RegionType<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The pointers under one label from one [`RegionType`] to one other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pointers<'a> {
    pub edge: &'a Edge,
    pub link: &'a Link,
    pub from: RegionType<'a>,
    pub to: RegionType<'a>,
}

impl<'a> Pointers<'a> {
    pub fn label(self) -> &'a str {
        &self.edge.label
    }

    pub fn count(self) -> u64 {
        self.link.pointers.peak()
    }
}

#[derive(Debug)]
pub(crate) struct TypeGraph<'a> {
    all: Vec<RegionType<'a>>,
    /// By node, where its types start in `all`; and then the end.
    starts: Vec<usize>,
    named: FxHashMap<(NodeId, &'a str), usize>,
    outgoing: Vec<Vec<Pointers<'a>>>,
    incoming: Vec<Vec<Pointers<'a>>>,
}

impl<'a> TypeGraph<'a> {
    pub fn new(snapshot: &'a Snapshot) -> TypeGraph<'a> {
        let (mut all, mut starts) = (Vec::new(), vec![0]);
        for node in &snapshot.nodes {
            all.extend(node.types.iter().zip(all.len()..).map(|(of, index)| RegionType { node, of, index }));
            starts.push(all.len());
        }
        let named = all.iter().map(|of| ((of.node.id, of.name()), of.index)).collect();
        let none = vec![Vec::new(); all.len()];
        let mut graph = TypeGraph { all, starts, named, outgoing: none.clone(), incoming: none };
        for edge in &snapshot.edges {
            for pointers in graph.of_edge(edge).collect::<Vec<_>>() {
                graph.outgoing[pointers.from.index].push(pointers);
                graph.incoming[pointers.to.index].push(pointers);
            }
        }
        graph
    }

    /// By region, and in each the largest first.
    pub fn all(&self) -> &[RegionType<'a>] {
        &self.all
    }

    pub fn in_region(&self, node: NodeId) -> &[RegionType<'a>] {
        &self.all[self.starts[node.index()]..self.starts[node.index() + 1]]
    }

    pub fn get(&self, node: NodeId, name: &str) -> Option<RegionType<'a>> {
        let named: &FxHashMap<(NodeId, &str), usize> = &self.named;
        named.get(&(node, name)).map(|&index| self.all[index])
    }

    pub fn of_edge(&self, edge: &'a Edge) -> impl Iterator<Item = Pointers<'a>> {
        edge.links.iter().filter_map(move |link| {
            Some(Pointers { edge, link, from: self.get(edge.from, &link.from)?, to: self.get(edge.to, &link.to)? })
        })
    }

    /// Sorted by label.
    pub fn outgoing(&self, of: RegionType) -> &[Pointers<'a>] {
        &self.outgoing[of.index]
    }

    /// Whether these are collections of a third party with elements, keys or values that no pointer leads to: primitives,
    /// or what the library table only counts.
    pub fn hides_content(&self, of: RegionType) -> bool {
        let is_shown = |label: &&str| self.outgoing(of).iter().any(|pointers| pointers.label() == *label);
        let labels: &[&str] = match &of.of.container {
            Some(container) if container.kind == ContainerKind::Array || container.size.peak() == 0 => &[],
            Some(container) if container.kind == ContainerKind::Map => &[KEY, VALUE],
            Some(_) => &[ELEMENTS],
            None => &[],
        };
        of.of.library && !of.name().starts_with("java.") && !labels.iter().all(is_shown)
    }

    pub fn incoming(&self, of: RegionType) -> &[Pointers<'a>] {
        &self.incoming[of.index]
    }
}
