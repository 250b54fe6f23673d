//! Turns the log of a walk into a concrete heap, after the JVM has gone on.

use std::collections::BTreeMap;

use heapabs_core::heap::{Heap, Layout, LoadedClass, ObjectId, Root, RootKind, Thread};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::Described;
use super::log::{Log, Target};
use super::replay::{Classes, Indices, replay};
use super::roots::NamedRoot;
use super::stacks::Stack;
use crate::failure::Failure;
use crate::sites::Samples;

/// All that is known of a heap, with no tie to the JVM.
pub(crate) struct Recording {
    pub(super) layout: Layout,
    pub(super) log: Log,
    /// The objects that the walk came to by other ways than a field or an element.
    pub(super) met: Vec<Target>,
    /// By class number.
    pub(super) classes: Vec<RecordedClass>,
    pub(super) roots: Vec<NamedRoot>,
    /// By thread id.
    pub(super) stacks: BTreeMap<i64, Stack>,
    pub(super) samples: Option<Samples<Target>>,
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

/// What a walk has found beside the heap.
pub(crate) struct Besides {
    /// The names of the classes some of whose references fit no known field.
    pub unexplained: Vec<String>,
    /// The live objects whose allocations were sampled.
    pub samples: Option<Samples<ObjectId>>,
}

impl Recording {
    pub fn into_heap(mut self) -> Result<(Heap, Besides), Failure> {
        let mut heap = Heap::new(self.layout);
        let mut indices = Vec::new();
        let mut add_class = |described: Described| {
            indices.push(Indices { slots: described.slots, values: described.values });
            heap.add_class(described.class)
        };
        let ids = self.classes.iter_mut().map(|class| class.description.take().map(&mut add_class)).collect();
        let class_class = add_class(Described::opaque("java.lang.Class"));

        let classes = Classes { ids, indices, class_class };
        let objects = replay(&mut heap, self.log, &self.met, &classes, self.memory)?;
        let class_object = |class: usize| self.classes[class].object.map(|object| objects.id(object.key));
        for (number, id) in classes.ids.iter().enumerate() {
            if let (Some(id), Some(object)) = (id, class_object(number)) {
                heap.set_class_object(*id, object);
            }
        }

        let running = self.roots.iter().filter(|root| root.kind == RootKind::Thread);
        let running: FxHashSet<ObjectId> = running.map(|root| objects.id(root.target.key)).collect();
        for (&id, _) in objects.threads.iter().filter(|(_, object)| running.contains(object)) {
            self.stacks.entry(id).or_default();
        }
        let add_thread = |(id, Stack { frames, is_whole, .. })| {
            let out_of_memory = self.out_of_memory == Some(id);
            let object = *objects.threads.get(&id)?;
            Some((id, heap.add_thread(Thread { object, frames, partial: !is_whole, out_of_memory })))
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
        let samples = self.samples.map(|samples| samples.filter_map(|target| Some(objects.id(target.key))));
        Ok((heap, Besides { unexplained: objects.unexplained, samples }))
    }
}
