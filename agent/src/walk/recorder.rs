//! The callbacks of a walk. They run while the JVM is stopped, so they only write down what they are told.

use std::ffi::c_void;
use std::time::Instant;

use heapabs_core::heap::Primitive;
use jni_sys::jvalue;
use rustc_hash::FxHashMap;

use super::cost::{Cost, Marks, Progress};
use super::log::{FIRST_CHUNK_WORDS, Key, Log, Record, SIZE_UNIT, Target};
use super::values::Wanted;
use super::{Limits, addresses};
use crate::failure::{Failure, guarded};
use crate::jvm::Method;
use crate::jvm::sys::{self, FrameInfo, HeapCallbacks, ReferenceInfo, reference};
use crate::options::Identity;

/// The tag that a walk by addresses leaves on exceptions whose stack traces it was not told of.
pub(super) const EXCEPTION_TAG: i64 = -1;

/// Where a reference comes from, if not from a field or an element.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// A static field of the class with this number, by its index.
    Static(u32, i32),
    /// Something else that the class with this number holds.
    ClassData(u32),
    Frame(Local),
    /// A root of this [`reference`] kind.
    Jvm(u32),
}

/// A reference that a frame holds, or a thread with no frames.
#[derive(Clone, Copy)]
pub(super) struct Local {
    pub thread_id: i64,
    pub depth: i32,
    pub method: Method,
    /// `None` for a JNI reference, or a constant of compiled code.
    pub variable: Option<Variable>,
}

/// A Java variable or operand, and the bytecode that its method has come to.
#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub slot: i32,
    pub location: u16,
}

impl Origin {
    fn frame(FrameInfo { thread_id, depth, method, .. }: FrameInfo, variable: Option<Variable>) -> Origin {
        Origin::Frame(Local { thread_id, depth, method, variable })
    }
}

/// A class that was loaded between the tagging and the walk.
pub(super) struct LateClass {
    pub tag: i64,
    pub object: Target,
    pub loader: Option<Target>,
}

/// All that a walk has seen.
///
/// Before the walk, the loaded classes and a few other objects get the tags from 1 up, classes first. A walk by
/// addresses takes each tag off when it first meets it, since HotSpot is much faster with no tags to look up.
pub(super) struct Recorder {
    pub log: Log,
    pub roots: Vec<(Origin, Target)>,
    /// Each object that was tagged before the walk, if it was met.
    pub tagged: Vec<Option<Target>>,
    /// The number of each class by its key. Those loaded since the tagging come last.
    classes: FxHashMap<Key, u32>,
    pub late: Vec<LateClass>,
    pub wanted_by_class: Vec<Wanted>,
    pub failure: Option<Failure>,
    identity: Identity,
    limits: Limits,
    last_tag: i64,
    cost: Cost,
    progress: Progress,
    /// How many exceptions were met whose stack traces are not reported.
    pub exceptions: u64,
    /// The object that the log is about, its last index, and which of its primitive fields are wanted.
    referrer: Key,
    index: i32,
    wanted: Wanted,
}

impl Recorder {
    pub fn new(
        identity: Identity,
        limits: Limits,
        marks: Marks,
        wanted_by_class: Vec<Wanted>,
        tagged: usize,
    ) -> Recorder {
        Recorder {
            log: Log::default(),
            roots: Vec::new(),
            tagged: vec![None; tagged],
            classes: FxHashMap::with_capacity_and_hasher(2 * wanted_by_class.len(), Default::default()),
            late: Vec::new(),
            wanted_by_class,
            failure: None,
            identity,
            limits,
            last_tag: tagged as i64,
            cost: Cost::new(limits.memory, marks),
            progress: Progress::default(),
            exceptions: 0,
            referrer: 0,
            index: 0,
            wanted: Wanted::default(),
        }
    }

    pub fn callbacks(&self) -> HeapCallbacks {
        match self.identity {
            Identity::Addresses => callbacks::<true>(),
            Identity::Tags => callbacks::<false>(),
        }
    }

    /// Whether the stack traces that were not reported may be a part of the heap that matters.
    pub fn misses_many_backtraces(&self) -> bool {
        // One is as large as some twenty other objects, so this is about 1% of the heap.
        self.exceptions >= 100 && 2000 * self.exceptions >= self.progress.objects
    }

