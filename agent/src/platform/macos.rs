//! The process's memory, on macOS.

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;

unsafe extern "C" {
    /// From `<malloc/malloc.h>`.
    fn malloc_zone_pressure_relief(zone: *mut c_void, goal: usize) -> usize;
}

/// The share of the memory that the kernel calls free, as `memory_pressure` prints it.
pub(crate) fn available_memory() -> Option<u64> {
    Some(kernel_number(c"hw.memsize")? / 100 * kernel_number(c"kern.memorystatus_level")?.min(100))
}

fn kernel_number(name: &CStr) -> Option<u64> {
    // Some have four bytes, which on these processors are the low ones.
    let (mut value, mut length) = (0u64, size_of::<u64>());
    // SAFETY: the name is terminated, and it writes at most `length` bytes to `value`.
    let status = unsafe { libc::sysctlbyname(name.as_ptr(), (&raw mut value).cast(), &mut length, null_mut(), 0) };
    (status == 0).then_some(value)
}

/// What Activity Monitor calls the process's memory.
pub(crate) fn process_size() -> Option<u64> {
    // SAFETY: all zeros are a valid record of numbers, and the flavour is that of its type.
    unsafe {
        let mut usage: libc::rusage_info_v0 = std::mem::zeroed();
        let status = libc::proc_pid_rusage(libc::getpid(), libc::RUSAGE_INFO_V0, (&raw mut usage).cast());
        (status == 0).then_some(usage.ri_phys_footprint)
    }
}

pub(crate) fn release_free_memory() {
    // SAFETY: null means every zone and 0 as much as it can. It is safe on any thread.
    unsafe { malloc_zone_pressure_relief(null_mut(), 0) };
}

pub(crate) fn stay_loaded() {
    // The handle is never closed.
    super::unix::library_at(stay_loaded as fn() as usize, libc::RTLD_NODELETE);
}
