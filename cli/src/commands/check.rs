use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use clap::ArgGroup;
use heapabs_core::Snapshot;
use heapabs_core::merge::mismatches;
use heapabs_core::rules::{RuleError, Rules, Tolerance, excesses, parse_percent, parse_size, suggest};
use heapabs_report::text::check::verdicts;

use super::compare::verdict;
use crate::{input, output};

/// Far above any rule file; it keeps a heap dump that was given in its place out of memory.
const MAX_RULE_BYTES: u64 = 4 << 20;

/// Hold a heap to a file of rules or to an earlier heap, for CI; exit 1 if it fails
#[derive(clap::Args)]
#[command(group(ArgGroup::new("job").required(true).multiple(true).args(["rules", "baseline", "suggest"])))]
pub struct Check {
    /// A snapshot, a heap dump, or a folder of snapshots, which stands for its largest
    input: PathBuf,
    /// A TOML file of assertions on types and paths
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    /// Fail if the heap, or any one structure, is larger than in this snapshot by more than both the tolerance and the slack
    #[arg(long, value_name = "SNAPSHOT")]
    baseline: Option<PathBuf>,
    /// The growth to allow, as a part of the size in the baseline
    #[arg(long, value_name = "PERCENT", default_value = "10%", value_parser = parse_percent, requires = "baseline")]
    tolerance: f64,
    /// The growth to allow in any case, so that small and new structures pass
    #[arg(long, value_name = "SIZE", default_value = "100kB", value_parser = parse_size, requires = "baseline")]
    slack: u64,
    /// Write a first rule file, which this heap passes
    #[arg(long, conflicts_with_all = ["rules", "baseline", "json"])]
    suggest: bool,
    /// With --suggest: write to this new file, not to standard output
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["rules", "baseline"])]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Check {
    pub fn run(self) -> Result<ExitCode> {
        if self.suggest {
            return self.write_suggestions();
        }
        // The rules come first, so that a slip in them does not cost the reading of a dump.
        let rules = self.rules.as_deref().map(read_rules).transpose()?;
        let snapshot = self.whole_heap(&self.input)?;
        let (mut outcomes, mut errors) = (Vec::new(), Vec::new());
        for result in rules.iter().flat_map(|rules| rules.check(&snapshot)) {
            match result {
                Ok(outcome) => outcomes.push(outcome),
                Err(error) => errors.push(error),
            }
        }
        let mut grown = None;
        if let Some(path) = &self.baseline {
            let baseline = self.whole_heap(path)?;
            mismatches(&snapshot.capture, &baseline.capture).iter().for_each(|warning| output::warn(warning));
            grown = Some(excesses(&snapshot, &baseline, Tolerance::new(self.tolerance, self.slack)));
        }

        let holds = outcomes.iter().all(|outcome| outcome.holds) && grown.as_ref().is_none_or(Vec::is_empty);
        let file = self.rules.unwrap_or_default();
        let text = if self.json {
            let json = serde_json::json!({
                "passed": holds && errors.is_empty(), "assertions": outcomes, "errors": errors, "baseline": grown
            });
            format!("{json:#}\n")
        } else {
            verdicts(&file.to_string_lossy(), &outcomes, errors.len(), grown.as_deref())
        };
        let code = verdict(&text, holds)?;
        if errors.is_empty() { Ok(code) } else { Err(faults(&file, &errors)) }
    }

    fn write_suggestions(self) -> Result<ExitCode> {
        // Rules are edited by hand, so there is no making them again.
        if let Some(file) =
            self.output.as_ref().filter(|file| file.metadata().is_ok_and(|it| it.is_file() && it.len() > 0))
        {
            anyhow::bail!(
                "{} exists, and would be overwritten; remove it, or choose another name with -o",
                file.display()
            );
        }
        super::check_output(self.output.as_deref(), &[&self.input], &self.reading)?;
        let rules = suggest(&self.whole_heap(&self.input)?);
        ensure!(
            rules.contains("[[rule]]"),
            "there is nothing to suggest: {} is empty or has no upper bounds; give a snapshot that was not widened",
            self.input.display()
        );
        output::write(self.output.as_deref(), &rules)?;
        Ok(ExitCode::SUCCESS)
    }

    fn whole_heap(&self, path: &Path) -> Result<Snapshot> {
        let input = self.reading.one(path)?;
        ensure!(
            input.snapshot.capture.complete,
            "{} has only part of a heap, which would pass rules that the whole may fail; take it again",
            input.path.display()
        );
        Ok(input.snapshot)
    }
}

fn read_rules(path: &Path) -> Result<Rules> {
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(MAX_RULE_BYTES).read_to_end(&mut bytes)).with_context(|| {
        format!("cannot read the rules in {} (`heapabs check INPUT --suggest` writes some)", path.display())
    })?;
    let is_heap = bytes.starts_with(b"\x1f\x8b") || bytes.starts_with(b"JAVA PROFILE");
    ensure!(
        !is_heap && (bytes.len() as u64) < MAX_RULE_BYTES,
        "{} is not a rule file; --rules takes TOML, and --baseline takes a snapshot or a dump",
        path.display()
    );
    Rules::parse(&bytes).map_err(|errors| faults(path, &errors))
}

fn faults(file: &Path, errors: &[RuleError]) -> anyhow::Error {
    let lines: Vec<String> = errors.iter().map(|error| format!("{}, {error}", file.display())).collect();
    anyhow!(lines.join("\n"))
}
