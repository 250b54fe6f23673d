//! One object: its fields, entries and referrers, what it dominates, and its path from a GC root.

mod text;

use std::ops::Range;

use anyhow::{Context, Result};
use heapabs_core::heap::{Class, ClassKind, ObjectId};
use heapabs_core::snapshot::{ContainerKind, NodeId};
use heapabs_core::text::source;
use heapabs_hprof::Value;
use heapabs_report::words::{number, printable, short_type};
use serde::Serialize;

use crate::values::{Text, primitive_text};
use crate::{OpenDump, id_text, largest};

/// How much of a value is shown for the object itself, and in a list.
const OWN_CHARACTERS: u32 = 2_000;
const LISTED_CHARACTERS: u32 = 80;
/// Paging is for long lists. A class seldom has more fields than this, and a reader wants them all.
const MIN_FIELDS: usize = 100;

/// An object, a primitive or null, as a line of a list. All but `class` is safe to print.
#[derive(Default, Serialize)]
pub struct Item {
    /// The field, index or step that leads to it.
    #[serde(skip_serializing_if = "String::is_empty")]
    label: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<Box<Item>>,
    #[serde(flatten)]
    object: Option<Object>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<String>,
}

#[derive(Serialize)]
struct Object {
    id: String,
    class: &'static str,
    short_class: String,
    shallow_bytes: u64,
    retained_bytes: u64,
}

/// A part of a list.
#[derive(Serialize)]
pub struct Page {
    total: usize,
    skip: usize,
    items: Vec<Item>,
}

/// The lists that an object has.
#[derive(Clone, Copy)]
pub enum Section {
    Fields,
    Entries,
    Referrers,
    Dominated,
}

impl Section {
    pub fn named(name: &str) -> Result<Section> {
        Ok(match name {
            "fields" => Section::Fields,
            "entries" => Section::Entries,
            "referrers" => Section::Referrers,
            "dominated" => Section::Dominated,
            _ => anyhow::bail!("there is no list {name:?}; an object has fields, entries, referrers and dominated"),
        })
    }
}

#[derive(Serialize)]
pub struct Inspection {
    #[serde(flatten)]
    item: Item,
    /// `strong`, `soft` for what only soft or finalizer references keep, or `none`.
    reachability: &'static str,
    region: Option<NodeId>,
    suspect: Option<usize>,
    dominator: Option<Item>,
    fields: Page,
    /// Of a collection or an array.
    entries: Option<Page>,
    referrers: Page,
    dominated: Page,
    /// From the GC root to the object.
    path: Vec<Item>,
}

impl OpenDump {
    /// All about `object`, with the same `page` of each list.
    pub fn inspect(&self, object: ObjectId, page: Range<usize>) -> Result<Inspection> {
        let section = |section| self.section(object, section, page.clone());
        let has_entries =
            self.heap.length(object).is_some() || self.collections().kind(self.heap.class_of(object)).is_some();
        let entries = has_entries.then(|| section(Section::Entries)).transpose()?;
        let path = self.path(object).into_iter();
        Ok(Inspection {
            item: Item { value: self.preview(object, OWN_CHARACTERS)?, ..self.item("", object)? },
            reachability: match (self.tree.is_strongly_reachable(object), self.is_live(object)) {
                (true, _) => "strong",
                (_, true) => "soft",
                _ => "none",
            },
            region: self.abstraction.node_of(object),
            suspect: self.suspect_of(object),
            dominator: self.tree.dominator(object).map(|dominator| self.item("", dominator)).transpose()?,
            fields: self.section(
                object,
                Section::Fields,
                page.start..page.end.max(page.start.saturating_add(MIN_FIELDS)),
            )?,
            entries,
            referrers: section(Section::Referrers)?,
            dominated: section(Section::Dominated)?,
            path: path
                .map(|step| self.item(&step.label(&source::member(&step.name)), step.object))
                .collect::<Result<_>>()?,
        })
    }

    pub fn section(&self, object: ObjectId, section: Section, page: Range<usize>) -> Result<Page> {
        match section {
            Section::Fields => self.fields(object, page),
            Section::Entries => self.entries(object, page),
            Section::Referrers => self.referrers_page(object, page),
            Section::Dominated => self.by_retained(self.dominated(Some(object)).iter().copied(), page),
        }
    }

    /// The top of the dominator tree.
    pub fn undominated(&self, page: Range<usize>) -> Result<Page> {
        self.by_retained(self.dominated(None).iter().copied(), page)
    }

    /// The outermost objects of the suspect with this rank.
    pub fn suspect_objects(&self, rank: usize, page: Range<usize>) -> Result<Page> {
        let suspect = rank.checked_sub(1).and_then(|at| self.suspects.get(at));
        self.by_retained(self.top_objects(suspect.with_context(|| format!("there is no suspect {rank}"))?), page)
    }

    fn by_retained(&self, objects: impl Iterator<Item = ObjectId>, page: Range<usize>) -> Result<Page> {
        let (total, objects) = largest(objects, page.clone(), |&object| (self.retained(object), object));
        Page::new(total, page, objects.into_iter().map(|object| self.item("", object)))
    }

