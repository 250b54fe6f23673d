//! Runs a program as if the shell had: it gets the signals, and we outlive it.

use std::ffi::{c_int, c_void};
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::atomic::{AtomicI32, Ordering};

use super::signals::{self, Handlers};

const PASSED_ON: [c_int; 4] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT];

/// 0 while there is none.
static CHILD: AtomicI32 = AtomicI32::new(0);

/// Returns the exit code as a shell gives it: 128 and the number of a signal that ended the program.
pub fn run_in_foreground(command: &mut Command) -> io::Result<i32> {
    let _handlers = Handlers::install(&PASSED_ON, pass_on);
    let mut child = command.spawn()?;
    CHILD.store(child.id() as i32, Ordering::SeqCst);
    if let Some(early) = signals::take_pending() {
        // SAFETY: it takes no pointer, and the child has not been waited for.
        unsafe { libc::kill(child.id() as i32, early) };
    }
    let status = child.wait();
    CHILD.store(0, Ordering::SeqCst);
    status.map(|status| status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1))
}

extern "C" fn pass_on(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    let child = CHILD.load(Ordering::SeqCst);
    if child == 0 {
        return signals::remember(signal, info, context);
    }
    // The terminal sends its keys to the program as well.
    // SAFETY: the kernel passes a valid `info`.
    if signal == libc::SIGHUP || !is_from_terminal(unsafe { &*info }) {
        // SAFETY: it takes no pointer, and may be called in a signal handler.
        unsafe { libc::kill(child, signal) };
    }
}

#[cfg(target_os = "linux")]
fn is_from_terminal(info: &libc::siginfo_t) -> bool {
    info.si_code == libc::SI_KERNEL
}

/// macOS does not say. So it is taken to be, if it has a key and the terminal's keys come to us.
#[cfg(target_os = "macos")]
fn is_from_terminal(info: &libc::siginfo_t) -> bool {
    // SAFETY: neither takes a pointer, and both may be called in a signal handler.
    let is_in_foreground = |stream| unsafe { libc::tcgetpgrp(stream) == libc::getpgrp() };
    [libc::SIGINT, libc::SIGQUIT].contains(&info.si_signo) && (0..=2).any(is_in_foreground)
}
