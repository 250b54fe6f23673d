//! Reads a heap dump as the command line asks, and shows the progress.

use std::io::Read;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use heapabs_core::heap::{Heap, ObjectId};
use heapabs_core::{Abstraction, Pin, RootSet, Settings, Snapshot, abstract_heap, gamma};
use heapabs_hprof::{Dump, DumpError, LayoutOverride, Options};
use heapabs_query::{id_text, parse_id};
use heapabs_report::words::{number, printable};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{Source, cannot_read, name_of};
use crate::output;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Options for heap dumps")]
pub struct DumpOptions {
    /// Keep one object apart: an id such as 0x7ff0a3c8, or a path such as Scene.octree.child[0]
    #[arg(long, value_name = "ID|PATH")]
    pin: Vec<String>,
    /// Where the map starts [default: all]
    #[arg(long)]
    roots: Option<Roots>,
    /// Treat the classes that start with PREFIX as opaque library classes; -PREFIX opens them
    #[arg(long, value_name = "[-]PREFIX", allow_hyphen_values = true)]
    library: Vec<String>,
    /// A TOML table of further libraries and collections
    #[arg(long, value_name = "FILE")]
    pub(super) table: Vec<PathBuf>,
    /// Give the largest parts of (JVM runtime) regions of their own, even if the JDK holds little
    #[arg(long)]
    open_runtime: bool,
    /// Override the inferred object layout with any of header=12,array-header=16,reference=4,alignment=8
    #[arg(long, value_name = "KEY=BYTES,...")]
    layout: Option<LayoutOverride>,
    /// Refuse a compressed file or archive that unpacks to more than this; a bare number counts GB [default: 200GB]
    #[arg(long, value_name = "SIZE", value_parser = heapabs_core::text::parse_gigabytes)]
    max_unpacked: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Roots {
    /// The whole live heap
    All,
    /// The program's statics alone, as a dump knows no parameters
    Params,
}

/// What to keep of a dump beside its heap.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keep {
    Nothing,
    IdsAndRecords,
}

/// A dump's objects with their ids, and the settings that the command line gives for abstracting them.
pub struct Concrete {
    pub dump: Dump,
    pub settings: Settings,
}

impl DumpOptions {
    pub(super) fn first_given(&self) -> Option<&'static str> {
        let given = [
            ("--pin", !self.pin.is_empty()),
            ("--roots", self.roots.is_some()),
            ("--library", !self.library.is_empty()),
            ("--table", !self.table.is_empty()),
            ("--open-runtime", self.open_runtime),
            ("--layout", self.layout.is_some()),
        ];
        given.into_iter().find_map(|(option, is_given)| is_given.then_some(option))
    }

    pub(super) fn read(&self, source: Source, keep: Keep) -> Result<Concrete> {
        let mut settings = self.settings()?;
        let mut options = self.unpacking();
        options.library = settings.library.clone();
        options.layout = self.layout.unwrap_or_default();
        options.keep_records = keep == Keep::IdsAndRecords;
        options.keep_ids = keep == Keep::IdsAndRecords || self.pin.iter().any(|pin| is_id(pin));

        let path = source.path;
        let (files, length) = source.into_parts()?;
        let name = name_of(path.file_name().unwrap_or_default().as_ref());
        let bar = progress(length, format!("Reading {}", printable(&name)));
        let mut files: Vec<_> = files.into_iter().map(|file| bar.wrap_read(file)).collect();
        let mut files: Vec<_> = files.iter_mut().map(|file| file as &mut (dyn Read + Send)).collect();
        let dump = heapabs_hprof::read_parts(&mut files, &options).map_err(|error| match error {
            DumpError::UnpacksTooLarge(_) => anyhow!("{error} with --max-unpacked"),
            error => error.into(),
        });
        bar.finish_and_clear();
        let dump = dump.with_context(|| cannot_read(path))?;
        for warning in dump.warnings.iter().chain(&settings.library.unmatched(&dump.heap)) {
            output::warn(&format!("{}: {warning}", name_of(path)));
        }

        let find = |id| dump.ids.iter().rposition(|&known| known == id).map(|index| ObjectId(index as u32));
        settings.pins = self.pin.iter().map(|text| pin(text, find)).collect::<Result<_>>()?;
        Ok(Concrete { dump, settings })
    }

    pub(super) fn unpacking(&self) -> Options {
        let mut options = Options::default();
        options.max_unpacked_bytes = self.max_unpacked.unwrap_or(options.max_unpacked_bytes);
        options
    }

    fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::default();
        if self.roots == Some(Roots::Params) {
            settings.roots = RootSet::Params;
        }
        settings.open_runtime = self.open_runtime;
        for table in &self.table {
            let text = std::fs::read(table).with_context(|| cannot_read(table))?;
            settings.library.extend(&text).with_context(|| format!("cannot use the table {}", table.display()))?;
        }
        for rule in &self.library {
            settings.library.add_rule(rule).context("cannot use --library")?;
        }
        Ok(settings)
    }
}

