use std::path::PathBuf;
use std::process::ExitCode;

use heapabs_core::compare::compare;
use heapabs_core::merge::mismatches;
use heapabs_report::text::compare::comparison;

use crate::{input, output};

/// How many reasons of each section fit on a screen.
const SCREEN_REASONS: usize = 10;

/// Say whether all that B states also holds of A; exit 1 with the reasons if not
#[derive(clap::Args)]
pub struct Compare {
    /// The heap to test: a snapshot, a heap dump, or a folder of snapshots, which stands for its largest
    a: PathBuf,
    /// What to test it against, usually a merged snapshot
    b: PathBuf,
    /// Test types, paths, shapes, sharing and nulls, and not counts or bytes
    #[arg(long)]
    ignore_sizes: bool,
    /// Print every reason
    #[arg(long)]
    all: bool,
    /// Print JSON, with every reason
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Compare {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let (a, b) = (self.reading.one(&self.a)?, self.reading.one(&self.b)?);
        mismatches(&a.snapshot.capture, &b.snapshot.capture).iter().for_each(|warning| output::warn(warning));
        let mut reasons = compare(&a.snapshot, &b.snapshot);
        reasons.retain(|reason| !(self.ignore_sizes && reason.cause.is_size()));
        let text = if self.json {
            format!("{:#}\n", serde_json::json!({ "within": reasons.is_empty(), "reasons": reasons }))
        } else {
            let limit = (!self.all).then_some(SCREEN_REASONS);
            comparison(&a.path.to_string_lossy(), &b.path.to_string_lossy(), &reasons, limit)
        };
        verdict(&text, reasons.is_empty())
    }
}

/// Prints `text`, and exits with 0 or 1. A reader that stops early, as `head` does, must not turn a failure into a pass.
pub(super) fn verdict(text: &str, holds: bool) -> anyhow::Result<ExitCode> {
    match output::print(text) {
        Err(error) if !output::is_closed_pipe(&error) => Err(error),
        _ => Ok(ExitCode::from(u8::from(!holds))),
    }
}
