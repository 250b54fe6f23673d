//! Finds the dump inside gzip, zip and tar, in any nesting, and refuses other kinds of file by name.

mod kind;
mod zip;

use std::cell::Cell;
use std::io::{self, BufReader, Read};

use flate2::bufread::MultiGzDecoder;

use crate::DumpError;
use crate::stream::{Sink, fill};
use kind::{Foreign, Kind};

const MAX_NESTING: usize = 4;
const BUFFER: usize = 128 << 10;

/// What there is to say about the layers around a dump.
#[derive(Debug, Default)]
pub(crate) struct Packing {
    /// Why unpacking failed after the dump had begun.
    pub failure: Option<String>,
    /// The names of the dumps in an archive. Only the first is read.
    pub dumps: Vec<String>,
}

/// Pours the first dump in `source` into `sink`.
pub(crate) fn unpack(mut source: impl Read, sink: Sink, max_bytes: u64) -> Result<Packing, DumpError> {
    let exceeded = Cell::new(false);
    let mut search = Search { sink: Some(sink), dumps: Vec::new(), foreign: None, max_bytes, exceeded: &exceeded };
    let outcome = search.visit(&mut source, &Place::default());
    let failure = match outcome {
        _ if exceeded.get() => return Err(DumpError::UnpacksTooLarge(max_bytes)),
        Err(Halt::Failed(error)) if error.raw_os_error().is_some() => return Err(error.into()),
        Err(Halt::Failed(error)) => Some(error.to_string()),
        Ok(()) | Err(Halt::Done) => None,
    };
    match (search.sink, failure, search.foreign) {
        (None, failure, _) => Ok(Packing { failure, dumps: search.dumps }),
        (_, Some(failure), _) => Err(DumpError::NoObjects(format!("it cannot be unpacked ({failure})"))),
        (_, _, foreign) => Err(foreign.unwrap_or_else(|| Foreign::new("an archive with no heap dump in it").error(""))),
    }
}

struct Search<'a> {
    /// Taken by the first dump.
    sink: Option<Sink>,
    dumps: Vec<String>,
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
        let mut head = [0; kind::HEAD_BYTES];
        let (length, outcome) = fill(source, &mut head);
        outcome?;
        let mut whole = head[..length].chain(source);
        let inside = Place { depth: place.depth + 1, ..*place };
        match kind::of(&head[..length]) {
            Kind::Hprof => {
                self.dumps.extend(place.entry.map(str::to_owned));
                let wanted_more = self.sink.take().map_or(Ok(true), |sink| sink.drain(&mut whole))?;
                return if wanted_more { Ok(()) } else { Err(Halt::Done) };
            }
            Kind::Other(foreign) => self.note(foreign, place),
            _ if place.depth == MAX_NESTING => self.note(Foreign::new("an archive nested too deeply"), place),
            Kind::Gzip => {
                let mut content = self.limited(MultiGzDecoder::new(BufReader::with_capacity(BUFFER, whole)));
                self.visit(&mut content, &inside)?;
                if self.sink.is_none() {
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
        let searching = self.sink.is_some();
        match self.visit(&mut content, &Place { depth, entry: Some(name) }) {
            // A broken file beside the dump is no concern of ours. A broken archive fails again below.
            Err(Halt::Failed(_)) if searching == self.sink.is_some() => {}
            outcome => outcome?,
        }
        io::copy(&mut content, &mut io::sink())?;
        Ok(())
    }

    fn note(&mut self, foreign: Foreign, place: &Place) {
        match place.entry {
            None => self.foreign = Some(foreign.error(if place.depth == 0 { "" } else { " (in gzip)" })),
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
