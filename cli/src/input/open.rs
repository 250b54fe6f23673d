//! Opens a dump for questions about its single objects, and keeps its file at hand for their values.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::Result;
use heapabs_core::{Snapshot, leaks};
use heapabs_hprof::{Fields, OpenStream, Options};
use heapabs_query::threads::{Names, Threads};
use heapabs_query::{OpenDump, Values};

use super::dump::{Keep, mapping, progress};
use super::source::Source;
use super::{Concrete, Input, Reading, files};

/// Each with the position of its stack in the snapshot.
type NamesByStack = Vec<(u32, Names)>;

/// Whether an open dump gives the values of its objects.
#[derive(Clone, Copy, PartialEq)]
pub enum WithValues {
    Yes,
    No,
}

/// What an INPUT has turned out to be.
pub enum Opened {
    Dump(&'static OpenDump),
    Snapshot(Box<Snapshot>),
}

impl Opened {
    pub fn threads(&self, page: std::ops::Range<usize>) -> Result<Threads> {
        match self {
            Opened::Dump(open) => Threads::of_dump(open, page),
            Opened::Snapshot(snapshot) => Threads::of_snapshot(snapshot, page),
        }
    }

    pub fn snapshot(&self) -> &Snapshot {
        match self {
            Opened::Dump(open) => &open.snapshot,
            Opened::Snapshot(snapshot) => snapshot,
        }
    }
}

impl Reading {
    /// For a command that a snapshot will not do for.
    pub fn open(&self, path: &Path, values: WithValues) -> Result<&'static OpenDump> {
        self.open_source(self.dump_source(path)?, values, &[])
    }

    /// A dump or a snapshot that comes after the heaps `earlier`.
    pub fn open_any(&self, path: &Path, values: WithValues, earlier: &[&Snapshot]) -> Result<Opened> {
        let source = Source::open(path)?;
        Ok(match source.is_snapshot() {
            true => Opened::Snapshot(self.input(source)?.snapshot.into()),
            false => Opened::Dump(self.open_source(source, values, earlier)?),
        })
    }

    /// The heaps of a series before its last, and the file of that one.
    pub fn all_but_last(&self, paths: &[PathBuf]) -> Result<(Vec<Input>, PathBuf)> {
        let (last, before) = paths.split_last().expect("a series is never empty");
        let (mut earlier, mut files) = (self.series(before)?, oldest_first(last)?);
        let last = files.pop().expect("a folder holds a heap");
        earlier.extend(self.series(&files)?);
        Ok((earlier, last))
    }

    /// The file itself, or the newest heap of a folder.
    pub fn newest(&self, path: &Path) -> Result<PathBuf> {
        Ok(oldest_first(path)?.pop().expect("a folder holds a heap"))
    }

    /// As [`Reading::series`], with the names of the threads of each stack that a suspect has. They are known if the last
    /// heap is a plain dump: any other would have to be unpacked a second time.
    pub fn series_with_thread_names(&self, paths: &[PathBuf]) -> Result<(Vec<Input>, NamesByStack)> {
        let (mut inputs, path) = self.all_but_last(paths)?;
        let mut source = Source::open(&path)?;
        let mut names = Vec::new();
        if !source.is_plain_file() {
            inputs.push(self.input(source)?);
            return Ok((inputs, names));
        }
        let stream = self.stream(&mut source)?;
        let mut concrete = self.dumps.read(source, Keep::Nothing)?;
        let records = concrete.dump.records.take();
        let snapshot = concrete.into_snapshot_after(|heap, abstraction| {
            let series: Vec<&Snapshot> =
                inputs.iter().map(|input| &input.snapshot).chain([abstraction.snapshot()]).collect();
            let stacks: BTreeSet<u32> = leaks::suspects(&series).iter().filter_map(|it| it.holder.stack).collect();
            if let Some(records) = records.filter(|_| !stacks.is_empty()) {
                let values = Values::new(heap, Fields::new(records, Some(stream)));
                for stack in stacks {
                    names.push((stack, Names::of_stack(&values, abstraction.like_threads(), stack)?));
                }
            }
            Ok(())
        })?;
        inputs.push(Input { path, snapshot });
        Ok((inputs, names))
    }

    fn open_source(&self, mut source: Source, values: WithValues, earlier: &[&Snapshot]) -> Result<&'static OpenDump> {
        let stream = (values == WithValues::Yes).then(|| self.stream(&mut source)).transpose()?;
        let Concrete { dump, settings } = self.dumps.read(source, Keep::IdsAndRecords)?;
        let _spinner = mapping(dump.heap.object_count());
        OpenDump::new(dump, settings, stream, earlier)
    }

    /// The dump's own file if it is plain. Any other is unpacked into a nameless file when a value is first needed.
    fn stream(&self, source: &mut Source) -> Result<OpenStream> {
        let (is_plain, files) = (source.is_plain(), source.keep_files()?);
        let options = self.dumps.unpacking();
        Ok(Box::new(move || if is_plain { files[0].try_clone() } else { unpacked(&files, &options) }))
    }
}

/// The heaps of a folder in the order of [`Reading::series`], without reading a dump beyond its header.
fn oldest_first(path: &Path) -> Result<Vec<PathBuf>> {
    let mut files = files(path)?;
    if files.len() > 1 {
        files.sort_by_cached_key(|file| Source::open(file).ok().and_then(Source::time_ms));
    }
    Ok(files)
}

fn unpacked(files: &[File], options: &Options) -> io::Result<File> {
    let _spinner = progress(None, "Unpacking the dump for its values".to_owned());
    let unpack = || {
        let mut files: Vec<&File> = files.iter().collect();
        files.iter_mut().try_for_each(|file| file.rewind())?;
        let mut files: Vec<_> = files.iter_mut().map(|file| file as &mut (dyn Read + Send)).collect();
        let mut out = BufWriter::new(tempfile::tempfile()?);
        heapabs_hprof::unpack(&mut files, options, &mut out)?;
        anyhow::Ok(out.into_inner().map_err(|error| error.into_error())?)
    };
    unpack().map_err(|error| {
        io::Error::other(format!(
            "cannot unpack the dump for its values ({error}); set {} to a folder with room for it",
            crate::platform::TEMP_VARIABLE
        ))
    })
}
