//! Reads the fields and elements of single objects from the dump, when they are asked for.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use heapabs_core::heap::{ClassId, ClassKind, Heap, ObjectId, Primitive};
use rustc_hash::FxHashMap;

use crate::index::Index;
use crate::packed::Packed;
use crate::records::tags::{INSTANCE_DUMP, PRIMITIVE_ARRAY_DUMP};
use crate::runs::find_record;
use crate::stream::number_at;
use crate::{ClassFields, Records};

const BLOCK_BYTES: u64 = 4 << 10;
const CACHED_BLOCKS: u64 = 1 << 10;
/// A longer chain of superclasses is taken for a loop.
const MAX_DEPTH: usize = 1_000;

/// What a field or an array element holds.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Null,
    Object(ObjectId),
    /// A reference to an object that the dump lacks.
    Missing,
    /// A primitive, when there is no file to read.
    Withheld,
    Boolean(bool),
    Char(u16),
    Integer(i64),
    Float(f32),
    Double(f64),
}

/// Gives the stream that [`unpack`](crate::unpack) writes. It is called when the first value is needed.
#[doc(hidden)]
pub type OpenStream = Box<dyn FnMut() -> io::Result<File> + Send>;

/// A field of an object, or a static of a class.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub name: &'a str,
    pub declared_by: &'a str,
    place: Place,
}

#[derive(Clone, Copy)]
enum Place {
    Slot(usize),
    /// From the start of an instance's values.
    Offset(u64, Primitive),
    Static(Option<Primitive>, u64),
}

/// The fields of a dump's objects. Without a stream, it gives no primitive at all.
#[doc(hidden)]
pub struct Fields {
    id_bytes: u64,
    offsets: Packed,
    runs: Option<Vec<(ObjectId, u64)>>,
    index: Option<Index>,
    classes: FxHashMap<ObjectId, ClassFields>,
    stream: Option<Mutex<Blocks>>,
}

impl Fields {
    pub fn new(records: Records, stream: Option<OpenStream>) -> Fields {
        let Records { id_bytes, offsets, classes, index, runs } = records;
        Fields {
            id_bytes: id_bytes as u64,
            offsets: Packed::new(if stream.is_some() { &offsets } else { &[] }),
            runs,
            index,
            classes: classes.into_iter().map(|class| (class.object, class)).collect(),
            stream: stream.map(|open| Mutex::new(Blocks { open, file: None, cached: FxHashMap::default() })),
        }
    }

    pub fn has_values(&self) -> bool {
        self.stream.is_some()
    }

    /// The object that the dump gives this id.
    pub fn find(&self, id: u64) -> Option<ObjectId> {
        self.index.as_ref()?.get(id).filter(|_| id != 0)
    }

    /// The name of the class that a `java.lang.Class` object stands for.
    pub fn class_name(&self, class_object: ObjectId) -> Option<&str> {
        self.classes.get(&class_object).map(|class| &*class.name)
    }

