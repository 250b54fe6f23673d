//! The bytes of a dump, handed in chunks from the thread that reads and unpacks them to the one that parses them.
//!
//! The file is not mapped: a mapping counts as resident memory, and kills the process if the file shrinks.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};

use heapabs_core::heap::Primitive;

use crate::error::Stop;

const CHUNK: usize = 256 << 10;
const CHUNKS_AHEAD: usize = 8;
/// Room at the front of a chunk for the start of a record that the chunk before it cut in two.
const HEADROOM: usize = 4 << 10;

pub(crate) fn channel() -> (Sink, Stream) {
    let (send_full, full) = mpsc::sync_channel(CHUNKS_AHEAD);
    let (send_spare, spare) = mpsc::channel();
    let stream =
        Stream { full, spare: send_spare, buffer: Vec::new(), at: 0, received: 0, part_follows: false, id_bytes: 8 };
    (Sink { full: send_full, spare, parts: 0 }, stream)
}

enum Message {
    Chunk(Vec<u8>),
    NextPart,
}

pub(crate) struct Sink {
    full: SyncSender<Message>,
    spare: Receiver<Vec<u8>>,
    /// How many sources it has drained.
    pub parts: usize,
}

impl Sink {
    /// Hands over all of `source`, or what came before an error. Returns false if the parser stopped first.
    pub fn drain(&mut self, source: &mut dyn Read) -> io::Result<bool> {
        if self.parts > 0 && self.full.send(Message::NextPart).is_err() {
            return Ok(false);
        }
        self.parts += 1;
        loop {
            let mut chunk = self.spare.try_recv().unwrap_or_default();
            chunk.resize(HEADROOM + CHUNK, 0);
            let (length, outcome) = fill(source, &mut chunk[HEADROOM..]);
            chunk.truncate(HEADROOM + length);
            if self.full.send(Message::Chunk(chunk)).is_err() {
                return Ok(false);
            }
            if length < CHUNK {
                return outcome.map(|()| true);
            }
        }
    }
}

/// Like `read_exact`, but it says how much it got before the end or an error.
pub(crate) fn fill(source: &mut dyn Read, buffer: &mut [u8]) -> (usize, io::Result<()>) {
    let mut length = 0;
    while length < buffer.len() {
        match source.read(&mut buffer[length..]) {
            Ok(0) => break,
            Ok(more) => length += more,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return (length, Err(error)),
        }
    }
    (length, Ok(()))
}

/// Big-endian reads. Memory grows only with bytes that have arrived, whatever length is asked for.
pub(crate) struct Stream {
    full: Receiver<Message>,
    spare: Sender<Vec<u8>>,
    buffer: Vec<u8>,
    at: usize,
    received: u64,
    part_follows: bool,
    /// 4 or 8, as the dump's header says.
    pub id_bytes: usize,
}

impl Stream {
    #[inline]
    pub fn position(&self) -> u64 {
        self.received - (self.buffer.len() - self.at) as u64
    }

    /// After [`Stop::End`], the size of the dump.
    pub fn received(&self) -> u64 {
        self.received
    }

    #[inline]
    pub fn peek(&mut self, length: usize) -> Result<&[u8], Stop> {
        if self.buffer.len() - self.at < length {
            self.receive(length)?;
        }
        Ok(&self.buffer[self.at..self.at + length])
    }

    /// The next `length` bytes, or as many as are left.
    pub fn peek_up_to(&mut self, length: usize) -> &[u8] {
        let length = self.peek(length).map(<[u8]>::len).unwrap_or(self.buffer.len() - self.at);
        &self.buffer[self.at..][..length]
    }

    /// After [`Stop::End`], drops what is left of this part of the dump and goes on to the next, if there is one.
    pub fn next_part(&mut self) -> bool {
        self.at = self.buffer.len();
        std::mem::take(&mut self.part_follows)
    }

    /// Moves on to the next byte that is `wanted`.
    pub fn skip_until(&mut self, wanted: impl Fn(u8) -> bool) -> Result<(), Stop> {
        loop {
            self.peek(1)?;
            let found = self.buffer[self.at..].iter().position(|&byte| wanted(byte));
            self.at = found.map_or(self.buffer.len(), |found| self.at + found);
            if found.is_some() {
                return Ok(());
            }
        }
    }

