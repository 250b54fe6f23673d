//! The agent that a JVM starts with: its events, and the one thread that takes its snapshots.
//!
//! The program's threads do no more in an event than to post a job in the `mailbox` and wait for the walk. The
//! `worker` does the jobs, and between them samples as the `policy` says, at a method entry that a `window` catches.
//! `selection` says which samples become snapshots. With `at=`, there is no sampling, and `at` watches one method.

mod allocation;
mod at;
mod budget;
mod course;
mod mailbox;
mod out_of_memory;
mod policy;
mod pressure;
mod selection;
mod window;
mod worker;

use std::cell::Cell;
use std::ffi::{c_char, c_void};
use std::sync::{Arc, Once, OnceLock};
use std::time::Instant;

use heapabs_core::RootSet;
use parking_lot::Mutex;

use crate::capture::Trigger;
use crate::failure::{Failure, guarded};
use crate::jvm::sys::{Capability, EXHAUSTED_JAVA_HEAP, Event, EventCallbacks};
use crate::jvm::{Jni, Jvmti, Method, Object, Vm, WeakObject};
use crate::messages::Messages;
use crate::options::{FullHeap, Options};
use crate::store::Store;
use crate::walk::Entry;
use at::Watch;
use mailbox::Mailbox;
use window::Window;

static AGENT: OnceLock<Agent> = OnceLock::new();

