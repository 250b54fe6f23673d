//! Turns the log of a walk into a concrete heap, after the JVM has gone on.

use std::collections::BTreeMap;

use heapabs_core::heap::{ClassId, ClassKind, Heap, Layout, LoadedClass, ObjectId, Root, RootKind, Slot, Thread};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{Described, NO_SLOT, Use};
use super::log::{Key, Log, Record, SIZE_UNIT, Target, records};
use super::ranks::{KeySet, Ranks};
use super::roots::NamedRoot;
use super::stacks::Stack;
use crate::failure::Failure;

/// All that is known of a heap, with no tie to the JVM.
pub(crate) struct Recording {
    pub(super) layout: Layout,
    pub(super) log: Log,
    /// By class number.
    pub(super) classes: Vec<RecordedClass>,
    pub(super) roots: Vec<NamedRoot>,
    /// By thread id.
    pub(super) stacks: BTreeMap<i64, Stack>,
    /// The id of the thread that ran out of memory.
    pub(super) out_of_memory: Option<i64>,
    /// What the heap may take, in bytes.
    pub(super) memory: u64,
}

pub(super) struct RecordedClass {
    /// Its `Class` object, if that was met.
    pub object: Option<Target>,
    /// Its name and its defining loader, if both are known.
    pub definition: Option<(String, Option<Target>)>,
    /// Only a class with instances has one.
    pub description: Option<Described>,
}

/// What the field indices of a class mean, as in [`Described`].
struct Indices {
    slots: Vec<u32>,
    values: Vec<(u16, Use)>,
}

/// What [`fill`] finds beside the objects' content.
#[derive(Default)]
struct Filled {
    /// The classes some of whose references fit no known field.
    unexplained: Vec<String>,
    /// Each `Thread` object by its id.
    threads: FxHashMap<i64, ObjectId>,
}

/// Marks an entry of [`Objects::entries`] that is an id and no longer an extent.
const ADDED: u32 = 1 << 31;

/// The way from a key to an object.
struct Objects {
    ranks: Ranks,
    entries: Vec<u32>,
}

impl Objects {
    #[inline]
    fn id(&self, key: Key) -> ObjectId {
        ObjectId(self.entries[self.ranks.of(key)] & !ADDED)
    }

    #[inline]
    fn note_extent(&mut self, key: Key, extent: u32) {
        let entry = &mut self.entries[self.ranks.of(key)];
        if *entry & ADDED == 0 {
            *entry = extent;
        }
    }
}

impl Recording {
    /// The heap, and the names of the classes some of whose references fit no known field.
    pub fn into_heap(mut self) -> Result<(Heap, Vec<String>), Failure> {
        let mut heap = Heap::new(self.layout);
        let mut indices = Vec::new();
        let mut add_class = |described: Described| {
            indices.push(Indices { slots: described.slots, values: described.values });
            heap.add_class(described.class)
        };
        let ids: Vec<Option<ClassId>> =
            self.classes.iter_mut().map(|class| class.description.take().map(&mut add_class)).collect();
        let class_class = add_class(Described::opaque("java.lang.Class"));

        let mut objects = self.number_objects()?;
        self.add_objects(&mut heap, &mut objects, &ids)?;
        // A walk gives no class for `Class` objects, so they are what is left.
        for entry in objects.entries.iter_mut().filter(|entry| **entry & ADDED == 0) {
            let object = heap.add_object(class_class, 0)?;
            heap.set_object_bytes(object, u64::from(*entry) * SIZE_UNIT);
            *entry = ADDED | object.0;
        }
        let class_object = |class: usize| self.classes[class].object.map(|object| objects.id(object.key));
        for (number, id) in ids.iter().enumerate() {
            if let (Some(id), Some(object)) = (id, class_object(number)) {
                heap.set_class_object(*id, object);
            }
        }
        let Filled { unexplained, threads } = fill(&mut heap, self.log, &objects, &indices);

        let running = self.roots.iter().filter(|root| root.kind == RootKind::Thread);
        let running: FxHashSet<ObjectId> = running.map(|root| objects.id(root.target.key)).collect();
        for (&id, _) in threads.iter().filter(|(_, object)| running.contains(object)) {
            self.stacks.entry(id).or_default();
        }
        let add_thread = |(id, Stack { frames, .. })| {
            let out_of_memory = self.out_of_memory == Some(id);
            Some((id, heap.add_thread(Thread { object: *threads.get(&id)?, frames, out_of_memory })))
        };
        let thread_ids: FxHashMap<_, _> = self.stacks.into_iter().filter_map(add_thread).collect();
        for NamedRoot { name, kind, target, holder, frame } in self.roots {
            let mut root = Root::new(name, kind, objects.id(target.key));
            root.holder = holder.and_then(|class| class_object(class as usize));
            root.frame = frame.and_then(|(thread, position)| Some((*thread_ids.get(&thread)?, position)));
            heap.add_root(root);
        }
        for class in self.classes {
            if let (Some(object), Some((name, loader))) = (class.object, class.definition) {
                let loader = loader.map(|loader| objects.id(loader.key));
                heap.add_loaded_class(LoadedClass { object: objects.id(object.key), name, loader });
            }
        }
        Ok((heap, unexplained))
    }

