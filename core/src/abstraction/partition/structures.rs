//! The strongly connected components of the [type graph](super::type_graph), kept up to date as edges are taken out.

use std::collections::BTreeMap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::type_graph::{DEEP, TypeGraph, Vertex};
use crate::abstraction::fold::{FoldedHeap, Plan, TypeId};

pub(super) const NO_STRUCTURE: u32 = u32::MAX;

pub(super) struct Structures {
    pub graph: TypeGraph,
    pub structure_of_type: Vec<u32>,
    /// The same, before any edge was taken out.
    first_structure_of_type: Vec<u32>,
    structure_of_site: Vec<u32>,
    pub structure_of_key: Vec<u32>,
}

/// What the relation needs to know of an object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Membership {
    pub structure: u32,
    deep: bool,
}

impl Membership {
    pub const NONE: Membership = Membership { structure: NO_STRUCTURE, deep: false };

    #[inline]
    pub fn is_recursive(self) -> bool {
        self.deep || self.structure != NO_STRUCTURE
    }

    #[inline]
    pub fn same_structure(self, other: Membership) -> bool {
        (self.deep && other.deep) || (self.structure != NO_STRUCTURE && self.structure == other.structure)
    }
}

impl Structures {
    pub fn new(graph: TypeGraph) -> Structures {
        let (structure_of_type, first_structure_of_type, structure_of_site, structure_of_key) = Default::default();
        let mut structures =
            Structures { graph, structure_of_type, first_structure_of_type, structure_of_site, structure_of_key };
        structures.find_structures();
        structures.first_structure_of_type.clone_from(&structures.structure_of_type);
        structures
    }

    pub fn remove_edges(&mut self, is_gone: impl Fn(u32, u32) -> bool) {
        let TypeGraph { edges, family_of, .. } = &mut self.graph;
        edges.retain(|&(from, to)| !is_gone(from.number(family_of), to.number(family_of)));
        self.find_structures();
    }

    pub fn structure_of(&self, vertex: Vertex) -> u32 {
        match vertex {
            Vertex::Type(of_type) => self.structure_of_type[of_type.0 as usize],
            Vertex::Site(site) => self.structure_of_site[site as usize],
        }
    }

    pub fn of_key(&self, key: usize) -> Membership {
        Membership { structure: self.structure_of_key[key], deep: self.graph.keys[key].depth >= DEEP }
    }

    /// Whether a pointer from a class of a structure leads to one that would be part of it, but for those edges.
    #[inline]
    pub fn leads_to_context(&self, from: &Plan, to: &Plan) -> bool {
        let first = |plan: &Plan| self.first_structure_of_type[plan.type_id.0 as usize];
        first(from) != NO_STRUCTURE && first(from) == first(to)
    }

    /// The names of the program's classes in each structure, sorted.
    pub fn names(&self, folded: &FoldedHeap) -> Vec<Vec<String>> {
        let mut groups: BTreeMap<u32, Vec<String>> = BTreeMap::new();
        for (id, &structure) in (0..).zip(&self.structure_of_type).filter(|&(_, &of)| of != NO_STRUCTURE) {
            groups.entry(structure).or_default().push(folded.plans.type_name(TypeId(id)).to_owned());
        }
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.sort();
        groups
    }

    fn find_structures(&mut self) {
        let TypeGraph { vertices, edges, family_of, chains, .. } = &self.graph;
        let number = |vertex: Vertex| vertex.number(family_of);
        let graph = DiGraph::<(), ()>::from_edges(self.graph.numbered_edges());
        let mut components = vec![NO_STRUCTURE; *vertices];
        for (id, members) in (0..).zip(kosaraju_scc(&graph)) {
            members.iter().for_each(|member| components[member.index()] = id);
        }
        let component = |vertex: Vertex| components[number(vertex) as usize];

        self.structure_of_type = vec![NO_STRUCTURE; family_of.len()];
        let mut sites_before: FxHashMap<Vertex, Vec<u32>> = FxHashMap::default();
        let mut members = Vec::new();
        for &(from, to) in edges.iter().filter(|&&(from, to)| component(from) == component(to)) {
            match from {
                Vertex::Type(of_type) => {
                    self.structure_of_type[of_type.0 as usize] = component(from);
                    members.push(from);
                }
                Vertex::Site(site) => sites_before.entry(to).or_default().push(site),
            }
        }
        // A site is part of a structure only if it leads on to a class that is: a list of its leaves is not.
        self.structure_of_site = vec![NO_STRUCTURE; *vertices];
        chains.iter().for_each(|&site| self.structure_of_site[site as usize] = components[site as usize]);
        while let Some(member) = members.pop() {
            for site in sites_before.remove(&member).unwrap_or_default() {
                self.structure_of_site[site as usize] = components[site as usize];
                members.push(Vertex::Site(site));
            }
        }
        self.structure_of_key = self.graph.vertex_of_key.iter().map(|&vertex| self.structure_of(vertex)).collect();
    }
}
