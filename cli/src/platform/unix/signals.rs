//! Puts off the signals that would end us, until what we have begun is cleared away.

use std::ffi::c_int;
use std::sync::atomic::{AtomicI32, Ordering};

const ENDING: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];

static PENDING: AtomicI32 = AtomicI32::new(0);

/// Handles some signals until it is dropped. One that we were started to ignore, as by `nohup`, stays ignored.
pub(super) struct Handlers(Vec<(c_int, libc::sigaction)>);

pub(super) type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut std::ffi::c_void);

impl Handlers {
    pub fn install(signals: &[c_int], handler: Handler) -> Handlers {
        // SAFETY: all zeros are a valid `sigaction`.
        let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
        action.sa_sigaction = handler as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
        let replace = |&signal: &c_int| {
            let mut before = action;
            // SAFETY: the pointers are valid or null, and each handler of ours calls only what a handler may.
            unsafe {
                libc::sigaction(signal, std::ptr::null(), &mut before);
                if before.sa_sigaction != libc::SIG_IGN {
                    libc::sigaction(signal, &action, std::ptr::null_mut());
                }
            }
            (signal, before)
        };
        Handlers(signals.iter().map(replace).collect())
    }
}

impl Drop for Handlers {
    fn drop(&mut self) {
        for (signal, before) in &self.0 {
            // SAFETY: the action is one that was installed before.
            unsafe { libc::sigaction(*signal, before, std::ptr::null_mut()) };
        }
    }
}

/// Runs `work` to its end, and only then lets an interrupt take effect. Long work should ask [`is_interrupted`].
pub fn without_interruption<T>(work: impl FnOnce() -> T) -> T {
    let handlers = Handlers::install(&ENDING, remember);
    let outcome = work();
    drop(handlers);
    if let Some(signal) = take_pending() {
        // SAFETY: it takes no pointer.
        unsafe { libc::raise(signal) };
    }
    outcome
}

pub fn is_interrupted() -> bool {
    PENDING.load(Ordering::SeqCst) != 0
}

pub(super) fn take_pending() -> Option<c_int> {
    Some(PENDING.swap(0, Ordering::SeqCst)).filter(|&signal| signal != 0)
}

pub(super) extern "C" fn remember(signal: c_int, _info: *mut libc::siginfo_t, _context: *mut std::ffi::c_void) {
    PENDING.store(signal, Ordering::SeqCst);
}

/// Ends this process by its pending signal. A silent copy of it returns, and finishes the work.
/// Call it only while there is one thread.
#[cfg(target_os = "linux")]
pub fn finish_in_background() {
    // SAFETY: with one thread the copy holds no lock of another's. The only pointer is to a terminated string.
    unsafe {
        match libc::fork() {
            -1 => {}
            0 => {
                libc::setsid();
                let nowhere = libc::open(c"/dev/null".as_ptr(), libc::O_RDWR);
                for stream in 0..=2 {
                    libc::dup2(nowhere, stream);
                }
            }
            _ => {
                let signal = PENDING.load(Ordering::SeqCst);
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
                // The first process of a container does not die of its own signal.
                libc::_exit(128 + signal);
            }
        }
    }
}
