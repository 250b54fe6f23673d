use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use clap::ValueEnum;
use heapabs_report::picture::{self, Detail, Picture};

use crate::{input, output};

/// More boxes than this are not legible on one screen.
const SCREEN_BOXES: usize = 60;

/// Write the map as JSON, or as a picture in DOT, SVG or DGML
#[derive(clap::Args)]
pub struct Export {
    /// A snapshot, a heap dump, or a folder of snapshots, which stands for its largest
    input: PathBuf,
    /// What to write [default: the extension of FILE]
    #[arg(long, required_unless_present = "output")]
    format: Option<Format>,
    /// Collapse each region with those that only it leads to, except near variables
    #[arg(long, conflicts_with = "overview")]
    reduced: bool,
    /// Draw only the few boxes that hold the memory; they still account for every byte
    #[arg(long)]
    overview: bool,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reading: input::Reading,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// The snapshot itself
    Json,
    /// For Graphviz
    Dot,
    /// A finished picture; needs no other tool
    Svg,
    /// For Visual Studio, with groups and styles
    Dgml,
}

impl Export {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let file = self.output.as_deref();
        let format = self.format.or_else(|| format_of(file?));
        let format =
            format.context("the file's name does not say what to write; add --format json, dot, svg or dgml")?;
        let detail = match (self.reduced, self.overview) {
            (true, _) => Detail::Reduced,
            (_, true) => Detail::Overview,
            _ => Detail::Whole,
        };
        super::check_output(file, &[&self.input], &self.reading)?;
        let snapshot = self.reading.one(&self.input)?.snapshot;
        let picture = || {
            let picture = Picture::new(&snapshot, detail);
            if picture.box_count() > SCREEN_BOXES {
                output::tell("note", &format!("this has {} boxes; --overview fits a screen", picture.box_count()));
            }
            picture
        };
        let text = match format {
            Format::Json => picture::json(&snapshot, detail)?,
            Format::Dot => picture().dot(),
            Format::Svg => picture().svg()?,
            Format::Dgml => picture::dgml(&snapshot, detail),
        };
        output::write(file, &text)?;
        Ok(ExitCode::SUCCESS)
    }
}

fn format_of(file: &Path) -> Option<Format> {
    Format::from_str(file.extension()?.to_str()?, true).ok()
}