    fn outside_log(&self) -> impl Iterator<Item = Target> {
        let loaders = self.classes.iter().filter_map(|class| class.definition.as_ref()?.1);
        self.classes
            .iter()
            .filter_map(|class| class.object)
            .chain(loaders)
            .chain(self.roots.iter().map(|root| root.target))
    }

    fn number_objects(&self) -> Result<Objects, Failure> {
        let mut keys = KeySet::new(self.memory);
        self.outside_log().try_for_each(|target| keys.insert(target.key))?;
        for chunk in self.log.chunks() {
            for record in records(chunk) {
                match record {
                    Record::Object(key, _) | Record::Referrer(key) => keys.insert(key)?,
                    Record::Reference(_, target) => keys.insert(target.key)?,
                    Record::Value(..) | Record::ContentHash(_) => {}
                }
            }
        }
        let ranks = keys.ranked();
        Ok(Objects { entries: vec![0; ranks.count()], ranks })
    }

    /// Adds the objects in the order of the walk. A reference to each comes before it, and gives its extent.
    fn add_objects(&self, heap: &mut Heap, objects: &mut Objects, ids: &[Option<ClassId>]) -> Result<(), Failure> {
        let kinds: Vec<ClassKind> = heap.classes().iter().map(|class| class.kind).collect();
        let mut usual_extents = vec![0; kinds.len()];
        let mut elements = 0;
        self.outside_log().for_each(|target| objects.note_extent(target.key, target.extent));
        for chunk in self.log.chunks() {
            for record in records(chunk) {
                let (key, class) = match record {
                    Record::Object(key, class) => (key, class),
                    Record::Reference(_, target) => {
                        objects.note_extent(target.key, target.extent);
                        continue;
                    }
                    _ => continue,
                };
                let entry = &mut objects.entries[objects.ranks.of(key)];
                let (Some(class), extent @ ..ADDED) = (ids[class as usize], *entry) else {
                    return Err(Failure::Bug("the walk reported an object twice".to_owned()));
                };
                if kinds[class.index()] == ClassKind::ObjectArray {
                    // The walk cannot count the nulls at the end of an array.
                    elements += u64::from(extent);
                    if elements * size_of::<Slot>() as u64 > self.memory {
                        return Err(Failure::Memory(self.memory));
                    }
                }
                let object = heap.add_object(class, extent)?;
                *entry = ADDED | object.0;
                let usual = &mut usual_extents[class.index()];
                if kinds[class.index()] == ClassKind::Instance && extent != *usual {
                    if *usual == 0 {
                        *usual = extent;
                        heap.set_instance_bytes(class, extent * SIZE_UNIT as u32);
                    } else {
                        heap.set_object_bytes(object, u64::from(extent) * SIZE_UNIT);
                    }
                }
            }
        }
        Ok(())
    }
}

/// Stores the references, values and hashes. The target of a reference that fits no field is kept as a root.
fn fill(heap: &mut Heap, log: Log, objects: &Objects, indices: &[Indices]) -> Filled {
    let mut filled = Filled::default();
    let Filled { unexplained, threads } = &mut filled;
    let (mut object, mut next, mut index) = (ObjectId(0), 0, 0i32);
    for chunk in log.into_chunks() {
        for record in records(&chunk) {
            match record {
                Record::Object(..) => (object, next, index) = (ObjectId(next), next + 1, 0),
                Record::Referrer(key) => (object, index) = (objects.id(key), 0),
                Record::Value(index, value) => {
                    let mut watched = 0;
                    for (wanted, purpose) in &indices[heap.class_of(object).index()].values {
                        match purpose {
                            _ if *wanted != index => {}
                            Use::ListSize => {
                                u32::try_from(value).into_iter().for_each(|size| heap.set_list_size(object, size))
                            }
                            Use::Watched(_) => heap.set_watched(object, watched, value),
                            Use::ThreadId => _ = threads.insert(value, object),
                        }
                        watched += usize::from(matches!(purpose, Use::Watched(_)));
                    }
                }
                Record::ContentHash(hash) => heap.set_content_hash(object, hash),
                Record::Reference(step, target) => {
                    index = index.wrapping_add(step);
                    let slot = match heap.length(object) {
                        Some(_) => index as u32,
                        None => {
                            indices[heap.class_of(object).index()].slots.get(index as usize).copied().unwrap_or(NO_SLOT)
                        }
                    };
                    let target = objects.id(target.key);
                    if let Some(slot) = heap.slots_mut(object).get_mut(slot as usize) {
                        *slot = Slot::to(target);
                        continue;
                    }
                    heap.add_root(Root::new(Root::OTHER, RootKind::Jvm, target));
                    if !unexplained.contains(&heap.class(object).name) {
                        unexplained.push(heap.class(object).name.clone());
                    }
                }
            }
        }
    }
    filled
}
