use std::hint::black_box;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use heapabs_core::compare::compare;
use heapabs_core::diff::diff;
use heapabs_core::merge::merge;

use crate::{input, output};

const RUNS: usize = 21;

/// Time compare, merge and diff apart from reading their inputs; for the project's benchmarks only
#[derive(clap::Args)]
pub struct TimePair {
    a: PathBuf,
    b: PathBuf,
}

impl TimePair {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let (reading, start) = (input::Reading::default(), Instant::now());
        let a = reading.one(&self.a)?.snapshot;
        let read_ms = milliseconds(start);
        let b = reading.one(&self.b)?.snapshot;
        // A comparison that fails near the roots has little to do, so one that holds is timed as well.
        let merged = merge(&a, &b);
        let times = serde_json::json!({
            "read_ms": read_ms,
            "compare_ms": median_ms(|| compare(&a, &b)).max(median_ms(|| compare(&a, &merged))),
            "merge_ms": median_ms(|| merge(&a, &b)),
            "diff_ms": median_ms(|| diff(&a, &b)),
        });
        output::print(&format!("{times}\n"))?;
        Ok(ExitCode::SUCCESS)
    }
}

fn median_ms<T>(work: impl Fn() -> T) -> f64 {
    let mut times = [(); RUNS].map(|()| {
        let start = Instant::now();
        black_box(work());
        milliseconds(start)
    });
    times.sort_by(f64::total_cmp);
    times[RUNS / 2]
}

fn milliseconds(since: Instant) -> f64 {
    since.elapsed().as_micros() as f64 / 1000.0
}
