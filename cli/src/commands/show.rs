use std::path::PathBuf;
use std::process::ExitCode;

use heapabs_core::snapshot::NodeId;
use heapabs_report::text;

use crate::{input, output};

/// Say in one screen who holds the memory, and what it is made of
#[derive(clap::Args)]
pub struct Show {
    /// A snapshot, a heap dump, or a folder of snapshots, which stands for its largest
    input: PathBuf,
    /// How many regions to list
    #[arg(long, value_name = "N", default_value_t = text::SCREEN_REGIONS)]
    top: usize,
    /// Say everything about one region, by its number
    #[arg(long, visible_alias = "node", value_name = "N", conflicts_with = "top")]
    region: Option<u32>,
    #[command(flatten)]
    reading: input::Reading,
}

impl Show {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let snapshot = self.reading.one(&self.input)?.snapshot;
        let regions = snapshot.nodes.len();
        output::print(&match self.region {
            None => text::summary(&snapshot, self.top),
            Some(node) if (1..=regions).contains(&(node as usize)) => text::region(&snapshot, NodeId(node)),
            Some(node) => {
                anyhow::bail!("there is no region {node}: they are numbered from 1 to {regions}, as `show` prints them")
            }
        })?;
        Ok(ExitCode::SUCCESS)
    }
}
