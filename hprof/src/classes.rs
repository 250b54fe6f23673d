//! Class records, and what follows from them for the instances of a class.

use heapabs_core::Library;
use heapabs_core::heap::{Class, ClassKind, Field, Primitive, WatchedField};
use rustc_hash::FxHashMap;

use crate::DumpError;
use crate::error::Stop;
use crate::names::Names;
use crate::stream::{Stream, number_at};

pub(crate) const CLASS: &str = "java.lang.Class";
/// Its instances hold the frames of a virtual thread, so they differ in size.
pub(crate) const STACK_CHUNK: &str = "jdk.internal.vm.StackChunk";
/// A longer chain of superclasses is taken for a loop.
const MAX_DEPTH: usize = 1_000;

/// The type of a field or an array element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Reference,
    Primitive(Primitive),
}

impl Type {
    #[inline]
    pub fn from_tag(tag: u8) -> Result<Type, Stop> {
        use Primitive::*;
        match tag {
            2 => Ok(Type::Reference),
            4..=11 => Ok(Type::Primitive([Boolean, Char, Float, Double, Byte, Short, Int, Long][tag as usize - 4])),
            _ => Err(Stop::Corrupt),
        }
    }

    pub fn bytes(self, reference: u32) -> u32 {
        match self {
            Type::Reference => reference,
            Type::Primitive(primitive) => primitive.bytes(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub name: u64,
    pub of: Type,
    /// What a static field holds: an id, or a primitive as [`number_at`] gives it.
    pub value: u64,
}

impl Member {
    /// The id that a static field refers to.
    pub fn target(&self) -> Option<u64> {
        (self.of == Type::Reference && self.value != 0).then_some(self.value)
    }
}

/// A `CLASS_DUMP` record.
#[derive(Debug)]
pub(crate) struct ClassRecord {
    pub id: u64,
    /// Where it starts in the stream.
    pub offset: u64,
    pub superclass: u64,
    /// 0 for the bootstrap loader.
    pub loader: u64,
    /// Its superclass, loader, signers, protection domain and constants; 0 for none.
    pub holds: Vec<u64>,
    pub statics: Vec<Member>,
    /// The instance fields that it declares, in the order of their values in an instance record.
    pub fields: Vec<Member>,
}

impl ClassRecord {
    pub fn read(stream: &mut Stream) -> Result<ClassRecord, Stop> {
        let offset = stream.position();
        let (_tag, id) = (stream.u8()?, stream.id()?);
        let _trace = stream.u32()?;
        let mut holds = (0..4).map(|_| stream.id()).collect::<Result<Vec<_>, _>>()?;
        let reserved_and_size = 2 * stream.id_bytes + 4;
        stream.take(reserved_and_size)?;
        for _ in 0..stream.u16()? {
            let _index = stream.u16()?;
            if let (Type::Reference, target) = value(stream)? {
                holds.push(target);
            }
        }
        let (mut statics, mut fields) = (Vec::new(), Vec::new());
        for _ in 0..stream.u16()? {
            let (name, (of, value)) = (stream.id()?, value(stream)?);
            statics.push(Member { name, of, value });
        }
        for _ in 0..stream.u16()? {
            fields.push(Member { name: stream.id()?, of: Type::from_tag(stream.u8()?)?, value: 0 });
        }
        Ok(ClassRecord { id, offset, superclass: holds[0], loader: holds[1], holds, statics, fields })
    }
}

fn value(stream: &mut Stream) -> Result<(Type, u64), Stop> {
    match Type::from_tag(stream.u8()?)? {
        Type::Reference => Ok((Type::Reference, stream.id()?)),
        of @ Type::Primitive(primitive) => {
            stream.take(primitive.bytes() as usize).map(|bytes| (of, number_at(bytes, primitive) as u64))
        }
    }
}

/// Whether a static is one that HotSpot makes up, such as `<resolved_references>`, to list what the class holds.
pub(crate) fn is_made_up(member: &Member, names: &Names) -> bool {
    names.raw(member.name).is_some_and(|name| name.starts_with(b"<"))
}

#[derive(Default)]
pub(crate) struct Classes {
    /// In the order of the dump.
    pub records: Vec<ClassRecord>,
    by_id: FxHashMap<u64, usize>,
}

impl Classes {
    pub fn add(&mut self, record: ClassRecord) {
        if !self.by_id.contains_key(&record.id) {
            self.by_id.insert(record.id, self.records.len());
            self.records.push(record);
        }
    }

    pub fn get(&self, class: u64) -> Option<&ClassRecord> {
        self.by_id.get(&class).map(|&index| &self.records[index])
    }

    pub fn named(&self, name: &str, names: &Names) -> Option<&ClassRecord> {
        self.records.iter().find(|record| names.class_is(record.id, name))
    }

    /// A class and its superclasses, nearest first, as far as they are known.
    pub fn lineage(&self, class: u64) -> impl Iterator<Item = &ClassRecord> {
        std::iter::successors(self.get(class), |record| self.get(record.superclass)).take(MAX_DEPTH)
    }

    /// The length of the values in an instance record, if the dump says it.
    pub fn instance_length(&self, class: u64, id_bytes: usize) -> Option<u64> {
        let fields = self.lineage(class).flat_map(|record| &record.fields);
        self.is_whole(class).then(|| fields.map(|field| u64::from(field.of.bytes(id_bytes as u32))).sum())
    }

    /// Whether the records of a class and of all its superclasses are there.
    pub fn is_whole(&self, class: u64) -> bool {
        self.lineage(class).last().is_some_and(|top| top.superclass == 0)
    }
}

/// Where the values that matter are in the instance records of one class.
#[derive(Debug, Default)]
pub(crate) struct Offsets {
    /// The length of the values of the fields that are known.
    pub length: usize,
    pub references: Vec<usize>,
    /// Whether any of the following are there.
    pub has_numbers: bool,
    pub list_size: Option<usize>,
    pub stack_words: Option<usize>,
    /// In the order of [`Class::watched`].
    pub watched: Vec<(usize, Primitive)>,
}

/// Describes a class for the heap and for reading its instances, with as many of its fields as are known.
pub(crate) fn describe(
    id: u64,
    classes: &Classes,
    names: &Names,
    library: &Library,
    id_bytes: usize,
) -> Result<(Class, Offsets), DumpError> {
    let mut class = Class::new(names.class(id), ClassKind::Instance);
    let mut offsets = Offsets::default();
    for (depth, record) in classes.lineage(id).enumerate() {
        let declarer = names.class(record.id);
        names.spend(declarer.len() + size_of::<String>())?;
        for field in &record.fields {
            let name = names.member(field.name);
            names.spend(declarer.len() + name.len() + size_of::<Field>())?;
            if field.of == Type::Primitive(Primitive::Int) {
                if library.size_field(&declarer) == Some(&name) {
                    offsets.list_size.get_or_insert(offsets.length);
                } else if declarer == STACK_CHUNK && name == "size" {
                    offsets.stack_words = Some(offsets.length);
                }
            }
            match field.of {
                Type::Primitive(kind) => {
                    class.primitive_bytes += kind.bytes();
                    if library.watches(&declarer, &name, kind) {
                        offsets.watched.push((offsets.length, kind));
                        class.watched.push(WatchedField { name, declared_by: declarer.clone(), kind });
                    }
                }
                // Only the `Class` objects of primitive types come with their fields.
                Type::Reference if class.name == CLASS => {}
                Type::Reference => {
                    offsets.references.push(offsets.length);
                    class.fields.push(Field::new(&declarer, name));
                }
            }
            offsets.length += field.of.bytes(id_bytes as u32) as usize;
        }
        if depth > 0 {
            class.superclasses.push(declarer);
        }
    }
    class.has_size_field = offsets.list_size.is_some();
    offsets.has_numbers = class.has_size_field || offsets.stack_words.is_some() || !offsets.watched.is_empty();
    Ok((class, offsets))
}
