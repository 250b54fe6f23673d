use std::path::{Path, PathBuf};
use std::process::ExitCode;

use heapabs_report::page::{self, Origin};

use crate::input::{self, Input};
use crate::output;

/// Write the interactive map as one HTML file that works offline
#[derive(clap::Args)]
pub struct Report {
    /// Snapshots, heap dumps or folders of snapshots, oldest first; several give a timeline and leak suspects
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Where to write the page
    #[arg(short, long, value_name = "FILE", default_value = "heap.html")]
    output: PathBuf,
    /// Show the page in the browser
    #[arg(long)]
    open: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Report {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        super::check_output(Some(&self.output), &self.inputs, &self.reading)?;
        write(&self.reading.series(&self.inputs)?, &self.output)?;
        crate::browser::present(&self.output, self.open);
        Ok(ExitCode::SUCCESS)
    }
}

/// Writes the page for `series`, which is oldest first and not empty.
pub fn write(series: &[Input], file: &Path) -> anyhow::Result<()> {
    let named: Vec<_> = series.iter().map(|input| (shown_name(&input.path), &input.snapshot)).collect();
    output::write(Some(file), &page::html(&named, Origin::File))
}

/// A page is passed around, so it does not say which folder its input was in.
pub fn shown_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
