//! The file header and the top-level records of HPROF.
//!
//! A segment's length is only a hint: JVMs have left it 0, and let it wrap at 4 GB. Each record in a segment says how
//! long it is itself, so the bytes decide where a segment ends.

mod guess;
mod segment;
pub(crate) mod tags;

use rustc_hash::FxHashMap;

use crate::damage::{Damage, Ending};
use crate::error::Stop;
use crate::names::MAX_NAME_BYTES;
use crate::objects::Objects;
use crate::roots::Roots;
use crate::stacks::FrameRecord;
use crate::stream::{Stream, id_at, u32_at};
use crate::version::VersionTexts;
use crate::{DumpError, Options};
pub(crate) use segment::Header;
use tags::*;

/// A segment's header and the start of its first record, which tell it from every other segment.
type SegmentKey = [u8; 2 * RECORD_HEADER];

/// All that the records say.
pub(crate) struct Contents<'a> {
    pub time_ms: u64,
    pub objects: Objects<'a>,
    pub roots: Roots,
    pub version_texts: VersionTexts,
    pub damage: Damage,
}

#[derive(Clone, Copy)]
struct Segment {
    key: Option<SegmentKey>,
    start: u64,
    /// As its length has it.
    end: u64,
    /// Whether it is a `HEAP_DUMP`, which has the whole heap and no record after it to end it.
    is_only: bool,
}

struct Parser<'a> {
    stream: Stream,
    contents: Contents<'a>,
    /// The last that was begun.
    segment: Option<Segment>,
    /// How many bytes of each earlier segment were read. A part repeats what the JVM had already copied from it.
    bytes_read: FxHashMap<SegmentKey, u64>,
    is_in_later_part: bool,
    /// How many objects came before the last root of a system class.
    objects_before_roots: usize,
    /// Whether the last record of the heap has been read.
    heap_ended: bool,
}

/// Reads records until the stream ends, or stops making sense.
pub(crate) fn parse(mut stream: Stream, options: &Options) -> Result<Contents<'_>, DumpError> {
    const HEADER: usize = 31;
    let header = stream.take(HEADER).map_err(|_| DumpError::NoObjects("it ends inside its header".into()))?;
    let (id_bytes, time_ms) = (u32_at(&header[19..]) as usize, id_at(&header[23..], 8));
    if !matches!(id_bytes, 4 | 8) {
        return Err(DumpError::NoObjects(format!("its header says that ids take {id_bytes} bytes, and not 4 or 8")));
    }
    stream.id_bytes = id_bytes;
    let contents = Contents {
        time_ms,
        objects: Objects::new(options, id_bytes),
        roots: Roots::default(),
        version_texts: VersionTexts::default(),
        damage: Damage::default(),
    };
    let mut parser = Parser {
        stream,
        contents,
        segment: None,
        bytes_read: FxHashMap::default(),
        is_in_later_part: false,
        objects_before_roots: 0,
        heap_ended: false,
    };
    parser.contents.damage.ending = parser.parts()?;
    Ok(parser.contents)
}

