use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use clap::value_parser;
use heapabs_core::Snapshot;
use heapabs_report::{text, words};

use crate::platform::{self, Jvm, Loaded};
use crate::{agent, input, output};

/// A JVM that touches each page of a large heap first can take minutes to start.
const START_PATIENCE: Duration = Duration::from_secs(300);
/// If a series is cut short, the agent stops sampling this long after the next snapshot was due.
const SAMPLING_GRACE: Duration = Duration::from_secs(60);
const LOOK: Duration = Duration::from_millis(250);

/// Take a snapshot of a running JVM, which stops only while its heap is walked
#[derive(clap::Args)]
pub struct Attach {
    /// The JVM's process id; without it, your JVMs are listed
    #[arg(value_parser = value_parser!(u32).range(1..))]
    pid: Option<u32>,
    /// The file for the snapshot, or the folder for a series [default: a new name in heapabs-out]
    #[arg(short, long, value_name = "FILE|DIR", requires = "pid")]
    output: Option<PathBuf>,
    /// Take a series, at this interval, such as 30s
    #[arg(long, value_name = "TIME", requires = "pid", value_parser = agent::duration)]
    every: Option<Duration>,
    /// End the series after this many snapshots [default: when the JVM ends]
    #[arg(long, value_name = "N", requires = "every", value_parser = value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Sample allocations during the series, to tell where the new objects were allocated; needs JDK 11
    #[arg(long, requires = "every")]
    sites: bool,
    /// An agent library to load in place of the built-in one, by the path at which the JVM sees it
    #[arg(long, value_name = "FILE", requires = "pid")]
    agent: Option<PathBuf>,
    #[command(flatten)]
    capture: agent::CaptureOptions,
}

impl Attach {
    pub fn run(self) -> Result<ExitCode> {
        let Some(pid) = self.pid else {
            let (options, tables) = self.capture.list()?;
            ensure!(options.to_string().is_empty() && tables.is_empty(), "give the process id of the JVM to attach to");
            return super::jvm_list::print().map(|()| ExitCode::SUCCESS);
        };
        let jvm = Jvm::find(pid)?;
        if self.agent.is_none() && jvm.uses_musl() {
            agent::ensure_fits_musl()?;
        }
        let is_folder = |path: &&PathBuf| self.every.is_some() || path.is_dir() || platform::ends_as_folder(path);
        let file = self.output.as_ref().filter(|path| !is_folder(path));
        let folder = self.output.as_deref().unwrap_or(Path::new("heapabs-out"));
        // A mistyped place should not cost the JVM a pause.
        file.map_or_else(|| output::check_folder(folder, "-o"), |file| output::check_new_file(file, "-o"))?;
        let Some(every) = self.every else {
            let snapshot = self.take(&jvm, &file.cloned().unwrap_or_else(|| new_name(&jvm, folder)), None)?;
            if file.is_none_or(|file| !output::is_stream(file)) {
                output::print(&text::summary(&snapshot, text::SCREEN_REGIONS))?;
            }
            return Ok(ExitCode::SUCCESS);
        };
        if self.series(&jvm, folder, every)? > 1 {
            let command = if self.sites { "leaks" } else { "diff" };
            output::tell("note", &format!("see what grew with `heapabs {command} {}`", folder.display()));
        }
        Ok(ExitCode::SUCCESS)
    }

