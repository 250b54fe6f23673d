//! Ctrl-C and Ctrl-Break, which the console sends to every process that uses it.

use std::io;
use std::os::windows::process::CommandExt;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::Threading::CREATE_NEW_PROCESS_GROUP;
use windows_sys::core::BOOL;

static PENDING: AtomicBool = AtomicBool::new(false);

/// Handles the keys until it is dropped. The latest handler is asked first.
struct Handler(unsafe extern "system" fn(u32) -> BOOL);

impl Handler {
    fn install(handler: unsafe extern "system" fn(u32) -> BOOL) -> Handler {
        // SAFETY: each handler of ours is safe on any thread.
        unsafe { SetConsoleCtrlHandler(Some(handler), 1) };
        Handler(handler)
    }
}

impl Drop for Handler {
    fn drop(&mut self) {
        // SAFETY: it takes back what `install` added.
        unsafe { SetConsoleCtrlHandler(Some(self.0), 0) };
    }
}

extern "system" fn ignore(event: u32) -> BOOL {
    [CTRL_C_EVENT, CTRL_BREAK_EVENT].contains(&event).into()
}

extern "system" fn remember(event: u32) -> BOOL {
    PENDING.store(true, Ordering::SeqCst);
    ignore(event)
}

/// Runs a program as if the shell had: it gets the keys, and we outlive it. Returns its exit code.
pub fn run_in_foreground(command: &mut Command) -> io::Result<i32> {
    let _handler = Handler::install(ignore);
    Ok(command.status()?.code().unwrap_or(1))
}

/// Runs `work` to its end, and only then lets an interrupt take effect. Long work should ask [`is_interrupted`].
pub fn without_interruption<T>(work: impl FnOnce() -> T) -> T {
    let handler = Handler::install(remember);
    let outcome = work();
    drop(handler);
    if is_interrupted() {
        std::process::exit(STATUS_CONTROL_C_EXIT);
    }
    outcome
}

pub fn is_interrupted() -> bool {
    PENDING.load(Ordering::SeqCst)
}

/// Keeps Ctrl-C from the command.
pub fn shield(command: &mut Command) {
    command.creation_flags(CREATE_NEW_PROCESS_GROUP);
}
