//! The type graph behind Definition 1, built from the pointers seen.
//!
//! Erasure makes `Object[]` and `ArrayList` point at everything, and a dump has no declared types. So a program class
//! stands for its family, the topmost class of the program above it, and an array or library object for its site: the
//! field that holds it.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::closure::{Closure, ENVIRONMENT};
use crate::Library;
use crate::abstraction::fold::{FoldedHeap, Label, TypeId, Visible};
use crate::heap::batch::{Batch, Pointer, Visit};
use crate::heap::frontier::Frontier;
use crate::heap::{Class, ClassId, ClassKind, ObjectId};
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

/// All that the partition needs to know of an object. Few differ, so a pass over pointers can remember what it did for
/// each two, and need look at nothing else.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub class: ClassId,
    /// It has no place for a pointer, as a string or a box has none.
    pub is_leaf: bool,
    /// [`ENVIRONMENT`] for a leaf and for an object of the program.
    site: u32,
    /// How deep an object with a site lies, up to [`DEEP`].
    pub depth: u8,
}

pub(super) struct TypeGraph {
    /// Families and sites are numbered together, below `vertices`.
    pub vertices: usize,
    pub edges: Vec<(Vertex, Vertex)>,
    /// For each type of the program.
    pub family_of: Vec<u32>,
    /// The families whose declarations make them recursive, whatever the heap shows.
    pub declared_recursive: FxHashSet<u32>,
    /// For each object, a position in `keys` and `vertex_of_key`.
    pub key_of: Ids,
    pub keys: Vec<Key>,
    pub vertex_of_key: Vec<Vertex>,
    /// The sites where a library object points to another of its class, as the cells of a Scala `List` do.
    pub chains: Vec<u32>,
}

impl TypeGraph {
    pub fn new(folded: &FoldedHeap, library: &Library) -> TypeGraph {
        let mut observer = Observer::new(folded, library);
        observer.observe();
        let returns = observer.declared_returns(library);
        let Observer { sites: mut closure, key_of, keys, family_of, edges, chains, .. } = observer;
        let chains = chains.into_iter().map(|site| closure.find(site)).collect();

        let united: Vec<u32> = (0..closure.len() as u32).map(|site| closure.find(site)).collect();
        let last = |vertex| if let Vertex::Site(site) = vertex { Vertex::Site(united[site as usize]) } else { vertex };
        let observed = edges.into_iter().map(|(from, _, to)| (last(from), last(to)));
        let edges = observed.chain(returns.iter().map(|&(from, to)| (Vertex::Type(from), Vertex::Type(to)))).collect();
        let declared = returns.iter().flat_map(|&(from, to)| [from, to]).map(|of_type| family_of[of_type.0 as usize]);
        TypeGraph {
            vertices: closure.len(),
            edges,
            declared_recursive: declared.collect(),
            family_of,
            key_of,
            vertex_of_key: keys.iter().map(|key| last(key.vertex(folded))).collect(),
            keys: keys.into_iter().collect(),
            chains,
        }
    }

    #[inline(always)]
    pub fn key(&self, object: Visible) -> usize {
        self.key_of.get(object.index()) as usize
    }

    pub fn numbered_edges(&self) -> impl Iterator<Item = (u32, u32)> {
        self.edges.iter().map(|&(from, to)| (from.number(&self.family_of), to.number(&self.family_of)))
    }
}

impl Key {
    fn vertex(self, folded: &FoldedHeap) -> Vertex {
        let plan = folded.plans.of(self.class);
        if plan.library { Vertex::Site(self.site) } else { Vertex::Type(plan.type_id) }
    }
}

impl Vertex {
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
    sites: Closure,
    /// For each type of the program: its family's node in `sites`, and its classes.
    family_of: Vec<u32>,
    classes_of: Vec<Vec<&'a Class>>,
    key_of: Ids,
    keys: IndexSet<Key, FxBuildHasher>,
    edges: FxHashSet<(Vertex, Label, Vertex)>,
    chains: FxHashSet<u32>,
    /// The objects that have got a site and are yet to be read: those that lie a step deeper, and the cells of chains.
    deeper: Frontier,
    cells: Frontier,
}

impl<'a> Observer<'a> {
    fn new(folded: &'a FoldedHeap<'a>, library: &Library) -> Observer<'a> {
        let mut sites = Closure::with_environment();
        let mut classes_of = vec![Vec::new(); folded.plans.type_count()];
        for (id, class) in (0..).zip(folded.heap.classes()) {
            let plan = folded.plans.of(ClassId(id));
            classes_of[plan.type_id.0 as usize].extend((!plan.library).then_some(class));
        }
        let family =
            |class: &&'a Class| class.superclasses.iter().rfind(|name| !library.contains(name)).unwrap_or(&class.name);
        let mut families = FxHashMap::default();
        let mut node = |name| *families.entry(name).or_insert_with(|| sites.add_node([]));
        let family_of =
            classes_of.iter().map(|classes| classes.iter().map(family).min().map_or(ENVIRONMENT, &mut node)).collect();

