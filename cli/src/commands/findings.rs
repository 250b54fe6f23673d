use std::path::PathBuf;
use std::process::ExitCode;

use heapabs_core::findings::{OwnCode, findings_for};
use heapabs_query::strings;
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
    /// List the N strings whose copies take most room, with their values; it needs a heap dump [default: 20]
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "20")]
    strings: Option<usize>,
    /// Print JSON, largest saving first
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Findings {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let (snapshot, strings) = if let Some(count) = self.strings {
            let open = self.reading.open(&self.input, input::WithValues::Yes)?;
            (open.snapshot.clone(), Some(strings::duplicates(open, count)?))
        } else {
            let input = self.reading.one(&self.input)?;
            input.warn_if_widened();
            (input.snapshot, None)
        };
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
            let mut json = json!({ "findings": findings, "heat": heat, "own": Vec::from_iter(own.prefixes()) });
            if let Some(strings) = strings {
                json["duplicate_strings"] = json!(strings);
            }
            output::print(&format!("{json:#}\n"))?;
        } else {
            output::print(&text::findings_for(&snapshot, &findings, &own))?;
            strings.map_or(Ok(()), |strings| output::print(&strings::text(&strings)))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
