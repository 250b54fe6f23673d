//! The records inside a heap dump segment: roots, classes and objects.

use heapabs_core::heap::Primitive;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::Parser;
use super::tags::*;
use crate::classes::{ClassRecord, Type};
use crate::error::Stop;
use crate::objects::Origin;
use crate::roots::Holder;
use crate::stream::{id_at, u32_at};

/// Far above the values of any real instance: a class declares at most 65,535 fields.
const MAX_INSTANCE_BYTES: u64 = 16 << 20;
/// A larger array that is not at hand is read in pieces.
const SMALL_ARRAY_BYTES: u64 = 2 << 10;
/// HotSpot cuts an array short so that its record's length fits in 32 bits.
const SHORTENED_ARRAY_BYTES: std::ops::RangeInclusive<u64> = u32::MAX as u64 - 40..=u32::MAX as u64;

/// What the record of an object says before its values, but for the object's id.
#[derive(Clone, Copy)]
pub(crate) enum Header {
    Instance { class: u64, length: u32 },
    ObjectArray { class: u64, length: u32 },
    PrimitiveArray { element: Primitive, length: u32, bytes: u64 },
}

impl Header {
    /// `None` if `bytes` do not start with a whole header.
    #[inline(always)]
    pub fn read(bytes: &[u8], id_bytes: usize) -> Option<Header> {
        let tag = *bytes.first()?;
        // After the tag, the id and a stack trace.
        let rest = |length: usize| bytes.get(id_bytes + 5..id_bytes + 5 + length);
        if tag == INSTANCE_DUMP {
            let rest = rest(id_bytes + 4)?;
            Some(Header::Instance { class: id_at(rest, id_bytes), length: u32_at(&rest[id_bytes..]) })
        } else if tag == PRIMITIVE_ARRAY_DUMP {
            let rest = rest(5)?;
            let Ok(Type::Primitive(element)) = Type::from_tag(rest[4]) else { return None };
            // A type's two lowest bits give its size, with no table to wait for.
            let length = u32_at(rest);
            Some(Header::PrimitiveArray { element, length, bytes: u64::from(length) << (rest[4] & 3) })
        } else if tag == OBJECT_ARRAY_DUMP {
            let rest = rest(id_bytes + 4)?;
            Some(Header::ObjectArray { class: id_at(&rest[4..], id_bytes), length: u32_at(rest) })
        } else {
            None
        }
    }

    #[inline(always)]
    fn content_bytes(self, id_bytes: usize) -> u64 {
        match self {
            Header::Instance { length, .. } => length.into(),
            Header::ObjectArray { length, .. } => u64::from(length) * id_bytes as u64,
            Header::PrimitiveArray { bytes, .. } => bytes,
        }
    }

    #[inline(always)]
    pub fn record_bytes(self, id_bytes: usize) -> u64 {
        header_bytes(matches!(self, Header::PrimitiveArray { .. }), id_bytes) as u64 + self.content_bytes(id_bytes)
    }
}

#[inline(always)]
fn header_bytes(is_primitive_array: bool, id_bytes: usize) -> usize {
    if is_primitive_array { id_bytes + 10 } else { 2 * id_bytes + 9 }
}

