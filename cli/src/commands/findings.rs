use std::path::PathBuf;
use std::process::ExitCode;

use heapabs_core::findings::{OwnCode, findings_for};
use heapabs_report::text;
use serde_json::json;

use crate::{input, output};

/// Say what wastes memory and what each fix saves, changes to your own code first
#[derive(clap::Args)]
pub struct Findings {
    /// A snapshot, a heap dump, or a folder of snapshots, which stands for its largest
    input: PathBuf,
    /// Your own code is the classes that start with PREFIX [default: the project of the main class]
    #[arg(long, value_name = "PREFIX", value_delimiter = ',', value_parser = clap::builder::NonEmptyStringValueParser::new())]
    own: Vec<String>,
    /// Print JSON, largest saving first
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
        let own = if self.own.is_empty() { OwnCode::inferred(&snapshot) } else { OwnCode::new(&self.own) };
        if !self.own.is_empty() {
            own.unmatched(&snapshot).iter().for_each(|warning| output::warn(warning));
        }
        let findings = findings_for(&snapshot, &own);
        if self.json {
            let hot = text::hot_regions(&snapshot).into_iter();
            let heat: Vec<_> = hot
                .map(|(node, level)| json!({ "node": node.id, "level": level, "bytes": node.bytes.peak() }))
                .collect();
            output::print(&format!(
                "{:#}\n",
                json!({ "findings": findings, "heat": heat, "own": Vec::from_iter(own.prefixes()) })
            ))?;
        } else {
            output::print(&text::findings_for(&snapshot, &findings, &own))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
