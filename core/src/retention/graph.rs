//! The object graph as the JVM has it: fields and elements, and what classes, loaders and frames keep alive.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::heap::{Class, ClassId, ClassKind, Heap, ObjectId, Root, RootKind, ThreadId};
use crate::{Library, RootSet, Settings};

/// The references that keep a referent in memory: until memory is short, or until it has been finalized.
const KEEPING_REFERENCES: [&str; 2] = ["java.lang.ref.SoftReference", "java.lang.ref.FinalReference"];
/// The JDK's own loaders live as long as the JVM.
const BUILT_IN_LOADERS: [&str; 5] = [
    "jdk.internal.loader.ClassLoaders$AppClassLoader",
    "jdk.internal.loader.ClassLoaders$PlatformClassLoader",
    "jdk.internal.loader.ClassLoaders$BootClassLoader",
    "sun.misc.Launcher$AppClassLoader",
    "sun.misc.Launcher$ExtClassLoader",
];
const NO_SLOT: u32 = u32::MAX;

/// How an object, or the JVM, refers to an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Via {
    /// A field or an array element, by its position in [`Heap::slots`].
    Slot(u32),
    /// A static, a local or a reference of the JVM's, which [`ObjectGraph::root`] gives.
    Root(u32),
    /// From an instance to its class.
    Class,
    /// From a class to its loader.
    Loader,
    /// From a loader to a class that it defined.
    Defined,
    /// From the JVM to a class that cannot be unloaded.
    SystemClass,
    /// From the JVM to a live thread.
    Thread(ThreadId),
    /// From a root that the source lacks, which [`ObjectGraph::adopter`] names.
    Adopted,
}

/// Who refers to whom. Statics are GC roots only in classes that cannot be unloaded, and a local belongs to its thread.
pub struct ObjectGraph<'h> {
    heap: &'h Heap,
    adopter: &'static str,
    gc_roots: Vec<(Via, ObjectId)>,
    classes: Vec<Outgoing>,
    /// The references of classes, loaders and threads that are in no field, by source.
    implicit: Vec<(Via, ObjectId)>,
    implicit_of: FxHashMap<ObjectId, Range<u32>>,
}

/// What is special about the references of one class's instances.
#[derive(Clone, Copy)]
struct Outgoing {
    referent: u32,
    /// It chains reference objects for the collector alone.
    discovered: u32,
    keeps_referent: bool,
    has_implicit: bool,
    /// The class's own object, if the class can be unloaded.
    class: Option<ObjectId>,
    /// Whether any of the above applies.
    is_special: bool,
    is_array: bool,
}

impl<'h> ObjectGraph<'h> {
    /// The graph from the roots that `settings` choose.
    pub fn new(heap: &'h Heap, settings: &Settings) -> ObjectGraph<'h> {
        let classes = heap.classes().iter().map(Outgoing::new).collect();
        let (gc_roots, implicit, implicit_of) = Default::default();
        let mut graph = ObjectGraph { heap, adopter: Root::OTHER, gc_roots, classes, implicit, implicit_of };
        match settings.roots {
            RootSet::All => graph.add_all_roots(),
            RootSet::Params => graph.add_program_roots(&settings.library),
        }
        for of in &mut graph.classes {
            of.is_special = of.referent != NO_SLOT || of.has_implicit || of.class.is_some();
        }
        graph
    }

    /// Adds GC roots, all under one name, for live objects that the source has no root for.
    pub(crate) fn adopting(mut self, name: &'static str, objects: &[ObjectId]) -> ObjectGraph<'h> {
        self.adopter = name;
        self.gc_roots.extend(objects.iter().map(|&object| (Via::Adopted, object)));
        self
    }

    fn add_program_roots(&mut self, library: &Library) {
        let counts = |root: &Root| match root.kind {
            RootKind::Parameter => true,
            RootKind::Static => !library.declares(&root.name),
            _ => false,
        };
        let roots = self.heap.roots().iter().zip(0..).filter(|(root, _)| counts(root));
        self.gc_roots = roots.map(|(root, index)| (Via::Root(index), root.target)).collect();
    }

    fn add_all_roots(&mut self) {
        let heap = self.heap;
        let mut implicit = Vec::new();
        let is_system = |root: &&Root| root.holder.is_none() && root.name == Root::SYSTEM_CLASSES;
        let mut permanent: FxHashSet<ObjectId> =
            heap.roots().iter().filter(is_system).map(|root| root.target).collect();
        for class in heap.loaded_classes() {
            match class.loader {
                Some(loader) if !is_built_in_loader(heap, loader) => {
                    implicit.extend([(class.object, Via::Loader, loader), (loader, Via::Defined, class.object)]);
                }
                _ if permanent.insert(class.object) => self.gc_roots.push((Via::SystemClass, class.object)),
                _ => {}
            }
        }

        let threads: FxHashMap<ObjectId, u32> = heap.threads().iter().map(|thread| thread.object).zip(0..).collect();
        let mut is_live = vec![false; heap.threads().len()];
        for (root, index) in heap.roots().iter().zip(0..) {
            if let Some((thread, _)) = root.frame {
                is_live[thread.0 as usize] = true;
                implicit.push((heap.threads()[thread.0 as usize].object, Via::Root(index), root.target));
            } else if let Some(class) = root.holder.filter(|class| !permanent.contains(class)) {
                implicit.push((class, Via::Root(index), root.target));
            } else if let Some(&thread) = threads.get(&root.target).filter(|_| root.kind == RootKind::Thread) {
                is_live[thread as usize] = true;
            } else {
                self.gc_roots.push((Via::Root(index), root.target));
            }
        }
        let live = heap.threads().iter().zip(0..).filter(|&(_, id)| is_live[id as usize]);
        self.gc_roots.extend(live.map(|(thread, id)| (Via::Thread(ThreadId(id)), thread.object)));

        for (outgoing, class) in self.classes.iter_mut().zip(0..) {
            outgoing.class = heap.class_object(ClassId(class)).filter(|class| !permanent.contains(class));
        }
        implicit.sort_by_key(|&(source, ..)| source);
        for edges in implicit.chunk_by(|a, b| a.0 == b.0) {
            let (source, start) = (edges[0].0, self.implicit.len() as u32);
            self.implicit.extend(edges.iter().map(|&(_, via, target)| (via, target)));
            self.implicit_of.insert(source, start..self.implicit.len() as u32);
            self.classes[heap.class_of(source).index()].has_implicit = true;
        }
    }

    /// The heap that it is the graph of.
    pub fn heap(&self) -> &'h Heap {
        self.heap
    }

    /// What the JVM itself refers to.
    pub fn gc_roots(&self) -> &[(Via, ObjectId)] {
        &self.gc_roots
    }

    /// The root of a [`Via::Root`].
    pub fn root(&self, index: u32) -> &'h Root {
        &self.heap.roots()[index as usize]
    }

