//! The walk: stops the JVM, and records every object that its roots reach.
//!
//! `prepare` tags the classes. `recorder` writes a `log` during the pause, telling objects apart by tags or by
//! `addresses`. Then `classes` and `roots` ask the JVM for names, and `build` makes the concrete heap on any thread.

mod addresses;
mod build;
mod classes;
mod layout;
mod log;
mod prepare;
mod ranks;
mod recorder;
mod roots;
mod stacks;
mod values;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use heapabs_core::Library;
use heapabs_core::heap::Layout;

use build::RecordedClass;
pub(crate) use build::Recording;
use classes::{Declarations, Described};
use prepare::Prepared;
use recorder::{Local, Origin, Recorder};
use values::WantedByClass;

use crate::failure::Failure;
use crate::jvm::sys::Capability;
use crate::jvm::{self, Jni, Jvmti, Method, Object, Vm};
use crate::options::Identity;

/// What a walk may take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// In bytes, for the walk and the abstraction.
    pub memory: u64,
    pub deadline: Option<Instant>,
}

/// A thread that waits at the entry of a method.
#[derive(Debug)]
pub(crate) struct Entry {
    thread_id: i64,
    pub method: Method,
    /// As `pkg.Class.method`.
    pub name: String,
    parameters: Vec<(i32, String)>,
}

impl Entry {
    /// `jvmti` is the environment that may read debug information.
    pub fn new(jvmti: Jvmti, jni: Jni, thread: Object, method: Method) -> jvm::Result<Entry> {
        let (name, parameters) = (roots::method_name(jvmti, jni, method)?, roots::parameters(jvmti, method)?);
        Ok(Entry { thread_id: jni.thread_id(thread)?, method, name, parameters })
    }

    fn parameter(&self, local: &Local) -> Option<&str> {
        let slot = local.variable?.slot;
        let is_entered = (local.thread_id, local.depth, local.method) == (self.thread_id, 0, self.method);
        self.parameters.iter().find(|parameter| is_entered && parameter.0 == slot).map(|parameter| &*parameter.1)
    }
}

/// The name of a class that was loaded just before a walk and unloaded just after it.
const UNLOADED: &str = "(unloaded class)";

/// What to walk, and how.
pub(crate) struct Request<'a> {
    /// `None` takes the fastest that works.
    pub identity: Option<Identity>,
    pub limits: Limits,
    pub entry: Option<&'a Entry>,
    /// The id of the thread that ran out of memory.
    pub out_of_memory: Option<i64>,
}

/// A finished walk.
pub(crate) struct Walk {
    pub recording: Recording,
    pub identity: Identity,
}

/// What is learnt of a JVM once, while its heap still has room for a few arrays.
#[derive(Debug)]
struct Learnt {
    layout: Layout,
    addresses_work: AtomicBool,
}

impl Learnt {
    /// Learning allocates in the Java heap, and costs a pause on JDK 17, so a later attach reuses what the first learnt.
    fn of(vm: Vm, jni: Jni) -> jvm::Result<&'static Learnt> {
        static LEARNT: OnceLock<Learnt> = OnceLock::new();
        if let Some(learnt) = LEARNT.get() {
            return Ok(learnt);
        }
        let layout = layout::measure(*vm.new_jvmti()?, jni)?;
        let addresses_work = addresses::probe(vm, jni)?.into();
        Ok(LEARNT.get_or_init(|| Learnt { layout, addresses_work }))
    }
}

/// Walks the heap of one JVM, any number of times.
pub(crate) struct Walker<'a> {
    vm: Vm,
    learnt: &'static Learnt,
    library: &'a Library,
    wanted: WantedByClass,
}

