//! Allocation sites: the JVM samples allocations, and a walk finds out which of the sampled objects are still there.
//!
//! A thread whose allocation is sampled notes its stack in `stacks`, and the object in the `table`. The `pace` keeps
//! that work to a small share of the time. There is one sampler in a process, since one agent at a time may sample.

mod pace;
mod stacks;
mod table;

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use heapabs_core::sites::Allocation;
use parking_lot::Mutex;

use crate::failure::{Failure, guarded};
use crate::jvm::sys::{Capability, Event, EventCallbacks, StackPlace};
use crate::jvm::{self, Jni, Jvmti, MemoryGauge, Object, Vm, WeakHandle};
use crate::messages::Messages;
use crate::options::Sampling;
use pace::Pace;
use stacks::{MAX_DEPTH, Stacks};
use table::{MAX_SAMPLES, Table};

const FIRST_RELEASE: u32 = 11;
/// What the next agent to sample may expect.
const DEFAULT_INTERVAL: u32 = 512 << 10;
/// A thread holds the table for milliseconds, unless a debugger has suspended it.
const PATIENCE: Duration = Duration::from_secs(1);

static SAMPLER: OnceLock<Sampler> = OnceLock::new();

thread_local! {
    /// The interval from which the JVM drew the distance to this thread's next sample, or 0 before its first. A
    /// virtual thread shares that distance with its carrier, as it does this.
    static DRAWN_FROM: Cell<u32> = const { Cell::new(0) };
}

/// The sampled objects that a walk looks for, or has found.
pub(crate) struct Samples<T> {
    pub objects: Vec<(T, Allocation)>,
    pub since_attach: bool,
}

impl<T> Samples<T> {
    pub fn filter_map<U>(self, mut find: impl FnMut(T) -> Option<U>) -> Samples<U> {
        let objects = self.objects.into_iter().filter_map(|(object, allocation)| Some((find(object)?, allocation)));
        Samples { objects: objects.collect(), since_attach: self.since_attach }
    }
}

struct Sampler {
    /// It is never disposed of, since a callback may be on its way at any time.
    jvmti: Jvmti,
    interval: AtomicU32,
    stacks: Stacks,
    /// `None` while nothing is sampled. Nobody calls the JVM with this lock, so no thread is ever stopped with it.
    session: Mutex<Option<Session>>,
    /// Only its holder deletes references, and starts or stops the sampling. The program's threads never wait for it.
    table: Mutex<Table<WeakHandle>>,
}

struct Session {
    pace: Pace,
    /// The samples that are not in the table yet, and how many of them make it time to add them.
    recent: Vec<(WeakHandle, Allocation)>,
    batch: usize,
    since_attach: bool,
    ends: Option<Instant>,
}

/// Starts sampling when the JVM is ready.
pub(crate) fn start_with_jvm(vm: Vm, messages: Arc<Messages>) -> jvm::Result<()> {
    static WAITING: OnceLock<(Vm, Arc<Messages>)> = OnceLock::new();

    fn when_ready(vm: Vm, callback: extern "system" fn(Jvmti, Jni, Option<Object>)) -> jvm::Result<()> {
        let jvmti = vm.new_jvmti()?.keep();
        jvmti.set_callbacks(&EventCallbacks { vm_init: Some(callback), ..EventCallbacks::default() })?;
        jvmti.notify(Event::VmInit, true)
    }
    fn handle(event: impl FnOnce(Vm) -> Result<(), Failure>) {
        let Some((vm, messages)) = WAITING.get() else { return };
        warn_of(guarded(|| event(*vm)), messages);
    }
    // HotSpot tells environments in the order of their making, so one that is made now is told last. A profiler
    // that the user has named thus gets to sample, wherever it stands on the command line.
    extern "system" fn queue_up(_: Jvmti, _: Jni, _: Option<Object>) {
        handle(|vm| Ok(when_ready(vm, begin)?));
    }
    extern "system" fn begin(jvmti: Jvmti, jni: Jni, _: Option<Object>) {
        handle(|vm| {
            start(vm, false)?;
            Ok(jni.scope(|| allocate_until_sampled(vm, jvmti, jni))?)
        });
    }

    if WAITING.set((vm, messages)).is_ok() { when_ready(vm, queue_up) } else { Ok(()) }
}

/// Takes an attach's `snapshot`, and samples on for as long as was `asked`. What started with the JVM never stops.
pub(crate) fn around_attach<T>(
    vm: Vm,
    jni: Jni,
    asked: Option<Sampling>,
    messages: &Messages,
    snapshot: impl FnOnce() -> T,
) -> T {
    let Some(asked) = asked else { return snapshot() };
    if asked != Sampling::Off {
        warn_of(start(vm, true), messages);
    }
    SAMPLER.get().inspect(|sampler| sampler.end_at(None));
    let taken = snapshot();
    if let Some(sampler) = SAMPLER.get() {
        let now = Instant::now();
        sampler.end_at(match asked {
            Sampling::On => None,
            Sampling::For(time) => now.checked_add(time),
            Sampling::Off => Some(now),
        });
        sampler.table.try_lock_for(PATIENCE).into_iter().for_each(|mut table| sampler.tidy(jni, &mut table));
    }
    taken
}

/// The samples so far, each under what `mark` makes of its object, or `None` if nothing is sampled.
pub(crate) fn samples<T>(jni: Jni, mut mark: impl FnMut(&WeakHandle) -> Option<T>) -> Option<Samples<T>> {
    let sampler = SAMPLER.get()?;
    let mut table = sampler.table.try_lock_for(PATIENCE)?;
    sampler.tidy(jni, &mut table);
    let since_attach = sampler.session.lock().as_ref()?.since_attach;
    let objects = table.samples().iter().filter_map(|(object, allocation)| Some((mark(object)?, allocation.clone())));
    Some(Samples { objects: objects.collect(), since_attach })
}

