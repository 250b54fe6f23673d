use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::OnceLock;

use anyhow::{Result, ensure};
use heapabs_core::Snapshot;

use crate::input::{self, Opened, WithValues};
use crate::mcp::{self, Heaps};
use crate::output;

/// Serve heaps to an AI assistant, by the Model Context Protocol on standard input and output
#[derive(clap::Args)]
pub struct Mcp {
    /// Heap dumps or snapshots, oldest first; the tools on single objects need the last to be a dump
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// Let the assistant read the heap's values: strings, numbers and thread names, with any secrets among them
    #[arg(long)]
    values: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Mcp {
    pub fn run(self) -> Result<ExitCode> {
        ensure!(
            !self.inputs.iter().any(|path| output::is_standard_input(path)),
            "the protocol takes standard input; name a file"
        );
        let heaps = OnceLock::new();
        // A client gives up on a server that is slow to greet it, and a large dump takes minutes.
        std::thread::scope(|scope| {
            scope.spawn(|| match self.read() {
                Ok(read) => drop(heaps.set(read)),
                Err(error) => {
                    output::tell("error", &format!("{error:#}"));
                    std::process::exit(2)
                }
            });
            mcp::serve(&heaps, self.values)
        })?;
        Ok(ExitCode::SUCCESS)
    }

    fn read(&self) -> Result<Heaps> {
        let (earlier, last) = self.reading.all_but_last(&self.inputs)?;
        let earlier: Vec<Snapshot> = earlier.into_iter().map(|input| input.snapshot).collect();
        let values = if self.values { WithValues::Yes } else { WithValues::No };
        let last = self.reading.open_any(&last, values, &Vec::from_iter(&earlier))?;
        if let Opened::Dump(open) = last {
            open.prepare_in_background();
        }
        Ok(Heaps { earlier, last })
    }
}
