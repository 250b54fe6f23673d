use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use crate::input::{self, WithValues};
use crate::output;

/// List threads by what they retain, with their stacks and what each frame holds
#[derive(clap::Args)]
pub struct Threads {
    /// A heap dump; or a snapshot, which has no names or states; a folder stands for its newest
    input: PathBuf,
    /// How many stacks to list
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// Print JSON, with every stack
    #[arg(long, conflicts_with = "top")]
    json: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Threads {
    pub fn run(self) -> Result<ExitCode> {
        let file = self.reading.newest(&self.input)?;
        let opened = self.reading.open_any(&file, WithValues::Yes, &[])?;
        let threads = opened.threads(0..if self.json { usize::MAX } else { self.top })?;
        output::print(&match threads.more_stacks {
            _ if self.json => serde_json::to_string_pretty(&threads)? + "\n",
            0 => threads.text(),
            more => format!("{}\n{more} more: --top {} lists all.\n", threads.text(), self.top + more),
        })?;
        Ok(ExitCode::SUCCESS)
    }
}
