use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use heapabs_core::Snapshot;
use heapabs_report::words::{bytes, count, number, printable};

use crate::{input, output};

/// Turn a heap dump into a snapshot, which is small, quick to open, and holds no value from the heap
#[derive(clap::Args)]
pub struct Abstract {
    /// An HPROF heap dump: plain, in gzip, zstd or xz, or in a zip or tar archive; - is standard input
    dump: PathBuf,
    /// Where to write the snapshot [default: the dump's name with .json.gz, in the current folder]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Check each statement of the snapshot against the dump, with an independent and slower checker
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Abstract {
    pub fn run(self) -> Result<ExitCode> {
        let file = self.output.clone().unwrap_or_else(|| default_output(&self.dump));
        super::check_output(Some(&file), &[&self.dump], &self.reading)?;

        let concrete = self.reading.concrete_without_ids(&self.dump)?;
        let snapshot = if self.verify { concrete.into_verified_snapshot()? } else { concrete.into_snapshot()? };
        output::save(&file, &snapshot)?;
        eprintln!("{}", receipt(&snapshot, &file));
        if self.verify {
            eprintln!("Verified: the snapshot's statements hold of the dump.");
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn default_output(dump: &Path) -> PathBuf {
    let name =
        dump.file_name().filter(|_| !output::is_standard_input(dump)).unwrap_or("heap".as_ref()).to_string_lossy();
    let endings = [".gz", ".zst", ".xz", ".tgz", ".tar", ".zip", ".hprof"];
    let stem = endings.iter().fold(&*name, |stem, ending| stem.strip_suffix(ending).unwrap_or(stem));
    format!("{stem}.json.gz").into()
}

fn receipt(snapshot: &Snapshot, file: &Path) -> String {
    let layout = snapshot.capture.layout.unwrap_or_default();
    format!(
        "Wrote {}: {} regions for {} live objects of {}{}.\n\
         Sizes are for {}-byte headers ({} for arrays), {}-byte references and {}-byte alignment.",
        printable(&file.to_string_lossy()),
        number(snapshot.nodes.len() as u64),
        count(snapshot.objects()),
        bytes(snapshot.bytes()),
        if snapshot.capture.complete { "" } else { ", incomplete" },
        layout.header,
        layout.array_header,
        layout.reference,
        layout.alignment,
    )
}
