//! The concrete heap (paper §2.1): what the agent and the dump reader fill, and the abstraction reads.
//!
//! Objects live in flat arrays indexed by `u32`: 4 bytes an object, and 4 for each reference slot.

pub(crate) mod batch;
mod class;
mod directory;
mod filling;
pub(crate) mod frontier;
mod layout;
pub(crate) mod library;
mod linking;
mod root;
mod scanning;
mod thread;

use std::ops::Range;

use rustc_hash::FxHashMap;

pub use crate::support::primitive::Primitive;
#[doc(hidden)]
pub use crate::text::jvm::decode_modified_utf8;
pub use crate::text::jvm::stable_class_name;
pub use class::{Class, ClassId, ClassKind, Field, LoadedClass, WatchedField};
use directory::Directory;
pub use layout::Layout;
pub use root::{Root, RootKind};
pub use thread::{Frame, Thread, ThreadId};

/// An object of a [`Heap`]: its position in the order the objects were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub u32);

impl ObjectId {
    /// The id as an index into an array with one entry per object.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The content of a reference field or array element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Slot(u32);

impl Slot {
    /// `null`, which every slot starts as.
    pub const NULL: Slot = Slot(u32::MAX);
    /// A reference to an object that the source does not hold, such as one cut off a truncated dump.
    pub const MISSING: Slot = Slot(u32::MAX - 1);

    /// A reference to `target`.
    #[inline]
    pub fn to(target: ObjectId) -> Slot {
        Slot(target.0)
    }

    /// The object referred to, if the heap holds one.
    #[inline]
    pub fn target(self) -> Option<ObjectId> {
        (self.0 < Slot::MISSING.0).then_some(ObjectId(self.0))
    }

    /// The object referred to, or else `last`, without a branch.
    #[inline]
    pub(crate) fn target_or(self, last: ObjectId) -> ObjectId {
        ObjectId(self.0.min(last.0))
    }
}

/// The heap would pass [`Heap::MAX_OBJECTS`] or [`Heap::MAX_SLOTS`], or have over 4 million classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the heap has more than 2 billion objects, 4 billion reference slots or 4 million classes, which is more than \
     heapabs can hold"
)]
#[non_exhaustive]
pub struct HeapTooLarge;

/// Objects, their classes, the references between them, and the roots.
///
/// It may hold unreachable objects, in any order: neither changes the regions of its abstraction.
#[derive(Clone, Debug, Default)]
pub struct Heap {
    layout: Layout,
    classes: Vec<Class>,
    /// Per class, what the hot loops need of it.
    forms: Vec<Form>,
    objects: Directory,
    /// Per object, from its start. An instance: its fields, its size field if the class has one, and its watched fields.
    /// An object array: its length, then its elements. A primitive array: its length, then two words of hash.
    words: Vec<Slot>,
    unusual_bytes: FxHashMap<ObjectId, u64>,
    class_objects: FxHashMap<ClassId, ObjectId>,
    loaded_classes: Vec<LoadedClass>,
    threads: Vec<Thread>,
    roots: Vec<Root>,
    roots_lost: bool,
}

#[derive(Clone, Copy, Debug)]
enum Form {
    Instance { fields: u32, bytes: u32, has_size: bool, varies: bool, watched_words: u8 },
    ObjectArray,
    PrimitiveArray(Primitive),
}

impl Form {
    #[inline(always)]
    fn slot_range(self, words: &[Slot], start: usize) -> Range<usize> {
        match self {
            Form::Instance { fields, .. } => start..start + fields as usize,
            Form::ObjectArray => start + 1..start + 1 + words[start].0 as usize,
            Form::PrimitiveArray(_) => 0..0,
        }
    }
}

const UNKNOWN: Slot = Slot::NULL;

impl Heap {
    /// The most objects that a heap can hold.
    pub const MAX_OBJECTS: usize = 2_000_000_000;
    /// The most reference fields and array elements that a heap can hold.
    pub const MAX_SLOTS: usize = 4_000_000_000;

