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
        let (inputs, names) = self.reading.series_with_thread_names(&self.inputs)?;
        let names = |stack: u32| names.iter().find(|(at, _)| *at == stack).map(|(_, names)| names);
        input::warn_of_series(&inputs);
        let series: Vec<&Snapshot> = inputs.iter().map(|input| &input.snapshot).collect();
        let suspects = heapabs_core::leaks::suspects(&series);
        output::print(&if self.json {
            let mut json = leaks::json(series[series.len() - 1], &suspects);
            for (at, suspect) in suspects.iter().enumerate() {
                if let Some(names) = suspect.holder.stack.and_then(names) {
                    json["suspects"][at]["threads"]["names"] = names.list().into();
                }
            }
            format!("{json:#}\n")
        } else {
            leaks::text(&series, &suspects, self.top, &|stack| names(stack)?.text())
        })?;
        Ok(ExitCode::SUCCESS)
    }
}
