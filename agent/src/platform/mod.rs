//! All that the agent needs of the operating system beyond `std`. A port supplies these two functions, and may
//! supply an allocator.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
mod linux_allocator;

#[cfg(target_os = "linux")]
pub(crate) use linux::{available_memory, release_free_memory};

/// The bytes that this process could still take, if the system says.
#[cfg(not(target_os = "linux"))]
pub(crate) fn available_memory() -> Option<u64> {
    None
}

/// Gives freed memory back to the system.
#[cfg(not(target_os = "linux"))]
pub(crate) fn release_free_memory() {}
