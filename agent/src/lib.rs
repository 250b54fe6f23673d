//! The JVMTI agent: `-agentpath:libheapabs.so[=option=value,...]`.
//!
//! Loaded at the start, it stays `resident`, and takes snapshots by sampling or when triggered. Attached, it takes one
//! and leaves nothing running, unless it is asked to sample allocations for their `sites`. Either way a `capture` is a
//! `walk` and then the core's abstraction. The `jar` loads it as a JNI library, for the assertions of a test.

mod capture;
mod failure;
mod jar;
mod jvm;
mod messages;
mod options;
mod platform;
mod resident;
mod sites;
mod store;
mod walk;

use std::ffi::{CStr, c_char, c_void};
use std::sync::Arc;

use jni_sys::{JNI_ERR, JNI_OK};

use capture::{Camera, Trigger};
use failure::{Failure, guarded};
use jvm::Vm;
use messages::Messages;
use options::{Options, Sampling};
use store::Store;

/// Called when the JVM starts with the agent. An error stops the JVM.
#[unsafe(no_mangle)]
unsafe extern "system" fn Agent_OnLoad(vm: Vm, options: *const c_char, _reserved: *mut c_void) -> i32 {
    let install = |options: Options, messages: Arc<Messages>, store: Store| {
        if options.sites == Some(Sampling::On) {
            sites::start_with_jvm(vm, messages.clone())?;
        }
        resident::install(vm, options, messages, store)
    };
    // SAFETY: the JVM passes null or a terminated string.
    unsafe { enter(options, false, install) }
}

/// Called each time the agent is loaded into a running JVM.
#[unsafe(no_mangle)]
unsafe extern "system" fn Agent_OnAttach(vm: Vm, options: *const c_char, _reserved: *mut c_void) -> i32 {
    let take_one = |options: Options, messages: Arc<Messages>, mut store: Store| {
        let jni = vm.jni()?;
        let snapshot = sites::around_attach(vm, jni, options.sites, &messages, || {
            Camera::new(vm, jni, &options, &messages, true)?.take(jni, Trigger::Attach)
        })?;
        store.save(&snapshot, Trigger::Attach).map(drop)
    };
    // SAFETY: the JVM passes null or a terminated string.
    unsafe { enter(options, true, take_one) }
}

/// Reads the options and opens the outputs, then calls `start`.
///
/// # Safety
/// `options` is null or a terminated string.
unsafe fn enter(
    options: *const c_char,
    attached: bool,
    start: impl FnOnce(Options, Arc<Messages>, Store) -> Result<(), Failure>,
) -> i32 {
    // SAFETY: by this function's contract.
    let text = if options.is_null() { c"" } else { unsafe { CStr::from_ptr(options) } };
    let outcome = guarded(|| {
        failure::silence_panics();
        platform::stay_loaded();
        let not_text = || Failure::Options("the options are not UTF-8; use paths that are".into());
        let text = &platform::decode(text.to_bytes()).ok_or_else(not_text)?;
        let messages = Arc::new(Messages::open(options::log_file(text).as_deref()).map_err(Failure::Options)?);
        let started = guarded(|| {
            let options = Options::parse(text, attached).map_err(Failure::Options)?;
            let store = Store::open(&options.out, options.max).map_err(Failure::Options)?;
            start(options, messages.clone(), store)
        });
        Ok(started.inspect_err(|failure| messages.error(failure)).is_ok())
    });
    if outcome.inspect_err(|failure| Messages::default().error(failure)).unwrap_or(false) { JNI_OK } else { JNI_ERR }
}
