//! The concretisation relation γ, and the operations on snapshots that must respect it.

mod falsified;
mod laws;
mod random;
mod soundness;
