//! Classes by name, and what part their objects play in holding others.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Library;
use crate::heap::{Class, ClassId, ClassKind, Heap};
use crate::retention::DominatorTree;
use crate::text::simple_name;

/// A dump names no interfaces, so a collection that the table lacks is known by a superclass or by its name.
const COLLECTION_BASES: [&str; 3] = ["java.util.AbstractCollection", "java.util.AbstractMap", "java.util.Dictionary"];
const COLLECTION_ENDINGS: [&str; 11] =
    ["Map", "Multimap", "List", "Queue", "Deque", "HashSet", "TreeSet", "HashTable", "Hashtable", "Vector", "Stack"];
/// The classes inside such a collection that are its nodes.
const NODE_ENDINGS: [&str; 6] = ["Entry", "Node", "Segment", "Bucket", "Link", "Reference"];
/// A hierarchy is recursive if so many of its objects are within [`NEAR`] steps below one of another of its classes.
const MANY_NESTED: u32 = 1_000;
const NEAR: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct TypeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Plain,
    Collection,
    /// A collection's node, an array of references, or a reference object.
    Node,
    PrimitiveArray,
    Thread,
    ClassOrLoader,
}

pub(super) struct Type<'h> {
    pub name: &'h str,
    pub form: Form,
    pub library: bool,
}

impl Type<'_> {
    /// Whether its objects are only there to hold others.
    pub fn is_structure(&self) -> bool {
        matches!(self.form, Form::Collection | Form::Node)
    }

    /// Whether a person would say that a holder holds these.
    pub fn is_telling(&self) -> bool {
        !self.library && !self.is_structure() && !self.name.ends_with("$$Lambda")
    }
}

/// Classes of one name are one type, whatever their loaders.
pub(super) struct Types<'h> {
    all: Vec<Type<'h>>,
    by_class: Vec<TypeId>,
    /// By class: its topmost superclass outside the libraries, or itself, if it is telling.
    families: Vec<Option<&'h str>>,
}

impl<'h> Types<'h> {
    /// Stands for objects that are too deep in small structures to tell apart.
    pub const REST: TypeId = TypeId(0);

    pub fn new(heap: &'h Heap, library: &Library) -> Types<'h> {
        let collections: FxHashSet<&str> =
            heap.classes().iter().filter(|class| is_collection(class, library)).map(|class| &*class.name).collect();
        let mut all = vec![Type { name: "(other objects)", form: Form::Plain, library: true }];
        let mut by_name: FxHashMap<&str, TypeId> = FxHashMap::default();
        let mut type_of = |class: &'h Class| {
            *by_name.entry(&class.name).or_insert_with(|| {
                let is_library = class.kind != ClassKind::Instance || library.contains(&class.name);
                all.push(Type {
                    name: &class.name,
                    form: form(class, is_library, &collections, library),
                    library: is_library,
                });
                TypeId(all.len() as u32 - 1)
            })
        };
        let by_class: Vec<TypeId> = heap.classes().iter().map(&mut type_of).collect();
        let family = |(class, of): (&'h Class, &TypeId)| {
            class
                .lineage()
                .take_while(|name| !library.contains(name))
                .last()
                .filter(|_| all[of.0 as usize].is_telling())
        };
        let families = heap.classes().iter().zip(&by_class).map(family).collect();
        Types { all, by_class, families }
    }

    /// Makes one type of each class hierarchy whose classes nest in one another, as those of a syntax tree do.
    pub fn join_recursive_families(&mut self, heap: &Heap, tree: &DominatorTree) {
        let mut numbers: FxHashMap<&str, usize> = FxHashMap::default();
        let number = |family: &Option<&'h str>| {
            let next = numbers.len();
            family.map(|family| *numbers.entry(family).or_insert(next))
        };
        let family_of: Vec<Option<usize>> = self.families.iter().map(number).collect();
        let mut nested = vec![0; numbers.len()];
        for object in heap.objects() {
            let class = heap.class_of(object);
            if let Some(family) = family_of[class.index()].filter(|&family| nested[family] < MANY_NESTED) {
                let mut above = tree.ancestors(object).take(NEAR).map(|above| heap.class_of(above));
                let owner = above.find(|above| family_of[above.index()].is_some());
                let is_kin =
                    |owner: ClassId| family_of[owner.index()] == Some(family) && self.id(owner) != self.id(class);
                nested[family] += u32::from(owner.is_some_and(is_kin));
            }
        }
        let mut joined: FxHashMap<&str, TypeId> = FxHashMap::default();
        for (of, family) in self.by_class.iter_mut().zip(&self.families) {
            if let Some(name) = family.filter(|name| nested[numbers[name]] >= MANY_NESTED)
                && self.all[of.0 as usize].form == Form::Plain
            {
                *of = *joined.entry(name).or_insert_with(|| {
                    self.all.push(Type { name, form: Form::Plain, library: false });
                    TypeId(self.all.len() as u32 - 1)
                });
            }
        }
    }

    #[inline(always)]
    pub fn id(&self, class: ClassId) -> TypeId {
        self.by_class[class.index()]
    }
}

impl<'h> std::ops::Index<TypeId> for Types<'h> {
    type Output = Type<'h>;

    fn index(&self, id: TypeId) -> &Type<'h> {
        &self.all[id.0 as usize]
    }
}

fn is_collection(class: &Class, library: &Library) -> bool {
    class.kind == ClassKind::Instance
        && (COLLECTION_ENDINGS.iter().any(|ending| class.name.ends_with(ending))
            || class
                .lineage()
                .any(|name| COLLECTION_BASES.contains(&name) || library.entry(name).is_some_and(|of| of.is.is_some())))
}

fn form(class: &Class, is_library: bool, collections: &FxHashSet<&str>, library: &Library) -> Form {
    let is_node_of_collection = |name: &str| {
        let is_inside = name.match_indices('$').any(|(end, _)| collections.contains(&name[..end]));
        is_inside && (is_library || NODE_ENDINGS.iter().any(|ending| simple_name(name).ends_with(ending)))
    };
    let has_content =
        |name: &str| library.entry(name).is_some_and(|of| of.fields.values().any(|role| role.is_content()));
    match class.kind {
        ClassKind::PrimitiveArray(_) => Form::PrimitiveArray,
        ClassKind::ObjectArray => Form::Node,
        _ if class.extends("java.lang.Thread") => Form::Thread,
        _ if class.name == "java.lang.Class" || class.extends("java.lang.ClassLoader") => Form::ClassOrLoader,
        _ if class.lineage().any(is_node_of_collection) && !collections.contains(&*class.name) => Form::Node,
        _ if collections.contains(&*class.name) => Form::Collection,
        _ if class.lineage().any(has_content) || (is_library && class.extends(Class::REFERENCE)) => Form::Node,
        _ => Form::Plain,
    }
}
