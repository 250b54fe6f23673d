use std::path::PathBuf;
use std::process::ExitCode;

use heapabs_core::Snapshot;
use heapabs_core::diff::{MIN_SERIES, diff, suspects};
use heapabs_report::text::diff::difference;

use crate::{input, output};

/// How many items of each section fit on a screen.
const SCREEN_ITEMS: usize = 6;

/// Say what changed, largest growth first; with three snapshots or more, rank leak suspects
#[derive(clap::Args)]
pub struct Diff {
    /// Snapshots or heap dumps, oldest first; a folder stands for its whole series
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// Print every change
    #[arg(long)]
    all: bool,
    /// Print JSON, with every change
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Diff {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let inputs = self.reading.series(&self.inputs)?;
        input::warn_of_series(&inputs);
        let series: Vec<&Snapshot> = inputs.iter().map(|input| &input.snapshot).collect();
        let [first, .., last] = series[..] else {
            anyhow::bail!(
                "diff needs two snapshots or more, and got one; name another, or a folder that holds a series"
            );
        };

        let (changes, found) = (diff(first, last), suspects(&series));
        let sizes: Vec<u64> = series.iter().map(|snapshot| snapshot.bytes().peak()).collect();
        output::print(&if self.json {
            let files: Vec<_> = inputs.iter().map(|input| input.path.to_string_lossy()).collect();
            let json = serde_json::json!({
                "files": files, "bytes": sizes, "bytes_delta": changes.bytes_delta, "changes": changes.changes, "suspects": found
            });
            format!("{json:#}\n")
        } else {
            let found = (series.len() >= MIN_SERIES).then_some(found.as_slice());
            difference(&sizes, found, &changes, (!self.all).then_some(SCREEN_ITEMS))
        })?;
        Ok(ExitCode::SUCCESS)
    }
}
