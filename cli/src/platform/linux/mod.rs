//! Finds a JVM and attaches to it, on Linux. It needs no JDK, and reaches into containers.

mod attach;
mod process;
mod procfs;

pub use process::Jvm;
