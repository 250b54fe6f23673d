//! Runs a program as if the shell had: it gets the signals, and we outlive it.

use std::ffi::{c_int, c_void};
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::atomic::{AtomicI32, Ordering};

const PASSED_ON: [c_int; 4] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT];

static CHILD: AtomicI32 = AtomicI32::new(0);

/// Returns the exit code as a shell gives it: 128 and the number of a signal that ended the program.
pub fn run_in_foreground(command: &mut Command) -> io::Result<u8> {
    let mut child = command.spawn()?;
    CHILD.store(child.id() as i32, Ordering::Relaxed);
    // SAFETY: all zeros are a valid `sigaction`.
    let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
    action.sa_sigaction = pass_on as *const () as usize;
    action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
    let before = PASSED_ON.map(|signal| (signal, replace_action(signal, action)));
    let status = child.wait();
    for (signal, action) in before {
        replace_action(signal, action);
    }
    status.map(|status| status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8)
}

fn replace_action(signal: c_int, action: libc::sigaction) -> libc::sigaction {
    let mut previous = action;
    // SAFETY: both pointers are valid, and the handler is `pass_on` or one that was installed before.
    unsafe { libc::sigaction(signal, &action, &mut previous) };
    previous
}

extern "C" fn pass_on(signal: c_int, info: *mut libc::siginfo_t, _context: *mut c_void) {
    // SAFETY: the kernel passes a valid `info`, and `kill` may be called in a signal handler.
    unsafe {
        // The terminal sends its keys to the program as well.
        if (*info).si_code != libc::SI_KERNEL || signal == libc::SIGHUP {
            libc::kill(CHILD.load(Ordering::Relaxed), signal);
        }
    }
}
