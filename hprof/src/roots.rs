//! Roots, with names that are the same in every run.

use heapabs_core::heap::{Heap, LoadedClass, ObjectId, Root, RootKind, ThreadId};
use rustc_hash::FxHashMap;

use crate::DumpError;
use crate::classes::is_made_up;
use crate::index::Index;
use crate::objects::Objects;
use crate::stacks::Stacks;

#[derive(Clone, Copy)]
pub(crate) enum Holder {
    Frame { thread: u32, depth: u32 },
    Thread { thread: u32, trace: u32 },
    JniGlobal,
    SystemClasses,
    Jvm,
}

/// The root records.
#[derive(Default)]
pub(crate) struct Roots {
    records: Vec<(Holder, u64)>,
    pub stacks: Stacks,
}

impl Roots {
    pub fn add(&mut self, holder: Holder, target: u64) {
        self.records.push((holder, target));
    }

    /// Whether both the threads and the system classes are there. Every JVM has both.
    pub fn seem_whole(&self) -> bool {
        self.records.iter().any(|(holder, _)| matches!(holder, Holder::Thread { .. })) && self.has_system_classes()
    }

    pub fn has_system_classes(&self) -> bool {
        self.records.iter().any(|(holder, _)| matches!(holder, Holder::SystemClasses))
    }

    /// Adds the threads, the loaded classes and the roots of both to the heap. Returns how many lead to no object.
    pub fn add_to(mut self, objects: &mut Objects, index: &Index) -> Result<u64, DumpError> {
        let mut threads = FxHashMap::default();
        for &(holder, target) in &self.records {
            if let (Holder::Thread { thread, trace }, Some(object)) = (holder, index.get(target)) {
                threads.insert(thread, objects.heap.add_thread(self.stacks.thread(object, trace, &objects.names)?));
            }
        }

        let mut dangling = 0;
        for &(holder, target) in self.records.iter().filter(|(_, target)| *target != 0) {
            let Some(target) = index.get(target) else {
                // HotSpot lists classes that it has begun to load, and writes no record for them.
                dangling += u64::from(!matches!(holder, Holder::SystemClasses));
                continue;
            };
            let root = match holder {
                Holder::Frame { thread, depth } => match threads.get(&thread) {
                    Some(&thread) => local(&objects.heap, thread, depth, target),
                    None => Root::new(Root::OTHER, RootKind::Jvm, target),
                },
                Holder::Thread { .. } => Root::new(Root::THREADS, RootKind::Thread, target),
                Holder::JniGlobal => Root::new(Root::JNI_GLOBAL, RootKind::Jvm, target),
                Holder::SystemClasses => Root::new(Root::SYSTEM_CLASSES, RootKind::Jvm, target),
                Holder::Jvm => Root::new(Root::OTHER, RootKind::Jvm, target),
            };
            objects.names.spend(root.name.len())?;
            objects.heap.add_root(root);
        }
        Ok(dangling + add_classes(objects, index)?)
    }
}

/// A thread without Java frames has JNI locals too, at a depth of -1.
fn local(heap: &Heap, id: ThreadId, depth: u32, target: ObjectId) -> Root {
    let thread = &heap.threads()[id.0 as usize];
    // Older JVMs do not count the frame that they made up when they give the depth of a JNI local.
    let depth = depth.max(thread.out_of_memory.into());
    let root = match thread.frames.get(depth as usize) {
        Some(frame) => Root::new(&*frame.method, RootKind::Local, target),
        None => Root::new(Root::OTHER, RootKind::Jvm, target),
    };
    root.in_frame(id, depth)
}

/// Returns how many of the classes' references lead to no object.
fn add_classes(objects: &mut Objects, index: &Index) -> Result<u64, DumpError> {
    let class_objects = objects.class_objects();
    let Objects { heap, names, classes, .. } = objects;
    let mut dangling = 0;
    for (record, object) in classes.records.iter().zip(class_objects) {
        let class = names.class(record.id);
        let mut hold = |name: &str, kind: RootKind, target: u64| {
            match index.get(target) {
                Some(target) => heap.add_root(Root::new(name, kind, target).held_by(object)),
                None => dangling += 1,
            }
            names.spend(name.len())
        };
        for &target in record.holds.iter().filter(|&&target| target != 0) {
            hold(Root::CLASS_DATA, RootKind::Jvm, target)?;
        }
        for (field, target) in record.statics.iter().filter_map(|field| Some((field, field.target()?))) {
            if is_made_up(field, names) {
                hold(Root::CLASS_DATA, RootKind::Jvm, target)?;
            } else {
                hold(&format!("{class}.{}", names.member(field.name)), RootKind::Static, target)?;
            }
        }
        names.spend(class.len())?;
        let loader = index.get(record.loader).filter(|_| record.loader != 0);
        heap.add_loaded_class(LoadedClass { object, name: class, loader });
    }
    Ok(dangling)
}

/// Makes roots of the classes of the bootstrap loader, or of `all`, for a dump that does not say which stay loaded.
pub(crate) fn keep_classes(heap: &mut Heap, all: bool) {
    let kept = heap.loaded_classes().iter().filter(|class| all || class.loader.is_none());
    for class in kept.map(|class| class.object).collect::<Vec<_>>() {
        heap.add_root(Root::new(Root::SYSTEM_CLASSES, RootKind::Jvm, class));
    }
}