    /// An empty heap of a JVM with this object layout.
    pub fn new(layout: Layout) -> Heap {
        Heap { layout, ..Heap::default() }
    }

    /// Replaces the layout, for a source that learns it late. It decides the size of arrays.
    pub fn set_layout(&mut self, layout: Layout) {
        self.layout = layout;
    }

    /// Adds a class. Classes with the same name, from different loaders, become one type in a snapshot.
    pub fn add_class(&mut self, class: Class) -> ClassId {
        self.forms.push(match class.kind {
            ClassKind::Instance => Form::Instance {
                fields: class.fields.len() as u32,
                bytes: 0,
                has_size: class.has_size_field,
                varies: false,
                watched_words: class.watched.iter().take(Class::MAX_WATCHED).map(WatchedField::words).sum(),
            },
            ClassKind::ObjectArray => Form::ObjectArray,
            ClassKind::PrimitiveArray(element) => Form::PrimitiveArray(element),
        });
        self.classes.push(class);
        ClassId(self.classes.len() as u32 - 1)
    }

    /// Sets the size of each instance of `class`, with header and padding. It is 0 until set.
    pub fn set_instance_bytes(&mut self, class: ClassId, size: u32) {
        if let Form::Instance { bytes, .. } = &mut self.forms[class.index()] {
            *bytes = size;
        }
    }

    /// Names the `java.lang.Class` object of `class`, which each instance keeps alive, and with it the statics.
    pub fn set_class_object(&mut self, class: ClassId, object: ObjectId) {
        self.class_objects.insert(class, object);
    }

    /// What [`Heap::set_class_object`] recorded.
    pub fn class_object(&self, class: ClassId) -> Option<ObjectId> {
        self.class_objects.get(&class).copied()
    }

    /// The slots of `object`, to fill: see [`Heap::slots`].
    #[inline(always)]
    pub fn slots_mut(&mut self, object: ObjectId) -> &mut [Slot] {
        let range = self.slot_range(object);
        &mut self.words[range]
    }

    /// Adds a loaded class, whether or not it has instances. A class and its loader keep each other alive.
    #[doc(hidden)]
    pub fn add_loaded_class(&mut self, class: LoadedClass) {
        self.loaded_classes.push(class);
    }

    /// What [`Heap::add_loaded_class`] recorded.
    #[doc(hidden)]
    pub fn loaded_classes(&self) -> &[LoadedClass] {
        &self.loaded_classes
    }

    /// Adds a thread's stack, for [`Root::in_frame`]. Only a [`RootKind::Thread`] root makes the thread itself live.
    #[doc(hidden)]
    pub fn add_thread(&mut self, thread: Thread) -> ThreadId {
        self.threads.push(thread);
        ThreadId(self.threads.len() as u32 - 1)
    }

    /// Every thread, indexed by [`ThreadId`].
    #[doc(hidden)]
    pub fn threads(&self) -> &[Thread] {
        &self.threads
    }

    /// Sets the size of an instance that differs from others of its class, as a `Class` or a stack chunk does.
    pub fn set_object_bytes(&mut self, object: ObjectId, bytes: u64) {
        let class = self.class_of(object);
        if let Form::Instance { varies, .. } = &mut self.forms[class.index()] {
            *varies = true;
            self.unusual_bytes.insert(object, bytes);
        }
    }

    /// Adds a root. Roots may share a name, as the locals of one method do.
    pub fn add_root(&mut self, root: Root) {
        self.roots.push(root);
    }

    /// Keeps the roots that `keeps` accepts.
    #[doc(hidden)]
    pub fn retain_roots(&mut self, keeps: impl FnMut(&Root) -> bool) {
        self.roots.retain(keeps);
    }

    /// Says that the source lost roots, as a truncated dump does. Objects that no root reaches then count as live.
    pub fn mark_roots_lost(&mut self) {
        self.roots_lost = true;
    }

    /// Whether [`Heap::mark_roots_lost`] was called.
    pub fn roots_lost(&self) -> bool {
        self.roots_lost
    }

