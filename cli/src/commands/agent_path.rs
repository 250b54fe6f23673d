use std::process::ExitCode;

use crate::{agent, output};

/// Print the path of the agent, for -agentpath and jcmd
#[derive(clap::Args)]
pub struct AgentPath {}

impl AgentPath {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        output::print(&format!("{}\n", agent::unpack()?.display()))?;
        Ok(ExitCode::SUCCESS)
    }
}
