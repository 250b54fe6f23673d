//! The records inside a heap dump segment: roots, classes and objects.

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::Parser;
use crate::classes::{ClassRecord, Type};
use crate::error::Stop;
use crate::roots::Holder;
use crate::stream::{id_at, u32_at};

const ROOT_UNKNOWN: u8 = 0xff;
const ROOT_JNI_GLOBAL: u8 = 0x01;
const ROOT_JNI_LOCAL: u8 = 0x02;
const ROOT_JAVA_FRAME: u8 = 0x03;
const ROOT_NATIVE_STACK: u8 = 0x04;
const ROOT_STICKY_CLASS: u8 = 0x05;
const ROOT_THREAD_BLOCK: u8 = 0x06;
const ROOT_MONITOR_USED: u8 = 0x07;
const ROOT_THREAD_OBJECT: u8 = 0x08;
const CLASS_DUMP: u8 = 0x20;
const INSTANCE_DUMP: u8 = 0x21;
const OBJECT_ARRAY_DUMP: u8 = 0x22;
const PRIMITIVE_ARRAY_DUMP: u8 = 0x23;

/// Far above the values of any real instance: a class declares at most 65,535 fields.
const MAX_INSTANCE_BYTES: u64 = 16 << 20;
/// Up to this size an array is hashed in one piece, which is faster.
const SMALL_ARRAY_BYTES: u64 = 2 << 10;
/// HotSpot cuts an array short so that its record's length fits in 32 bits.
const SHORTENED_ARRAY_BYTES: u64 = u32::MAX as u64 - 40;

