use std::path::PathBuf;
use std::process::ExitCode;

use heapabs_core::Snapshot;
use heapabs_report::leaks::{self, SCREEN_SUSPECTS};

use crate::{input, output};

/// Say who holds the memory, likeliest leak first; from a series, what keeps growing
#[derive(clap::Args)]
pub struct Leaks {
    /// Heap dumps or snapshots, oldest first; a folder stands for its whole series
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// How many suspects to list
    #[arg(long, value_name = "N", default_value_t = SCREEN_SUSPECTS)]
    top: usize,
    /// Print JSON, with every suspect
    #[arg(long, conflicts_with = "top")]
    json: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Leaks {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let inputs = self.reading.series(&self.inputs)?;
        input::warn_of_series(&inputs);
        let series: Vec<&Snapshot> = inputs.iter().map(|input| &input.snapshot).collect();
        let suspects = heapabs_core::leaks::suspects(&series);
        output::print(&if self.json {
            format!("{:#}\n", leaks::json(series[series.len() - 1], &suspects))
        } else {
            leaks::text(&series, &suspects, self.top, &|_| None)
        })?;
        Ok(ExitCode::SUCCESS)
    }
}
