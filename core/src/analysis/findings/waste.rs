//! What the detectors find, as data. Classes are named without their packages.

use super::Kind;
use crate::heap::Primitive;
use crate::snapshot::ContainerKind;
use crate::snapshot::graph::RegionType;
use crate::text::simple_name;

/// So many objects of one class.
pub(super) struct Objects<'a> {
    pub class: &'a str,
    pub count: u64,
}

impl<'a> From<RegionType<'a>> for Objects<'a> {
    fn from(of: RegionType<'a>) -> Objects<'a> {
        Objects { class: simple_name(of.name()), count: of.count() }
    }
}

/// What is wasteful about the objects of one type in one region.
pub(super) enum Waste<'a> {
    Duplicates {
        copies: u64,
        are_arrays: bool,
    },
    /// `each_its_own` if every object owns a box in every one of the fields.
    BoxedFields {
        fields: Vec<Boxes<'a>>,
        never_null: bool,
        each_its_own: bool,
    },
    BoxedElements {
        boxes: Boxes<'a>,
        nullable: bool,
        becomes_array: bool,
    },
    NullFields {
        fields: &'a [String],
        classes: Vec<Objects<'a>>,
    },
    Empty {
        count: u64,
        kind: ContainerKind,
    },
    Small {
        count: u64,
        kind: ContainerKind,
    },
    Sparse {
        count: u64,
        kind: ContainerKind,
        capacity: u64,
    },
    /// One object takes `bytes` with its parts, of which `data` are fields.
    Parts {
        parts: Vec<Chain<'a>>,
        bytes: u64,
        data: u64,
    },
    /// Each of the rows has `overhead` bytes of header and padding for its `data`.
    Rows {
        rows: u64,
        table: Objects<'a>,
        overhead: u64,
        data: u64,
    },
}

/// The boxes that a field or the content of a container owns.
pub(super) struct Boxes<'a> {
    pub label: &'a str,
    pub owned: Objects<'a>,
    pub primitive: Primitive,
}

/// A part that could be inlined, with those that it owns in turn.
pub(super) struct Chain<'a> {
    pub field: &'a str,
    pub class: &'a str,
    /// For an array.
    pub length: Option<u64>,
    pub parts: Vec<Chain<'a>>,
}

impl Waste<'_> {
    pub fn kind(&self) -> Kind {
        match self {
            Waste::Duplicates { .. } => Kind::DuplicateValues,
            Waste::BoxedFields { .. } | Waste::BoxedElements { .. } => Kind::BoxedPrimitives,
            Waste::NullFields { .. } => Kind::NullField,
            Waste::Empty { .. } => Kind::EmptyCollection,
            Waste::Small { .. } => Kind::SmallContainer,
            Waste::Sparse { .. } => Kind::SparseContainer,
            Waste::Parts { .. } => Kind::OverFactored,
            Waste::Rows { .. } => Kind::SmallObjects,
        }
    }
}
