//! Turns an INPUT argument into snapshots.

mod dump;
mod open;
mod source;

use std::path::{Path, PathBuf};
use std::sync::Once;

use anyhow::{Context, Result, bail, ensure};
use heapabs_core::Snapshot;

use crate::output::{self, is_standard_input};
use dump::Keep;
pub use dump::{Concrete, pin};
pub use open::{Opened, WithValues};
use source::Source;

/// A snapshot, and the file that it came from.
pub struct Input {
    pub path: PathBuf,
    pub snapshot: Snapshot,
}

impl Input {
    /// For the commands that rank by size.
    pub fn warn_if_widened(&self) {
        if self.snapshot.bytes().high.is_none() {
            let file = self.path.display();
            output::warn(&format!("{file} is widened, so only its lower bounds count here; merge without --widen"));
        }
    }
}

/// Says what makes a series unfit for finding growth.
pub fn warn_of_series(inputs: &[Input]) {
    inputs.iter().for_each(Input::warn_if_widened);
    let captures: Vec<_> = inputs.iter().map(|input| &input.snapshot.capture).collect();
    let mismatches = captures.windows(2).flat_map(|pair| heapabs_core::merge::mismatches(pair[0], pair[1]));
    mismatches.collect::<std::collections::BTreeSet<String>>().iter().for_each(|warning| output::warn(warning));
    if inputs.len() >= heapabs_core::leaks::MIN_SERIES
        && !captures.iter().filter_map(|capture| capture.time_ms).is_sorted()
    {
        output::warn(
            "the snapshots are not in the order in which they were taken; to find leaks, give the oldest first",
        );
    }
}

/// The options of every command that takes an INPUT.
#[derive(clap::Args, Default)]
pub struct Reading {
    #[command(flatten)]
    dumps: dump::DumpOptions,
}

impl Reading {
    /// The snapshot that `path` stands for: of a folder, the largest.
    pub fn one(&self, path: &Path) -> Result<Input> {
        let series = self.series(&[path.to_owned()])?;
        Ok(series.into_iter().max_by_key(|input| input.snapshot.bytes().peak()).expect("a series is never empty"))
    }

    /// The snapshots that `paths` stand for, in the order given; those of a folder oldest first.
    pub fn series(&self, paths: &[PathBuf]) -> Result<Vec<Input>> {
        let mut series = Vec::new();
        for path in paths {
            let mut inputs = files(path)?.into_iter().map(|path| self.file(path)).collect::<Result<Vec<_>>>()?;
            inputs.sort_by_key(|input| input.snapshot.capture.time_ms);
            series.append(&mut inputs);
        }
        Ok(series)
    }

    /// One file, for a command that takes its inputs one at a time.
    pub fn file(&self, path: PathBuf) -> Result<Input> {
        self.input(Source::open(&path)?)
    }

    fn input(&self, source: Source) -> Result<Input> {
        let path = source.path.to_owned();
        if !source.is_snapshot() {
            return Ok(Input { snapshot: self.dumps.read(source, Keep::Nothing)?.into_snapshot()?, path });
        }
        if let Some(option) = self.dumps.first_given() {
            static SAID: Once = Once::new();
            SAID.call_once(|| {
                output::warn(&format!("{option} is for heap dumps, and leaves {} as it is", name_of(&path)))
            });
        }
        let snapshot = Snapshot::read(source.into_reader()).with_context(|| cannot_read(&path))?;
        if !snapshot.capture.complete {
            output::warn(&format!("{} is a map of only part of a heap", name_of(&path)));
        }
        Ok(Input { path, snapshot })
    }

    /// The files that the options name, which are inputs too.
    pub fn tables(&self) -> &[PathBuf] {
        &self.dumps.table
    }

    /// The objects of a dump, without the 8 bytes each that their ids take.
    pub fn concrete_without_ids(&self, path: &Path) -> Result<Concrete> {
        self.dumps.read(self.dump_source(path)?, Keep::Nothing)
    }

    /// For a command that a snapshot will not do for.
    fn dump_source<'a>(&self, path: &'a Path) -> Result<Source<'a>> {
        let remedy = "give a heap dump, which `jcmd PID GC.heap_dump FILE` takes";
        ensure!(!is_folder(path), "{} is a folder; {remedy}", path.display());
        let source = Source::open(path)?;
        ensure!(!source.is_snapshot(), "{} is a snapshot, which holds no single objects; {remedy}", name_of(path));
        Ok(source)
    }
}

const SNAPSHOT: &str = ".json.gz";

/// The file itself, or a folder's snapshots by name. A folder without snapshots stands for its dumps.
pub fn files(path: &Path) -> Result<Vec<PathBuf>> {
    if !is_folder(path) {
        let matches = crate::platform::matching_files(path);
        return Ok(if matches.is_empty() { vec![path.to_owned()] } else { matches });
    }
    let entries = path.read_dir().with_context(|| format!("cannot list {}", path.display()))?;
    let mut entries: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    entries.sort();
    let has_snapshots = entries.iter().any(|file| is_named(file, &[SNAPSHOT]));
    let endings: &[&str] =
        if has_snapshots { &[SNAPSHOT] } else { &[".hprof", ".hprof.gz", ".hprof.zst", ".hprof.xz"] };
    let (files, others): (Vec<_>, Vec<_>) = entries.into_iter().partition(|file| is_named(file, endings));
    if files.is_empty()
        && let Some(below) = others.iter().find(|other| holds_snapshots(other))
    {
        bail!("{} has its snapshots in folders; name one of those, such as {}", path.display(), below.display());
    }
    ensure!(!files.is_empty(), "{} holds no snapshot (*.json.gz); take one with `heapabs run`", path.display());
    Ok(files)
}

fn is_folder(path: &Path) -> bool {
    !is_standard_input(path) && path.is_dir()
}

fn holds_snapshots(folder: &Path) -> bool {
    folder.read_dir().into_iter().flatten().flatten().any(|entry| is_named(&entry.path(), &[SNAPSHOT]))
}

fn is_named(file: &Path, endings: &[&str]) -> bool {
    endings.iter().any(|ending| file.to_string_lossy().ends_with(ending))
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", name_of(path))
}

fn name_of(path: &Path) -> String {
    if is_standard_input(path) { "standard input".to_owned() } else { path.display().to_string() }
}