impl<'a> Walker<'a> {
    pub fn new(vm: Vm, jni: Jni, library: &'a Library) -> jvm::Result<Walker<'a>> {
        Ok(Walker { vm, learnt: Learnt::of(vm, jni)?, library, wanted: WantedByClass::new(vm)? })
    }

    /// Walks the heap. `resume` is given the length of the pause as soon as that is over, even if the walk failed.
    pub fn walk(&mut self, jni: Jni, request: &Request, resume: &mut dyn FnMut(Duration)) -> Result<Walk, Failure> {
        let addresses_work = self.learnt.addresses_work.load(Ordering::Relaxed);
        let identity = match request.identity {
            Some(Identity::Addresses) if !addresses_work => return Err(Failure::NoAddresses),
            Some(identity) => identity,
            None if addresses_work => Identity::Addresses,
            None => Identity::Tags,
        };
        match jni.scope(|| self.record(jni, request, identity, resume)) {
            Err(Failure::NoAddresses) if identity == Identity::Addresses => {
                self.learnt.addresses_work.store(false, Ordering::Relaxed);
                self.walk(jni, request, resume)
            }
            recording => Ok(Walk { recording: recording?, identity }),
        }
    }

    /// This thread holds a local reference to every class throughout, so none is unloaded before it is described.
    fn record(
        &mut self,
        jni: Jni,
        request: &Request,
        identity: Identity,
        resume: &mut dyn FnMut(Duration),
    ) -> Result<Recording, Failure> {
        let jvmti = self.vm.new_tagging_jvmti()?;
        let Prepared { classes, loaders, held, tags } = Prepared::new(*jvmti, jni)?;
        let wanted = self.wanted.of(self.vm, jni, &classes, self.library)?;
        let mut recorder = Recorder::new(identity, request.limits, wanted, tags);

        let start = Instant::now();
        // SAFETY: the recorder's callbacks take their data for a recorder, and do not call the JVM.
        unsafe { jvmti.follow_references(None, &recorder.callbacks(), &mut recorder) }?;
        if !matches!(recorder.failure, Some(Failure::NoAddresses)) {
            resume(start.elapsed());
        }
        let Recorder { log, mut roots, tagged, late, failure, .. } = recorder;
        failure.map_or(Ok(()), Err)?;

        roots.extend(held.iter().filter_map(|&(class, target)| Some((Origin::ClassData(class), tagged[target]?))));
        // Each class: a reference to it unless it is unloaded, its `Class` object, and its loader if that was met.
        let loaders = loaders.into_iter().map(|loader| tagged[loader?]);
        let mut classes: Vec<_> = classes.into_iter().map(Some).zip(tagged.iter().copied()).zip(loaders).collect();
        let late_tags: Vec<i64> = late.iter().map(|class| class.tag).collect();
        let found = if late.is_empty() { Vec::new() } else { jvmti.objects_with_tags(&late_tags)? };
        let reference = |tag: i64| found.iter().find(|class| class.0 == tag).map(|class| class.1);
        classes.extend(late.iter().map(|class| ((reference(class.tag), Some(class.object)), class.loader)));
        drop(jvmti);

        let jvmti = self.vm.new_tagging_jvmti()?;
        jvmti.add_capability(Capability::GetLineNumbers)?;
        let (has_instances, has_statics) = (log.classes_used(classes.len()), roots::holders_of_statics(&roots));
        let mut reader = Declarations::new(*jvmti, jni);
        let (mut declarations, mut recorded) = (Vec::new(), Vec::new());
        for (number, ((class, object), loader)) in classes.into_iter().enumerate() {
            let is_needed = has_instances[number] || has_statics.contains(&(number as u32));
            let declaration = class.filter(|_| is_needed).map(|class| reader.of(class)).transpose()?;
            let description = has_instances[number].then(|| match &declaration {
                Some(declaration) => declaration.describe(self.library),
                None => Described::opaque(UNLOADED),
            });
            let definition = match class {
                Some(class) if loader.is_some() || jvmti.class_loader(class)?.is_none() => {
                    Some((jvmti.class_name(class)?, loader))
                }
                _ => None,
            };
            declarations.push(declaration);
            recorded.push(RecordedClass { object, definition, description });
        }
        let stacks = stacks::stacks(*jvmti, jni, &roots);
        let walker = jni.thread_id(jvmti.current_thread()?)?;
        let naming = roots::Naming { stacks: &stacks, declarations: &declarations, walker, entry: request.entry };
        Ok(Recording {
            layout: self.learnt.layout,
            log,
            classes: recorded,
            roots: naming.name(&roots),
            stacks,
            out_of_memory: request.out_of_memory,
            memory: request.limits.memory,
        })
    }
}
