//! The type graph behind Definition 1, built from the pointers seen.
//!
//! Erasure makes `Object[]` and `ArrayList` point at everything, and a dump has no declared types. So a program class
//! stands for its family, the topmost class of the program above it, and an array or library object for its site: the
//! field that holds it.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::regions::{ENVIRONMENT, Regions};
use crate::Library;
use crate::abstraction::fold::{FoldedHeap, Label, TypeId, Visible};
use crate::heap::{Class, ClassId, ClassKind};
use crate::support::ids::Ids;
use crate::support::memo::Memo;

/// Library objects and arrays nested this deep below a program object are taken for a recursive structure, such as
/// parsed JSON. That bounds the depth of the graph, and leaves a `Map<K, Map<K, List<V>>>` its levels.
pub(super) const DEEP: u8 = 6;

/// A vertex of the type graph, before classes are replaced by their families.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Vertex {
    Type(TypeId),
    Site(u32),
}

pub(super) struct TypeGraph {
    /// Families and sites are numbered together, below `vertices`.
    pub vertices: usize,
    pub edges: Vec<(Vertex, Vertex)>,
    /// For each type of the program.
    pub family_of: Vec<u32>,
    /// The families whose declarations make them recursive, whatever the heap shows.
    pub declared_recursive: FxHashSet<u32>,
    /// For each object, a position in `vertex_of_key`. With it, a pass over pointers need not look at classes.
    pub keys: Ids,
    /// An array or library object that can hold no pointer has the site [`ENVIRONMENT`].
    pub vertex_of_key: Vec<Vertex>,
    /// For each object with a site: how deep it lies, up to [`DEEP`].
    pub depth: Vec<u8>,
    /// The sites where a library object points to another of its class, as the cells of a Scala `List` do.
    pub chains: Vec<u32>,
}

impl TypeGraph {
    pub fn new(folded: &FoldedHeap, library: &Library) -> TypeGraph {
        let mut observer = Observer::new(folded, library);
        observer.observe();
        let returns = observer.declared_returns(library);
        let Observer {
            sites: Regions { mut closure, nodes: keys }, key_of_type, family_of, depth, edges, chains, ..
        } = observer;
        let chains = chains.into_iter().map(|site| closure.find(site)).collect();

        let united: Vec<u32> = (0..closure.len() as u32).map(|site| closure.find(site)).collect();
        let mut vertex_of_key: Vec<Vertex> = united.iter().copied().map(Vertex::Site).collect();
        for (of_type, &key) in (0..).zip(&key_of_type).filter(|&(_, &key)| key != ENVIRONMENT) {
            vertex_of_key[key as usize] = Vertex::Type(TypeId(of_type));
        }
        let last = |vertex| if let Vertex::Site(site) = vertex { Vertex::Site(united[site as usize]) } else { vertex };
        let observed = edges.into_iter().map(|(from, _, to)| (last(from), last(to)));
        let edges = observed.chain(returns.iter().map(|&(from, to)| (Vertex::Type(from), Vertex::Type(to)))).collect();
        let declared = returns.iter().flat_map(|&(from, to)| [from, to]).map(|of_type| family_of[of_type.0 as usize]);
        TypeGraph {
            vertices: closure.len(),
            edges,
            declared_recursive: declared.collect(),
            family_of,
            keys,
            vertex_of_key,
            depth,
            chains,
        }
    }

    #[inline(always)]
    pub fn key(&self, object: Visible) -> usize {
        self.keys.get(object.index()) as usize
    }

    pub fn numbered_edges(&self) -> impl Iterator<Item = (u32, u32)> {
        self.edges.iter().map(|&(from, to)| (from.number(&self.family_of), to.number(&self.family_of)))
    }
}

impl Vertex {
    #[inline]
    fn key(self) -> u32 {
        match self {
            Vertex::Type(of_type) => of_type.0 << 1 | 1,
            Vertex::Site(site) => site << 1,
        }
    }

    /// The number of its family or site.
    #[inline]
    pub fn number(self, family_of: &[u32]) -> u32 {
        match self {
            Vertex::Type(of_type) => family_of[of_type.0 as usize],
            Vertex::Site(site) => site,
        }
    }
}

struct Observer<'a> {
    folded: &'a FoldedHeap<'a>,
    sites: Regions,
    /// For each type of the program: its family's node in `sites`, and its classes.
    family_of: Vec<u32>,
    classes_of: Vec<Vec<&'a Class>>,
    /// For each type of the program that has an object: a node of its own in `sites`.
    key_of_type: Vec<u32>,
    depth: Vec<u8>,
    edges: FxHashSet<(Vertex, Label, Vertex)>,
    recent_edges: Memo,
    recent_sites: Memo<4>,
    chains: FxHashSet<u32>,
}