thread_local! {
    /// The worker ignores the events that it causes itself, since it cannot wait for itself.
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

struct Agent {
    vm: Vm,
    jvmti: Jvmti,
    options: Options,
    messages: Arc<Messages>,
    store: Mutex<Store>,
    started: Instant,
    mailbox: Mailbox,
    worker: OnceLock<WeakObject>,
    window: Window,
    watch: Option<Watch>,
    first_out_of_memory: Once,
}

/// Asks for capabilities and events. The work starts when the JVM is ready.
pub(crate) fn install(vm: Vm, options: Options, messages: Arc<Messages>, store: Store) -> Result<(), Failure> {
    // A build tool may pass the agent both on the command line and in JAVA_TOOL_OPTIONS.
    if AGENT.get().is_some() {
        messages.warn("the agent is given twice; the options of the first count");
        return Ok(());
    }
    let jvmti = vm.new_jvmti()?.keep();
    let mut capabilities = vec![
        Capability::TagObjects,
        Capability::GenerateMethodEntryEvents,
        Capability::GenerateGarbageCollectionEvents,
        Capability::GenerateResourceExhaustionHeapEvents,
    ];
    // This one slows compiled code, so parameters have their names only where those matter.
    if options.at.is_some() || options.settings.roots == RootSet::Params || !options.settings.pins.is_empty() {
        capabilities.push(Capability::AccessLocalVariables);
    }
    capabilities.into_iter().try_for_each(|capability| jvmti.add_capability(capability))?;
    out_of_memory::warning_at_start(vm, options.oom).into_iter().for_each(|warning| messages.warn(warning));
    let watch = options.at.clone().map(|place| Watch::new(jvmti, place, options.nth));
    AGENT.get_or_init(|| Agent {
        vm,
        jvmti,
        options,
        messages,
        store: Mutex::new(store),
        started: Instant::now(),
        mailbox: Mailbox::default(),
        worker: OnceLock::new(),
        window: Window::new(),
        watch,
        first_out_of_memory: Once::new(),
    });
    jvmti.set_callbacks(&EventCallbacks {
        vm_init: Some(on_vm_init),
        vm_death: Some(on_vm_death),
        class_prepare: Some(on_class_prepare),
        breakpoint: Some(on_breakpoint),
        method_entry: Some(on_method_entry),
        data_dump_request: Some(on_data_dump_request),
        resource_exhausted: Some(on_resource_exhausted),
        garbage_collection_finish: Some(on_garbage_collection_finish),
        ..EventCallbacks::default()
    })?;
    Ok(jvmti.notify(Event::VmInit, true)?)
}

/// Handles an event. Whatever goes wrong costs a warning and no more.
fn handle(event: impl FnOnce(&'static Agent) -> Result<(), Failure>) {
    let Some(agent) = AGENT.get().filter(|_| !IS_WORKER.get()) else { return };
    // Daemon threads run on while the JVM exits, and then every call into it fails.
    if let Err(failure) = guarded(|| event(agent))
        && !agent.mailbox.is_closed()
    {
        agent.messages.warn(format_args!("no snapshot: {failure}"));
    }
}

impl Agent {
    /// Holds this thread for a snapshot, unless a debugger keeps the worker from taking it.
    fn ask(&self, trigger: Trigger, entry: Option<Entry>) {
        let is_suspended = || self.worker.get().is_some_and(|&worker| self.jvmti.is_suspended(worker).unwrap_or(true));
        if !self.mailbox.post(trigger, entry, is_suspended) {
            self.messages.warn("no snapshot: a debugger has suspended the thread heapabs; resume all threads");
        }
    }

    /// Holds this thread at the entry of `method` until the heap is walked.
    fn capture_here(&self, trigger: Trigger, jni: Jni, thread: Object, method: Method) -> Result<(), Failure> {
        self.ask(trigger, Some(Entry::new(self.jvmti, jni, thread, method)?));
        Ok(())
    }
}

extern "system" fn on_vm_init(jvmti: Jvmti, jni: Jni, _thread: Option<Object>) {
    handle(|agent| {
        let worker = jni.scope(|| jni.weak(jvmti.run_agent_thread(jni, c"heapabs", run_worker)?))?;
        agent.worker.get_or_init(|| worker);
        [Event::VmDeath, Event::DataDumpRequest].into_iter().try_for_each(|event| jvmti.notify(event, true))?;
        jvmti.notify(Event::ResourceExhausted, agent.options.oom != FullHeap::Never)?;
        match &agent.watch {
            Some(watch) => Ok(watch.start(jni, &agent.messages)?),
            None => Ok(jvmti.notify(Event::GarbageCollectionFinish, true)?),
        }
    });
}

extern "system" fn run_worker(_: Jvmti, jni: Jni, _argument: *mut c_void) {
    handle(|agent| {
        IS_WORKER.set(true);
        if let Err(failure) = guarded(|| worker::run(agent, jni)) {
            agent.messages.warn(format_args!("the agent has stopped: {failure}"));
        }
        agent.mailbox.close();
        Ok(())
    });
}

extern "system" fn on_vm_death(_: Jvmti, _: Jni) {
    handle(|agent| {
        agent.ask(Trigger::Exit, None);
        Ok(())
    });
}

extern "system" fn on_class_prepare(_: Jvmti, _: Jni, _thread: Option<Object>, class: Object) {
    handle(|agent| Ok(agent.watch.as_ref().map_or(Ok(()), |watch| watch.class_prepared(class, &agent.messages))?));
}

extern "system" fn on_breakpoint(_: Jvmti, jni: Jni, thread: Object, method: Method, _location: i64) {
    handle(|agent| match &agent.watch {
        Some(watch) if watch.is_the_call(method, Event::Breakpoint) => {
            agent.capture_here(Trigger::At, jni, thread, method)
        }
        _ => Ok(()),
    });
}

extern "system" fn on_method_entry(jvmti: Jvmti, jni: Jni, thread: Object, method: Method) {
    handle(|agent| match &agent.watch {
        Some(watch) if watch.is_the_call(method, Event::MethodEntry) => {
            agent.capture_here(Trigger::At, jni, thread, method)
        }
        None if agent.window.catches(jvmti, jni, method, &agent.options.settings.library) => {
            agent.capture_here(Trigger::Sampling, jni, thread, method)
        }
        _ => Ok(()),
    });
}

extern "system" fn on_data_dump_request(_: Jvmti) {
    handle(|agent| {
        agent.ask(Trigger::Request, None);
        Ok(())
    });
}

extern "system" fn on_resource_exhausted(
    jvmti: Jvmti,
    jni: Jni,
    flags: i32,
    _: *const c_void,
    _description: *const c_char,
) {
    handle(|agent| {
        if flags & EXHAUSTED_JAVA_HEAP != 0 {
            // Other threads that run out wait here too, or they would unwind and drop what filled the heap.
            agent.first_out_of_memory.call_once_force(|_| {
                if agent.options.oom == FullHeap::Always || out_of_memory::is_alone(jvmti, jni).unwrap_or(false) {
                    let thread_id = jvmti.current_thread().and_then(|thread| jni.thread_id(thread)).ok();
                    agent.ask(Trigger::OutOfMemory(thread_id), None);
                } else if let Some(warning) = out_of_memory::warning_at_error(agent.vm) {
                    agent.messages.warn(warning);
                }
            });
            // HotSpot logs a line for each of these events.
            jvmti.notify(Event::ResourceExhausted, false)?;
        }
        Ok(())
    });
}

/// The JVM is still stopped, and must not be called.
extern "system" fn on_garbage_collection_finish(_: Jvmti) {
    handle(|agent| {
        agent.mailbox.note_collection();
        Ok(())
    });
}
