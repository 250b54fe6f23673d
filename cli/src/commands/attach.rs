use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use clap::value_parser;
use heapabs_core::Snapshot;
use heapabs_core::snapshot::write_atomically;
use heapabs_report::text::{self, words};

use crate::platform::{self, Jvm};
use crate::{agent, input, output};

/// Take a snapshot of a running JVM, which stops only while its heap is walked
#[derive(clap::Args)]
pub struct Attach {
    /// The JVM's process id, as `jps` or `pgrep java` lists it
    #[arg(value_parser = value_parser!(u32).range(1..))]
    pid: u32,
    /// The file for the snapshot, or the folder for a series [default: a new name in heapabs-out]
    #[arg(short, long, value_name = "FILE|DIR")]
    output: Option<PathBuf>,
    /// Take a series, at this interval, such as 30s
    #[arg(long, value_name = "TIME", value_parser = agent::duration)]
    every: Option<Duration>,
    /// End the series after this many snapshots [default: when the JVM ends]
    #[arg(long, value_name = "N", requires = "every", value_parser = value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// A libheapabs.so to load in place of the built-in one, by the path at which the JVM sees it
    #[arg(long, value_name = "FILE")]
    agent: Option<PathBuf>,
    #[command(flatten)]
    capture: agent::CaptureOptions,
}

impl Attach {
    pub fn run(self) -> Result<ExitCode> {
        let jvm = Jvm::find(self.pid)?;
        let is_folder =
            |path: &&PathBuf| self.every.is_some() || path.is_dir() || path.to_string_lossy().ends_with('/');
        let file = self.output.as_ref().filter(|path| !is_folder(path));
        let folder = match (file, &self.output) {
            (Some(file), _) => file.parent().unwrap_or(file),
            (None, folder) => folder.as_deref().unwrap_or(Path::new("heapabs-out")),
        };
        // A mistyped place should not cost the JVM a pause.
        if !file.is_some_and(|file| file.exists() && !file.is_file()) {
            output::ensure_writable(folder, "-o")?;
        }
        let Some(every) = self.every else {
            let snapshot = self.take(&jvm, &file.cloned().unwrap_or_else(|| self.new_name(folder)))?;
            if file.is_none_or(|file| file.is_file()) {
                output::print(&text::summary(&snapshot, text::SCREEN_REGIONS))?;
            }
            return Ok(ExitCode::SUCCESS);
        };
        if self.series(&jvm, folder, every)? > 1 {
            output::tell("note", &format!("see what grew with `heapabs diff {}`", folder.display()));
        }
        Ok(ExitCode::SUCCESS)
    }

    /// Returns how many were taken. The JVM's end ends the series.
    fn series(&self, jvm: &Jvm, folder: &Path, every: Duration) -> Result<u64> {
        const LOOK: Duration = Duration::from_millis(250);
        let mut taken = 0;
        while jvm.is_running() || taken == 0 {
            let start = Instant::now();
            match self.take(jvm, &self.new_name(folder)) {
                Ok(_) => taken += 1,
                Err(error) => {
                    // A JVM that is exiting drops the connection a moment before it is gone.
                    std::thread::sleep(LOOK);
                    if taken == 0 || jvm.is_running() {
                        return Err(error);
                    }
                }
            }
            if Some(taken) == self.count {
                return Ok(taken);
            }
            while let Some(left) = every.checked_sub(start.elapsed()).filter(|_| jvm.is_running()) {
                std::thread::sleep(left.min(LOOK));
            }
        }
        output::tell("note", &format!("process {} has ended", self.pid));
        Ok(taken)
    }

    fn new_name(&self, folder: &Path) -> PathBuf {
        let time = humantime::format_rfc3339_millis(SystemTime::now()).to_string().replace([':', '-'], "");
        folder.join(format!("heap-{}-{time}.json.gz", self.pid))
    }

    fn library(&self, jvm: &Jvm) -> Result<PathBuf> {
        match (&self.agent, jvm.own_root()) {
            (Some(library), _) => Ok(std::path::absolute(library)?),
            (None, Some(root)) => agent::unpack_under(root),
            (None, None) => agent::unpack(),
        }
    }

    fn take(&self, jvm: &Jvm, file: &Path) -> Result<Snapshot> {
        let (options, tables) = self.capture.list()?;
        let packed = jvm.as_its_user(|| fetch(jvm, &self.library(jvm)?, options, &tables))?;
        let snapshot = Snapshot::read(&packed[..])?;
        write_atomically(file, |out| out.write_all(&packed)).with_context(|| output::cannot_write(file))?;
        let (objects, bytes) = (words::count(snapshot.objects()), words::bytes(snapshot.bytes()));
        let pause = snapshot.capture.pause_ms.unwrap_or_default();
        let receipt = format!("wrote {}: {objects} objects of {bytes}, after a pause of {pause:.0} ms", file.display());
        output::tell("note", &receipt);
        Ok(snapshot)
    }
}

/// The agent writes into a folder in the JVM's own /tmp, which is the one place that both sides are sure to share.
fn fetch(jvm: &Jvm, library: &Path, mut options: agent::OptionList, tables: &[agent::Table]) -> Result<Vec<u8>> {
    let root = jvm.own_root().unwrap_or(Path::new("/"));
    let (ours, theirs) = exchange_folder(root).context("cannot write to the JVM's /tmp, as attach must")?;
    for (number, table) in tables.iter().enumerate() {
        fs::write(ours.path().join(format!("{number}.toml")), &table.content)
            .context("cannot pass the table to the JVM")?;
        options.add_path("table", &theirs.join(format!("{number}.toml")))?;
    }
    options.add_path("out", &theirs)?;
    options.add_path("log", &theirs.join("log"))?;

    let succeeded = jvm.load_agent(library, &options.to_string())?;
    let log = fs::read_to_string(ours.path().join("log")).unwrap_or_default();
    for warning in log.lines().filter_map(|line| line.strip_prefix("heapabs: warning: ")) {
        output::warn(warning);
    }
    if let Some((_, error)) = log.split_once("heapabs: error: ") {
        bail!("{}", error.trim_end().replace("memory=SIZE", "--memory").replace("walk=tags", "--walk tags"));
    }
    ensure!(succeeded, "the agent took no snapshot; the JVM's standard error says why");
    Ok(fs::read(&input::files(ours.path())?[0])?)
}

/// A new folder, and its path as the JVM sees it.
fn exchange_folder(root: &Path) -> std::io::Result<(tempfile::TempDir, PathBuf)> {
    let temporary = Path::new("/tmp");
    let ours = platform::private_temporary_folder(&platform::under(root, temporary), "heapabs-attach-")?;
    let theirs = temporary.join(ours.path().file_name().unwrap_or_default());
    Ok((ours, theirs))
}