impl<'a> Observer<'a> {
    fn new(folded: &'a FoldedHeap<'a>, library: &Library) -> Observer<'a> {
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
        let (depth, recent_edges) = (vec![0; folded.len()], Memo::new(folded.len()));
        Observer {
            folded,
            sites,
            family_of,
            classes_of,
            key_of_type: vec![ENVIRONMENT; folded.plans.type_count()],
            depth,
            edges: FxHashSet::default(),
            recent_edges,
            recent_sites: Memo::new(folded.len()),
            chains: FxHashSet::default(),
        }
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
                let key = &mut self.key_of_type[plan.type_id.0 as usize];
                if *key == ENVIRONMENT {
                    *key = self.sites.closure.add_node([]);
                }
                self.sites.nodes.set(object.index(), *key);
                self.observe_pointers(object, Vertex::Type(plan.type_id), &mut queue);
            }
        }
        while let Some(object) = queue.pop_front() {
            self.observe_pointers(object, Vertex::Site(self.sites.node_of(object)), &mut queue);
        }
    }

    #[inline(always)]
    fn observe_pointers(&mut self, object: Visible, from: Vertex, queue: &mut VecDeque<Visible>) {
        let (folded, node, depth) = (
            self.folded,
            from.number(&self.family_of),
            if let Vertex::Site(_) = from { self.depth[object.index()] } else { 0 },
        );
        let own = folded.plan(object);
        let may_be_cell = own.library && own.kind == ClassKind::Instance && own.collection.is_none();
        folded.each_target(
            object,
            #[inline(always)]
            |label, target| {
                let plan = folded.plan(target);
                let to = match plan.library {
                    true if may_be_cell && plan.type_id == own.type_id && !folded.is_leaf(target) => {
                        self.follow_chain(node, depth, label.0, target, queue);
                        Some(from)
                    }
                    true => self.enter_site(node, depth, label.0, target, queue).map(Vertex::Site),
                    false => Some(Vertex::Type(plan.type_id)),
                };
                if let Some(to) = to {
                    self.recent_edges
                        .if_new([from.key(), label.0, to.key()], || _ = self.edges.insert((from, label, to)));
                }
            },
        );
    }

    #[inline(always)]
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
        if self.point(from, label, target, plan.type_id) {
            self.depth[target.index()] = DEEP.min(depth + 1);
            queue.push_back(target);
        }
        let site = self.sites.node_of(target);
        if depth == DEEP && self.depth[target.index()] == DEEP {
            self.sites.closure.unite(from, site);
        }
        Some(site)
    }

    /// Applies Definition 2 to a pointer, and says whether `target` had no site before.
    #[inline(always)]
    fn point(&mut self, from: u32, label: u32, target: Visible, of_type: TypeId) -> bool {
        let had = self.sites.node_of(target);
        let site = self.recent_sites.get([from, label, had, of_type.0], || self.sites.point(from, label, had, of_type));
        self.sites.place(target, site)
    }

    /// The next cell of a chain has the site of the last, and lies no deeper.
    fn follow_chain(&mut self, site: u32, depth: u8, label: u32, next: Visible, queue: &mut VecDeque<Visible>) {
        let is_new = self.point(site, label, next, self.folded.plan(next).type_id);
        if is_new || depth < self.depth[next.index()] {
            self.depth[next.index()] = depth;
            queue.push_front(next);
        }
        self.sites.closure.unite(site, self.sites.node_of(next));
        self.chains.insert(site);
    }

    /// Records under a sealed interface have no family, and a small tree of them need show no cycle of types.
    /// These are the edges that would close it.
    fn declared_returns(&self, library: &Library) -> Vec<(TypeId, TypeId)> {
        let declared = |&(from, label, to): &(Vertex, Label, Vertex)| {
            let (Vertex::Type(from_type), Vertex::Type(to_type)) = (from, to) else { return None };
            let field = self.folded.plans.label_name(label);
            let targets = &self.classes_of[to_type.0 as usize];
            let recurs = |source: &&Class| {
                targets
                    .iter()
                    .any(|target| share_interface(source, field, target, library) || are_twin_records(source, target))
            };
            self.classes_of[from_type.0 as usize].iter().any(recurs).then_some((to_type, from_type))
        };
        self.edges.iter().filter_map(declared).collect()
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