    /// Runs the work of one callback, and gives its answer to the JVM unless it failed.
    #[inline(always)]
    fn step(&mut self, work: impl FnOnce(&mut Recorder) -> Result<i32, Failure>) -> i32 {
        let outcome = guarded(|| {
            if self.log.is_full() {
                self.grow()?;
            }
            work(self)
        });
        match outcome {
            Ok(answer) => answer,
            Err(failure) => {
                self.failure = Some(failure);
                sys::VISIT_ABORT
            }
        }
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Failure> {
        self.check_limits()?;
        self.log.grow().map_err(|_| Failure::Memory(self.limits.memory))
    }

    fn add_root(&mut self, origin: Origin, target: Target) -> Result<(), Failure> {
        if self.roots.len() == self.roots.capacity() || self.roots.len().is_multiple_of(FIRST_CHUNK_WORDS) {
            self.check_limits()?;
            self.roots.try_reserve(1).map_err(|_| Failure::Memory(self.limits.memory))?;
        }
        self.roots.push((origin, target));
        Ok(())
    }

    fn check_limits(&mut self) -> Result<(), Failure> {
        if self.limits.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Err(Failure::Budget);
        }
        let tags = self.last_tag as u64 + self.exceptions;
        let (log_bytes, stride) = (self.log.bytes(), self.log.next_chunk_words() as u64);
        let progress = Progress { tags, roots: self.roots.len() as u64, log_bytes, stride, ..self.progress };
        if self.cost.fits(progress) { Ok(()) } else { Err(Failure::Memory(self.limits.memory)) }
    }

    /// The object that a callback is about. `length` is negative unless it is an array.
    ///
    /// # Safety
    /// `tag` is the tag pointer of the running callback, and the probe has passed if `ADDRESSES`.
    #[inline(always)]
    unsafe fn target<const ADDRESSES: bool>(
        &mut self,
        tag: *mut i64,
        size: i64,
        length: i32,
    ) -> Result<Target, Failure> {
        // SAFETY: by this function's contract; JVMTI lets a callback read and write the tag.
        unsafe {
            if !ADDRESSES && *tag == 0 {
                self.last_tag += 1;
                *tag = self.last_tag;
            }
            let key = if ADDRESSES { addresses::of_target(tag, size) } else { Some(*tag as Key) };
            let Some(key) = key else { return Err(Failure::NoAddresses) };
            let target = Target { key, extent: u32::try_from(length).unwrap_or((size as u64 / SIZE_UNIT) as u32) };
            if (*tag as usize).wrapping_sub(1) < self.tagged.len() {
                self.meet(*tag as usize - 1, target);
                if ADDRESSES {
                    *tag = 0;
                }
            }
            Ok(target)
        }
    }

    fn meet(&mut self, number: usize, target: Target) {
        if self.tagged[number].replace(target).is_none() && number < self.wanted_by_class.len() {
            self.classes.insert(target.key, number as u32);
        }
    }

    /// The number of a class. One that was loaded since the tagging is tagged now, to be found after the walk.
    #[inline(always)]
    fn class_number(&mut self, class: Target, tag: &mut i64) -> u32 {
        if let Some(&number) = self.classes.get(&class.key) {
            return number;
        }
        if *tag == 0 {
            self.last_tag += 1;
            *tag = self.last_tag;
        }
        let number = (self.wanted_by_class.len() + self.late.len()) as u32;
        self.late.push(LateClass { tag: *tag, object: class, loader: None });
        self.classes.insert(class.key, number);
        number
    }

    #[inline(always)]
    fn object(&mut self, key: Key, class: u32) {
        self.log.push(Record::Object(key, class));
        self.progress.objects += 1;
        (self.referrer, self.index) = (key, 0);
        self.wanted = self.wanted_by_class.get(class as usize).copied().unwrap_or_default();
    }

    /// HotSpot reports an object's class and then all else about it, but JVMTI allows any order.
    #[inline(always)]
    fn turn_to(&mut self, key: Key) {
        if key != self.referrer {
            self.log.push(Record::Referrer(key));
            (self.referrer, self.index, self.wanted) = (key, 0, Wanted::default());
        }
    }

    #[inline(always)]
    fn reference(&mut self, referrer: Key, index: i32, target: Target) {
        self.turn_to(referrer);
        let step = index.wrapping_sub(self.index);
        self.log.push(Record::Reference(step, target));
        self.progress.null_slots += (step.max(1) - 1) as u64;
        self.index = index;
    }
}

fn callbacks<const ADDRESSES: bool>() -> HeapCallbacks {
    HeapCallbacks {
        reference: Some(on_reference::<ADDRESSES>),
        primitive_field: Some(on_primitive_field::<ADDRESSES>),
        primitive_array: Some(on_primitive_array::<ADDRESSES>),
        ..HeapCallbacks::default()
    }
}

