//! Opens an input: a file, a dump with its parts, or standard input.

use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, ensure};
use flate2::read::GzDecoder;

use super::{SNAPSHOT, cannot_read, is_named};
use crate::output::is_standard_input;
use crate::platform::TEMP_VARIABLE;

const HEAD_BYTES: u64 = 4 << 10;

type Reader = Box<dyn Read + Send>;

/// An open file whose first bytes have been read. They cannot be read twice, since it may be a pipe.
pub(super) struct Source<'a> {
    pub path: &'a Path,
    head: Vec<u8>,
    rest: Reader,
    /// `None` for a pipe.
    length: Option<u64>,
    /// The file that `head` and `rest` are of, unless they are of standard input.
    file: PathBuf,
    parts: Vec<PathBuf>,
}

impl Source<'_> {
    pub fn open(path: &Path) -> Result<Source<'_>> {
        crate::allocator::working_on(path);
        let (mut rest, length, file, parts) = if is_standard_input(path) {
            (standard_input()?, None, PathBuf::new(), Vec::new())
        } else {
            let first = split_part(path).map(|(first, _)| first).filter(|first| first.is_file());
            let first = first.as_deref().unwrap_or(path);
            let (file, length) = open(first)?;
            (file, length, first.to_owned(), parts_of(first))
        };
        let mut head = Vec::new();
        (&mut rest).take(HEAD_BYTES).read_to_end(&mut head).with_context(|| cannot_read(path))?;
        Ok(Source { path, head, rest, length, file, parts })
    }

    /// Whether it starts as a JSON object does, in any encoding. The dump reader names every other kind of file.
    pub fn is_snapshot(&self) -> bool {
        let mut unpacked = Vec::new();
        // The head ends in mid-stream, so this fails in the end, or at once if it is not gzip.
        let _ = GzDecoder::new(&self.head[..]).take(HEAD_BYTES).read_to_end(&mut unpacked);
        let text = if unpacked.is_empty() { &self.head } else { &unpacked };
        let is_mark_or_space = |byte: &&u8| b"\xef\xbb\xbf\xfe\xff\0 \t\r\n".contains(byte);
        let mut letters = text.iter().filter(|byte| !is_mark_or_space(byte));
        match (letters.next(), letters.next()) {
            (Some(b'{'), None | Some(b'"' | b'}')) => !has_dump_after_a_line(text),
            // Too little of it is left to tell by.
            _ => unpacked.is_empty() && self.head.starts_with(b"\x1f\x8b") && is_named(self.path, &[SNAPSHOT]),
        }
    }

    /// Whether it is a whole dump, with nothing around it.
    pub fn is_plain(&self) -> bool {
        self.head.starts_with(b"JAVA PROFILE") && self.parts.is_empty()
    }

    pub fn is_plain_file(&self) -> bool {
        self.is_plain() && self.length.is_some()
    }

    /// When the heap was taken: by a snapshot, or by a dump's header.
    pub fn time_ms(self) -> Option<u64> {
        if self.is_snapshot() {
            return heapabs_core::Snapshot::read(self.into_reader()).ok()?.capture.time_ms;
        }
        let mut header = [0; 31];
        // It fails as soon as the header is full, which ends the unpacking.
        let _ = heapabs_hprof::unpack(&mut [&mut self.into_reader()], &Default::default(), &mut &mut header[..]);
        header.last_chunk().map(|&time| u64::from_be_bytes(time))
    }

    /// The file and its parts, to be read again later. A pipe is first copied to a nameless file.
    pub fn keep_files(&mut self) -> Result<Vec<File>> {
        let reopen = |file: &PathBuf| File::open(file).with_context(|| cannot_read(file));
        let first = if self.length.is_some() {
            reopen(&self.file)?
        } else {
            let mut copy = || {
                let mut file = tempfile::tempfile()?;
                self.length = Some(io::copy(&mut (&self.head[..]).chain(&mut self.rest), &mut file)?);
                file.seek(io::SeekFrom::Start(self.head.len() as u64))?;
                self.rest = Box::new(file.try_clone()?);
                io::Result::Ok(file)
            };
            let remedy = format!("set {TEMP_VARIABLE} to a folder with room for it");
            copy().with_context(|| format!("cannot keep a copy of the piped dump for its values; {remedy}"))?
        };
        std::iter::once(Ok(first)).chain(self.parts.iter().map(reopen)).collect()
    }

    pub fn into_reader(self) -> Reader {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    /// The file and then its parts, and their length in all.
    pub fn into_parts(mut self) -> Result<(Vec<Reader>, Option<u64>)> {
        let (parts, mut total) = (std::mem::take(&mut self.parts), self.length);
        let mut files = vec![self.into_reader()];
        for part in parts {
            let (file, length) = open(&part)?;
            files.push(file);
            total = total.zip(length).map(|(total, length)| total + length);
        }
        Ok((files, total))
    }
}

/// Whether lines of JSON, as a log has them, are followed by a dump or by a packed file.
fn has_dump_after_a_line(text: &[u8]) -> bool {
    let starts: [&[u8]; 5] = [b"JAVA PROFILE", b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"\xfd7zXZ", b"PK\x03\x04"];
    text.split(|&byte| byte == b'\n').any(|line| starts.iter().any(|start| line.starts_with(start)))
}

fn open(path: &Path) -> Result<(Reader, Option<u64>)> {
    let file = File::open(path).with_context(|| cannot_read(path))?;
    let length = file.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
    Ok((Box::new(file), length))
}

fn standard_input() -> Result<Reader> {
    static TAKEN: AtomicBool = AtomicBool::new(false);
    ensure!(!TAKEN.swap(true, Ordering::Relaxed), "standard input can be read only once; give - for one input at most");
    ensure!(
        !io::stdin().is_terminal(),
        "standard input is a terminal; pipe a dump or a snapshot into it, or name a file"
    );
    Ok(Box::new(io::stdin()))
}

/// The files `DUMP.p0`, `DUMP.p1` and so on, which a JVM writes first and then joins to `DUMP`.
fn parts_of(dump: &Path) -> Vec<PathBuf> {
    let folder = dump.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let files = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let number = |file: &Path| split_part(file).filter(|(first, _)| first.file_name() == dump.file_name());
    let mut parts: Vec<_> = files.filter_map(|file| Some((number(&file)?.1, file))).collect();
    parts.sort();
    parts.into_iter().map(|(_, file)| file).collect()
}

/// The name of the dump that a part belongs to, and the part's number.
fn split_part(file: &Path) -> Option<(PathBuf, u32)> {
    let number = file.extension()?.to_str()?.strip_prefix('p')?.parse().ok()?;
    Some((file.with_extension(""), number))
}
