//! The tables that have about a row for each object: objects, references and the entries of collections.

use heapabs_core::heap::{ClassId, ObjectId};
use heapabs_core::snapshot::ContainerKind;

use super::vtab::{Cell, Rows, Table, Wanted, integer, live_object, rows};
use crate::OpenDump;
use crate::references::Reference;

pub(super) const OBJECTS: Table = Table {
    name: "objects",
    columns: &[
        "id integer",
        "class text",
        "shallow integer",
        "retained integer",
        "dominator integer",
        "region integer",
        "suspect integer hidden",
    ],
    about: "every live object, with sizes in bytes; suspect is a rank in leaks",
    keys: &[("id", 1), ("dominator", 10), ("class", 1_000), ("region", 5_000)],
    grouped: &["class", "dominator", "region"],
    size: |open| open.heap.object_count(),
    rows: |open, wanted| {
        rows(objects(open, wanted).map(|object| (object.0.into(), object)), move |&object, column| {
            Ok(match column {
                0 => Cell::object(open, object),
                1 => Cell::text(&*open.heap.class(object).name),
                2 => Cell::count(open.heap.bytes(object)),
                3 => Cell::count(open.retained(object)),
                4 => Cell::object(open, open.tree.dominator(object)),
                5 => open.abstraction.node_of(object).map_or(Cell::Null, |node| Cell::count(node.0)),
                _ => open.suspect_of(object).map_or(Cell::Null, Cell::count),
            })
        })
    },
};

fn objects(open: &'static OpenDump, wanted: Wanted) -> Box<dyn Iterator<Item = ObjectId>> {
    let name = |class: ClassId| &*open.heap.classes()[class.index()].name;
    let listed = match wanted {
        Wanted::All => return Box::new(open.live()),
        Wanted::Class(passes) => {
            return of_classes(open, open.class_ids().filter(|&class| passes(name(class))).collect());
        }
        Wanted::Grouped("class") => {
            let mut classes: Vec<ClassId> = open.class_ids().collect();
            classes.sort_by_key(|&class| name(class));
            return of_classes(open, classes);
        }
        Wanted::Grouped("region") => open.by_region().all(),
        Wanted::Grouped(_) => open.by_dominator().all(),
        Wanted::IsNull("region") => open.by_region().of(0),
        Wanted::IsNull(_) => open.dominated(None),
        Wanted::Equal("region", region) => {
            integer(region).filter(|&region| region > 0).map_or(&[][..], |region| open.by_region().of(region as usize))
        }
        Wanted::Equal("dominator", id) => live_object(open, id).map_or(&[][..], |object| open.dominated(Some(object))),
        Wanted::Equal(_, id) => return Box::new(live_object(open, id).into_iter()),
    };
    Box::new(listed.iter().copied())
}

fn of_classes(open: &'static OpenDump, classes: Vec<ClassId>) -> Box<dyn Iterator<Item = ObjectId>> {
    Box::new(classes.into_iter().flat_map(|class| open.by_class().of(class.index())).copied())
}

pub(super) const REFS: Table = Table {
    name: "refs",
    columns: &["source integer", "field text", "target integer", "strong integer hidden"],
    about: "every reference between live objects; field is a name or [index], and a static's source is its class",
    keys: &[("source", 3), ("target", 3)],
    grouped: &[],
    size: |open| open.heap.object_count() * 2,
    rows: |open, wanted| match wanted {
        Wanted::Equal("target", id) => {
            references(open, live_object(open, id).into_iter().flat_map(|id| open.referrers(id)))
        }
        wanted => {
            let (mut sources, mut pending) = (objects(open, wanted), Vec::new());
            let next = move || {
                while pending.is_empty() {
                    open.each_reference(sources.next()?, |reference| pending.push(reference));
                    pending.reverse();
                }
                pending.pop()
            };
            references(open, std::iter::from_fn(next))
        }
    },
};

fn references(open: &'static OpenDump, references: impl Iterator<Item = Reference> + 'static) -> Box<dyn Rows> {
    rows(references.map(|reference| (reference.key(), reference)), move |&reference, column| {
        Ok(match column {
            0 => Cell::object(open, reference.source),
            1 => Cell::Text(open.field_name(reference)),
            2 => Cell::object(open, reference.target),
            _ => Cell::count(open.is_strong(reference)),
        })
    })
}

pub(super) const ENTRIES: Table = Table {
    name: "entries",
    columns: &["collection integer", "key integer", "value integer", "position integer hidden"],
    about: "the entries of each map, and the elements of each other collection, whose key is null; all are ids",
    keys: &[("collection", 100)],
    grouped: &[],
    size: |open| open.heap.object_count(),
    rows: |open, wanted| {
        let entries = objects(open, wanted).flat_map(move |collection| {
            let entries = open.collections().entries(collection).unwrap_or_default().into_iter().zip(0..);
            entries.map(move |(entry, at): (_, u64)| (u64::from(collection.0) << 32 | at, (collection, entry, at)))
        });
        rows(entries, move |&(collection, entry, at), column| {
            Ok(match column {
                0 => Cell::object(open, collection),
                1 => Cell::object(open, entry.key),
                2 => Cell::object(open, entry.value),
                _ => Cell::count(at),
            })
        })
    },
};

pub(super) const COLLECTIONS: Table = Table {
    name: "collections",
    columns: &["id integer", "class text", "kind text", "size integer", "retained integer"],
    about: "every collection of a known class; kind is list, set, map or collection",
    keys: &[("id", 1), ("class", 1_000)],
    grouped: &[],
    size: |open| open.heap.object_count(),
    rows: |open, wanted| {
        let with_kind = move |object: ObjectId| {
            Some((object.0.into(), (object, open.collections().kind(open.heap.class_of(object))?)))
        };
        rows(objects(open, wanted).filter_map(with_kind), move |&(object, kind), column| {
            Ok(match column {
                0 => Cell::object(open, object),
                1 => Cell::text(&*open.heap.class(object).name),
                2 => Cell::text(match kind {
                    ContainerKind::List => "list",
                    ContainerKind::Set => "set",
                    ContainerKind::Map => "map",
                    _ => "collection",
                }),
                3 => open.collection_size(object).map_or(Cell::Null, Cell::count),
                _ => Cell::count(open.retained(object)),
            })
        })
    },
};
