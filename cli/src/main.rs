//! The `heapabs` command line.

mod agent;
mod allocator;
mod browser;
mod commands;
mod input;
mod mcp;
mod output;
mod platform;
mod serve;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    allocator::report_failed_threads();
    match commands::Cli::parse().run() {
        Ok(code) => code,
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            output::tell("error", &format!("{error:#}"));
            ExitCode::from(2)
        }
    }
}
