//! From a trigger to a snapshot: the walk, then the abstraction on a thread of its own.

use std::time::{Duration, Instant, SystemTime};

use heapabs_core::heap::Heap;
use heapabs_core::{Settings, Snapshot, abstract_heap, gamma};
use parking_lot::{Mutex, MutexGuard};

use crate::failure::{Failure, guarded};
use crate::jvm::{Jni, MemoryGauge, OwnedJvmti, Vm};
use crate::messages::Messages;
use crate::options::{FullHeap, Identity, Options};
use crate::platform;
use crate::sites::Samples;
use crate::walk::{Besides, Entry, Limits, Onlooker, Recording, Request, Unseen, Walk, Walker};

/// The abstraction does not recurse over the heap, but the JVM's own threads may have very small stacks.
const STACK_BYTES: usize = 8 << 20;

/// Captures take turns, so that the memory limit holds when someone attaches to a JVM that is being sampled.
static TURN: Mutex<()> = Mutex::new(());

/// Held from a walk to its snapshot.
pub(crate) struct Turn {
    _guard: MutexGuard<'static, ()>,
}

impl Turn {
    pub fn wait() -> Turn {
        Turn { _guard: TURN.lock() }
    }
}

/// What was taken is freed by now, and goes back to the system.
impl Drop for Turn {
    fn drop(&mut self) {
        platform::release_free_memory();
    }
}

pub(crate) fn is_under_way() -> bool {
    TURN.is_locked()
}

/// Why a snapshot is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trigger {
    Sampling,
    At,
    Exit,
    Attach,
    Request,
    /// With the id of the thread that ran out, if that is known.
    OutOfMemory(Option<i64>),
}

impl Trigger {
    /// Whether the agent chose the moment, and nobody asked for it.
    pub fn is_sample(self) -> bool {
        matches!(self, Trigger::Sampling | Trigger::Exit)
    }

    pub fn name(self) -> &'static str {
        match self {
            Trigger::Sampling => "sampling",
            Trigger::At => "at",
            Trigger::Exit => "exit",
            Trigger::Attach => "attach",
            Trigger::Request => "request",
            Trigger::OutOfMemory(_) => "out-of-memory",
        }
    }
}

/// Looks at the objects of a heap before they are abstracted, and may narrow what is.
pub(crate) type Focus<'a> = dyn Fn(&mut Heap, &mut Settings) -> Result<(), Failure> + Sync + 'a;

/// A walk that has yet to be abstracted.
pub(crate) struct Captured {
    walk: Walk,
    pub trigger: Trigger,
    method: Option<String>,
    time: Option<Duration>,
}

impl Captured {
    pub fn pause(&self) -> Duration {
        self.walk.pause
    }
}

/// Takes snapshots of one JVM.
pub(crate) struct Camera<'a> {
    jvmti: OwnedJvmti,
    pub gauge: MemoryGauge,
    pub focus: Option<&'a Focus<'a>>,
    walker: Walker<'a>,
    jvm: Option<String>,
    options: &'a Options,
    messages: &'a Messages,
}

