//! Turns an INPUT argument into snapshots.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use heapabs_core::Snapshot;

/// A snapshot, and the file that it came from.
pub struct Input {
    pub path: PathBuf,
    pub snapshot: Snapshot,
}

/// The options of every command that takes an INPUT.
#[derive(clap::Args, Default)]
pub struct Reading {}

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
        let snapshot = Snapshot::load(&path).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Input { path, snapshot })
    }
}

/// The file itself, or a folder's snapshots by name.
pub fn files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = path.read_dir().with_context(|| format!("cannot list {}", path.display()))?;
    let mut files: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    files.retain(|file| file.to_string_lossy().ends_with(".json.gz"));
    files.sort();
    anyhow::ensure!(!files.is_empty(), "{} holds no snapshot (*.json.gz); take one with `heapabs run`", path.display());
    Ok(files)
}
