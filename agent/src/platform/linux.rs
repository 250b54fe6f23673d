//! The process's memory, on Linux.

pub(crate) use heapabs_core::available_memory;

pub(crate) fn process_size() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: u64 = status.split_once("VmData:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes << 10)
}

pub(crate) fn release_free_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it takes no pointer, and is safe on any thread.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The linker has seen to it: `build.rs` gives it `-z nodelete`.
pub(crate) fn stay_loaded() {}
