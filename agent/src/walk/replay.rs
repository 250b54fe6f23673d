//! Adds the objects of a log to a heap, and frees the log as it goes, so that the two are never whole at once.

use heapabs_core::heap::{ClassId, ClassKind, Heap, ObjectId, Root, RootKind, Slot};
use rustc_hash::FxHashMap;

use super::classes::{BACKTRACE_INDEX, NO_SLOT, Use};
use super::log::{Key, Log, Record, SIZE_UNIT, Target, records};
use super::ranks::{KeySet, Ranks};
use crate::failure::Failure;

/// Marks an entry of [`Objects::entries`] that is an id and no longer an extent.
const ADDED: u32 = 1 << 31;

/// What the field indices of a class mean, as in [`Described`](super::classes::Described).
pub(super) struct Indices {
    pub slots: Vec<u32>,
    pub values: Vec<(u16, Use)>,
}

/// The classes of a heap, as a log needs them.
pub(super) struct Classes {
    /// By class number.
    pub ids: Vec<Option<ClassId>>,
    /// By id.
    pub indices: Vec<Indices>,
    /// The id of `java.lang.Class`.
    pub class_class: ClassId,
}

/// The objects of a log, once they are in the heap.
pub(super) struct Objects {
    ranks: Ranks,
    /// By rank: an object's extent, from the references that come before it, and then its id.
    entries: Vec<u32>,
    /// Each `Thread` object by its id.
    pub threads: FxHashMap<i64, ObjectId>,
    /// The classes some of whose references fit no known field. The targets of those are kept as roots.
    pub unexplained: Vec<String>,
}

impl Objects {
    pub fn id(&self, key: Key) -> ObjectId {
        self.id_at(self.ranks.of(key))
    }

    #[inline]
    fn id_at(&self, rank: usize) -> ObjectId {
        ObjectId(self.entries[rank] & !ADDED)
    }

    /// Returns the target's rank.
    #[inline]
    fn note_extent(&mut self, target: Target) -> usize {
        let rank = self.ranks.of(target.key);
        if self.entries[rank] & ADDED == 0 {
            self.entries[rank] = target.extent;
        }
        rank
    }
}

/// `met` has the objects that the walk came to by other ways than a field or an element. `memory` is the agent's limit.
pub(super) fn replay(
    heap: &mut Heap,
    log: Log,
    met: &[Target],
    classes: &Classes,
    memory: u64,
) -> Result<Objects, Failure> {
    let ranks = rank_objects(&log, met, memory)?;
    let mut objects =
        Objects { entries: vec![0; ranks.count()], ranks, threads: Default::default(), unexplained: Vec::new() };
    met.iter().for_each(|&target| _ = objects.note_extent(target));
    let forms = heap.classes().iter().map(|class| (class.kind, 0)).collect();
    let (postponed, strays) = Default::default();
    let mut replay =
        Replay { heap, classes, objects, forms, memory, elements: 0, current: None, index: 0, postponed, strays };
    for chunk in log.into_chunks() {
        records(&chunk).try_for_each(|record| replay.apply(record))?;
    }
    replay.add_class_objects()?;
    std::mem::take(&mut replay.postponed).into_iter().try_for_each(|record| replay.apply(record))?;

    let Replay { objects, strays, .. } = replay;
    heap.edit_slots(|(): &mut (), slots| {
        for slot in slots {
            if let Some(rank) = slot.target() {
                *slot = Slot::to(objects.id_at(rank.index()));
            }
        }
    });
    strays.into_iter().for_each(|rank| heap.add_root(Root::new(Root::OTHER, RootKind::Jvm, objects.id_at(rank))));
    Ok(objects)
}

fn rank_objects(log: &Log, met: &[Target], memory: u64) -> Result<Ranks, Failure> {
    let mut keys = KeySet::new(memory);
    met.iter().try_for_each(|target| keys.insert(target.key))?;
    for chunk in log.chunks() {
        for record in records(chunk) {
            match record {
                Record::Object(key, _) | Record::Referrer(key) => keys.insert(key)?,
                Record::Reference(_, target) => keys.insert(target.key)?,
                Record::Value(..) | Record::Content { .. } => {}
            }
        }
    }
    Ok(keys.ranked())
}

/// Until the log has ended, a slot holds its target's rank, since a later object has no id yet.
struct Replay<'a> {
    heap: &'a mut Heap,
    classes: &'a Classes,
    objects: Objects,
    /// By class id: its kind, and the extent of its first instance.
    forms: Vec<(ClassKind, u32)>,
    memory: u64,
    /// The length of all object arrays so far.
    elements: u64,
    /// The object that the records are about, with its class, and the index of its last reference.
    current: Option<(ObjectId, ClassId)>,
    index: i32,
    /// Records about objects whose classes were yet to come. JVMTI allows that order, and HotSpot never uses it.
    postponed: Vec<Record>,
    /// The ranks of targets whose references fit no field.
    strays: Vec<usize>,
}

