//! Reads an HPROF heap dump into the concrete heap of [`heapabs_core`].
//!
//! ```no_run
//! use heapabs_hprof::{Options, read};
//!
//! let dump = read(std::fs::File::open("app.hprof")?, &Options::default())?;
//! let bytes: u64 = dump.heap.objects().map(|object| dump.heap.bytes(object)).sum();
//! println!("{} objects of {bytes} bytes", dump.heap.object_count());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The dump is read once, from start to end, so it may be compressed, inside an archive, or come down a pipe.
//! Primitive data is hashed as it passes and never kept. A damaged dump gives the objects that it still holds.

#![forbid(unsafe_code)]
#![deny(missing_docs)]

mod classes;
mod damage;
mod error;
mod fields;
mod index;
mod link;
mod names;
mod objects;
mod packed;
mod plans;
mod records;
mod roots;
mod runs;
mod sanitised;
mod sizes;
mod stacks;
mod stream;
mod targets;
mod unpack;
mod values;
mod version;

use std::io::{Read, Write};

use heapabs_core::Library;
use heapabs_core::heap::Heap;
use heapabs_core::snapshot::{Capture, Source};

pub use error::DumpError;
pub use fields::{Fields, Member, OpenStream, Value};
pub use packed::Packed;
pub use sizes::{LayoutOverride, LayoutOverrideError};
use stream::Stream;
use unpack::Packing;
pub use values::{ClassFields, DeclaredField, Records};

/// How to read a dump. The default suits nearly all.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The library that the heap will be abstracted with. It names the fields that hold the sizes of lists.
    pub library: Library,
    /// The parts of the object layout that are given, and not to be inferred.
    pub layout: LayoutOverride,
    /// The most that a compressed file or an archive may unpack to. The default is 200 GB.
    pub max_unpacked_bytes: u64,
    /// Whether to fill [`Dump::ids`], as is the default.
    #[doc(hidden)]
    pub keep_ids: bool,
    /// Whether [`Dump::records`] are to give every value, and not only a few strings.
    #[doc(hidden)]
    pub keep_records: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            library: Library::default(),
            layout: LayoutOverride::default(),
            max_unpacked_bytes: 200_000_000_000,
            keep_ids: true,
            keep_records: false,
        }
    }
}

/// What a dump holds.
#[derive(Debug)]
#[non_exhaustive]
pub struct Dump {
    /// Every object, reachable or not, and the roots.
    pub heap: Heap,
    /// The id that the dump gives each object, indexed by [`ObjectId`](heapabs_core::heap::ObjectId). HotSpot writes
    /// addresses. They take 8 bytes an object and nothing else needs them, so drop them if you do not.
    pub ids: Vec<u64>,
    /// When the dump was written, in milliseconds since 1970.
    pub time_ms: u64,
    /// The name and version of the Java runtime, if the dump holds them.
    pub jvm: Option<String>,
    /// False if part of the heap is missing. `warnings` then says what.
    pub complete: bool,
    /// What a reader should know about the dump, one sentence each.
    pub warnings: Vec<String>,
    /// Where the values are. Without [`Options::keep_records`], only some dumps have them, and only for strings.
    #[doc(hidden)]
    pub records: Option<Records>,
}

impl Dump {
    /// Records the dump's time, JVM and warnings in a snapshot of its heap.
    pub fn describe(&self, capture: &mut Capture) {
        capture.source = Source::Dump;
        capture.time_ms = Some(self.time_ms);
        capture.jvm.clone_from(&self.jvm);
        capture.complete &= self.complete;
        capture.warnings.splice(..0, self.warnings.iter().cloned());
    }
}

/// Reads a dump in format 1.0.1 or 1.0.2: plain, in gzip, zstd or xz, or in a zip or tar archive. It uses threads for
/// a while, and buffers `source` itself.
pub fn read(mut source: impl Read + Send, options: &Options) -> Result<Dump, DumpError> {
    read_parts(&mut [&mut source], options)
}

/// As [`read`], for a dump that its JVM did not finish joining: the file itself, then those that end in `.p0`, `.p1`
/// and so on.
#[doc(hidden)]
pub fn read_parts(files: &mut [&mut (dyn Read + Send)], options: &Options) -> Result<Dump, DumpError> {
    let (packing, mut contents) = with_stream(files, options, |stream| records::parse(stream, options))?;
    contents.damage.packing = packing;
    link::link(contents, options)
}

/// Writes the stream in which [`Records::offsets`] count. A single file that starts with `JAVA PROFILE` is that stream
/// as it is.
#[doc(hidden)]
pub fn unpack(files: &mut [&mut (dyn Read + Send)], options: &Options, out: &mut dyn Write) -> Result<(), DumpError> {
    let copy = |mut stream: Stream| loop {
        let piece = stream.peek_up_to(1).len().max(stream.at_hand(u64::MAX).len());
        if piece == 0 && !stream.next_part() {
            return Ok(());
        }
        out.write_all(stream.take(piece).expect("it is at hand"))?;
    };
    with_stream(files, options, copy).map(drop)
}

fn with_stream<T>(
    files: &mut [&mut (dyn Read + Send)],
    options: &Options,
    consume: impl FnOnce(Stream) -> Result<T, DumpError>,
) -> Result<(Packing, T), DumpError> {
    let (sink, stream) = stream::channel();
    std::thread::scope(|scope| {
        let unpack = || unpack::unpack(files, sink, options.max_unpacked_bytes);
        let unpacking = std::thread::Builder::new().spawn_scoped(scope, unpack)?;
        let outcome = consume(stream);
        Ok((unpacking.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?, outcome?))
    })
}
