//! Finds the dump inside gzip, zstd, xz, zip and tar, in any nesting, and refuses other kinds of file by name.

mod compression;
mod kind;
mod zip;

use std::cell::Cell;
use std::io::{self, BufReader, Read};

use crate::DumpError;
use crate::stream::{Sink, fill};
use compression::{Compression, Members};
use kind::{Foreign, Kind};

const MAX_NESTING: usize = 4;
const MAX_TEXT_BEFORE: u64 = 1 << 20;
const BUFFER: usize = 128 << 10;

/// What there is to say about the layers around a dump.
#[derive(Debug, Default)]
pub(crate) struct Packing {
    /// Why unpacking failed after the dump had begun.
    pub failure: Option<String>,
    /// The names of the dumps in an archive. Only the first is read.
    pub dumps: Vec<String>,
    /// How many parts were read after the file that starts the dump.
    pub parts: usize,
    /// The name of a part that an archive has before that file.
    pub early_part: Option<String>,
}

/// Pours the first dump in the first of `files` into `sink`, and then its parts, from its archive or the other files.
pub(crate) fn unpack(files: &mut [&mut (dyn Read + Send)], sink: Sink, max_bytes: u64) -> Result<Packing, DumpError> {
    let exceeded = Cell::new(false);
    let packing = Packing::default();
    let mut search = Search { sink, packing, failure: None, foreign: None, max_bytes, exceeded: &exceeded };
    for file in files {
        match search.visit(file, &Place::default()) {
            _ if exceeded.get() => return Err(DumpError::UnpacksTooLarge(max_bytes)),
            Err(Halt::Failed(error)) if error.raw_os_error().is_some() => return Err(error.into()),
            Err(Halt::Failed(error)) => search.failure = search.failure.or(Some(error)),
            Err(Halt::Done) => break,
            Ok(()) => {}
        }
        if !search.has_found() {
            break;
        }
    }
    match (search.sink.parts, search.failure.map(|error| error.to_string()), search.foreign) {
        (files @ 1.., failure, _) => Ok(Packing { failure, parts: files - 1, ..search.packing }),
        (_, Some(failure), _) => Err(DumpError::NoObjects(format!("it cannot be unpacked ({failure})"))),
        (_, _, foreign) => Err(foreign.unwrap_or_else(|| Foreign::new("an archive with no heap dump in it").error(""))),
    }
}

struct Search<'a> {
    sink: Sink,
    packing: Packing,
    failure: Option<io::Error>,
    /// The best explanation so far, should no dump turn up.
    foreign: Option<DumpError>,
    max_bytes: u64,
    exceeded: &'a Cell<bool>,
}

#[derive(Clone, Copy, Default)]
struct Place<'a> {
    depth: usize,
    /// The name in the nearest archive.
    entry: Option<&'a str>,
    compression: Option<Compression>,
}

enum Halt {
    /// Nothing further is of use.
    Done,
    Failed(io::Error),
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Halt {
        Halt::Failed(error)
    }
}

impl<'a> Search<'a> {
    fn visit(&mut self, source: &mut dyn Read, place: &Place) -> Result<(), Halt> {
        let head = read_head(source)?;
        let mut whole = head.as_slice().chain(source);
        let inside = Place { depth: place.depth + 1, ..*place };
        match kind::of(&head[..head.len().min(kind::HEAD_BYTES)]) {
            Kind::Hprof => {
                self.packing.dumps.extend(place.entry.map(str::to_owned));
                if !self.has_found() {
                    self.pour(&mut whole)?;
                }
            }
            Kind::Part if !self.has_found() => {
                self.packing.early_part = place.entry.map(str::to_owned);
                self.note(kind::LONE_PART, place);
            }
            Kind::Part if place.entry.is_some_and(|name| !self.is_part(name)) => {}
            Kind::Part => {
                // A JVM that stops while it joins the parts leaves the first file cut short, and loses nothing by it.
                self.failure.take_if(|error| error.kind() == io::ErrorKind::UnexpectedEof);
                self.pour(&mut whole)?;
            }
            Kind::Other(foreign) => self.note(foreign, place),
            _ if place.depth == MAX_NESTING => self.note(Foreign::new("an archive nested too deeply"), place),
            Kind::Compressed(compression) => {
                let packed = BufReader::with_capacity(BUFFER, &mut whole as &mut dyn Read);
                let mut content = self.limited(Members::new(compression, packed));
                self.visit(&mut content, &Place { compression: Some(compression), ..inside })?;
                if self.has_found() {
                    // The checksum comes last.
                    io::copy(&mut content, &mut io::sink())?;
                }
            }
            // The jars beside a dump are not worth opening.
            Kind::Zip if place.entry.is_some_and(|name| !name.ends_with(".zip")) => {}
            Kind::Zip => self.zip(&mut whole, inside.depth)?,
            Kind::Tar => self.tar(&mut whole, inside.depth)?,
        }
        Ok(())
    }