fn warn_of(outcome: Result<(), Failure>, messages: &Messages) {
    if let Err(failure) = outcome {
        messages.warn(format_args!("no allocation sites: {failure}"));
    }
}

fn start(vm: Vm, since_attach: bool) -> Result<(), Failure> {
    let jvmti = vm.new_jvmti()?;
    let release = jvmti.release()?;
    if release < FIRST_RELEASE {
        return Err(Failure::TooOldToSample(release));
    }
    jvmti.add_capability(Capability::GetLineNumbers)?;
    jvmti.set_callbacks(&EventCallbacks { sampled_object_alloc: Some(on_sample), ..EventCallbacks::default() })?;
    let sampler = SAMPLER.get_or_init(|| Sampler {
        jvmti: jvmti.keep(),
        interval: AtomicU32::new(DEFAULT_INTERVAL),
        stacks: Stacks::default(),
        session: Mutex::new(None),
        table: Mutex::new(Table::new(crate::store::random())),
    });

    let Some(table) = sampler.table.try_lock_for(PATIENCE) else { return Ok(()) };
    if sampler.session.lock().is_some() {
        return Ok(());
    }
    sampler.jvmti.add_capability(Capability::GenerateSampledObjectAllocEvents).map_err(|_| Failure::SamplerTaken)?;
    let pace = Pace::new(Instant::now());
    sampler.set_interval(pace.interval())?;
    *sampler.session.lock() =
        Some(Session { pace, recent: Vec::new(), batch: table.batch(), since_attach, ends: None });
    Ok(sampler.jvmti.notify(Event::SampledObjectAlloc, true)?)
}

/// HotSpot samples nothing in the allocation buffer that a thread has already. Without this, the first megabytes that
/// `main` allocates would have no site, and those tend to stay.
fn allocate_until_sampled(vm: Vm, jvmti: Jvmti, jni: Jni) -> jvm::Result<()> {
    const PIECE: u32 = 4 << 10;
    const MOST: u64 = 8 << 20;
    let most = MOST.min(MemoryGauge::new(vm, jvmti, jni)?.safe_limit() / 32);
    for _ in (0..most / u64::from(PIECE)).take_while(|_| DRAWN_FROM.get() == 0) {
        jni.delete(jni.new_byte_array(PIECE)?);
    }
    Ok(())
}

extern "system" fn on_sample(_: Jvmti, jni: Jni, thread: Option<Object>, object: Object, _class: Object, size: i64) {
    // Calls fail while the JVM exits. One sample less is not worth a word.
    let _ = guarded(|| Ok(SAMPLER.get().map_or(Ok(()), |sampler| sampler.sample(jni, thread, object, size as u64))?));
}

impl Sampler {
    fn sample(&self, jni: Jni, thread: Option<Object>, object: Object, size: u64) -> jvm::Result<()> {
        let current = self.interval.load(Ordering::Relaxed);
        let interval = Some(DRAWN_FROM.replace(current)).filter(|&drawn| drawn != 0).unwrap_or(current);
        let mut buffer = [StackPlace::default(); MAX_DEPTH];
        let places = self.jvmti.stack_trace(thread, &mut buffer)?;
        // A thread of the agent's own, which may be in the middle of a walk.
        if places.is_empty() {
            return Ok(());
        }
        let (stack, named) = self.stacks.intern(self.jvmti, jni, places)?;
        let allocation = Allocation { stack, bytes: pace::weight(size, interval) };
        let (mut sample, now) = (Some((jni.weak_handle(object)?, allocation)), Instant::now());

        let next = self.session.lock().as_mut().map(|session| {
            session.pace.pay(now, places.len(), named);
            if session.recent.len() < MAX_SAMPLES {
                session.recent.extend(sample.take());
            }
            (session.pace.interval(), session.recent.len() >= session.batch || session.is_over(now))
        });
        sample.into_iter().for_each(|(refused, _)| jni.delete_handle(refused));
        let Some((interval, is_due)) = next else { return Ok(()) };
        self.set_interval(interval)?;
        if is_due && let Some(mut table) = self.table.try_lock() {
            self.tidy(jni, &mut table);
        }
        Ok(())
    }

    fn set_interval(&self, bytes: u32) -> jvm::Result<()> {
        self.interval.store(bytes, Ordering::Relaxed);
        self.jvmti.set_sampling_interval(bytes)
    }

    fn end_at(&self, end: Option<Instant>) {
        self.session.lock().iter_mut().filter(|session| session.since_attach).for_each(|session| session.ends = end);
    }

    /// Moves the recent samples into the table, and drops the dead. Ends a session whose time is over.
    fn tidy(&self, jni: Jni, table: &mut Table<WeakHandle>) {
        let (recent, is_over) = {
            let mut session = self.session.lock();
            let Some(recent) = session.as_mut().map(|session| std::mem::take(&mut session.recent)) else { return };
            (recent, session.take_if(|session| session.is_over(Instant::now())).is_some())
        };
        table.add(recent, |object| is_over || jni.is_cleared(object), |object| jni.delete_handle(object));
        self.stacks.forget_unused(is_over);
        self.session.lock().iter_mut().for_each(|session| session.batch = table.batch());
        if is_over {
            // These fail only while the JVM exits.
            let _ = self.jvmti.notify(Event::SampledObjectAlloc, false);
            let _ = self.set_interval(DEFAULT_INTERVAL);
            let _ = self.jvmti.relinquish_capability(Capability::GenerateSampledObjectAllocEvents);
        }
    }
}

impl Session {
    fn is_over(&self, now: Instant) -> bool {
        self.ends.is_some_and(|end| now >= end)
    }
}
