//! Reads a zip archive from the front, by its local headers.
//!
//! Zip libraries start from the directory at the end, which a cut download lacks and a pipe cannot seek to.

use std::io::{self, BufRead, Read};

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;

const LOCAL_HEADER: u64 = 0x0403_4b50;
const DIRECTORY: u64 = 0x0201_4b50;
const DESCRIPTOR: u64 = 0x0807_4b50;
const ZIP64_FIELD: u64 = 1;
const ENCRYPTED: u64 = 1;
const SIZES_FOLLOW: u64 = 8;
const STORED: u64 = 0;
const DEFLATED: u64 = 8;

pub(super) struct Archive<R> {
    source: R,
    /// The four bytes that say what comes next.
    signature: u64,
}

pub(super) struct Entry {
    pub name: String,
    /// The unpacked size, or 0 if the header does not know it.
    pub size: u64,
    packed_size: u64,
    flags: u64,
    method: u64,
    checksum: u64,
}

impl Entry {
    /// What keeps the entry from being read, if anything does.
    pub fn obstacle(&self) -> Option<&'static str> {
        match self.method {
            _ if self.flags & ENCRYPTED != 0 => Some("an encrypted zip archive"),
            STORED if self.flags & SIZES_FOLLOW != 0 && self.packed_size == 0 && !self.name.ends_with('/') => {
                Some("a zip archive that was stored as a stream")
            }
            STORED | DEFLATED => None,
            _ => Some("a zip archive with a compression other than Deflate"),
        }
    }
}

impl<R: BufRead> Archive<R> {
    pub fn new(source: R) -> io::Result<Archive<R>> {
        let mut archive = Archive { source, signature: 0 };
        archive.signature = archive.number(4)?;
        Ok(archive)
    }

    /// The next entry's header. [`Archive::content`] must follow it.
    pub fn entry(&mut self) -> io::Result<Option<Entry>> {
        if self.signature != LOCAL_HEADER {
            return Ok(None);
        }
        let header = self.bytes(26)?;
        let mut entry = Entry {
            name: String::from_utf8_lossy(&self.bytes(number(&header[22..24]))?).into_owned(),
            flags: number(&header[2..4]),
            method: number(&header[4..6]),
            checksum: number(&header[10..14]),
            packed_size: number(&header[14..18]),
            size: number(&header[18..22]),
        };
        let extra = self.bytes(number(&header[24..26]))?;
        let mut fields = &extra[..];
        while let Some((field, rest)) = fields.split_at_checked(4) {
            if let (ZIP64_FIELD, Some(sizes)) = (number(&field[..2]), rest.get(..16)) {
                (entry.size, entry.packed_size) = (number(&sizes[..8]), number(&sizes[8..]));
            }
            fields = rest.get(number(&field[2..]) as usize..).unwrap_or_default();
        }
        Ok(Some(entry))
    }

    /// Gives the entry's content to `consume`, which reads all of it, and checks it against its checksum.
    pub fn content<E: From<io::Error>>(
        &mut self,
        entry: &Entry,
        consume: impl FnOnce(&mut dyn Read) -> Result<(), E>,
    ) -> Result<(), E> {
        let content: Box<dyn Read> = match entry.method {
            STORED => Box::new((&mut self.source).take(entry.packed_size)),
            _ => Box::new(DeflateDecoder::new(&mut self.source)),
        };
        let mut content = CrcReader::new(content);
        consume(&mut content)?;
        let actual = u64::from(content.crc().sum());
        drop(content);
        if self.trailer(entry)? != actual {
            return Err(io::Error::other(format!("{} does not match its checksum", entry.name)).into());
        }
        Ok(())
    }

    /// Reads on to the next signature, and returns the entry's checksum.
    fn trailer(&mut self, entry: &Entry) -> io::Result<u64> {
        let mut checksum = entry.checksum;
        if entry.flags & SIZES_FOLLOW != 0 {
            checksum = self.number(4)?;
            if checksum == DESCRIPTOR {
                checksum = self.number(4)?;
            }
            self.bytes(8)?;
        }
        self.signature = self.number(4)?;
        // Sizes that follow take 8 or 16 bytes, and writers disagree on how to announce which.
        if entry.flags & SIZES_FOLLOW != 0 && !matches!(self.signature, LOCAL_HEADER | DIRECTORY) {
            self.bytes(4)?;
            self.signature = self.number(4)?;
        }
        Ok(checksum)
    }

    /// `length` is at most 65,535.
    fn bytes(&mut self, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; length as usize];
        self.source.read_exact(&mut bytes).map(|()| bytes)
    }

    fn number(&mut self, length: u64) -> io::Result<u64> {
        self.bytes(length).map(|bytes| number(&bytes))
    }
}

fn number(little_endian: &[u8]) -> u64 {
    little_endian.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
}
