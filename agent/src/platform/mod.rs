//! All that the agent needs of the operating system beyond `std`. A port supplies these functions, and may
//! supply an allocator.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
mod linux_allocator;

#[cfg(target_os = "linux")]
pub(crate) use linux::{process_size, release_free_memory, symbol_beside};

/// The bytes of private memory that this process has mapped, if the system says.
#[cfg(not(target_os = "linux"))]
pub(crate) fn process_size() -> Option<u64> {
    None
}

/// The address of a symbol that is exported by the library that has code at `code`.
#[cfg(not(target_os = "linux"))]
pub(crate) fn symbol_beside(_code: usize, _name: &str) -> Option<usize> {
    None
}

/// Gives freed memory back to the system.
#[cfg(not(target_os = "linux"))]
pub(crate) fn release_free_memory() {}