    /// The layout of the JVM that the heap came from.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The number of objects, reachable or not.
    pub fn object_count(&self) -> usize {
        self.objects.len()
    }

    /// Every object, reachable or not.
    pub fn objects(&self) -> impl ExactSizeIterator<Item = ObjectId> + use<> {
        (0..self.objects.len() as u32).map(ObjectId)
    }

    /// Every class, indexed by [`ClassId`].
    pub fn classes(&self) -> &[Class] {
        &self.classes
    }

    /// Every root.
    pub fn roots(&self) -> &[Root] {
        &self.roots
    }

    /// The id of the class of `object`.
    #[inline(always)]
    pub fn class_of(&self, object: ObjectId) -> ClassId {
        self.objects.class(object.index())
    }

    /// The class of `object`.
    #[inline]
    pub fn class(&self, object: ObjectId) -> &Class {
        &self.classes[self.class_of(object).index()]
    }

    /// An instance's reference fields in the order of [`Class::fields`], or an object array's elements.
    #[inline(always)]
    pub fn slots(&self, object: ObjectId) -> &[Slot] {
        &self.words[self.slot_range(object)]
    }

    /// The length of an array; `None` for an instance.
    #[inline]
    pub fn length(&self, object: ObjectId) -> Option<u32> {
        match self.locate(object) {
            (Form::Instance { .. }, _) => None,
            (_, start) => Some(self.words[start].0),
        }
    }

    /// What [`Heap::set_content_hash`] recorded.
    #[inline]
    pub fn content_hash(&self, array: ObjectId) -> Option<u64> {
        let (Form::PrimitiveArray(_), start) = self.locate(array) else { return None };
        let (low, high) = (self.words[start + 1], self.words[start + 2]);
        ((low, high) != (UNKNOWN, UNKNOWN)).then_some(u64::from(high.0) << 32 | u64::from(low.0))
    }

    /// What [`Heap::set_list_size`] recorded.
    #[inline]
    pub fn list_size(&self, list: ObjectId) -> Option<u32> {
        let (Form::Instance { fields, has_size: true, .. }, start) = self.locate(list) else { return None };
        Some(self.words[start + fields as usize]).filter(|&size| size != UNKNOWN).map(|size| size.0)
    }

    /// The size of `object` alone, with header and padding.
    #[inline(always)]
    pub fn bytes(&self, object: ObjectId) -> u64 {
        let element_bytes = match self.forms[self.class_of(object).index()] {
            Form::Instance { bytes, varies: false, .. } => return bytes.into(),
            Form::Instance { bytes, .. } => return self.unusual_bytes(object).unwrap_or(bytes.into()),
            Form::ObjectArray => self.layout.reference,
            Form::PrimitiveArray(element) => element.bytes(),
        };
        self.layout.array_bytes(element_bytes, self.words[self.objects.start(object.index())].0.into())
    }

    /// The length of [`Heap::slots`].
    #[inline(always)]
    pub(crate) fn slot_count(&self, object: ObjectId) -> u32 {
        match self.forms[self.class_of(object).index()] {
            Form::Instance { fields, .. } => fields,
            Form::ObjectArray => self.words[self.objects.start(object.index())].0,
            Form::PrimitiveArray(_) => 0,
        }
    }

    #[cold]
    fn unusual_bytes(&self, object: ObjectId) -> Option<u64> {
        self.unusual_bytes.get(&object).copied()
    }

    /// The size that every instance of `class` has.
    #[inline]
    pub(crate) fn instance_bytes(&self, class: ClassId) -> Option<u32> {
        match self.forms[class.index()] {
            Form::Instance { bytes, varies: false, .. } => Some(bytes),
            _ => None,
        }
    }

    #[inline(always)]
    fn locate(&self, object: ObjectId) -> (Form, usize) {
        (self.forms[self.class_of(object).index()], self.objects.start(object.index()))
    }

    #[inline(always)]
    fn slot_range(&self, object: ObjectId) -> Range<usize> {
        let (form, start) = self.locate(object);
        form.slot_range(&self.words, start)
    }
}