    /// Returns how many were taken. The JVM's end ends the series.
    fn series(&self, jvm: &Jvm, folder: &Path, every: Duration) -> Result<u64> {
        let (mut taken, mut samples) = (0, self.sites);
        while jvm.is_running() || taken == 0 {
            let start = Instant::now();
            let sites = match Some(taken + 1) == self.count {
                true => "off".to_owned(),
                false => format!("{}s", every.saturating_add(SAMPLING_GRACE).as_secs()),
            };
            match self.take(jvm, &new_name(jvm, folder), samples.then_some(&sites)) {
                // An agent that cannot sample has said why, and once is enough.
                Ok(snapshot) => (taken, samples) = (taken + 1, samples && snapshot.sites.is_some()),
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
        output::tell("note", &format!("process {} has ended", jvm.pid()));
        Ok(taken)
    }

    fn library(&self, jvm: &Jvm) -> Result<PathBuf> {
        match (&self.agent, jvm.own_root()) {
            (Some(library), _) => Ok(platform::for_jvm(&std::path::absolute(library)?)),
            (None, Some(root)) => agent::unpack_under(root),
            (None, None) => agent::unpack(),
        }
    }

    fn take(&self, jvm: &Jvm, file: &Path, sites: Option<&str>) -> Result<Snapshot> {
        let packed = self.fetch_once_started(jvm, sites)?;
        let snapshot = Snapshot::read(&packed[..])?;
        output::make_folder(output::folder_of(file), "-o")?;
        output::write_bytes(file, &packed)?;
        let (objects, bytes) = (words::count(snapshot.objects()), words::bytes(snapshot.bytes()));
        let pause = snapshot.capture.pause_ms.unwrap_or_default();
        let receipt = format!("wrote {}: {objects} objects of {bytes}, after a pause of {pause:.0} ms", file.display());
        output::tell("note", &receipt);
        Ok(snapshot)
    }

    fn fetch_once_started(&self, jvm: &Jvm, sites: Option<&str>) -> Result<Vec<u8>> {
        let (pid, start, mut has_told) = (jvm.pid(), Instant::now(), false);
        loop {
            let (mut options, tables) = self.capture.list()?;
            options.add("sites", sites);
            let attempt = || jvm.as_its_user(|| fetch(jvm, &self.library(jvm)?, options, &tables));
            if !jvm.is_starting()
                && let Some(packed) = platform::without_interruption(attempt)?
            {
                return Ok(packed);
            }
            jvm.ensure_not_stopped()?;
            ensure!(start.elapsed() < START_PATIENCE, "process {pid} is still starting; attach again when it runs");
            if !std::mem::replace(&mut has_told, true) {
                output::tell("note", &format!("process {pid} is still starting; waiting for it"));
            }
            std::thread::sleep(LOOK);
        }
    }
}

fn new_name(jvm: &Jvm, folder: &Path) -> PathBuf {
    let time = humantime::format_rfc3339_millis(SystemTime::now()).to_string().replace([':', '-'], "");
    folder.join(format!("heap-{}-{time}.json.gz", jvm.pid()))
}

/// The agent writes into a folder in the JVM's own temporary folder, which is the one place that both sides are sure to share.
/// `None` if the JVM is still starting.
fn fetch(
    jvm: &Jvm,
    library: &Path,
    mut options: agent::OptionList,
    tables: &[agent::Table],
) -> Result<Option<Vec<u8>>> {
    let (root, temporary) = (jvm.own_root().unwrap_or(Path::new("/")), jvm.temporary_folder());
    let (ours, theirs) = exchange_folder(root, &temporary)
        .with_context(|| format!("cannot write to the JVM's {}, as attach must", temporary.display()))?;
    for (number, table) in tables.iter().enumerate() {
        fs::write(ours.path().join(format!("{number}.toml")), &table.content)
            .context("cannot pass the table to the JVM")?;
        options.add_path("table", &theirs.join(format!("{number}.toml")))?;
    }
    options.add_path("out", &theirs)?;
    options.add_path("log", &theirs.join("log"))?;

    let had_started = jvm.has_started();
    let loaded = jvm.load_agent(library, &options.to_string())?;
    let log = fs::read_to_string(ours.path().join("log")).unwrap_or_default();
    // Older JVMs load an agent while they start, but give it no JVMTI environment.
    if loaded == Loaded::TooEarly || loaded == Loaded::Failed && log.contains("GetEnv") && !had_started {
        return Ok(None);
    }
    for warning in log.lines().filter_map(|line| line.strip_prefix("heapabs: warning: ")) {
        output::warn(warning);
    }
    if let Some((_, error)) = log.split_once("heapabs: error: ") {
        bail!("{}", error.trim_end().replace("memory=SIZE", "--memory").replace("walk=tags", "--walk tags"));
    }
    ensure!(loaded == Loaded::Succeeded, "the agent took no snapshot; the JVM's standard error says why");
    Ok(Some(fs::read(&input::files(ours.path())?[0])?))
}

/// A new folder, and its path as the JVM sees it.
fn exchange_folder(root: &Path, temporary: &Path) -> std::io::Result<(tempfile::TempDir, PathBuf)> {
    let ours = platform::private_temporary_folder(&platform::under(root, temporary), "heapabs-attach-")?;
    let theirs = temporary.join(ours.path().file_name().unwrap_or_default());
    Ok((ours, theirs))
}
