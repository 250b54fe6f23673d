use std::path::PathBuf;
use std::process::ExitCode;

use heapabs_report::text;
use serde_json::json;

use crate::{input, output};

/// Say what wastes memory and what each fix saves, largest saving first
#[derive(clap::Args)]
pub struct Findings {
    /// A snapshot, a heap dump, or a folder of snapshots, which stands for its largest
    input: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Findings {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let input = self.reading.one(&self.input)?;
        input.warn_if_widened();
        let snapshot = input.snapshot;
        let findings = heapabs_core::findings::findings(&snapshot);
        if self.json {
            let hot = text::hot_regions(&snapshot).into_iter();
            let heat: Vec<_> = hot
                .map(|(node, level)| json!({ "node": node.id, "level": level, "bytes": node.bytes.peak() }))
                .collect();
            output::print(&format!("{:#}\n", json!({ "findings": findings, "heat": heat })))?;
        } else {
            output::print(&text::findings(&snapshot, &findings))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