    fn fields(&self, object: ObjectId, page: Range<usize>) -> Result<Page> {
        let mut members: Vec<_> = self.values.members(object).collect();
        if self.lists_fields_backwards() {
            members.chunk_by_mut(|a, b| a.declared_by == b.declared_by).for_each(<[_]>::reverse);
        }
        let items = members.iter().enumerate().take(page.end).skip(page.start).map(|(at, &member)| {
            let is_hidden = members[..at].iter().any(|nearer| nearer.name == member.name);
            let class = if is_hidden { format!("{}.", short_type(member.declared_by)) } else { String::new() };
            self.value_item(&(class + member.name), self.values.fields.value(self.heap, object, member)?)
        });
        Page::new(members.len(), page, items)
    }

    /// Many JVMs write the fields of a class from the last to the first. `Reference` declares its `referent` first.
    fn lists_fields_backwards(&self) -> bool {
        let mut fields = self.heap.classes().iter().flat_map(|class| &class.fields);
        fields.find(|field| field.declared_by == Class::REFERENCE).is_some_and(|first| first.name != "referent")
    }

    /// Largest first, but an array of primitives in its order.
    fn entries(&self, object: ObjectId, page: Range<usize>) -> Result<Page> {
        let retained = |object: Option<ObjectId>| object.map_or(0, |object| self.retained(object));
        let element = |at: usize| {
            let value = self.values.fields.element(self.heap, object, at as u32)?;
            self.value_item(&format!("[{at}]"), value.unwrap_or(Value::Missing))
        };
        match (self.heap.class(object).kind, self.heap.length(object)) {
            (ClassKind::ObjectArray, _) => {
                let slots = self.heap.slots(object);
                let (total, places) = largest(0..slots.len(), page.clone(), |&at| (retained(slots[at].target()), at));
                return Page::new(total, page, places.into_iter().map(element));
            }
            (_, Some(length)) => {
                return Page::new(
                    length as usize,
                    page.clone(),
                    (page.start..page.end.min(length as usize)).map(element),
                );
            }
            _ => {}
        }
        let entries = self.collections().entries(object).unwrap_or_default();
        self.note_collection_size(object, entries.len());
        let kind = self.collections().kind(self.heap.class_of(object));
        let weigh = |&at: &usize| (retained(entries[at].key) + retained(entries[at].value), at);
        let (total, places) = largest(0..entries.len(), page.clone(), weigh);
        let item =
            |label: &str, object: Option<ObjectId>| self.value_item(label, object.map_or(Value::Null, Value::Object));
        let entry = |at: usize| match kind {
            Some(ContainerKind::Map) => {
                Ok(Item { key: Some(item("", entries[at].key)?.into()), ..item("", entries[at].value)? })
            }
            Some(ContainerKind::List) => item(&format!("[{at}]"), entries[at].value),
            _ => item("", entries[at].value),
        };
        Page::new(total, page, places.into_iter().map(entry))
    }

    /// The JVM's own references, and then the strong ones before the others.
    fn referrers_page(&self, object: ObjectId, page: Range<usize>) -> Result<Page> {
        // Statics and locals are references of their classes and threads.
        let roots = self.roots()[self.roots_of(object)].iter();
        let roots = roots.filter(|root| root.frame.is_none() && root.name != heapabs_core::heap::Root::CLASS_DATA);
        let roots = roots.filter(|root| root.kind != heapabs_core::heap::RootKind::Static).map(Err);
        let (total, found) = largest(roots.chain(self.referrers(object).map(Ok)), page.clone(), |found| match *found {
            Ok(reference) if self.is_strong(reference) => (self.retained(reference.source) + 1, reference.key()),
            Ok(reference) => (0, reference.key()),
            Err(_) => (u64::MAX, 0),
        });
        let items = found.into_iter().map(|found| match found {
            Ok(reference) => {
                let strength = if self.is_strong(reference) { "" } else { " (not strong)" };
                self.item(&(source::member(&self.step_name(reference)).into_owned() + strength), reference.source)
            }
            Err(root) => {
                Ok(Item { label: root.name.to_owned(), value: Some("a GC root".to_owned()), ..Item::default() })
            }
        });
        Page::new(total, page, items)
    }

    fn item(&self, label: &str, object: ObjectId) -> Result<Item> {
        let described = Object {
            id: id_text(self.id(object)),
            class: &self.heap.class(object).name,
            short_class: self.short_class(object),
            shallow_bytes: self.heap.bytes(object),
            retained_bytes: self.retained(object),
        };
        let value = self.preview(object, LISTED_CHARACTERS)?;
        Ok(Item { label: printable(label).into(), key: None, object: Some(described), value })
    }

    fn value_item(&self, label: &str, value: Value) -> Result<Item> {
        let text = match value {
            Value::Object(object) => return self.item(label, object),
            Value::Null => "null".to_owned(),
            Value::Missing => "(not in the dump)".to_owned(),
            Value::Withheld => "(withheld)".to_owned(),
            Value::Char(_) => Text { start: primitive_text(value).unwrap_or_default(), cut_from: None }.shown("'"),
            _ => primitive_text(value).unwrap_or_default(),
        };
        Ok(Item { label: printable(label).into(), value: Some(text), ..Item::default() })
    }

    /// Its value or, for a collection, its size.
    pub fn preview(&self, object: ObjectId, limit: u32) -> Result<Option<String>> {
        let size = || self.collection_size(object).map(|size| format!("size {}", number(size as u64)));
        Ok(self.values.preview(object, limit)?.or_else(size))
    }
}

impl Page {
    fn new(total: usize, page: Range<usize>, items: impl Iterator<Item = Result<Item>>) -> Result<Page> {
        Ok(Page { total, skip: page.start, items: items.collect::<Result<_>>()? })
    }
}