impl Parser<'_> {
    /// Reads a record, and perhaps some after it. `end` is where the segment is said to end.
    pub(super) fn heap_record(&mut self, tag: u8, end: u64) -> Result<(), Stop> {
        match tag {
            INSTANCE_DUMP..=PRIMITIVE_ARRAY_DUMP => self.object(tag, end),
            CLASS_DUMP => {
                ClassRecord::read(&mut self.stream).map(|record| self.contents.objects.add_class_record(record))
            }
            _ => self.root(),
        }
    }

    fn object(&mut self, tag: u8, end: u64) -> Result<(), Stop> {
        let (id_bytes, start) = (self.stream.id_bytes, self.stream.position());
        let bytes = self.stream.peek(header_bytes(tag == PRIMITIVE_ARRAY_DUMP, id_bytes))?;
        let origin = Origin { id: id_at(&bytes[1..], id_bytes), offset: start };
        let header = Header::read(bytes, id_bytes).ok_or(Stop::Corrupt)?;
        let (header_length, length) = (bytes.len(), header.record_bytes(id_bytes));
        let overruns = start + length > end;
        if overruns && self.segment_ends_at(end) || tag == INSTANCE_DUMP && length > MAX_INSTANCE_BYTES {
            return Err(Stop::Corrupt);
        }
        self.contents.objects.start_run(start);
        if tag != INSTANCE_DUMP && length > SMALL_ARRAY_BYTES {
            self.stream.take(header_length)?;
            return self.large_array(origin, header, overruns);
        }
        self.stream.peek(length as usize)?;
        let end = end.max(start + length);
        if id_bytes == 8 { self.objects_at_hand::<8>(end) } else { self.objects_at_hand::<4>(end) }
    }

    /// Reads the objects whose records have arrived in full. This loop is where most of a dump goes by.
    #[inline(never)]
    fn objects_at_hand<const ID: usize>(&mut self, end: u64) -> Result<(), Stop> {
        let (at_hand, objects) = (self.stream.at_hand(end), &mut self.contents.objects);
        let after = self.stream.position() + at_hand.len() as u64;
        let mut rest = at_hand;
        while let Some(header) = Header::read(rest, ID) {
            let origin = Origin { id: id_at(&rest[1..], ID), offset: after - rest.len() as u64 };
            // Each arm takes its own content, so that the kind of record is tested once.
            let mut content = |header: Header| {
                let record = rest.split_off(..usize::try_from(header.record_bytes(ID)).ok()?)?;
                Some(&record[header_bytes(matches!(header, Header::PrimitiveArray { .. }), ID)..])
            };
            match header {
                Header::Instance { class, .. } => {
                    let Some(values) = content(header) else { break };
                    if !objects.add_instance(origin, class, values, ID)? {
                        self.contents.damage.misfits += 1;
                    }
                }
                Header::PrimitiveArray { element, length, .. } => {
                    let Some(values) = content(header) else { break };
                    let array = objects.add_primitive_array(origin, element, length, Some(xxh3_64(values)))?;
                    self.contents.version_texts.offer(array, element, values);
                }
                Header::ObjectArray { class, length } => {
                    let Some(elements) = content(header) else { break };
                    objects.add_object_array(origin, class, length, |slots, targets| {
                        for (slot, id) in slots.iter_mut().zip(elements.as_chunks::<ID>().0) {
                            *slot = targets.slot(id_at(id, ID));
                        }
                    })?;
                }
            }
        }
        let used = at_hand.len() - rest.len();
        self.stream.take(used).map(drop)
    }

    /// The array is added only once its elements have arrived, so a length that lies reserves nothing.
    fn large_array(&mut self, origin: Origin, header: Header, overruns: bool) -> Result<(), Stop> {
        let (id_bytes, objects) = (self.stream.id_bytes, &mut self.contents.objects);
        let bytes = header.content_bytes(id_bytes);
        let (mut hasher, mut slots, far_before) = (Xxh3Default::new(), Vec::new(), objects.targets.far.len());
        let reading = self.stream.pieces(bytes, |piece| match header {
            Header::ObjectArray { .. } => {
                slots.extend(piece.chunks_exact(id_bytes).map(|id| objects.targets.slot(id_at(id, id_bytes))));
            }
            _ => hasher.update(piece),
        });
        // Of the array's length and its segment's, one is wrong. What follows shows which.
        let is_corrupt = overruns && !self.stream.peek_up_to(1).iter().all(|&tag| may_follow(tag));
        let reading = reading.and(if is_corrupt { Err(Stop::Corrupt) } else { Ok(()) });
        reading.inspect_err(|_| objects.targets.far.truncate(far_before))?;

        let is_shortened = SHORTENED_ARRAY_BYTES.contains(&bytes);
        self.contents.damage.shortened_arrays += u64::from(is_shortened);
        if let Header::ObjectArray { class, length } = header {
            objects.add_object_array(origin, class, length, |elements, _| elements.copy_from_slice(&slots))?;
        } else if let Header::PrimitiveArray { element, length, .. } = header {
            objects.add_primitive_array(origin, element, length, (!is_shortened).then(|| hasher.digest()))?;
        }
        Ok(())
    }

    fn root(&mut self) -> Result<(), Stop> {
        let stream = &mut self.stream;
        let (tag, target) = (stream.u8()?, stream.id()?);
        let holder = match tag {
            ROOT_JNI_GLOBAL => stream.id().map(|_handle| Holder::JniGlobal)?,
            ROOT_JNI_LOCAL | ROOT_JAVA_FRAME => Holder::Frame { thread: stream.u32()?, depth: stream.u32()? },
            ROOT_NATIVE_STACK | ROOT_THREAD_BLOCK => stream.u32().map(|_thread| Holder::Jvm)?,
            ROOT_STICKY_CLASS => {
                self.objects_before_roots = self.contents.objects.count();
                Holder::SystemClasses
            }
            ROOT_THREAD_OBJECT => Holder::Thread { thread: stream.u32()?, trace: stream.u32()? },
            ROOT_UNKNOWN | ROOT_MONITOR_USED => Holder::Jvm,
            _ => return Err(Stop::Corrupt),
        };
        self.contents.roots.add(holder, target);
        Ok(())
    }
}
