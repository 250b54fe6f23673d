//! Turns the log of a walk into a concrete heap, after the JVM has gone on.

use heapabs_core::heap::{ClassId, ClassKind, Heap, Layout, ObjectId, Root, RootKind, Slot};

use super::classes::{Described, NO_SLOT};
use super::log::{Key, Log, Record, SIZE_UNIT, Target, records};
use super::ranks::{KeySet, Ranks};
use super::roots::NamedRoot;
use crate::failure::Failure;

/// All that is known of a heap, with no tie to the JVM.
pub(crate) struct Recording {
    pub(super) layout: Layout,
    pub(super) log: Log,
    /// By class number: its `Class` object if that was met, and its description if it has instances.
    pub(super) classes: Vec<(Option<Target>, Option<Described>)>,
    pub(super) roots: Vec<NamedRoot>,
    /// What the heap may take, in bytes.
    pub(super) memory: u64,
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
        let mut slots = Vec::new();
        let mut add_class = |described: Described| {
            slots.push(described.slots);
            heap.add_class(described.class)
        };
        let ids: Vec<Option<ClassId>> =
            self.classes.iter_mut().map(|class| class.1.take().map(&mut add_class)).collect();
        let class_class = add_class(Described::opaque("java.lang.Class"));

        let mut objects = self.number_objects()?;
        self.add_objects(&mut heap, &mut objects, &ids)?;
        // A walk gives no class for `Class` objects, so they are what is left.
        for entry in objects.entries.iter_mut().filter(|entry| **entry & ADDED == 0) {
            let object = heap.add_object(class_class, 0)?;
            heap.set_object_bytes(object, u64::from(*entry) * SIZE_UNIT);
            *entry = ADDED | object.0;
        }
        let class_object = |class: usize| self.classes[class].0.map(|object| objects.id(object.key));
        for (number, id) in ids.iter().enumerate() {
            if let (Some(id), Some(object)) = (id, class_object(number)) {
                heap.set_class_object(*id, object);
            }
        }
        for NamedRoot { name, kind, target, holder } in self.roots {
            let mut root = Root::new(name, kind, objects.id(target.key));
            root.holder = holder.and_then(|class| class_object(class as usize));
            heap.add_root(root);
        }
        let unexplained = fill(&mut heap, self.log, &objects, &slots);
        Ok((heap, unexplained))
    }

    fn outside_log(&self) -> impl Iterator<Item = Target> {
        self.classes.iter().filter_map(|class| class.0).chain(self.roots.iter().map(|root| root.target))
    }

    fn number_objects(&self) -> Result<Objects, Failure> {
        let mut keys = KeySet::new(self.memory);
        self.outside_log().try_for_each(|target| keys.insert(target.key))?;
        for chunk in self.log.chunks() {
            for record in records(chunk) {
                match record {
                    Record::Object(key, _) | Record::Referrer(key) => keys.insert(key)?,
                    Record::Reference(_, target) => keys.insert(target.key)?,
                    Record::ListSize(_) | Record::ContentHash(_) => {}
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

/// Stores the references, sizes and hashes. The target of a reference that fits no field is kept as a root.
fn fill(heap: &mut Heap, log: Log, objects: &Objects, slots: &[Vec<u32>]) -> Vec<String> {
    let mut unexplained = Vec::new();
    let (mut object, mut next, mut index) = (ObjectId(0), 0, 0i32);
    for chunk in log.into_chunks() {
        for record in records(&chunk) {
            match record {
                Record::Object(..) => (object, next, index) = (ObjectId(next), next + 1, 0),
                Record::Referrer(key) => (object, index) = (objects.id(key), 0),
                Record::ListSize(size) => heap.set_list_size(object, size),
                Record::ContentHash(hash) => heap.set_content_hash(object, hash),
                Record::Reference(step, target) => {
                    index = index.wrapping_add(step);
                    let slot = match heap.length(object) {
                        Some(_) => index as u32,
                        None => slots[heap.class_of(object).index()].get(index as usize).copied().unwrap_or(NO_SLOT),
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
    unexplained
}
