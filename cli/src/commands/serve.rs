use std::path::PathBuf;
use std::process::ExitCode;

use crate::serve::{Explorer, Server};
use crate::{input, output};

/// Show a heap dump's map in the browser, down to single objects and their values
#[derive(clap::Args)]
pub struct Serve {
    /// A heap dump
    dump: PathBuf,
    /// The port to listen on, at 127.0.0.1 only [default: any free one]
    #[arg(long)]
    port: Option<u16>,
    /// Show the page in the browser
    #[arg(long)]
    open: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Serve {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        // A port that is taken should not come to light only after a long read.
        let server = Server::bind(self.port.unwrap_or(0))?;
        let open = self.reading.open(&self.dump, input::WithValues::Yes)?;
        open.prepare_in_background();
        let explorer = Explorer::new(open, super::report::shown_name(&self.dump));
        output::print(&format!("{}\n", server.address()))?;
        output::tell("note", "open this address in a browser; Ctrl-C stops the server");
        if self.open {
            crate::browser::open_privately(&server.address());
        }
        server.run(&|route, query| explorer.answer(route, query))
    }
}
