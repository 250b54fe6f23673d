//! What can go wrong, and the guard that keeps a panic away from the JVM.

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;

use crate::jvm::JvmError;

/// Why there is no snapshot.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    Options(String),
    #[error(transparent)]
    Jvm(#[from] JvmError),
    #[error(
        "mapping this heap would take more than the {} MB that the agent may use; raise the limit with memory=SIZE, \
         or take a heap dump and map it on a larger machine",
        .0 >> 20
    )]
    Memory(u64),
    #[error(
        "the Java heap is nearly full, and a walk could make a thread run out of memory; take a dump with \
         jcmd {} GC.heap_dump FILE and open it with heapabs show",
        std::process::id()
    )]
    HeapFull,
    #[error("the walk would pass the pause budget; raise it with budget=PERCENT")]
    Budget,
    #[error("this JVM does not show the agent where its objects are; use walk=tags")]
    NoAddresses,
    #[error("they need JDK 11 or later, and this is JDK {0}")]
    TooOldToSample(u32),
    #[error("another agent samples allocations, and the JVM lets only one; stop that profiler to get them")]
    SamplerTaken,
    #[error(transparent)]
    TooLarge(#[from] heapabs_core::heap::HeapTooLarge),
    #[error("cannot write {}: {}; make room there, or choose another folder with out=DIR", .0.display(), .1)]
    Write(PathBuf, std::io::Error),
    #[error("cannot start a thread: {0}; raise the limit on processes")]
    Thread(std::io::Error),
    #[error("internal error: {0}; please report it")]
    Bug(String),
}

/// Keeps panics off standard error: [`guarded`] reports them. The hook is this library's alone.
pub(crate) fn silence_panics() {
    panic::set_hook(Box::new(|_| {}));
}

/// Runs `work`, and turns a panic into a failure. Everything that the JVM calls goes through here.
#[inline]
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(Failure::Bug(text.unwrap_or("a panic").to_owned()))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_a_failure_with_its_message() {
        let failure = super::guarded::<()>(|| panic!("slot {}", std::hint::black_box(7))).unwrap_err();
        assert_eq!(failure.to_string(), "internal error: slot 7; please report it");
    }
}
