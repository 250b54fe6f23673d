//! Definition 1: which objects are part of the same recursive data structure.
//!
//! Erasure makes `Object[]` and `ArrayList` point at everything, and a dump has no declared types. So the type graph
//! is built from the pointers seen. A program class stands for its family, the topmost class of the program above it.
//! An array or library object stands for its site: the field that holds it. The graph's strongly connected components
//! are the recursive structures, without the classes that never point back into theirs.

use std::collections::{BTreeMap, VecDeque};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::regions::{ENVIRONMENT, Regions};
use crate::Library;
use crate::fold::{FoldedHeap, Label, Plan, Target, TypeId, Visible};
use crate::heap::{Class, ClassId};

/// Library objects and arrays nested this deep below a program object are taken for a recursive structure, such as
/// parsed JSON. That bounds the depth of the graph, and leaves a `Map<K, Map<K, List<V>>>` its levels.
const DEEP: u8 = 6;

const NO_STRUCTURE: u32 = u32::MAX;

pub(super) struct RecursiveTypes {
    structure_of_type: Vec<u32>,
    structure_of_site: Vec<u32>,
    site_of: Vec<u32>,
    depth: Vec<u8>,
}

/// What the relation needs to know of an object.
#[derive(Clone, Copy)]
pub(super) struct Membership {
    structure: u32,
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

/// A vertex of the type graph, before classes are replaced by their families.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Vertex {
    Type(TypeId),
    Site(u32),
}

impl RecursiveTypes {
    pub fn new(folded: &FoldedHeap, library: &Library) -> RecursiveTypes {
        let mut graph = TypeGraph::new(folded, library);
        graph.observe();
        graph.add_declared_recursion(library);
        graph.into_structures()
    }

    #[inline]
    pub fn of(&self, object: Visible, plan: &Plan) -> Membership {
        if plan.library {
            let structure = self.structure_of_site[self.site_of[object.index()] as usize];
            Membership { structure, deep: self.depth[object.index()] >= DEEP }
        } else {
            Membership { structure: self.structure_of_type[plan.type_id.0 as usize], deep: false }
        }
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
}

struct TypeGraph<'a> {
    folded: &'a FoldedHeap<'a>,
    sites: Regions,
    /// For each type of the program: its family's node in `sites`, and its classes.
    family_of: Vec<u32>,
    classes_of: Vec<Vec<&'a Class>>,
    depth: Vec<u8>,
    edges: FxHashSet<(Vertex, Label, Vertex)>,
}

