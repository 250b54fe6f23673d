//! Tells what starts here by the bytes alone, for where a length cannot be trusted or a record was corrupt.

use super::Parser;
use super::segment::Header;
use super::tags::*;
use crate::error::Stop;
use crate::names::MAX_NAME_BYTES;
use crate::stream::{id_at, u32_at};

/// Enough for a name, and for what follows it.
const LOOKAHEAD: usize = 1 << 17;
/// HotSpot's segments take 1 MB since JDK 15.
const MAX_SEGMENT_LOOKAHEAD: u64 = 4 << 20;

impl Parser<'_> {
    /// Moves on from the corrupt record at `start` to the next place where reading is safe.
    pub(super) fn find_record(&mut self, start: u64) -> Result<(), Stop> {
        self.stream.skip(u64::from(self.stream.position() == start))?;
        loop {
            self.stream
                .skip_until(|tag| matches!(tag, ROOT_STICKY_CLASS | HEAP_DUMP_SEGMENT | CLASS_DUMP..=HEAP_DUMP_END))?;
            let is_at_end = self.segment.is_some_and(|segment| segment.end == self.stream.position());
            // The record that ends the heap looks like many an `int`, and a segment's header like many an id.
            let found = match *self.stream.peek_up_to(RECORD_HEADER + 1) {
                [HEAP_DUMP_END, _, _, _, _, 0, 0, 0, 0] => true,
                [HEAP_DUMP_SEGMENT | HEAP_DUMP_END, ..] if is_at_end => self.is_at_segment_edge(),
                [HEAP_DUMP_SEGMENT, ..] => self.is_at_segment_edge() && self.is_heap_record_after(RECORD_HEADER),
                _ => self.is_at_heap_record(),
            };
            if found {
                return Ok(());
            }
            self.stream.skip(1)?;
        }
    }

    /// Whether a segment starts here, or the heap ends.
    pub(super) fn is_at_segment_edge(&mut self) -> bool {
        is_segment_edge(self.stream.peek_up_to(RECORD_HEADER + 1))
    }

    /// Whether the bytes at `end` confirm that the segment ends there. Far ahead they cannot be seen, and do not.
    pub(super) fn segment_ends_at(&mut self, end: u64) -> bool {
        let distance = end - self.stream.position();
        distance <= MAX_SEGMENT_LOOKAHEAD
            && (self.stream.peek_up_to(distance as usize + RECORD_HEADER + 1).get(distance as usize..))
                .is_some_and(|after| after.is_empty() || is_segment_edge(after))
    }

    /// Roots share their tags with top-level records. The latter have a length that fits, and a record after them.
    pub(super) fn is_at_top_level_record(&mut self, is_expected: bool) -> bool {
        let id_bytes = self.stream.id_bytes as u64;
        let Ok(header) = self.stream.peek(RECORD_HEADER) else { return false };
        let (tag, time, length) = (header[0], u32_at(&header[1..]), u64::from(u32_at(&header[5..])));
        let depth = self.stream.peek_up_to(RECORD_HEADER + 12).get(RECORD_HEADER + 8..).and_then(<[u8]>::first_chunk);
        let fits = match tag {
            UTF8 => (id_bytes..=id_bytes + MAX_NAME_BYTES).contains(&length),
            LOAD_CLASS => length == 8 + 2 * id_bytes,
            UNLOAD_CLASS => length == 4,
            FRAME => length == 8 + 4 * id_bytes,
            TRACE => depth.is_some_and(|&depth| length == 12 + u64::from(u32::from_be_bytes(depth)) * id_bytes),
            ALLOC_SITES => length >= 34 && (length - 34).is_multiple_of(25),
            HEAP_SUMMARY => length == 24,
            _ => false,
        };
        let next = RECORD_HEADER + length as usize;
        fits && (is_expected || time == 0)
            && (next >= LOOKAHEAD
                || self
                    .stream
                    .peek_up_to(next + 1)
                    .get(next..)
                    .is_some_and(|after| after.iter().all(|&tag| is_of_file(tag))))
    }

    pub(super) fn is_at_heap_record(&mut self) -> bool {
        self.is_heap_record_after(0)
    }

    /// Whether a record of the heap starts after so many bytes, by evidence that chance is unlikely to give.
    fn is_heap_record_after(&mut self, skipped: usize) -> bool {
        let (id_bytes, objects) = (self.stream.id_bytes, &self.contents.objects);
        let bytes = self.stream.peek_up_to(skipped + 2 * id_bytes + 9).get(skipped..).unwrap_or_default();
        let Some(id) = bytes.get(1..=id_bytes).map(|id| id_at(id, id_bytes)) else { return false };
        if matches!(bytes[0], CLASS_DUMP | ROOT_STICKY_CLASS) {
            return objects.names.has_class(id) && (bytes[0] == CLASS_DUMP) == objects.classes.get(id).is_none();
        }
        match Header::read(bytes, id_bytes) {
            Some(Header::Instance { class, length }) => {
                objects.classes.instance_length(class, id_bytes) == Some(length.into())
            }
            Some(Header::ObjectArray { class, .. }) => objects.names.has_class(class),
            Some(header @ Header::PrimitiveArray { .. }) => {
                // HotSpot gives every object the stack trace 1.
                let is_usual = id != 0 && id.is_multiple_of(8) && u32_at(&bytes[1 + id_bytes..]) <= 1;
                let next = skipped + header.record_bytes(id_bytes).min(LOOKAHEAD as u64) as usize;
                is_usual
                    && self
                        .stream
                        .peek_up_to(next + 1)
                        .get(next)
                        .is_some_and(|&tag| next >= LOOKAHEAD || may_follow(tag))
            }
            None => false,
        }
    }
}

fn is_segment_edge(bytes: &[u8]) -> bool {
    match *bytes {
        [HEAP_DUMP_END, _, _, _, _, 0, 0, 0, 0, ..] => true,
        [HEAP_DUMP_SEGMENT, _, _, _, _, _, _, _, _, first] => may_follow(first),
        _ => false,
    }
}
