//! Small tools for the passes over a heap.

pub(crate) mod amounts;
pub(crate) mod ids;
pub(crate) mod memo;
pub(crate) mod memory;
pub(crate) mod parallel;
pub(crate) mod prefetch;
pub(crate) mod primitive;
pub(crate) mod sparse;
pub(crate) mod worklist;