unsafe extern "system" fn on_reference<const ADDRESSES: bool>(
    kind: u32,
    info: *const ReferenceInfo,
    _class_tag: i64,
    _referrer_class_tag: i64,
    size: i64,
    tag: *mut i64,
    referrer_tag: *mut i64,
    length: i32,
    data: *mut c_void,
) -> i32 {
    // SAFETY: the walk passed a recorder, which nothing else uses meanwhile. The tag pointers are this callback's,
    // and the referrer's is null only for a root. `info` is read only as what JVMTI says that it is for each kind.
    unsafe {
        (*data.cast::<Recorder>()).step(|recorder| {
            let classes_met = recorder.classes.len();
            let target = recorder.target::<ADDRESSES>(tag, size, length)?;
            recorder.progress.followed += 1;
            if referrer_tag.is_null() {
                let origin = match kind {
                    reference::STACK_LOCAL => {
                        let sys::LocalInfo { frame, location, slot } = (*info).local;
                        Origin::frame(frame, Some(Variable { slot, location: location.max(0) as u16 }))
                    }
                    reference::JNI_LOCAL => Origin::frame((*info).frame, None),
                    _ => Origin::Jvm(kind),
                };
                return recorder.add_root(origin, target).map(|()| sys::VISIT_OBJECTS);
            }
            let referrer = match ADDRESSES {
                _ if referrer_tag == tag => Some(target.key),
                true => addresses::of_referrer(referrer_tag),
                false => Some(*referrer_tag as Key),
            };
            let Some(referrer) = referrer else { return Err(Failure::NoAddresses) };
            match kind {
                reference::FIELD | reference::ARRAY_ELEMENT => recorder.reference(referrer, (*info).index, target),
                reference::CLASS => {
                    let class = recorder.class_number(target, &mut *tag);
                    recorder.object(referrer, class);
                    if recorder.wanted.hides_backtrace {
                        recorder.exceptions += 1;
                        if ADDRESSES {
                            *referrer_tag = EXCEPTION_TAG;
                        }
                    }
                    // HotSpot would stack the class once more for each instance that it visits before the class.
                    if recorder.classes.len() == classes_met {
                        recorder.progress.followed -= 1;
                        return Ok(sys::PASS_OVER);
                    }
                }
                _ => {
                    let class = recorder.class_number(Target { key: referrer, extent: 0 }, &mut *referrer_tag);
                    if kind == reference::CLASS_LOADER
                        && let Some(late) = (class as usize).checked_sub(recorder.wanted_by_class.len())
                    {
                        recorder.late[late].loader = Some(target);
                    }
                    let is_static = kind == reference::STATIC_FIELD;
                    let origin =
                        if is_static { Origin::Static(class, (*info).index) } else { Origin::ClassData(class) };
                    recorder.add_root(origin, target)?;
                }
            }
            Ok(sys::VISIT_OBJECTS)
        })
    }
}

unsafe extern "system" fn on_primitive_field<const ADDRESSES: bool>(
    kind: u32,
    info: *const ReferenceInfo,
    _class_tag: i64,
    tag: *mut i64,
    value: jvalue,
    descriptor: u32,
    data: *mut c_void,
) -> i32 {
    // SAFETY: the walk passed a recorder, which nothing else uses meanwhile. `info` holds a field's index, the tag
    // pointer is this callback's, and `value` is read as the type that `descriptor` gives.
    unsafe {
        let recorder = &mut *data.cast::<Recorder>();
        if !recorder.wanted.includes((*info).index) || kind != reference::FIELD {
            return sys::VISIT_OBJECTS;
        }
        recorder.step(|recorder| {
            let holder = if ADDRESSES { addresses::of_holder(tag) } else { Some(*tag as Key) };
            let value = match descriptor as u8 {
                b'Z' => (value.b != 0).into(),
                b'B' => value.b.into(),
                b'C' => value.c.into(),
                b'S' => value.s.into(),
                b'I' => value.i.into(),
                b'J' => value.j,
                _ => return Ok(sys::VISIT_OBJECTS),
            };
            if let (true, Ok(index)) = (holder == Some(recorder.referrer), u16::try_from((*info).index)) {
                recorder.log.push(Record::Value(index, value));
            }
            Ok(sys::VISIT_OBJECTS)
        })
    }
}

unsafe extern "system" fn on_primitive_array<const ADDRESSES: bool>(
    _class_tag: i64,
    size: i64,
    tag: *mut i64,
    length: i32,
    descriptor: u32,
    elements: *const u8,
    data: *mut c_void,
) -> i32 {
    // SAFETY: the walk passed a recorder, which nothing else uses meanwhile. The tag pointer is this callback's, and
    // `elements` points to `length` values of the type that `descriptor` gives, which no thread can change now.
    unsafe {
        (*data.cast::<Recorder>()).step(|recorder| {
            let Some(element) = Primitive::from_descriptor(descriptor as u8) else { return Ok(sys::VISIT_OBJECTS) };
            let bytes = length as usize * element.bytes() as usize;
            let content = if bytes == 0 { &[] } else { std::slice::from_raw_parts(elements, bytes) };
            let array = recorder.target::<ADDRESSES>(tag, size, length)?;
            recorder.turn_to(array.key);
            let hash = xxhash_rust::xxh3::xxh3_64(content);
            recorder.log.push(Record::Content { hash, length: length as u32, element_bytes: element.bytes() as u16 });
            Ok(sys::VISIT_OBJECTS)
        })
    }
}