    /// The unread bytes that have arrived, up to the position `end`.
    #[inline]
    pub fn at_hand(&self, end: u64) -> &[u8] {
        let unread = &self.buffer[self.at..];
        &unread[..(end - self.position()).min(unread.len() as u64) as usize]
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&[u8], Stop> {
        self.peek(length)?;
        self.at += length;
        Ok(&self.buffer[self.at - length..self.at])
    }

    /// Passes `length` bytes to `visit`, in pieces that do not split an id.
    pub fn pieces(&mut self, mut length: u64, mut visit: impl FnMut(&[u8])) -> Result<(), Stop> {
        while length > 0 {
            let at_hand = ((self.buffer.len() - self.at) & !7).max(8);
            let piece = self.take(length.min(at_hand as u64) as usize)?;
            length -= piece.len() as u64;
            visit(piece);
        }
        Ok(())
    }

    pub fn skip(&mut self, length: u64) -> Result<(), Stop> {
        self.pieces(length, |_| {})
    }

    #[inline]
    pub fn u8(&mut self) -> Result<u8, Stop> {
        Ok(self.take(1)?[0])
    }

    pub fn u16(&mut self) -> Result<u16, Stop> {
        self.take(2).map(|bytes| u16::from_be_bytes([bytes[0], bytes[1]]))
    }

    #[inline]
    pub fn u32(&mut self) -> Result<u32, Stop> {
        self.take(4).map(u32_at)
    }

    #[inline]
    pub fn id(&mut self) -> Result<u64, Stop> {
        let id_bytes = self.id_bytes;
        self.take(id_bytes).map(|bytes| id_at(bytes, id_bytes))
    }

    #[cold]
    fn receive(&mut self, length: usize) -> Result<(), Stop> {
        while self.buffer.len() - self.at < length {
            let message = if self.part_follows { Ok(Message::NextPart) } else { self.full.recv() };
            self.part_follows = matches!(message, Ok(Message::NextPart));
            let Ok(Message::Chunk(mut chunk)) = message else { return Err(Stop::End) };
            self.received += (chunk.len() - HEADROOM) as u64;
            let unread = &self.buffer[self.at..];
            if let Some(start) = HEADROOM.checked_sub(unread.len()) {
                chunk[start..HEADROOM].copy_from_slice(unread);
                std::mem::swap(&mut self.buffer, &mut chunk);
                self.at = start;
            } else {
                self.buffer.drain(..std::mem::take(&mut self.at));
                self.buffer.extend_from_slice(&chunk[HEADROOM..]);
            }
            // After its last chunk the other thread needs no spare.
            let _ = self.spare.send(chunk);
        }
        Ok(())
    }
}

/// The number that `bytes` starts with.
#[inline]
pub(crate) fn u32_at(bytes: &[u8]) -> u32 {
    u32::from_be_bytes(*bytes.first_chunk().expect("the caller took enough bytes"))
}

/// The id that `bytes` starts with.
#[inline]
pub(crate) fn id_at(bytes: &[u8], id_bytes: usize) -> u64 {
    match id_bytes {
        4 => u32_at(bytes).into(),
        _ => u64::from_be_bytes(*bytes.first_chunk().expect("the caller took enough bytes")),
    }
}

/// The value that `bytes` starts with, sign-extended. Of a `float` or a `double` it gives the bits.
pub(crate) fn number_at(bytes: &[u8], kind: Primitive) -> i64 {
    match kind {
        Primitive::Boolean => (bytes[0] != 0).into(),
        Primitive::Byte => (bytes[0] as i8).into(),
        Primitive::Char => u16::from_be_bytes([bytes[0], bytes[1]]).into(),
        Primitive::Short => i16::from_be_bytes([bytes[0], bytes[1]]).into(),
        Primitive::Int | Primitive::Float => (u32_at(bytes) as i32).into(),
        Primitive::Long | Primitive::Double => id_at(bytes, 8) as i64,
    }
}
