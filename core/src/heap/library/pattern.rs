//! The primitive fields that say something about a leak: marks of finished objects, and sizes of native memory.

use serde::Deserialize;

use crate::heap::Primitive;

/// A flag that a pattern names may be an `AtomicBoolean`, whose value is in this field.
pub(crate) const ATOMIC_FLAG: (&str, &str) = ("java.util.concurrent.atomic.AtomicBoolean", "value");

/// Objects that their program is done with, as a field of theirs shows.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pattern {
    /// The class that declares the field. Without it, any class.
    pub class: Option<String>,
    /// The names that the field may have.
    pub fields: Vec<String>,
    pub is: Mark,
    /// Completes "9,000 of 10,000 Task …".
    pub says: String,
    pub fix: String,
}

/// The values that mark an object.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "`is` must be true, false, or a list of whole numbers such as [4, 5]")]
pub(crate) enum Mark {
    Flag(bool),
    OneOf(Vec<i64>),
}

impl Pattern {
    pub fn names(&self, declaring_class: &str, field: &str) -> bool {
        self.fields.iter().any(|name| name == field) && self.class.as_ref().is_none_or(|class| class == declaring_class)
    }

    pub fn reads(&self, declaring_class: &str, field: &str, kind: Primitive) -> bool {
        let fits = match self.is {
            Mark::Flag(_) => kind == Primitive::Boolean,
            Mark::OneOf(_) => is_whole_number(kind),
        };
        fits && self.names(declaring_class, field)
    }

    pub fn marks(&self, value: i64) -> bool {
        match &self.is {
            Mark::Flag(flag) => *flag == (value != 0),
            Mark::OneOf(values) => values.contains(&value),
        }
    }
}

/// A class whose instances each free one block of memory outside the heap.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct NativeMemory {
    pub class: String,
    /// The field with the block's size in bytes.
    pub size: String,
    /// The field that is 0 once the block is freed.
    pub address: Option<String>,
}

impl NativeMemory {
    pub fn reads(&self, declaring_class: &str, field: &str, kind: Primitive) -> bool {
        self.class == declaring_class
            && (self.size == field || self.address.as_deref() == Some(field))
            && is_whole_number(kind)
    }
}

fn is_whole_number(kind: Primitive) -> bool {
    matches!(kind, Primitive::Byte | Primitive::Short | Primitive::Int | Primitive::Long)
}
