//! The walk: stops the JVM, and records every object that its roots reach.
//!
//! `prepare` tags the classes. `recorder` writes a `log` during the pause, telling objects apart by tags or by
//! `addresses`, while its `cost` allows, and `traces` adds whole stacks. Most samples end once their `size` is known.
//! For the others `describe` asks the JVM for the names of `classes`, `roots` and `stacks`, and `build` makes the
//! concrete heap on any thread.

mod addresses;
mod build;
mod classes;
mod cost;
mod describe;
mod layout;
mod log;
mod prepare;
mod ranks;
mod recorder;
mod replay;
mod roots;
mod size;
mod stacks;
mod traces;
mod unseen;
mod values;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use heapabs_core::Library;
use heapabs_core::heap::Layout;

pub(crate) use build::{Besides, Recording};
use cost::Marks;
use describe::Walked;
use prepare::Prepared;
use recorder::{EXCEPTION_TAG, Local, Recorder};
pub(crate) use size::Size;
use traces::Clocks;
pub(crate) use unseen::Unseen;
use values::WantedByClass;

use crate::failure::Failure;
use crate::jvm::{self, ConstantPools, Jni, Jvmti, MemoryGauge, Method, Object, Vm};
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
        let (name, parameters) = (jvm::frames::method_name(jvmti, jni, method)?, roots::parameters(jvmti, method)?);
        Ok(Entry { thread_id: jni.thread_id(thread)?, method, name, parameters })
    }

    fn parameter(&self, local: &Local) -> Option<&str> {
        let slot = local.variable?.slot;
        let is_entered = (local.thread_id, local.depth, local.method) == (self.thread_id, 0, self.method);
        self.parameters.iter().find(|parameter| is_entered && parameter.0 == slot).map(|parameter| &*parameter.1)
    }
}

/// What to walk, and how.
pub(crate) struct Request<'a> {
    /// `None` takes the fastest that works.
    pub identity: Option<Identity>,
    pub limits: Limits,
    pub gauge: &'a MemoryGauge,
    /// Whether to walk even if the Java heap is nearly full.
    pub ignores_full_heap: bool,
    pub entry: Option<&'a Entry>,
    /// The id of the thread that ran out of memory.
    pub out_of_memory: Option<i64>,
}

impl Request<'_> {
    /// The ids of the threads that wait for this walk.
    fn held_threads(&self) -> [Option<i64>; 2] {
        [self.entry.map(|entry| entry.thread_id), self.out_of_memory]
    }
}

/// Follows the course of a walk.
pub(crate) trait Onlooker {
    /// Is given the length of the pause as soon as that is over, even if the walk failed.
    fn resume(&mut self, _pause: Duration) {}

    /// Whether to go on to a snapshot of this heap.
    fn wants(&mut self, _size: Size) -> Result<bool, Failure> {
        Ok(true)
    }
}

/// Wants every heap.
impl Onlooker for () {}

/// A finished walk.
pub(crate) struct Walk {
    pub recording: Recording,
    pub identity: Identity,
    pub unseen: Unseen,
    pub pause: Duration,
}

/// What is learnt of a JVM once, while its heap still has room for a few arrays.
#[derive(Debug)]
struct Learnt {
    layout: Layout,
    addresses_work: AtomicBool,
    pools: Option<ConstantPools>,
    release: u32,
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
        let jvmti = vm.new_tagging_jvmti()?;
        let (pools, release) = (jni.scope(|| ConstantPools::find(vm, *jvmti, jni))?, jvmti.release()?);
        Ok(LEARNT.get_or_init(|| Learnt { layout, addresses_work, pools, release }))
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

    /// Walks the heap. Gives `None` if the onlooker does not want it.
    pub fn walk(&mut self, jni: Jni, request: &Request, onlooker: &mut dyn Onlooker) -> Result<Option<Walk>, Failure> {
        let addresses_work = self.learnt.addresses_work.load(Ordering::Relaxed);
        let identity = match request.identity {
            Some(Identity::Addresses) if !addresses_work => return Err(Failure::NoAddresses),
            Some(identity) => identity,
            None if addresses_work => Identity::Addresses,
            None => Identity::Tags,
        };
        match jni.scope(|| self.record(jni, request, identity, onlooker)) {
            Err(Failure::NoAddresses) if identity == Identity::Addresses => {
                self.learnt.addresses_work.store(false, Ordering::Relaxed);
                self.walk(jni, request, onlooker)
            }
            walk => walk,
        }
    }

