//! Threads and their stacks, as they were when the heap was taken.

use std::sync::Arc;

use super::ObjectId;

/// A thread of a [`Heap`](super::Heap): its position in the order the threads were added.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadId(pub u32);

/// A platform or virtual thread. Its name is a value of the heap, and so is not here.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Thread {
    /// Its `java.lang.Thread` object.
    pub object: ObjectId,
    /// Its stack, innermost call first.
    pub frames: Vec<Frame>,
    /// Whether `frames` has only those that hold a reference, as a walk reports them.
    pub partial: bool,
    /// Whether the heap was taken because this thread ran out of memory.
    pub out_of_memory: bool,
}

/// A call in progress.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Frame {
    /// As `pkg.Class.method`. Frames share it, since a million virtual threads may be in one method.
    pub method: Arc<str>,
    /// The source line, if the class has a line table.
    pub line: Option<u32>,
}
