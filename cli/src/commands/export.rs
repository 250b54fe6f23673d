use std::path::PathBuf;
use std::process::ExitCode;

use crate::{input, output};

/// Write the map as JSON
#[derive(clap::Args)]
pub struct Export {
    /// A snapshot, a heap dump, or a folder of snapshots, which stands for its largest
    input: PathBuf,
    /// What to write
    #[arg(long)]
    format: Format,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reading: input::Reading,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The snapshot itself
    Json,
}

impl Export {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        output::protect_inputs(self.output.as_deref(), &[&self.input])?;
        let snapshot = self.reading.one(&self.input)?.snapshot;
        let text = match self.format {
            Format::Json => serde_json::to_string(&snapshot)? + "\n",
        };
        output::write(self.output.as_deref(), &text)?;
        Ok(ExitCode::SUCCESS)
    }
}
