//! Ends the process when memory has run out, with the cause and a remedy. Nothing on that way allocates.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::sync::Mutex;

use heapabs_report::words::printable;

use super::Refusal;
use crate::platform::TEMP_VARIABLE;

const LIMITS: &str =
    if cfg!(windows) { "enlarge the page file" } else { "raise this process's limits (see `ulimit -a`)" };

static INPUT: Mutex<String> = Mutex::new(String::new());

/// Names the file that is to blame if memory runs out from now on.
pub fn working_on(file: &Path) {
    let words = format!(" while working on {}", printable(&file.to_string_lossy()));
    if let Ok(mut input) = INPUT.lock() {
        *input = words;
    }
}

/// A thread's stacks are memory too, and `std` panics if it cannot get them.
pub fn report_failed_threads() {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload_as_str().unwrap_or_default();
        if ["failed to spawn thread", "failed to allocate an alternative stack"]
            .iter()
            .any(|of| message.starts_with(of))
        {
            exit_saying("cannot start a thread", None);
        }
        report_panic(panic);
    }));
}

/// `refusal` says why a temporary file did not help, if one was tried.
pub(super) fn exit(refusal: Option<Refusal>) -> ! {
    exit_saying("out of memory", refusal.filter(|refusal| refusal.error.kind() != ErrorKind::OutOfMemory))
}

fn exit_saying(what: &str, refusal: Option<Refusal>) -> ! {
    // Two threads may run out at once. The second waits here for the end.
    static ENDING: Mutex<()> = Mutex::new(());
    let _first = ENDING.lock();
    let input = INPUT.try_lock();
    let input = input.as_ref().map_or("", |input| input.as_str());
    let mut buffer = [0; 2048];
    let mut rest = &mut buffer[..];
    let _ = match refusal {
        Some(Refusal { folder, error }) => writeln!(
            rest,
            "heapabs: error: {what}{input}, and a temporary file in {} failed too ({}); \
             set {TEMP_VARIABLE} to a folder on a disk with room, or give heapabs more memory",
            folder.display(),
            error.kind()
        ),
        None => writeln!(rest, "heapabs: error: {what}{input}; {LIMITS} or give it more memory"),
    };
    let unused = rest.len();
    end_with(&buffer[..buffer.len() - unused])
}

#[cfg(unix)]
fn end_with(message: &[u8]) -> ! {
    // SAFETY: it reads the slice alone. `_exit` runs no handler, which might allocate or wait for a lock.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(2)
    }
}

/// `std` converts the text for the console, on its stack. The lock is free, or held by a thread that allocates nothing.
#[cfg(windows)]
fn end_with(message: &[u8]) -> ! {
    let _ = std::io::stderr().write_all(message);
    std::process::exit(2)
}
