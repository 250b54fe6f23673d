//! Why a dump is refused.

use std::io;

use heapabs_core::heap::HeapTooLarge;

/// Why a dump could not be read. Each message names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DumpError {
    /// The source failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// It is a file of another kind.
    #[error("this is {kind}, not an HPROF heap dump of a JVM; {remedy}")]
    #[non_exhaustive]
    NotADump {
        /// What it is, such as `an IBM Portable Heap Dump (PHD)`.
        kind: String,
        /// What to do about it.
        remedy: &'static str,
    },
    /// It is cut short or corrupt before its first object.
    #[error("the dump holds no objects: {0}; copy it again from its source, or take a new one")]
    NoObjects(String),
    /// It unpacks to more than [`Options::max_unpacked_bytes`](crate::Options::max_unpacked_bytes).
    #[error("it unpacks to more than the limit of {0} bytes; unpack it yourself, or raise the limit")]
    UnpacksTooLarge(u64),
    /// It passes a fixed limit.
    #[error("{0}; if the dump is not corrupt, take one of a smaller heap")]
    PastLimit(String),
}

impl From<HeapTooLarge> for DumpError {
    fn from(error: HeapTooLarge) -> DumpError {
        DumpError::PastLimit(error.to_string())
    }
}

/// Why the reading of a record stopped.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The bytes ran out.
    End,
    /// The record cannot be what it claims.
    Corrupt,
    /// Boxed, to keep the results of the hot path small.
    Refused(Box<DumpError>),
}

impl<E: Into<DumpError>> From<E> for Stop {
    #[cold]
    fn from(error: E) -> Stop {
        Stop::Refused(Box::new(error.into()))
    }
}
