//! Roots, with names that are the same in every run.

use heapabs_core::heap::{ObjectId, Root, RootKind};
use rustc_hash::FxHashMap;

use crate::DumpError;
use crate::classes::is_made_up;
use crate::index::Index;
use crate::objects::Objects;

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
pub(crate) struct Roots(Vec<(Holder, u64)>);

impl Roots {
    pub fn add(&mut self, holder: Holder, target: u64) {
        self.0.push((holder, target));
    }

    /// Whether both the threads and the system classes are there. Every JVM has both.
    pub fn seem_whole(&self) -> bool {
        self.0.iter().any(|(holder, _)| matches!(holder, Holder::Thread { .. }))
            && self.0.iter().any(|(holder, _)| matches!(holder, Holder::SystemClasses))
    }

    /// Adds these roots and those of the classes to the heap, and returns how many lead to no object.
    /// With `keep_classes`, every class counts as loaded, for a dump that may have lost what kept it so.
    pub fn add_to(&self, objects: &mut Objects, index: &Index, keep_classes: bool) -> Result<u64, DumpError> {
        let class_objects = objects.class_objects();
        let Objects { heap, names, classes, .. } = objects;
        let mut dangling = 0;
        let mut add = |name: &str, kind: RootKind, target: u64, holder: Option<ObjectId>| {
            match index.get(target) {
                _ if target == 0 => {}
                Some(target) => {
                    let root = Root::new(name, kind, target);
                    heap.add_root(if let Some(holder) = holder { root.held_by(holder) } else { root });
                }
                None => dangling += 1,
            }
            names.spend(name.len())
        };

        let traces: FxHashMap<u32, u32> = (self.0.iter())
            .filter_map(
                |&(holder, _)| if let Holder::Thread { thread, trace } = holder { Some((thread, trace)) } else { None },
            )
            .collect();
        for &(holder, target) in &self.0 {
            let (name, kind) = match holder {
                Holder::Frame { thread, depth } => {
                    match traces.get(&thread).and_then(|&trace| names.method(trace, depth)) {
                        Some((class, method)) => (&*format!("{}.{method}", names.class(class)), RootKind::Local),
                        None => (Root::OTHER, RootKind::Jvm),
                    }
                }
                Holder::Thread { .. } => (Root::THREADS, RootKind::Thread),
                Holder::JniGlobal => (Root::JNI_GLOBAL, RootKind::Jvm),
                Holder::SystemClasses => (Root::SYSTEM_CLASSES, RootKind::Jvm),
                Holder::Jvm => (Root::OTHER, RootKind::Jvm),
            };
            add(name, kind, target, None)?;
        }

        for (record, class_object) in classes.records.iter().zip(class_objects) {
            if keep_classes {
                add(Root::SYSTEM_CLASSES, RootKind::Jvm, record.id, None)?;
            }
            for &target in &record.holds {
                add(Root::CLASS_DATA, RootKind::Jvm, target, Some(class_object))?;
            }
            let class = names.class(record.id);
            for field in record.statics.iter().filter(|field| field.target != 0) {
                if is_made_up(field, names) {
                    add(Root::CLASS_DATA, RootKind::Jvm, field.target, Some(class_object))?;
                } else {
                    let name = format!("{class}.{}", names.member(field.name));
                    add(&name, RootKind::Static, field.target, Some(class_object))?;
                }
            }
        }
        Ok(dangling)
    }
}
