//! Where HotSpot puts the fields of an instance, which decides its size.

use heapabs_core::heap::Layout;

use super::hidden::hidden;
use crate::classes::{ClassRecord, Type};
use crate::names::Names;

/// The default of `-XX:ContendedPaddingWidth`.
const PADDING: u64 = 128;

/// How a class's fields are placed after those of its superclass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Packing {
    /// Since JDK 15: a field goes into any hole that it fits.
    Tight,
    /// Until JDK 14: each class starts at a multiple of the size of a reference, and leaves earlier holes alone.
    ByClass,
}

/// So many fields of each size.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Group {
    /// Of 8, 4, 2 and 1 bytes.
    primitives: [u32; 4],
    references: u32,
}

impl FromIterator<Type> for Group {
    fn from_iter<I: IntoIterator<Item = Type>>(fields: I) -> Group {
        let mut group = Group::default();
        for field in fields {
            match field {
                Type::Reference => group.references += 1,
                Type::Primitive(primitive) => group.primitives[3 - primitive.bytes().ilog2() as usize] += 1,
            }
        }
        group
    }
}

impl Group {
    /// Size and count, in the order in which instance fields are placed.
    fn runs(self, layout: Layout) -> impl Iterator<Item = (u64, u64)> {
        let primitives = [8, 4, 2, 1].into_iter().zip(self.primitives);
        primitives.chain([(layout.reference.into(), self.references)]).map(|(size, count)| (size, count.into()))
    }

    fn is_empty(self) -> bool {
        self.primitives == [0; 4] && self.references == 0
    }

    /// The end of these static fields, which follow the instance fields of a `Class` object, references first.
    pub fn end_as_statics(self, start: u64, layout: Layout) -> u64 {
        let primitives = Group { references: 0, ..self }.runs(layout).filter(|&(_, count)| count > 0);
        let after_references = start + u64::from(self.references) * u64::from(layout.reference);
        primitives.fold(after_references, |end, (size, count)| end.next_multiple_of(size) + size * count)
    }
}

/// The instance fields that one class declares, with those that the dump does not list.
#[derive(Clone, Copy, Debug)]
pub(super) struct Declared {
    plain: Group,
    /// In place of `plain` under [`Packing::ByClass`].
    plain_by_class: Group,
    padded: Group,
    contended: bool,
    references_first: bool,
}

impl Declared {
    pub fn of(record: &ClassRecord, names: &Names, id_bytes: usize) -> Declared {
        let is_named = |name: u64, wanted: &str| names.raw(name) == Some(wanted.as_bytes());
        let declares = |wanted: &str| record.fields.iter().any(|field| is_named(field.name, wanted));
        let hidden = hidden(&names.class(record.id), declares, id_bytes);
        let fields = |padded: bool| {
            let is_padded = |name: u64| hidden.contended_fields.iter().any(|wanted| is_named(name, wanted));
            record.fields.iter().filter(move |field| is_padded(field.name) == padded).map(|field| field.of)
        };
        let plain = fields(false).chain(hidden.injected.iter().copied()).collect();
        Declared {
            plain,
            plain_by_class: if hidden.only_when_tight { fields(false).collect() } else { plain },
            references_first: hidden.references_first,
            padded: fields(true).collect(),
            contended: hidden.contended,
        }
    }
}

/// The size of an instance with these classes, the topmost first.
pub(super) fn instance_bytes(lineage: &[Declared], layout: Layout, packing: Packing) -> u64 {
    let mut object = Object { layout, end: layout.header.into(), holes: 0 };
    // The end of the last field, and whether padding follows it.
    let (mut fields_end, mut is_padded) = (object.end, false);
    for class in lineage {
        if packing == Packing::ByClass {
            (object.end, object.holes) = (object.end.next_multiple_of(layout.reference.into()), 0);
        } else if is_padded {
            object.end = fields_end + PADDING;
        }
        object.end += if class.contended { PADDING } else { 0 };
        let may_fill_holes = !is_padded && !class.contended;
        match packing {
            Packing::Tight => object.place(class.plain, may_fill_holes),
            Packing::ByClass if class.references_first => {
                object.place(Group { primitives: [0; 4], ..class.plain_by_class }, false);
                object.place(Group { references: 0, ..class.plain_by_class }, false);
            }
            Packing::ByClass => object.place(class.plain_by_class, may_fill_holes),
        }
        if !class.padded.is_empty() {
            object.end += PADDING;
            object.place(class.padded, false);
            object.end += if packing == Packing::ByClass && class.contended { PADDING } else { 0 };
        }
        if !class.plain.is_empty() || !class.padded.is_empty() {
            fields_end = object.end;
        }
        if class.contended || !class.padded.is_empty() {
            object.end += PADDING;
            is_padded = true;
        }
    }
    object.end.next_multiple_of(layout.alignment.into())
}

struct Object {
    layout: Layout,
    end: u64,
    /// Alignment leaves at most one hole each of 1, 2 and 4 bytes, so their sum says which there are.
    holes: u64,
}

impl Object {
    fn place(&mut self, group: Group, may_fill_holes: bool) {
        for (size, mut count) in group.runs(self.layout) {
            while may_fill_holes && count > 0 && self.holes >= size {
                (self.holes, count) = (self.holes - size, count - 1);
            }
            if count > 0 {
                let start = self.end.next_multiple_of(size);
                (self.holes, self.end) = (self.holes | (start - self.end), start + size * count);
            }
        }
    }
}
