//! The commands, one module each.

mod abstract_dump;
mod agent_path;
mod attach;
mod check;
mod compare;
mod diff;
mod export;
mod findings;
mod inspect;
mod jvm_list;
mod leaks;
mod manuals;
mod mcp;
mod merge;
mod objects;
mod oom_dump;
mod query;
mod report;
mod run;
mod serve;
mod show;
mod threads;
mod time_pair;

use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::{input, output};

/// A one-screen map of a JVM's heap: its data structures, what is true of each, and what to do about them.
#[derive(Parser)]
#[command(name = "heapabs", version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Leaks(leaks::Leaks),
    Run(run::Run),
    Attach(attach::Attach),
    Abstract(abstract_dump::Abstract),
    Show(show::Show),
    Findings(findings::Findings),
    Diff(diff::Diff),
    Check(check::Check),
    Compare(compare::Compare),
    Merge(merge::Merge),
    Objects(objects::Objects),
    Inspect(inspect::Inspect),
    Threads(threads::Threads),
    Query(query::Query),
    Mcp(mcp::Mcp),
    Report(report::Report),
    Serve(serve::Serve),
    Export(export::Export),
    AgentPath(agent_path::AgentPath),
    Completions(manuals::Completions),
    #[command(hide = true)]
    ManPages(manuals::ManPages),
    #[command(hide = true)]
    TimePair(time_pair::TimePair),
}

impl Cli {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self.command {
            Command::Leaks(command) => command.run(),
            Command::Run(command) => command.run(),
            Command::Attach(command) => command.run(),
            Command::Abstract(command) => command.run(),
            Command::Show(command) => command.run(),
            Command::Findings(command) => command.run(),
            Command::Diff(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::TimePair(command) => command.run(),
            Command::Compare(command) => command.run(),
            Command::Merge(command) => command.run(),
            Command::Objects(command) => command.run(),
            Command::Inspect(command) => command.run(),
            Command::Threads(command) => command.run(),
            Command::Query(command) => command.run(),
            Command::Mcp(command) => command.run(),
            Command::Report(command) => command.run(),
            Command::Serve(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::AgentPath(command) => command.run(),
            Command::Completions(command) => command.run(),
            Command::ManPages(command) => command.run(),
        }
    }
}

/// Refuses an output that cannot be written or is an input. Every command that writes a file calls it first.
fn check_output(file: Option<&Path>, inputs: &[impl AsRef<Path>], reading: &input::Reading) -> anyhow::Result<()> {
    let Some(file) = file else { return Ok(()) };
    let mut files = reading.tables().to_vec();
    for path in inputs {
        files.extend(input::files(path.as_ref())?);
    }
    output::check_file(file, &files)
}