impl Parser<'_> {
    fn parts(&mut self) -> Result<Ending, DumpError> {
        loop {
            let (ending, last_start) = self.records()?;
            let (end, unread) = (self.stream.received(), self.stream.peek_up_to(1).first().copied());
            let is_corrupt = matches!(ending, Ending::Corrupt { .. });
            if self.heap_ended || !self.stream.next_part() {
                return Ok(ending);
            }
            // Whether a cut segment comes again, or lost objects, shows when the references are followed.
            let names_are_cut = self.segment.is_none() && last_start < end && unread != Some(HEAP_DUMP_SEGMENT);
            if is_corrupt || names_are_cut {
                self.contents.damage.skipped.push(last_start..end);
            }
            self.leave_segment(last_start);
            self.is_in_later_part = true;
        }
    }

    /// Reads one part. Returns how it ends, and where the first record starts that was not read.
    fn records(&mut self) -> Result<(Ending, u64), DumpError> {
        loop {
            let start = self.stream.position();
            let ending = match self.stream.peek(1).map(|bytes| bytes[0]) {
                Ok(HEAP_DUMP | HEAP_DUMP_SEGMENT) if self.heap_ended || self.is_end_of_only_segment(start) => {
                    Ending::AnotherHeap
                }
                Ok(0) if self.segment.is_some() && self.stream.skip_until(|byte| byte != 0).is_err() => {
                    self.ending_at(start)
                }
                Err(_) => self.ending_at(start),
                Ok(tag) => match if tag == 0 { self.after_zeros(start) } else { self.record(tag) } {
                    Ok(()) => continue,
                    Err(Stop::Refused(error)) => return Err(*error),
                    Err(_) if self.heap_ended && !self.is_in_segment(start) => Ending::Trailing { at: start },
                    Err(Stop::End) => Ending::Cut { at: self.stream.received() },
                    Err(Stop::Corrupt) if self.segment.is_some() && self.find_record(start).is_ok() => {
                        self.heap_ended = false;
                        self.contents.damage.skipped.push(start..self.stream.position());
                        continue;
                    }
                    Err(Stop::Corrupt) => Ending::Corrupt { at: start },
                },
            };
            return Ok((ending, start));
        }
    }

    /// How the dump ends if its last record does at `at`.
    fn ending_at(&self, at: u64) -> Ending {
        let objects = self.contents.objects.count();
        match self.segment {
            _ if self.heap_ended || self.is_end_of_only_segment(at) => Ending::Whole,
            Some(Segment { is_only: true, .. }) => Ending::Unmarked { at },
            // A JVM that writes in parts starts with the roots, and marks the end only once it has joined the parts.
            Some(segment) if at == segment.end && self.objects_before_roots < objects => Ending::Unmarked { at },
            _ => Ending::Cut { at },
        }
    }

    /// Zeros are padding at the edge of a segment. Anywhere else they have taken the place of records.
    fn after_zeros(&mut self, start: u64) -> Result<(), Stop> {
        self.heap_ended |= self.is_end_of_only_segment(start);
        let end = self.segment.ok_or(Stop::Corrupt)?.end;
        let is_at_edge = start == end || self.stream.position() == end;
        if is_at_edge && !self.heap_ended && self.is_at_segment_edge() { Ok(()) } else { Err(Stop::Corrupt) }
    }

    fn is_in_segment(&self, at: u64) -> bool {
        self.segment.is_some_and(|segment| at < segment.end)
    }

    fn is_end_of_only_segment(&self, at: u64) -> bool {
        self.segment.is_some_and(|segment| segment.is_only && at >= segment.end && (at - segment.end) as u32 == 0)
    }

    fn record(&mut self, tag: u8) -> Result<(), Stop> {
        let start = self.stream.position();
        let Some(segment) = self.segment else { return self.top_level_record() };
        if start < segment.end {
            return match tag {
                _ if self.heap_ended => Err(Stop::Corrupt),
                _ if is_of_heap(tag) => self.heap_record(tag, segment.end),
                _ if self.is_at_segment_edge() => self.top_level_record(),
                _ => Err(Stop::Corrupt),
            };
        }
        let is_heap_record = !self.heap_ended
            && match tag {
                CLASS_DUMP..=PRIMITIVE_ARRAY_DUMP if self.is_end_of_only_segment(start) => self.is_at_heap_record(),
                _ => is_of_heap(tag) && !self.is_at_top_level_record(start == segment.end),
            };
        if is_heap_record {
            return self.heap_record(tag, u64::MAX);
        }
        self.heap_ended |= self.is_end_of_only_segment(start);
        if start == segment.end || self.heap_ended || self.is_at_segment_edge() || self.is_at_top_level_record(false) {
            self.top_level_record()
        } else {
            Err(Stop::Corrupt)
        }
    }

    fn top_level_record(&mut self) -> Result<(), Stop> {
        match self.stream.peek(1)?[0] {
            HEAP_DUMP | HEAP_DUMP_SEGMENT => return self.enter_segment(),
            tag if !is_of_file(tag) => return Err(Stop::Corrupt),
            _ => {}
        }
        let (tag, _microseconds, length) = (self.stream.u8()?, self.stream.u32()?, u64::from(self.stream.u32()?));
        let (stream, names) = (&mut self.stream, &mut self.contents.objects.names);
        let id_bytes = stream.id_bytes as u64;
        match tag {
            UTF8 if length > id_bytes + MAX_NAME_BYTES => return Err(Stop::Corrupt),
            UTF8 if length >= id_bytes => names.add_name(stream.id()?, stream.take((length - id_bytes) as usize)?)?,
            LOAD_CLASS if length == 8 + 2 * id_bytes => {
                let (serial, class, _trace, name) = (stream.u32()?, stream.id()?, stream.u32()?, stream.id()?);
                names.add_class(serial, class, name);
            }
            FRAME if length == 8 + 4 * id_bytes => {
                let (frame, method, _signature, _file) = (stream.id()?, stream.id()?, stream.id()?, stream.id()?);
                let (class_serial, line) = (stream.u32()?, stream.u32()? as i32);
                self.contents.roots.stacks.add_frame(frame, FrameRecord { class_serial, method, line });
            }
            TRACE => {
                let (serial, _thread, depth) = (stream.u32()?, stream.u32()?, stream.u32()?);
                if length != 12 + u64::from(depth) * id_bytes {
                    return Err(Stop::Corrupt);
                }
                let frames = (0..depth).map(|_| stream.id()).collect::<Result<_, _>>()?;
                self.contents.roots.stacks.add_trace(serial, frames);
            }
            HEAP_DUMP_END if length == 0 => self.heap_ended = true,
            UTF8 | LOAD_CLASS | FRAME | HEAP_DUMP_END => return Err(Stop::Corrupt),
            _ => stream.skip(length)?,
        }
        // What follows belongs to the segment no more than this record did.
        if let Some(segment) = self.segment.as_mut().filter(|_| !self.heap_ended) {
            segment.end = self.stream.position();
        }
        Ok(())
    }

    fn enter_segment(&mut self) -> Result<(), Stop> {
        let start = self.stream.position();
        let header = self.stream.peek(RECORD_HEADER)?;
        let (is_only, length) = (header[0] == HEAP_DUMP, u64::from(u32_at(&header[5..])));
        let key = self.stream.peek_up_to(size_of::<SegmentKey>()).try_into().ok();
        self.leave_segment(start);
        self.segment = Some(Segment { key, start, end: start + RECORD_HEADER as u64 + length, is_only });
        let repeated = key.filter(|_| self.is_in_later_part).and_then(|key| self.bytes_read.get(&key));
        self.stream.skip(repeated.copied().unwrap_or(0).max(RECORD_HEADER as u64))
    }

    fn leave_segment(&mut self, at: u64) {
        if let Some(Segment { key: Some(key), start, .. }) = self.segment.take() {
            self.bytes_read.insert(key, at.saturating_sub(start));
        }
    }
}
