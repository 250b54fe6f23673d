use std::path::PathBuf;
use std::process::ExitCode;

use crate::input::{self, WithValues};
use crate::output;

/// Show one object of a heap dump: its fields and values, who refers to it, and its path from a GC root
#[derive(clap::Args)]
pub struct Inspect {
    /// A heap dump
    dump: PathBuf,
    /// An id such as 0x7ff0a3c8, a static field such as Shop.ORDERS, or a class, for its statics
    #[arg(value_name = "ID")]
    object: String,
    /// How many entries, referrers and dominated objects to list
    #[arg(long, value_name = "N", default_value_t = 10)]
    limit: usize,
    /// How many of each to pass over first
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Inspect {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let open = self.reading.open(&self.dump, WithValues::Yes)?;
        let inspection = open.inspect(open.object(&self.object)?, self.skip..self.skip.saturating_add(self.limit))?;
        output::print(&match self.json {
            true => serde_json::to_string_pretty(&inspection)? + "\n",
            false => inspection.text(&|skip| format!("--skip {skip}")),
        })?;
        Ok(ExitCode::SUCCESS)
    }
}
