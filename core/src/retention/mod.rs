//! Who keeps what alive: the object graph, its dominators, retained sizes, and the holders that a person should look at.

mod adjacency;
mod dominators;
mod graph;
pub(crate) mod holders;
pub(crate) mod lengauer_tarjan;
mod order;
mod paths;
pub(crate) mod regions;
mod sets;
mod sizes;
mod sums;
mod threads;

pub use dominators::DominatorTree;
pub use graph::{ObjectGraph, Via};
pub use holders::keepers::{Hop, Keepers};
pub use paths::ShortestPaths;
pub use sizes::RetainedSizes;
pub use threads::{LikeThreads, like_threads};
