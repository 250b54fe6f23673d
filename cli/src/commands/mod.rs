//! The commands, one module each.

mod export;
mod findings;
mod compare;
mod diff;
mod merge;
mod show;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// A one-screen map of a JVM's heap: its data structures, what is true of each, and what to do about them.
#[derive(Parser)]
#[command(name = "heapabs", version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Show(show::Show),
    Findings(findings::Findings),
    Diff(diff::Diff),
    Compare(compare::Compare),
    Merge(merge::Merge),
    Export(export::Export),
}

impl Cli {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self.command {
            Command::Show(command) => command.run(),
            Command::Findings(command) => command.run(),
            Command::Diff(command) => command.run(),
            Command::Compare(command) => command.run(),
            Command::Merge(command) => command.run(),
            Command::Export(command) => command.run(),
        }
    }
}