impl Parser<'_> {
    /// Reads a segment. After a corrupt record it goes on with the next segment.
    pub(super) fn segment(&mut self, length: u64) -> Result<(), Stop> {
        // Older JVMs fill in the length last, so one that was killed while it wrote leaves a 0.
        let unfinished = length == 0 && matches!(self.stream.peek(1)?[0], CLASS_DUMP..=PRIMITIVE_ARRAY_DUMP);
        let end = if unfinished { u64::MAX } else { self.stream.position() + length };
        while self.stream.position() < end {
            let start = self.stream.position();
            match self.sub_record(end) {
                Err(Stop::Corrupt) if self.stream.position() <= end => {
                    self.contents.damage.skipped.push(start..end);
                    let skipping = self.stream.skip(end - self.stream.position());
                    self.contents.damage.skipped.last_mut().expect("just pushed").end = self.stream.position();
                    return skipping;
                }
                outcome => outcome?,
            }
        }
        if self.stream.position() == end { Ok(()) } else { Err(Stop::Corrupt) }
    }

    #[inline]
    fn sub_record(&mut self, end: u64) -> Result<(), Stop> {
        if self.stream.peek(1)? == [INSTANCE_DUMP] {
            return self.instances(end);
        }
        match self.stream.u8()? {
            PRIMITIVE_ARRAY_DUMP => self.primitive_array(end),
            OBJECT_ARRAY_DUMP => self.object_array(end),
            CLASS_DUMP => {
                ClassRecord::read(&mut self.stream).map(|record| self.contents.objects.add_class_record(record))
            }
            tag => self.root(tag),
        }
    }

    /// Reads an instance, and those after it that have arrived. This loop is where most of a dump goes by.
    #[inline(never)]
    fn instances(&mut self, end: u64) -> Result<(), Stop> {
        let id_bytes = self.stream.id_bytes;
        let header_bytes = 2 * id_bytes + 9;
        let record_bytes = |header: &[u8]| header_bytes as u64 + u64::from(u32_at(&header[header_bytes - 4..]));
        let first = record_bytes(self.stream.peek(header_bytes)?);
        self.expect(first, end.min(self.stream.position() + MAX_INSTANCE_BYTES))?;
        self.stream.peek(first as usize)?;

        let at_hand = self.stream.at_hand(end);
        let mut rest = at_hand;
        while let Some(header @ [INSTANCE_DUMP, ..]) = rest.get(..header_bytes)
            && let Some((record, after)) = rest.split_at_checked(record_bytes(header) as usize)
        {
            let (id, class) = (id_at(&header[1..], id_bytes), id_at(&header[id_bytes + 5..], id_bytes));
            if !self.contents.objects.add_instance(id, class, &record[header_bytes..])? {
                self.contents.damage.misfits += 1;
            }
            rest = after;
        }
        let used = at_hand.len() - rest.len();
        self.stream.take(used).map(drop)
    }

    #[inline]
    fn primitive_array(&mut self, end: u64) -> Result<(), Stop> {
        let id_bytes = self.stream.id_bytes;
        let header = self.stream.take(id_bytes + 9)?;
        let (id, length) = (id_at(header, id_bytes), u32_at(&header[id_bytes + 4..]));
        let Type::Primitive(element) = Type::from_tag(header[id_bytes + 8])? else { return Err(Stop::Corrupt) };
        let bytes = u64::from(length) * u64::from(element.bytes());
        self.expect(bytes, end)?;
        let hash = if bytes <= SMALL_ARRAY_BYTES {
            let content = self.stream.take(bytes as usize)?;
            self.contents.version_texts.offer(id, element, content);
            xxh3_64(content)
        } else {
            self.hash_in_pieces(bytes)?
        };
        let array = self.contents.objects.add_primitive_array(id, element, length)?;
        if bytes < SHORTENED_ARRAY_BYTES {
            self.contents.objects.heap.set_content_hash(array, hash);
        } else {
            self.contents.damage.shortened_arrays += 1;
        }
        Ok(())
    }

    #[inline(never)]
    fn hash_in_pieces(&mut self, bytes: u64) -> Result<u64, Stop> {
        let mut hasher = Xxh3Default::new();
        self.stream.pieces(bytes, |piece| hasher.update(piece))?;
        Ok(hasher.digest())
    }

    /// The array is added only once its elements have arrived, so a length that lies reserves nothing.
    fn object_array(&mut self, end: u64) -> Result<(), Stop> {
        let id_bytes = self.stream.id_bytes;
        let header = self.stream.take(2 * id_bytes + 8)?;
        let (id, class) = (id_at(header, id_bytes), id_at(&header[id_bytes + 8..], id_bytes));
        let bytes = u64::from(u32_at(&header[id_bytes + 4..])) * id_bytes as u64;
        self.expect(bytes, end)?;
        let (elements, targets) = (&mut self.elements, &mut self.contents.objects.targets);
        let far_before = targets.far.len();
        elements.clear();
        let reading = self.stream.pieces(bytes, |piece| {
            elements.extend(piece.chunks_exact(id_bytes).map(|element| targets.slot(id_at(element, id_bytes))));
        });
        reading.inspect_err(|_| targets.far.truncate(far_before))?;
        self.contents.damage.shortened_arrays += u64::from(bytes >= SHORTENED_ARRAY_BYTES);
        Ok(self.contents.objects.add_object_array(id, class, elements)?)
    }

    fn root(&mut self, tag: u8) -> Result<(), Stop> {
        if !matches!(tag, ROOT_UNKNOWN | ROOT_JNI_GLOBAL..=ROOT_THREAD_OBJECT) {
            return Err(Stop::Corrupt);
        }
        let stream = &mut self.stream;
        let target = stream.id()?;
        let holder = match tag {
            ROOT_JNI_GLOBAL => stream.id().map(|_handle| Holder::JniGlobal)?,
            ROOT_JNI_LOCAL | ROOT_JAVA_FRAME => Holder::Frame { thread: stream.u32()?, depth: stream.u32()? },
            ROOT_NATIVE_STACK | ROOT_THREAD_BLOCK => stream.u32().map(|_thread| Holder::Jvm)?,
            ROOT_STICKY_CLASS => Holder::SystemClasses,
            ROOT_THREAD_OBJECT => Holder::Thread { thread: stream.u32()?, trace: stream.u32()? },
            ROOT_UNKNOWN | ROOT_MONITOR_USED => Holder::Jvm,
            _ => return Err(Stop::Corrupt),
        };
        self.contents.roots.add(holder, target);
        Ok(())
    }

    /// Checks that a record's content ends within its segment.
    #[inline]
    fn expect(&self, length: u64, end: u64) -> Result<(), Stop> {
        if self.stream.position() + length <= end { Ok(()) } else { Err(Stop::Corrupt) }
    }
}
