//! The file header and the top-level records of HPROF.

mod segment;

use heapabs_core::Library;
use heapabs_core::heap::Slot;

use crate::DumpError;
use crate::damage::{Damage, Ending};
use crate::error::Stop;
use crate::names::MAX_NAME_BYTES;
use crate::objects::Objects;
use crate::roots::Roots;
use crate::stacks::FrameRecord;
use crate::stream::{Stream, id_at, u32_at};
use crate::version::VersionTexts;

const UTF8: u8 = 0x01;
const LOAD_CLASS: u8 = 0x02;
const FRAME: u8 = 0x04;
const TRACE: u8 = 0x05;
const HEAP_DUMP: u8 = 0x0c;
const HEAP_DUMP_SEGMENT: u8 = 0x1c;
const HEAP_DUMP_END: u8 = 0x2c;
/// Unloaded classes, allocation sites, thread events, summaries, CPU samples and settings.
const OF_NO_USE: [u8; 7] = [0x03, 0x06, 0x07, 0x0a, 0x0b, 0x0d, 0x0e];

/// All that the records say.
pub(crate) struct Contents<'a> {
    pub time_ms: u64,
    pub objects: Objects<'a>,
    pub roots: Roots,
    pub version_texts: VersionTexts,
    pub damage: Damage,
}

struct Parser<'a> {
    stream: Stream,
    contents: Contents<'a>,
    /// Whether the last record of the heap has been read.
    heap_ended: bool,
    /// Those of the object array being read.
    elements: Vec<Slot>,
}

/// Reads records until the stream ends, or stops making sense.
pub(crate) fn parse(mut stream: Stream, library: &Library) -> Result<Contents<'_>, DumpError> {
    const HEADER: usize = 31;
    let header = stream.take(HEADER).map_err(|_| DumpError::NoObjects("it ends inside its header".into()))?;
    let (id_bytes, time_ms) = (u32_at(&header[19..]) as usize, id_at(&header[23..], 8));
    if !matches!(id_bytes, 4 | 8) {
        return Err(DumpError::NoObjects(format!("its header says that ids take {id_bytes} bytes, and not 4 or 8")));
    }
    stream.id_bytes = id_bytes;
    let contents = Contents {
        time_ms,
        objects: Objects::new(library, id_bytes),
        roots: Roots::default(),
        version_texts: VersionTexts::default(),
        damage: Damage::default(),
    };
    let mut parser = Parser { stream, contents, heap_ended: false, elements: Vec::new() };
    parser.contents.damage.ending = parser.records()?;
    Ok(parser.contents)
}

impl Parser<'_> {
    fn records(&mut self) -> Result<Ending, DumpError> {
        loop {
            let start = self.stream.position();
            let is_heap = matches!(self.stream.peek(1), Ok([HEAP_DUMP | HEAP_DUMP_SEGMENT]));
            if is_heap && self.heap_ended {
                return Ok(Ending::AnotherHeap);
            }
            return match self.record() {
                Ok(()) => continue,
                Err(Stop::Refused(error)) => Err(*error),
                Err(Stop::End) if self.heap_ended && self.stream.received() == start => Ok(Ending::Whole),
                Err(_) if self.heap_ended => Ok(Ending::Trailing { at: start }),
                Err(Stop::End) => Ok(Ending::Cut { at: self.stream.received() }),
                Err(Stop::Corrupt) => Ok(Ending::Corrupt { at: start }),
            };
        }
    }

    fn record(&mut self) -> Result<(), Stop> {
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
            HEAP_DUMP | HEAP_DUMP_SEGMENT => {
                self.segment(length)?;
                self.heap_ended = tag == HEAP_DUMP;
            }
            HEAP_DUMP_END if length == 0 => self.heap_ended = true,
            _ if OF_NO_USE.contains(&tag) => stream.skip(length)?,
            _ => return Err(Stop::Corrupt),
        }
        Ok(())
    }
}