    fn has_found(&self) -> bool {
        self.sink.parts > 0
    }

    /// Whether an entry of an archive is named as a part of the dump that was found.
    fn is_part(&self, name: &str) -> bool {
        let stem = name.rsplit_once(".p").map(|(stem, _number)| stem);
        self.packing.dumps.first().zip(stem).is_some_and(|(dump, stem)| dump.starts_with(stem))
    }

    fn pour(&mut self, source: &mut dyn Read) -> Result<(), Halt> {
        if self.sink.drain(source)? { Ok(()) } else { Err(Halt::Done) }
    }

    fn zip(&mut self, source: &mut dyn Read, depth: usize) -> Result<(), Halt> {
        let mut archive = zip::Archive::new(BufReader::with_capacity(BUFFER, source))?;
        while let Some(entry) = archive.entry()? {
            if let Some(kind) = entry.obstacle() {
                self.foreign = Some(Foreign { kind, remedy: "unpack it first" }.error(""));
                return Err(Halt::Done);
            }
            archive.content(&entry, |content| self.entry(content, &entry.name, entry.size, depth))?;
        }
        Ok(())
    }

    fn tar(&mut self, source: &mut dyn Read, depth: usize) -> Result<(), Halt> {
        for entry in tar::Archive::new(source).entries()? {
            let mut entry = entry?;
            let (name, size) = (String::from_utf8_lossy(&entry.path_bytes()).into_owned(), entry.size());
            self.entry(&mut entry, &name, size, depth)?;
        }
        Ok(())
    }

    fn entry(&mut self, content: &mut dyn Read, name: &str, size: u64, depth: usize) -> Result<(), Halt> {
        if size > self.max_bytes {
            self.exceeded.set(true);
            return Err(Halt::Done);
        }
        let mut content = self.limited(content);
        let poured = self.sink.parts;
        match self.visit(&mut content, &Place { depth, entry: Some(name), compression: None }) {
            // A broken file beside the dump is no concern of ours. A broken archive fails again below.
            Err(Halt::Failed(_)) if poured == self.sink.parts => {}
            Err(Halt::Failed(error)) if error.raw_os_error().is_none() => self.failure = Some(error),
            outcome => outcome?,
        }
        io::copy(&mut content, &mut io::sink())?;
        Ok(())
    }

    fn note(&mut self, foreign: Foreign, place: &Place) {
        match place.entry {
            None => {
                let around = place.compression.map(|compression| format!(" (in {})", compression.name()));
                self.foreign = Some(foreign.error(&around.unwrap_or_default()));
            }
            Some(name) if foreign.is_telling() => {
                self.foreign = Some(foreign.error(&format!(" ({name}, in an archive)")))
            }
            Some(_) => {}
        }
    }

    fn limited<R: Read>(&self, source: R) -> Limited<'a, R> {
        Limited { source, left: self.max_bytes, exceeded: self.exceeded }
    }
}

/// The first bytes of a file, from after any text that comes before a dump or an archive.
fn read_head(source: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut head = vec![0; kind::HEAD_BYTES];
    let (length, outcome) = fill(source, &mut head);
    outcome?;
    head.truncate(length);
    if matches!(kind::of(&head), Kind::Other(foreign) if !foreign.is_telling()) {
        // What was read before an error is kept, and the error comes again with the next read.
        let mut read_more =
            |head: &mut Vec<u8>| source.take(head.len() as u64).read_to_end(head).is_ok_and(|more| more > 0);
        while (head.len() as u64) < MAX_TEXT_BEFORE
            && kind::text_length(&head) + kind::HEAD_BYTES > head.len()
            && read_more(&mut head)
        {}
        head.drain(..kind::start_after_text(&head).unwrap_or(0));
    }
    Ok(head)
}

/// Fails, where `Take` would end quietly.
struct Limited<'a, R> {
    source: R,
    left: u64,
    exceeded: &'a Cell<bool>,
}

impl<R: Read> Read for Limited<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.source.read(buffer)?;
        self.exceeded.set(self.exceeded.get() || length as u64 > self.left);
        self.left = self.left.saturating_sub(length as u64);
        if self.exceeded.get() { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(length) }
    }
}