impl<'a> Camera<'a> {
    /// It is valid as long as a local reference made now.
    pub fn new(
        vm: Vm,
        jni: Jni,
        options: &'a Options,
        messages: &'a Messages,
        attached: bool,
    ) -> Result<Camera<'a>, Failure> {
        let jvmti = vm.new_jvmti()?;
        let gauge = MemoryGauge::new(vm, *jvmti, jni)?;
        // The first walker allocates, and a failure of that ends a JVM that exits on OutOfMemoryError.
        if attached && options.oom != FullHeap::Always && !make_room(&jvmti, &gauge)? {
            return Err(Failure::HeapFull);
        }
        let name_and_version = jvmti.property(c"java.vm.name").ok().zip(jvmti.property(c"java.vm.version").ok());
        let jvm = name_and_version.map(|(name, version)| format!("{name} {version}"));
        let walker = Walker::new(vm, jni, &options.settings.library)?;
        Ok(Camera { jvmti, gauge, focus: None, walker, jvm, options, messages })
    }

    /// Walks the heap and abstracts it.
    pub fn take(&mut self, jni: Jni, trigger: Trigger) -> Result<Snapshot, Failure> {
        let turn = Turn::wait();
        let captured = self.walk(&turn, jni, trigger, None, None, &mut ())?;
        self.snapshot(&turn, captured.ok_or_else(|| Failure::Bug("a wanted walk was dropped".to_owned()))?)
    }

    /// Gives `None` if the onlooker does not want this heap.
    pub fn walk(
        &mut self,
        _turn: &Turn,
        jni: Jni,
        trigger: Trigger,
        entry: Option<&Entry>,
        deadline: Option<Instant>,
        onlooker: &mut dyn Onlooker,
    ) -> Result<Option<Captured>, Failure> {
        // The program may need the other half.
        let free = platform::available_memory().unwrap_or(u64::MAX);
        let memory = self.options.memory.map_or(free / 2, |asked| asked.min(free / 10 * 9));
        let out_of_memory = if let Trigger::OutOfMemory(thread_id) = trigger { thread_id } else { None };
        let ran_out = matches!(trigger, Trigger::OutOfMemory(_));
        let ignores_full_heap = ran_out || (self.options.oom == FullHeap::Always && !trigger.is_sample());
        if !ignores_full_heap && !trigger.is_sample() && !make_room(&self.jvmti, &self.gauge)? {
            return Err(Failure::HeapFull);
        }
        // The JVM collects all that it can before it throws the error. If that left room, other threads may use it.
        let is_collected = ran_out && (self.options.oom == FullHeap::IfAlone || !self.gauge.has_room()?);
        let live = if is_collected { self.gauge.used().ok() } else { None };
        let (identity, limits, gauge) = (self.options.walk, Limits { memory, deadline }, &self.gauge);
        let request = Request { identity, limits, gauge, ignores_full_heap, entry, out_of_memory };
        let time = SystemTime::UNIX_EPOCH.elapsed().ok();
        let Some(mut walk) = guarded(|| self.walker.walk(jni, &request, onlooker))? else { return Ok(None) };
        walk.unseen.live = live;
        Ok(Some(Captured { walk, trigger, method: entry.map(|entry| entry.name.clone()), time }))
    }

    pub fn snapshot(&self, _turn: &Turn, captured: Captured) -> Result<Snapshot, Failure> {
        let Captured { walk: Walk { recording, identity, unseen, pause }, trigger, method, time } = captured;
        let (focus, options, messages) = (self.focus, self.options, self.messages);
        let mut snapshot = guarded(|| on_own_thread(|| abstraction(recording, unseen, focus, options, messages)))?;
        let capture = &mut snapshot.capture;
        capture.method = method;
        capture.pause_ms = Some(milliseconds(pause));
        capture.trigger = Some(trigger.name().to_owned());
        capture.walk = Some(if identity == Identity::Tags { "tags" } else { "addresses" }.to_owned());
        capture.time_ms = time.map(|time| time.as_millis() as u64);
        capture.jvm = self.jvm.clone();
        Ok(snapshot)
    }
}

/// Whether the Java heap has room for what a walk makes the JVM allocate. One that seems full may be full of garbage.
fn make_room(jvmti: &OwnedJvmti, gauge: &MemoryGauge) -> Result<bool, Failure> {
    if gauge.has_room()? {
        return Ok(true);
    }
    jvmti.collect_garbage()?;
    Ok(gauge.has_room()?)
}

fn abstraction(
    recording: Recording,
    unseen: Unseen,
    focus: Option<&Focus>,
    options: &Options,
    messages: &Messages,
) -> Result<Snapshot, Failure> {
    let start = Instant::now();
    let (mut heap, Besides { unexplained, samples }) = recording.into_heap()?;
    let mut settings = options.settings.clone();
    let mut warnings = settings.library.unmatched(&heap);
    focus.map_or(Ok(()), |focus| focus(&mut heap, &mut settings))?;
    // A pin that leads nowhere in this heap should not cost the snapshot.
    let abstraction = abstract_heap(&heap, &settings).or_else(|error| {
        warnings.push(format!("No object is pinned: {error}"));
        settings.pins.clear();
        abstract_heap(&heap, &settings).map_err(|error| Failure::Bug(error.to_string()))
    })?;
    let locate = |found: Samples<_>| {
        heapabs_core::sites::locate(&abstraction, &heap, &settings.library, &found.objects, found.since_attach)
    };
    let sites = samples.map(locate);
    let elapsed = start.elapsed();
    if options.verify {
        gamma::verify(&abstraction).map_err(|violation| Failure::Bug(format!("the snapshot is false: {violation}")))?;
        messages.note(format_args!("checked the snapshot against the heap's {} objects", heap.object_count()));
    }

    let mut snapshot = abstraction.into_snapshot();
    snapshot.sites = sites;
    for class in unexplained.iter().filter(|class| !settings.library.contains(class)) {
        snapshot.capture.complete = false;
        warnings.push(format!("The JVM did not describe the fields of {class}, so they appear to be null."));
    }
    unseen.report(&heap, &mut snapshot, &mut warnings);
    warnings.iter().for_each(|warning| messages.warn(warning));
    snapshot.capture.warnings.append(&mut warnings);
    snapshot.capture.abstraction_ms = Some(milliseconds(elapsed));
    Ok(snapshot)
}

/// Runs `work` on a new thread that the JVM does not know, and waits for it.
pub(crate) fn on_own_thread<T: Send>(work: impl FnOnce() -> Result<T, Failure> + Send) -> Result<T, Failure> {
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().name("heapabs-work".to_owned()).stack_size(STACK_BYTES);
        let thread = builder.spawn_scoped(scope, || guarded(work)).map_err(Failure::Thread)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn milliseconds(duration: Duration) -> f64 {
    duration.as_micros() as f64 / 1000.0
}