impl Replay<'_> {
    #[inline(always)]
    fn apply(&mut self, record: Record) -> Result<(), Failure> {
        match (record, self.current) {
            (Record::Object(key, class), _) => (self.current, self.index) = (Some(self.add_object(key, class)?), 0),
            (Record::Referrer(key), _) => {
                let entry = self.objects.entries[self.objects.ranks.of(key)];
                let object = (entry & ADDED != 0).then_some(ObjectId(entry & !ADDED));
                (self.current, self.index) = (object.map(|object| (object, self.heap.class_of(object))), 0);
                self.postponed.extend(object.is_none().then_some(record));
            }
            (Record::Reference(step, target), Some((object, class))) => self.set_reference(object, class, step, target),
            (Record::Value(index, value), Some((object, class))) => self.set_value(object, class, index, value),
            (Record::Content { hash, .. }, Some((object, _))) => self.heap.set_content_hash(object, hash),
            (_, None) => {
                if let Record::Reference(_, target) = record {
                    self.objects.note_extent(target);
                }
                self.postponed.push(record);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn add_object(&mut self, key: Key, class: u32) -> Result<(ObjectId, ClassId), Failure> {
        let entry = &mut self.objects.entries[self.objects.ranks.of(key)];
        let (Some(class), extent @ ..ADDED) = (self.classes.ids[class as usize], *entry) else {
            return Err(Failure::Bug("the walk reported an object twice".to_owned()));
        };
        let (kind, usual) = &mut self.forms[class.index()];
        if *kind == ClassKind::ObjectArray {
            // The walk cannot count the nulls at the end of an array.
            self.elements += u64::from(extent);
            if self.elements * size_of::<Slot>() as u64 > self.memory {
                return Err(Failure::Memory(self.memory));
            }
        }
        let object = self.heap.add_object(class, extent)?;
        *entry = ADDED | object.0;
        if *kind == ClassKind::Instance && extent != *usual {
            if *usual == 0 {
                *usual = extent;
                self.heap.set_instance_bytes(class, extent * SIZE_UNIT as u32);
            } else {
                self.heap.set_object_bytes(object, u64::from(extent) * SIZE_UNIT);
            }
        }
        Ok((object, class))
    }

    /// A walk gives no class for `Class` objects, so they are what is left.
    fn add_class_objects(&mut self) -> Result<(), Failure> {
        for entry in self.objects.entries.iter_mut().filter(|entry| **entry & ADDED == 0) {
            let object = self.heap.add_object(self.classes.class_class, 0)?;
            self.heap.set_object_bytes(object, u64::from(*entry) * SIZE_UNIT);
            *entry = ADDED | object.0;
        }
        Ok(())
    }

    #[inline(always)]
    fn set_reference(&mut self, object: ObjectId, class: ClassId, step: i32, target: Target) {
        self.index = self.index.wrapping_add(step);
        let rank = self.objects.note_extent(target);
        let slots = self.heap.slots_mut(object);
        let slot = match self.forms[class.index()].0 {
            ClassKind::Instance if self.index == BACKTRACE_INDEX => slots.len().wrapping_sub(1),
            ClassKind::Instance => {
                self.classes.indices[class.index()].slots.get(self.index as usize).copied().unwrap_or(NO_SLOT) as usize
            }
            _ => self.index as usize,
        };
        match slots.get_mut(slot) {
            Some(slot) => *slot = Slot::to(ObjectId(rank as u32)),
            None => self.keep_stray(object, rank),
        }
    }

    #[cold]
    fn keep_stray(&mut self, referrer: ObjectId, rank: usize) {
        self.strays.push(rank);
        let class = &self.heap.class(referrer).name;
        if !self.objects.unexplained.contains(class) {
            self.objects.unexplained.push(class.clone());
        }
    }

    fn set_value(&mut self, object: ObjectId, class: ClassId, index: u16, value: i64) {
        let mut watched = 0;
        for (wanted, purpose) in &self.classes.indices[class.index()].values {
            match purpose {
                _ if *wanted != index => {}
                Use::ListSize if value < 0 => {}
                Use::ListSize => self.heap.set_list_size(object, value as u32),
                Use::Watched(_) => self.heap.set_watched(object, watched, value),
                Use::ThreadId => _ = self.objects.threads.insert(value, object),
            }
            watched += usize::from(matches!(purpose, Use::Watched(_)));
        }
    }
}
