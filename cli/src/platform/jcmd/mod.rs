//! Finds a JVM by its counters, as `jps` does, and has the JDK's `jcmd` load the agent. The second part works on Linux
//! too, and is tested there.

#[cfg(not(target_os = "linux"))]
mod jvm;
mod request;

#[cfg(not(target_os = "linux"))]
pub use jvm::Jvm;