    /// The name of the root of [`Via::Adopted`].
    pub fn adopter(&self) -> &'static str {
        self.adopter
    }

    /// Visits each reference of `object` that keeps its target in memory, with whether it is strong. The others are
    /// those of soft and finalizer references.
    #[inline(always)]
    pub fn each_reference(&self, object: ObjectId, mut visit: impl FnMut(Via, ObjectId, bool)) {
        let outgoing = &self.classes[self.heap.class_of(object).index()];
        let slots = self.heap.slots(object);
        let plain = if outgoing.referent == NO_SLOT { slots } else { &[] };
        for (index, slot) in plain.iter().enumerate() {
            if let Some(target) = slot.target() {
                visit(Via::Slot(index as u32), target, true);
            }
        }
        if outgoing.is_special {
            self.each_special_reference(object, outgoing, visit);
        }
    }

    /// The fields of a reference object, and the references that are in no field.
    #[inline(always)]
    fn each_special_reference(&self, object: ObjectId, of: &Outgoing, mut visit: impl FnMut(Via, ObjectId, bool)) {
        let slots = if of.referent == NO_SLOT { &[] } else { self.heap.slots(object) };
        let implicit = if of.has_implicit { self.implicit(object) } else { &[] };
        // One call of `visit`, so that it is inlined only once more.
        for index in 0..slots.len() + implicit.len() + usize::from(of.class.is_some()) {
            let (via, target, is_strong) = match slots.get(index) {
                Some(slot) => {
                    let Some(target) = slot.target() else { continue };
                    let index = index as u32;
                    let is_strong = index != of.referent;
                    if index == of.discovered || !(is_strong || of.keeps_referent) {
                        continue;
                    }
                    (Via::Slot(index), target, is_strong)
                }
                None => match implicit.get(index - slots.len()) {
                    Some(&(via, target)) => (via, target, true),
                    None => (Via::Class, of.class.unwrap_or(object), true),
                },
            };
            visit(via, target, is_strong);
        }
    }

    /// A class's statics and loader, a loader's classes, or a thread's locals.
    pub fn implicit(&self, object: ObjectId) -> &[(Via, ObjectId)] {
        self.implicit_of.get(&object).map_or(&[], |range| &self.implicit[range.start as usize..range.end as usize])
    }

    /// Whether the references of `object` are its slots, and all strong.
    #[inline(always)]
    pub(super) fn is_plain(&self, object: ObjectId) -> bool {
        !self.classes[self.heap.class_of(object).index()].is_special
    }

    #[inline(always)]
    pub(super) fn is_array(&self, object: ObjectId) -> bool {
        self.classes[self.heap.class_of(object).index()].is_array
    }

    /// Whether the instances of `class` are weak, soft, phantom or finalizer references.
    pub(super) fn is_reference(&self, class: ClassId) -> bool {
        self.classes[class.index()].referent != NO_SLOT
    }

    /// What a weak, soft, phantom or finalizer reference refers to.
    pub fn referent(&self, reference: ObjectId) -> Option<ObjectId> {
        let slot = self.classes[self.heap.class_of(reference).index()].referent;
        self.heap.slots(reference).get(slot as usize)?.target()
    }
}

impl Outgoing {
    fn new(class: &Class) -> Outgoing {
        let slot = |name: &str| class.reference_slot(name).map_or(NO_SLOT, |slot| slot as u32);
        Outgoing {
            referent: slot("referent"),
            discovered: slot("discovered"),
            keeps_referent: KEEPING_REFERENCES.iter().any(|base| class.extends(base)),
            has_implicit: false,
            class: None,
            is_special: false,
            is_array: class.kind != ClassKind::Instance,
        }
    }
}

pub(super) fn is_built_in_loader(heap: &Heap, loader: ObjectId) -> bool {
    BUILT_IN_LOADERS.contains(&heap.class(loader).name.as_str())
}
