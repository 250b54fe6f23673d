//! What it takes to read an object's values from the dump later, since the heap keeps none.

use heapabs_core::heap::{ObjectId, Primitive};

use crate::classes::{ClassRecord, Member, Type};
use crate::index::Index;
use crate::objects::Objects;

/// `String`, and the classes that say in which order its bytes are.
const OF_STRINGS: [&str; 3] = ["java.lang.String", "jdk.internal.misc.UnsafeConstants", "java.lang.StringUTF16"];

/// Where each object's record is, and how to read it.
#[doc(hidden)]
pub struct Records {
    /// 4 or 8.
    pub id_bytes: usize,
    /// Per object, where the tag of its record is in the stream that [`unpack`](crate::unpack) writes. After the tag:
    ///
    /// - `0x21`, an instance: id, 4 bytes, its class's id, a 4-byte length, then the values of [`ClassFields::fields`],
    ///   those of its own class first and then of each superclass.
    /// - `0x22`, an object array: id, 4 bytes, a 4-byte length, its class's id, then the elements.
    /// - `0x23`, a primitive array: id, 4 bytes, a 4-byte length, a byte for the type, then the elements.
    /// - `0x20`, a class, which is in `classes`.
    ///
    /// Numbers are big-endian.
    pub offsets: Vec<u64>,
    /// Every class record.
    pub classes: Vec<ClassFields>,
    pub(crate) index: Option<Index>,
    /// In place of `offsets` and `index`, where only strings can be read.
    pub(crate) runs: Option<Vec<(ObjectId, u64)>>,
}

impl std::fmt::Debug for Records {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Records").finish_non_exhaustive()
    }
}

/// All the fields that one class declares.
#[doc(hidden)]
#[derive(Debug)]
pub struct ClassFields {
    pub id: u64,
    /// Its `java.lang.Class` object.
    pub object: ObjectId,
    pub name: String,
    /// The id of its superclass, or 0.
    pub superclass: u64,
    pub fields: Vec<DeclaredField>,
    /// With their values: an id, a sign-extended integer, or the bits of a `float` or a `double`.
    pub statics: Vec<(DeclaredField, u64)>,
}

/// A field of any type.
#[doc(hidden)]
#[derive(Debug)]
pub struct DeclaredField {
    pub name: String,
    /// `None` for a reference.
    pub kind: Option<Primitive>,
}

impl Records {
    pub(crate) fn new(objects: &Objects, offsets: Vec<u64>, index: Index) -> Result<Records, crate::DumpError> {
        let classes = Records::classes(objects, |_| true)?;
        Ok(Records { id_bytes: objects.id_bytes(), offsets, classes, index: Some(index), runs: None })
    }

    /// Enough to read a few strings, at no cost for each object. The objects must be in the order of their records.
    pub(crate) fn for_strings(objects: &mut Objects) -> Result<Records, crate::DumpError> {
        let is_needed = |record: &ClassRecord| OF_STRINGS.iter().any(|name| objects.names.class_is(record.id, name));
        let classes = Records::classes(objects, is_needed)?;
        let runs = Some(std::mem::take(&mut objects.origins.runs));
        Ok(Records { id_bytes: objects.id_bytes(), offsets: Vec::new(), classes, index: None, runs })
    }

    fn classes(objects: &Objects, wanted: impl Fn(&ClassRecord) -> bool) -> Result<Vec<ClassFields>, crate::DumpError> {
        let field = |member: &Member| {
            let name = objects.names.member(member.name);
            let kind = if let Type::Primitive(kind) = member.of { Some(kind) } else { None };
            objects.names.spend(name.len()).map(|()| DeclaredField { name, kind })
        };
        let mut classes = Vec::new();
        for (record, object) in objects.classes.records.iter().zip(objects.class_objects()).filter(|(it, _)| wanted(it))
        {
            let statics = record.statics.iter().map(|member| field(member).map(|field| (field, member.value)));
            classes.push(ClassFields {
                id: record.id,
                object,
                name: objects.names.class(record.id),
                superclass: record.superclass,
                fields: record.fields.iter().map(field).collect::<Result<_, _>>()?,
                statics: statics.collect::<Result<_, _>>()?,
            });
        }
        Ok(classes)
    }
}
