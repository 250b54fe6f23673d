//! Classes and fields of the concrete heap.

use super::{ObjectId, Primitive};

/// A class of a [`Heap`](super::Heap): its position in the order the classes were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(pub u32);

impl ClassId {
    /// The id as an index into [`Heap::classes`](super::Heap::classes).
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// How the objects of a class are built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClassKind {
    /// Objects with fields.
    Instance,
    /// Arrays of references.
    ObjectArray,
    /// Arrays of primitives.
    PrimitiveArray(Primitive),
}

/// An instance field that holds a reference.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// The field's name.
    pub name: String,
    /// The class that declares it.
    pub declared_by: String,
    /// Its declared type, which a live JVM knows and a dump does not.
    pub declared_type: Option<String>,
}

impl Field {
    /// A field of unknown declared type.
    pub fn new(declared_by: impl Into<String>, name: impl Into<String>) -> Field {
        Field { name: name.into(), declared_by: declared_by.into(), declared_type: None }
    }
}

/// A class or array type. Every name in it is as [`stable_class_name`](super::stable_class_name) gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Class {
    /// As in `a.b.Outer$Inner` and `int[]`.
    pub name: String,
    /// Instance or array.
    pub kind: ClassKind,
    /// Its superclasses, nearest first.
    pub superclasses: Vec<String>,
    /// Every interface that it implements, directly or not, if the source knows them.
    pub interfaces: Vec<String>,
    /// Its reference fields, inherited ones included, in any order.
    pub fields: Vec<Field>,
    /// The summed size of its primitive instance fields, inherited ones included.
    pub primitive_bytes: u32,
    /// Whether the source will call [`Heap::set_list_size`](super::Heap::set_list_size) for its instances.
    pub has_size_field: bool,
    /// The primitive fields that [`Library::watches`](crate::Library::watches) asks for, inherited ones included.
    #[doc(hidden)]
    pub watched: Vec<WatchedField>,
}

/// A primitive instance field whose values are counted as evidence of a leak, and never stored in a snapshot.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WatchedField {
    pub name: String,
    pub declared_by: String,
    pub kind: Primitive,
}

impl WatchedField {
    pub(super) fn words(&self) -> u8 {
        1 + u8::from(self.kind.bytes() == 8)
    }
}

/// A class as the JVM has loaded it. Two of one name differ in their loaders.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoadedClass {
    /// Its `java.lang.Class` object.
    pub object: ObjectId,
    /// As [`stable_class_name`](super::stable_class_name) gives it.
    pub name: String,
    /// Its defining loader; `None` for the bootstrap loader.
    pub loader: Option<ObjectId>,
}

impl Class {
    /// The superclass of weak, soft, phantom and final references.
    #[doc(hidden)]
    pub const REFERENCE: &str = "java.lang.ref.Reference";
    /// Watched fields beyond so many have no place in an object, and read as unknown.
    pub(super) const MAX_WATCHED: usize = 16;

    /// A class with no fields and no known superclass.
    pub fn new(name: impl Into<String>, kind: ClassKind) -> Class {
        Class {
            name: name.into(),
            kind,
            superclasses: Vec::new(),
            interfaces: Vec::new(),
            fields: Vec::new(),
            primitive_bytes: 0,
            has_size_field: false,
            watched: Vec::new(),
        }
    }

    /// Its name, and then those of its superclasses.
    pub(crate) fn lineage(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.name).chain(&self.superclasses).map(String::as_str)
    }

    /// Whether it is `base` or a subclass of it.
    #[doc(hidden)]
    pub fn extends(&self, base: &str) -> bool {
        self.lineage().any(|name| name == base)
    }

    /// The slot of a field that `java.lang.ref.Reference` declares, such as `referent`.
    #[doc(hidden)]
    pub fn reference_slot(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name && field.declared_by == Class::REFERENCE)
    }
}
