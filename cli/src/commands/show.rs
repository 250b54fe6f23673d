use std::path::PathBuf;
use std::process::ExitCode;

use crate::{input, output};

/// Say in one screen what the heap is made of
#[derive(clap::Args)]
pub struct Show {
    /// A snapshot, a heap dump, or a folder of snapshots, which stands for its largest
    input: PathBuf,
    #[command(flatten)]
    reading: input::Reading,
}

impl Show {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let input = self.reading.one(&self.input)?;
        output::print(&heapabs_report::text::summary(&input.snapshot, heapabs_report::text::SCREEN_REGIONS))?;
        Ok(ExitCode::SUCCESS)
    }
}