    /// The statics of a `java.lang.Class` object, or the fields of another instance, those of its own class first.
    pub fn members(&self, heap: &Heap, object: ObjectId) -> impl Iterator<Item = Member<'_>> {
        let own = self.classes.get(&object);
        let statics = own.into_iter().flat_map(|class| {
            class.statics.iter().map(move |(field, bits)| Member {
                name: &field.name,
                declared_by: &class.name,
                place: Place::Static(field.kind, *bits),
            })
        });
        statics.chain(self.instance_fields(heap, heap.class_of(object)).filter(move |_| own.is_none()))
    }

    fn instance_fields(&self, heap: &Heap, class: ClassId) -> impl Iterator<Item = Member<'_>> {
        let first = heap.class_object(class).and_then(|object| self.classes.get(&object));
        let lineage = std::iter::successors(first, |class| self.classes.get(&self.find(class.superclass)?));
        let fields = lineage.take(MAX_DEPTH).flat_map(|class| class.fields.iter().map(move |field| (class, field)));
        fields.scan((0, 0), |(slot, offset), (class, field)| {
            let place = field.kind.map_or(Place::Slot(*slot), |kind| Place::Offset(*offset, kind));
            *slot += usize::from(field.kind.is_none());
            *offset += field.kind.map_or(self.id_bytes, |kind| kind.bytes().into());
            Some(Member { name: &field.name, declared_by: &class.name, place })
        })
    }

    /// What one of the [`Fields::members`] of `object` holds.
    pub fn value(&self, heap: &Heap, object: ObjectId, member: Member) -> io::Result<Value> {
        Ok(match member.place {
            Place::Slot(slot) => reference(heap, object, slot).unwrap_or(Value::Missing),
            Place::Static(None, 0) => Value::Null,
            Place::Static(None, id) => self.find(id).map_or(Value::Missing, Value::Object),
            _ if !self.has_values() => Value::Withheld,
            Place::Static(Some(kind), bits) => primitive(kind, bits as i64),
            Place::Offset(offset, kind) => {
                let bytes = &mut [0; 8][..kind.bytes() as usize];
                self.read(object, INSTANCE_DUMP, 2 * self.id_bytes + 9 + offset, bytes)?;
                primitive(kind, number_at(bytes, kind))
            }
        })
    }

    /// An element of an array of any type, if there is one at `index`.
    pub fn element(&self, heap: &Heap, array: ObjectId, index: u32) -> io::Result<Option<Value>> {
        Ok(match heap.class(array).kind {
            _ if heap.length(array).is_none_or(|length| index >= length) => None,
            ClassKind::PrimitiveArray(_) if !self.has_values() => Some(Value::Withheld),
            ClassKind::PrimitiveArray(kind) => {
                Some(primitive(kind, number_at(&self.array_bytes(heap, array, index..index + 1)?, kind)))
            }
            _ => reference(heap, array, index as usize),
        })
    }

    /// Those of the `elements` that a primitive array has, each big-endian.
    pub fn array_bytes(&self, heap: &Heap, array: ObjectId, elements: Range<u32>) -> io::Result<Vec<u8>> {
        let ClassKind::PrimitiveArray(kind) = heap.class(array).kind else { return Ok(Vec::new()) };
        let (start, end) = (elements.start, elements.end.min(heap.length(array).unwrap_or(0)));
        let mut bytes = vec![0; end.saturating_sub(start) as usize * kind.bytes() as usize];
        let offset = self.id_bytes + 10 + u64::from(start) * u64::from(kind.bytes());
        self.read(array, PRIMITIVE_ARRAY_DUMP, offset, &mut bytes)?;
        Ok(bytes)
    }

    fn read(&self, object: ObjectId, tag: u8, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let stream = self.stream.as_ref().ok_or_else(|| io::Error::other("values are withheld"))?;
        let mut blocks = stream.lock().unwrap_or_else(PoisonError::into_inner);
        let record = match &self.runs {
            Some(runs) => find_record(runs, object, self.id_bytes as usize, |at, bytes| blocks.read(at, bytes))?,
            None => Some(self.offsets.get(object.index())),
        };
        let (record, mut found) = (record.ok_or_else(changed)?, [0]);
        blocks.read(record, &mut found)?;
        if found != [tag] { Err(changed()) } else { blocks.read(record + offset, bytes) }
    }
}

fn reference(heap: &Heap, object: ObjectId, slot: usize) -> Option<Value> {
    let slot = *heap.slots(object).get(slot)?;
    let absent = if slot == heapabs_core::heap::Slot::NULL { Value::Null } else { Value::Missing };
    Some(slot.target().map_or(absent, Value::Object))
}

fn primitive(kind: Primitive, number: i64) -> Value {
    match kind {
        Primitive::Boolean => Value::Boolean(number != 0),
        Primitive::Char => Value::Char(number as u16),
        Primitive::Float => Value::Float(f32::from_bits(number as u32)),
        Primitive::Double => Value::Double(f64::from_bits(number as u64)),
        _ => Value::Integer(number),
    }
}

fn changed() -> io::Error {
    io::Error::other("the dump has changed since it was opened; open it again")
}

/// A file with a small cache, since neighbours in a dump are mostly read together.
struct Blocks {
    open: OpenStream,
    file: Option<File>,
    /// Each block's number and content, by its number modulo [`CACHED_BLOCKS`].
    cached: FxHashMap<u64, (u64, Vec<u8>)>,
}

impl Blocks {
    fn read(&mut self, mut offset: u64, mut bytes: &mut [u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let block = self.block(offset / BLOCK_BYTES)?;
            let rest = block.get((offset % BLOCK_BYTES) as usize..).filter(|rest| !rest.is_empty());
            let length = rest.ok_or_else(changed)?.read(bytes)?;
            (offset, bytes) = (offset + length as u64, &mut bytes[length..]);
        }
        Ok(())
    }

    fn block(&mut self, number: u64) -> io::Result<&[u8]> {
        let file = match &mut self.file {
            Some(file) => file,
            unopened => unopened.insert((self.open)()?),
        };
        let (known, content) = self.cached.entry(number % CACHED_BLOCKS).or_insert((u64::MAX, Vec::new()));
        if *known != number {
            *known = u64::MAX;
            content.resize(BLOCK_BYTES as usize, 0);
            file.seek(SeekFrom::Start(number * BLOCK_BYTES))?;
            let (length, outcome) = crate::stream::fill(file, content);
            outcome?;
            content.truncate(length);
            *known = number;
        }
        Ok(content)
    }
}
