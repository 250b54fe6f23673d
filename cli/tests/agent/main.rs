//! The agent in real JVMs, and the commands that drive it.

mod attach;
mod full;
mod install;
mod jar;
mod maps;
mod outputs;
mod run;
mod safety;
mod sampling;
mod sites;
mod stacks;
mod support;
mod triggers;
mod unseen;