        let key = |class, is_leaf| Key { class, is_leaf, site: ENVIRONMENT, depth: 0 };
        let classes = (0..folded.heap.classes().len() as u32).map(ClassId);
        let mut keys: IndexSet<_, _> = classes.map(|class| key(class, folded.plans.of(class).is_opaque)).collect();
        let mut key_of = Ids::from_iter(folded.heap.object_classes().map(|class| class.0));
        for object in folded.objects_with_exits() {
            key_of.set(object.index(), keys.insert_full(key(folded.class(object), false)).0 as u32);
        }
        let (edges, chains, deeper, cells) = Default::default();
        Observer { folded, sites, family_of, classes_of, key_of, keys, edges, chains, deeper, cells }
    }

    /// Breadth first from the roots and the program's objects, so that each depth is the least.
    #[inline(never)]
    fn observe(&mut self) {
        let folded = self.folded;
        for &(variable, object) in &folded.roots {
            let had = self.keys[self.key_of.get(object.index()) as usize];
            if folded.plans.of(had.class).library && !had.is_leaf {
                let key = self.enter_site(ENVIRONMENT, 0, variable, had);
                self.key_of.set(object.index(), self.keys.insert_full(key).0 as u32);
                self.deeper.add_if(folded.concrete(object), key != had);
            }
        }
        let (mut batch, mut recent) = (folded.batch(), Memo::filled(folded.len(), (0, false)));
        self.read(folded.objects_of(|class| !folded.plans.of(class).library), &mut batch, &mut recent);
        let mut level = Frontier::default();
        while level.take_from(&mut self.cells, folded.len()) || level.take_from(&mut self.deeper, folded.len()) {
            self.read(level.objects().map(|ObjectId(object)| Visible(object)), &mut batch, &mut recent);
        }
    }

    #[inline(always)]
    fn read(&mut self, objects: impl Iterator<Item = Visible>, batch: &mut Batch, recent: &mut Memo<3, (u32, bool)>) {
        let folded = self.folded;
        for object in objects {
            folded.gather(object, self.key_of.get(object.index()), batch, |all| self.visit(all, recent));
        }
        batch.flush(|all| self.visit(all, recent));
    }

    #[inline(never)]
    fn visit(&mut self, pointers: Visit, recent: &mut Memo<3, (u32, bool)>) {
        for (Pointer { source, label, target }, upcoming) in pointers.with_upcoming() {
            self.key_of.prefetch(upcoming);
            let Some(target) = target.target() else { continue };
            let had = self.key_of.get(target.index());
            let (key, is_cell) = *recent.entry([source, label, had], |_| self.follow(source, Label(label), had));
            if key != had {
                self.key_of.set(target.index(), key);
                if is_cell { &mut self.cells } else { &mut self.deeper }.add_if(target, true);
            }
        }
    }

    /// Notes a pointer between objects with these keys. Gives the new key of its target, and whether that is a cell.
    fn follow(&mut self, source: u32, label: Label, target: u32) -> (u32, bool) {
        let (source, had) = (self.keys[source as usize], self.keys[target as usize]);
        let (own, plan) = (self.folded.plans.of(source.class), self.folded.plans.of(had.class));
        if plan.library && had.is_leaf {
            return (target, false);
        }
        let from = source.vertex(self.folded);
        let node = from.number(&self.family_of);
        let may_be_cell = own.library && own.kind == ClassKind::Instance && own.collection.is_none();
        let is_cell = plan.library && may_be_cell && plan.type_id == own.type_id;
        let key = match plan.library {
            true if is_cell => self.follow_chain(node, source.depth, label.0, had),
            true => self.enter_site(node, source.depth, label.0, had),
            false => had,
        };
        self.edges.insert((from, label, if is_cell { from } else { key.vertex(self.folded) }));
        (self.keys.insert_full(key).0 as u32, is_cell)
    }

    fn enter_site(&mut self, from: u32, depth: u8, label: u32, target: Key) -> Key {
        let key = self.point(from, label, target, DEEP.min(depth + 1));
        if depth == DEEP && key.depth == DEEP {
            self.sites.unite(from, key.site);
        }
        key
    }

    /// The next cell of a chain has the site of the last, and lies no deeper.
    fn follow_chain(&mut self, site: u32, depth: u8, label: u32, next: Key) -> Key {
        let key = self.point(site, label, next, depth);
        self.sites.unite(site, key.site);
        self.chains.insert(site);
        Key { depth: depth.min(key.depth), ..key }
    }

    /// Applies Definition 2 to a pointer. A target that had no site gets one, at `depth`.
    fn point(&mut self, from: u32, label: u32, target: Key, depth: u8) -> Key {
        let site = self.sites.point(from, label, target.site, self.folded.plans.of(target.class).type_id.0);
        if target.site == ENVIRONMENT { Key { site, depth, ..target } } else { target }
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
