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

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use heapabs_core::Library;
use heapabs_core::heap::Layout;

pub(crate) use build::Recording;
use classes::{Declarations, Described};
use prepare::Prepared;
use recorder::{Origin, Recorder};

use crate::failure::Failure;
use crate::jvm::sys::FrameInfo;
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

    fn parameter(&self, frame: &FrameInfo, slot: i32) -> Option<&str> {
        let is_entered = (frame.thread_id, frame.depth, frame.method) == (self.thread_id, 0, self.method);
        self.parameters.iter().find(|parameter| is_entered && parameter.0 == slot).map(|parameter| &*parameter.1)
    }
}

/// The name of a class that was loaded just before a walk and unloaded just after it.
const UNLOADED: &str = "(unloaded class)";

/// What to walk, and how.
pub(crate) struct Request<'a> {
    /// `None` takes the fastest that works.
    pub identity: Option<Identity>,
    pub library: &'a Library,
    pub limits: Limits,
    pub entry: Option<&'a Entry>,
}

/// A finished walk.
pub(crate) struct Walk {
    pub recording: Recording,
    pub identity: Identity,
}

/// What is learnt of a JVM once, while its heap still has room for a few arrays.
#[derive(Debug)]
pub(crate) struct Walker {
    vm: Vm,
    layout: Layout,
    addresses_work: AtomicBool,
}

impl Walker {
    /// Learning allocates in the Java heap, and costs a pause on JDK 17, so a later attach reuses the first's walker.
    pub fn of(vm: Vm, jni: Jni) -> jvm::Result<&'static Walker> {
        static WALKER: OnceLock<Walker> = OnceLock::new();
        if let Some(walker) = WALKER.get() {
            return Ok(walker);
        }
        let layout = layout::measure(*vm.new_jvmti()?, jni)?;
        let addresses_work = addresses::probe(vm, jni)?.into();
        Ok(WALKER.get_or_init(|| Walker { vm, layout, addresses_work }))
    }

    /// Walks the heap. `resume` is given the length of the pause as soon as that is over, even if the walk failed.
    pub fn walk(&self, jni: Jni, request: &Request, resume: &mut dyn FnMut(Duration)) -> Result<Walk, Failure> {
        let addresses_work = self.addresses_work.load(Ordering::Relaxed);
        let identity = match request.identity {
            Some(Identity::Addresses) if !addresses_work => return Err(Failure::NoAddresses),
            Some(identity) => identity,
            None if addresses_work => Identity::Addresses,
            None => Identity::Tags,
        };
        match jni.scope(|| self.record(jni, request, identity, resume)) {
            Err(Failure::NoAddresses) if identity == Identity::Addresses => {
                self.addresses_work.store(false, Ordering::Relaxed);
                self.walk(jni, request, resume)
            }
            recording => Ok(Walk { recording: recording?, identity }),
        }
    }

    /// This thread holds a local reference to every class throughout, so none is unloaded before it is described.
    fn record(
        &self,
        jni: Jni,
        request: &Request,
        identity: Identity,
        resume: &mut dyn FnMut(Duration),
    ) -> Result<Recording, Failure> {
        let jvmti = self.vm.new_tagging_jvmti()?;
        let Prepared { mut classes, size_fields, held, tags } = Prepared::new(self.vm, *jvmti, jni, request.library)?;
        let mut recorder = Recorder::new(identity, request.limits, size_fields, tags);

        let start = Instant::now();
        // SAFETY: the recorder's callbacks take their data for a recorder, and do not call the JVM.
        unsafe { jvmti.follow_references(None, &recorder.callbacks(), &mut recorder) }?;
        if !matches!(recorder.failure, Some(Failure::NoAddresses)) {
            resume(start.elapsed());
        }
        let Recorder { log, mut roots, tagged, late, failure, .. } = recorder;
        failure.map_or(Ok(()), Err)?;

        roots.extend(held.iter().filter_map(|&(class, target)| Some((Origin::ClassData(class), tagged[target]?))));
        let class_objects = tagged[..classes.len()].iter().copied().chain(late.iter().map(|class| Some(class.1)));
        let late_tags: Vec<i64> = late.iter().map(|class| class.0).collect();
        let found = if late.is_empty() { Vec::new() } else { jvmti.objects_with_tags(&late_tags)? };
        classes.extend(late_tags.iter().map(|tag| found.iter().find(|class| class.0 == *tag).map(|class| class.1)));
        drop(jvmti);

        let jvmti = self.vm.new_tagging_jvmti()?;
        let (has_instances, has_statics) = (log.classes_used(classes.len()), roots::holders_of_statics(&roots));
        let mut reader = Declarations::new(*jvmti, jni);
        let mut declarations = Vec::new();
        for (number, class) in classes.into_iter().enumerate() {
            let is_needed = has_instances[number] || has_statics.contains(&(number as u32));
            declarations.push(class.filter(|_| is_needed).map(|class| reader.of(class)).transpose()?);
        }
        let descriptions = declarations.iter().zip(has_instances).map(|(declaration, has_instances)| {
            has_instances.then(|| match declaration {
                Some(declaration) => declaration.describe(request.library),
                None => Described::opaque(UNLOADED),
            })
        });
        let walker = jni.thread_id(jvmti.current_thread()?)?;
        let naming = roots::Naming { jvmti: *jvmti, jni, declarations: &declarations, walker, entry: request.entry };
        Ok(Recording {
            layout: self.layout,
            log,
            classes: class_objects.zip(descriptions).collect(),
            roots: naming.name(&roots),
            memory: request.limits.memory,
        })
    }
}
