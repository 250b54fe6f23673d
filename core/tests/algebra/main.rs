//! The concretisation relation γ, and the operations on snapshots that must respect it.

mod changes;
mod falsified;
mod laws;
mod random;
mod rules;
mod soundness;
mod spellings;
