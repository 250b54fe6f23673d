//! All that the agent needs of the operating system beyond `std`. Each system supplies these functions:
//!
//! | Function | Gives |
//! |---|---|
//! | `available_memory` | the bytes that this process could still take, if the system says |
//! | `process_size` | the bytes of private memory that this process has, if the system says |
//! | `release_free_memory` | freed memory back to the system |
//! | `symbol_beside` | the address of a symbol that is exported by the library that has code at an address |
//! | `stay_loaded` | the promise that this library stays mapped, though the JVM unloads it after a failed attach |
//! | `decode` | the text of the agent's options |

#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
mod linux_allocator;
#[cfg(target_os = "macos")]
mod macos;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(target_os = "linux")]
pub(crate) use linux::{available_memory, process_size, release_free_memory, stay_loaded};
#[cfg(target_os = "macos")]
pub(crate) use macos::{available_memory, process_size, release_free_memory, stay_loaded};
#[cfg(unix)]
pub(crate) use unix::{decode, symbol_beside};
#[cfg(windows)]
pub(crate) use windows::{available_memory, decode, process_size, release_free_memory, stay_loaded, symbol_beside};