impl<'a> TypeGraph<'a> {
    fn new(folded: &'a FoldedHeap<'a>, library: &Library) -> TypeGraph<'a> {
        let mut sites = Regions::new(folded.len());
        let mut classes_of = vec![Vec::new(); folded.plans.type_count()];
        for (id, class) in (0..).zip(folded.heap.classes()) {
            let plan = folded.plans.of(ClassId(id));
            classes_of[plan.type_id.0 as usize].extend((!plan.library).then_some(class));
        }
        let family =
            |class: &&'a Class| class.superclasses.iter().rfind(|name| !library.contains(name)).unwrap_or(&class.name);
        let mut families = FxHashMap::default();
        let mut node = |name| *families.entry(name).or_insert_with(|| sites.closure.add_node([]));
        let family_of =
            classes_of.iter().map(|classes| classes.iter().map(family).min().map_or(ENVIRONMENT, &mut node)).collect();
        TypeGraph { folded, sites, family_of, classes_of, depth: vec![0; folded.len()], edges: FxHashSet::default() }
    }

    /// Breadth first from the roots and the program's objects, so that each depth is the least.
    fn observe(&mut self) {
        let folded = self.folded;
        let mut queue = VecDeque::new();
        for &(variable, object) in &folded.roots {
            self.enter_site(ENVIRONMENT, 0, variable, object, &mut queue);
        }
        for object in folded.objects() {
            let plan = folded.plan(object);
            if !plan.library {
                self.observe_pointers(object, Vertex::Type(plan.type_id), &mut queue);
            }
        }
        while let Some(object) = queue.pop_front() {
            self.observe_pointers(object, Vertex::Site(self.sites.node_of[object.index()]), &mut queue);
        }
    }

    #[inline]
    fn observe_pointers(&mut self, object: Visible, from: Vertex, queue: &mut VecDeque<Visible>) {
        let (folded, node, depth) = (self.folded, self.node(from), self.depth[object.index()]);
        folded.each_pointer(object, |label, target| {
            let Target::Object(target) = target else { return };
            let plan = folded.plan(target);
            let to = match plan.library {
                true => self.enter_site(node, depth, label.0, target, queue).map(Vertex::Site),
                false => Some(Vertex::Type(plan.type_id)),
            };
            if let Some(to) = to {
                self.edges.insert((from, label, to));
            }
        });
    }

    #[inline]
    fn enter_site(
        &mut self,
        from: u32,
        depth: u8,
        label: u32,
        target: Visible,
        queue: &mut VecDeque<Visible>,
    ) -> Option<u32> {
        let plan = self.folded.plan(target);
        if !plan.library || self.folded.is_leaf(target) {
            return None;
        }
        if self.sites.point(from, label, target, plan.type_id) {
            self.depth[target.index()] = DEEP.min(depth + 1);
            queue.push_back(target);
        }
        let site = self.sites.node_of[target.index()];
        if depth == DEEP && self.depth[target.index()] == DEEP {
            self.sites.closure.unite(from, site);
        }
        Some(site)
    }

    fn node(&self, vertex: Vertex) -> u32 {
        match vertex {
            Vertex::Type(of_type) => self.family_of[of_type.0 as usize],
            Vertex::Site(site) => site,
        }
    }

    /// Records under a sealed interface have no family, and a small tree of them need show no cycle of types.
    fn add_declared_recursion(&mut self, library: &Library) {
        let declared = |&(from, label, to): &(Vertex, Label, Vertex)| {
            let (Vertex::Type(from_type), Vertex::Type(to_type)) = (from, to) else { return None };
            let field = self.folded.plans.label_name(label);
            let targets = &self.classes_of[to_type.0 as usize];
            let recurs = |source: &&Class| {
                targets
                    .iter()
                    .any(|target| share_interface(source, field, target, library) || are_twin_records(source, target))
            };
            self.classes_of[from_type.0 as usize].iter().any(recurs).then_some((to, label, from))
        };
        let returns: Vec<_> = self.edges.iter().filter_map(declared).collect();
        self.edges.extend(returns);
    }

    fn into_structures(mut self) -> RecursiveTypes {
        let nodes = self.sites.closure.len();
        let found: Vec<u32> = (0..nodes as u32).map(|node| self.sites.closure.find(node)).collect();
        let node = |vertex| found[self.node(vertex) as usize];
        let graph = DiGraph::<(), ()>::from_edges(self.edges.iter().map(|&(from, _, to)| (node(from), node(to))));
        let mut component = vec![NO_STRUCTURE; nodes];
        for (id, members) in (0..).zip(kosaraju_scc(&graph)) {
            members.iter().for_each(|member| component[member.index()] = id);
        }
        let inside = || {
            self.edges.iter().filter(|&&(from, _, to)| component[node(from) as usize] == component[node(to) as usize])
        };

        let mut structure_of_type = vec![NO_STRUCTURE; self.family_of.len()];
        let mut sites_before: FxHashMap<Vertex, Vec<u32>> = FxHashMap::default();
        let mut members = Vec::new();
        for &(from, _, to) in inside() {
            if let Vertex::Type(of_type) = from {
                structure_of_type[of_type.0 as usize] = component[node(from) as usize];
                members.push(from);
            } else {
                let to = if let Vertex::Site(_) = to { Vertex::Site(node(to)) } else { to };
                sites_before.entry(to).or_default().push(node(from));
            }
        }
        // A site is part of a structure only if it leads on to a class that is: a list of its leaves is not.
        let mut structure_of_site = vec![NO_STRUCTURE; nodes];
        while let Some(member) = members.pop() {
            for site in sites_before.remove(&member).unwrap_or_default() {
                structure_of_site[site as usize] = component[site as usize];
                members.push(Vertex::Site(site));
            }
        }
        let structure_of_site = found.iter().map(|&site| structure_of_site[site as usize]).collect();
        RecursiveTypes { structure_of_type, structure_of_site, site_of: self.sites.node_of, depth: self.depth }
    }
}

/// Whether `field` is declared as an interface of the program that both classes implement and hold a field of.
fn share_interface(source: &Class, field: &str, target: &Class, library: &Library) -> bool {
    let mut declared =
        source.fields.iter().filter(|known| known.name == field).filter_map(|known| known.declared_type.as_ref());
    declared.any(|interface| {
        source.interfaces.contains(interface)
            && !library.contains(interface)
            && target.fields.iter().any(|field| field.declared_type.as_ref() == Some(interface))
    })
}

/// A dump has no interfaces, but records with the same two or more reference components are cases of one type.
fn are_twin_records(a: &Class, b: &Class) -> bool {
    let is_record = |class: &Class| class.superclasses.first().is_some_and(|name| name == "java.lang.Record");
    let within =
        |a: &Class, b: &Class| a.fields.iter().all(|field| b.fields.iter().any(|other| other.name == field.name));
    is_record(a) && is_record(b) && a.fields.len() >= 2 && within(a, b) && within(b, a)
}