impl Concrete {
    /// Abstracts the heap. [`Dump::describe`] completes a snapshot that is to be shown or stored.
    fn abstraction(&self) -> Result<Abstraction<'_>> {
        let _spinner = mapping(self.dump.heap.object_count());
        Ok(abstract_heap(&self.dump.heap, &self.settings)?)
    }

    pub fn into_snapshot(self) -> Result<Snapshot> {
        self.into_snapshot_after(|_, _| Ok(()))
    }

    /// The snapshot, if the heap is in its concretisation.
    pub fn into_verified_snapshot(self) -> Result<Snapshot> {
        self.into_snapshot_after(|_, abstraction| {
            let _spinner = progress(None, "Verifying".to_owned());
            gamma::verify(abstraction)
                .context("the map is false of this dump, which is a fault in heapabs; please report this message")
        })
    }

    pub(super) fn into_snapshot_after(
        mut self,
        check: impl FnOnce(&Heap, &Abstraction) -> Result<()>,
    ) -> Result<Snapshot> {
        // The abstraction is the peak of memory, and does not need the ids.
        self.dump.ids = Vec::new();
        let abstraction = self.abstraction()?;
        check(&self.dump.heap, &abstraction)?;
        let mut snapshot = abstraction.into_snapshot();
        snapshot.capture.warnings.iter().for_each(|warning| output::warn(warning));
        self.dump.describe(&mut snapshot.capture);
        Ok(snapshot)
    }
}

/// The pin that an id or a path stands for. `find` gives the object of an id.
pub fn pin(text: &str, find: impl Fn(u64) -> Option<ObjectId>) -> Result<Pin> {
    let text = text.trim();
    if !is_id(text) {
        return Ok(Pin::Path(text.to_owned()));
    }
    parse_id(text).and_then(|id| Some(Pin::Object(find(id)?, id_text(id)))).with_context(|| {
        format!("cannot pin {text}: no object has this id; `heapabs objects DUMP --node N` lists a region's ids")
    })
}

/// No Java name starts with a digit.
fn is_id(pin: &str) -> bool {
    pin.trim_start().starts_with(|letter: char| letter.is_ascii_digit())
}

pub(super) fn mapping(objects: usize) -> ProgressBar {
    progress(None, format!("Mapping {} objects", number(objects as u64)))
}

/// A bar of so many bytes, or a spinner. It shows only on a terminal, and goes when it is dropped.
pub(super) fn progress(bytes: Option<u64>, message: String) -> ProgressBar {
    let template = if bytes.is_some() {
        "{msg} {wide_bar} {decimal_bytes} of {decimal_total_bytes}, {eta} left"
    } else {
        "{msg} {spinner}"
    };
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    let bar = ProgressBar::new(bytes.unwrap_or(0)).with_style(style).with_message(message);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar.with_finish(ProgressFinish::AndClear)
}
