use std::path::PathBuf;
use std::process::ExitCode;

use heapabs_core::merge::{merge, widen};
use heapabs_report::words;

use crate::{input, output};

/// Make one snapshot that states only what holds in all of several
#[derive(clap::Args)]
pub struct Merge {
    /// Snapshots, heap dumps, or folders of snapshots, each of which stands for its largest
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// Where to write the merged snapshot
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Give up each bound that a later input passes, so that the result also fits runs that are yet to come
    #[arg(long)]
    widen: bool,
    /// Take every snapshot of a folder
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Merge {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        super::check_output(Some(&self.output), &self.inputs, &self.reading)?;
        let mut paths = Vec::new();
        for path in &self.inputs {
            paths.extend(if self.all { input::files(path)? } else { vec![path.clone()] });
        }
        anyhow::ensure!(
            paths.len() >= 2,
            "merge needs two snapshots or more; name another, or add --all to take every snapshot of a folder"
        );
        // One input at a time, so that memory does not grow with their number.
        let mut merged = self.reading.one(&paths[0])?.snapshot;
        for path in &paths[1..] {
            let next = self.reading.one(path)?.snapshot;
            let known = merged.capture.warnings.clone();
            let mismatches = heapabs_core::merge::mismatches(&merged.capture, &next.capture);
            for warning in mismatches.iter().filter(|warning| !known.contains(warning)) {
                output::warn(&format!("{}: {warning}", path.display()));
            }
            merged = if self.widen { widen(&merged, &next) } else { merge(&merged, &next) };
        }
        output::save(&self.output, &merged)?;
        output::print(&format!(
            "Merged {} heaps into {}: {} regions, {}\n",
            words::number(merged.capture.heaps),
            words::printable(&self.output.to_string_lossy()),
            words::number(merged.nodes.len() as u64),
            words::bytes(merged.bytes())
        ))?;
        Ok(ExitCode::SUCCESS)
    }
}