    /// This thread holds a local reference to every class throughout, so none is unloaded before it is described.
    fn record(
        &mut self,
        jni: Jni,
        request: &Request,
        identity: Identity,
        onlooker: &mut dyn Onlooker,
    ) -> Result<Option<Walk>, Failure> {
        let mut pause = Duration::ZERO;
        let mut walked = self.follow(jni, request, identity, &[], &mut pause)?;
        let mut unseen = Unseen { call_sites: self.learnt.pools.is_none(), ..Unseen::default() };
        if walked.recorder.failure.is_none() && walked.recorder.misses_many_backtraces() {
            if identity == Identity::Addresses {
                let exceptions = walked.jvmti.objects_with_tags(&[EXCEPTION_TAG])?;
                jni.reserve_locals();
                drop(walked);
                walked = self.follow(
                    jni,
                    request,
                    identity,
                    &Vec::from_iter(exceptions.iter().map(|found| found.1)),
                    &mut pause,
                )?;
            } else {
                unseen.backtraces = Some(walked.recorder.exceptions);
            }
        }
        if !matches!(walked.recorder.failure, Some(Failure::NoAddresses)) {
            onlooker.resume(pause);
        }
        walked.recorder.failure.take().map_or(Ok(()), Err)?;
        if !onlooker.wants(Size { walked: &walked, memory: request.limits.memory })? {
            return Ok(None);
        }
        let recording = walked.describe(self.vm, jni, request, self.library, self.learnt.layout)?;
        Ok(Some(Walk { recording, identity, unseen, pause }))
    }

    /// Stops the JVM once, and adds to `pause` for how long. The walk also reaches the stack traces of `exceptions`.
    fn follow(
        &mut self,
        jni: Jni,
        request: &Request,
        identity: Identity,
        exceptions: &[Object],
        pause: &mut Duration,
    ) -> Result<Walked, Failure> {
        let jvmti = self.vm.new_tagging_jvmti()?;
        let clocks = Clocks::read(*jvmti, jni).ok();
        let mut prepared = Prepared::new(*jvmti, jni)?;
        self.learnt.pools.iter().try_for_each(|pools| prepared.add_resolved_references(self.vm, pools))?;
        prepared.add_backtraces(exceptions)?;
        prepared.add_samples();
        let wanted = self.wanted.of(self.vm, jni, &prepared.classes, self.library)?;
        let marks = if self.learnt.release < 19 { Marks::Headers } else { Marks::Bitmap(request.gauge.used()?) };
        let mut recorder = Recorder::new(identity, request.limits, marks, wanted, prepared.tags);

        // The program has run on since the heap was last looked at.
        if !request.ignores_full_heap && !request.gauge.has_room()? {
            return Err(Failure::HeapFull);
        }
        let start = Instant::now();
        // SAFETY: the recorder's callbacks take their data for a recorder, and do not call the JVM.
        unsafe { jvmti.follow_references(None, &recorder.callbacks(), &mut recorder) }?;
        // The program is running again, and its next collection may unload these.
        let late_tags: Vec<i64> = recorder.late.iter().map(|class| class.tag).collect();
        let late = if late_tags.is_empty() { Vec::new() } else { jvmti.objects_with_tags(&late_tags)? };
        jni.reserve_locals();
        let (clocks, held) = (clocks.filter(|_| recorder.failure.is_none()), request.held_threads());
        let traces = clocks.and_then(|clocks| clocks.traces(*jvmti, jni, &held, request.limits.memory).ok());
        *pause += start.elapsed();
        Ok(Walked { jvmti, prepared, recorder, late, traces: traces.unwrap_or_default() })
    }
}
