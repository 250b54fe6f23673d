//! Objects as their program sees them: with fields, or with the elements of an array, collection or map.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Collections;
use crate::heap::{Class, ClassKind, Heap, ObjectId, Slot};
use crate::snapshot::{ContainerKind, KEY, VALUE};
use crate::text::names::is_field;
use crate::text::{hint, number, simple_name};

/// Of a longer path, half as many steps are given at each end.
const MAX_STEPS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step<'h> {
    /// Also a map's `key` or `value`.
    Field(&'h str),
    Element(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Pointer<'h> {
    pub source: ObjectId,
    pub step: Step<'h>,
    /// `None` is null.
    pub target: Option<ObjectId>,
}

pub(super) struct Objects<'h> {
    pub root: ObjectId,
    pub heap: &'h Heap,
    collections: Collections<'h>,
    /// The last pointer of the shortest path from the root to each other object.
    ways: OnceCell<FxHashMap<ObjectId, Pointer<'h>>>,
}

impl<'h> Objects<'h> {
    pub fn new(root: ObjectId, heap: &'h Heap, collections: Collections<'h>) -> Objects<'h> {
        Objects { root, heap, collections, ways: OnceCell::new() }
    }

    /// The elements of an array or a collection, or the values of a map.
    pub fn elements(&self, source: ObjectId) -> Option<Vec<Pointer<'h>>> {
        if self.heap.class(source).kind == ClassKind::ObjectArray {
            let slots = self.heap.slots(source).iter().enumerate();
            return Some(slots.filter_map(|(at, &slot)| pointer(source, Step::Element(at), slot)).collect());
        }
        let step = |at| if self.is_map(source) { Step::Field(VALUE) } else { Step::Element(at) };
        let entries = self.collections.entries(source)?.into_iter().enumerate();
        Some(entries.map(|(at, entry)| Pointer { source, step: step(at), target: entry.value }).collect())
    }

    /// The keys of a map.
    fn keys(&self, source: ObjectId) -> Option<Vec<Pointer<'h>>> {
        let entries = self.is_map(source).then(|| self.collections.entries(source))??.into_iter();
        Some(entries.map(|entry| Pointer { source, step: Step::Field(KEY), target: entry.key }).collect())
    }

    fn is_map(&self, object: ObjectId) -> bool {
        self.collections.kind(self.heap.class_of(object)) == Some(ContainerKind::Map)
    }

    /// Those of a weak or soft reference are left out.
    fn fields(&self, source: ObjectId) -> impl Iterator<Item = Pointer<'h>> {
        let fields = self.heap.class(source).fields.iter().zip(self.heap.slots(source));
        let strong = fields.filter(|(field, _)| field.declared_by != Class::REFERENCE);
        strong.filter_map(move |(field, &slot)| pointer(source, Step::Field(&field.name), slot))
    }

    /// The pointers of the field `name`, if the object has one.
    pub fn field(&self, source: ObjectId, name: &str) -> Option<Vec<Pointer<'h>>> {
        let of_map = match name {
            KEY => self.keys(source),
            VALUE if self.is_map(source) => self.elements(source),
            _ => None,
        };
        let is_named = |pointer: &Pointer| matches!(pointer.step, Step::Field(own) if is_field(own, name));
        of_map.or_else(|| Some(Vec::from_iter(self.fields(source).filter(is_named))).filter(|all| !all.is_empty()))
    }

    /// Says that none of `objects`, which are some, has the field `name`.
    pub fn lack(&self, objects: &[ObjectId], name: &str) -> String {
        let class = simple_name(&self.heap.class(objects[0]).name);
        let lack = format!("{class} has no reference field {name}");
        if self.elements(objects[0]).is_some() {
            let remedy = if self.is_map(objects[0]) { "key or value" } else { "[]" };
            return format!("{lack}; step to its content with {remedy}");
        }
        let classes: FxHashSet<_> = objects.iter().map(|&object| self.heap.class_of(object)).collect();
        let fields = classes.iter().flat_map(|class| &self.heap.classes()[class.index()].fields);
        lack + &hint(name, fields.map(|field| field.name.as_str()))
    }

    /// Elements come first, so that the shortest path does not lead through a collection's internals.
    pub fn all_pointers(&self, source: ObjectId) -> Vec<Pointer<'h>> {
        let content = [self.elements(source), self.keys(source)].into_iter().flatten().flatten();
        content.chain(self.fields(source)).collect()
    }

    /// A path from the root that ends with `last`.
    pub fn path_of(&self, last: &Pointer<'h>) -> String {
        let pointers = std::iter::successors(Some(last), |pointer| self.ways().get(&pointer.source));
        let word = |pointer: &Pointer| match pointer.step {
            Step::Field(name) => format!(".{name}"),
            Step::Element(at) => format!("[{at}]"),
        };
        let steps: Vec<&Pointer> = pointers.collect();
        let text = |steps: &[&Pointer]| {
            String::from_iter(steps.iter().rev().map(|&pointer| word(pointer))).trim_start_matches('.').to_owned()
        };
        match steps.len().saturating_sub(MAX_STEPS) {
            0 | 1 => text(&steps),
            more => {
                let (start, end) = (text(&steps[MAX_STEPS / 2 + more..]), text(&steps[..MAX_STEPS / 2]));
                format!("{start} → ({} steps) → {end}", number(more as u64))
            }
        }
    }

    /// The same for an object.
    pub fn path_to(&self, object: ObjectId) -> String {
        self.ways().get(&object).map_or_else(|| "the root".to_owned(), |last| self.path_of(last))
    }

    fn ways(&self) -> &FxHashMap<ObjectId, Pointer<'h>> {
        self.ways.get_or_init(|| {
            let mut ways = FxHashMap::default();
            reach(&[self.root], |source| {
                let pointers = self.all_pointers(source);
                for &pointer in &pointers {
                    if let Some(target) = pointer.target.filter(|&target| target != self.root) {
                        ways.entry(target).or_insert(pointer);
                    }
                }
                pointers
            });
            ways
        })
    }
}

/// A slot that the walk could not read gives no pointer.
fn pointer(source: ObjectId, step: Step, slot: Slot) -> Option<Pointer> {
    (slot == Slot::NULL || slot.target().is_some()).then(|| Pointer { source, step, target: slot.target() })
}

/// `start` and what it leads to, each once and nearest first.
pub(super) fn reach<'h>(start: &[ObjectId], mut pointers: impl FnMut(ObjectId) -> Vec<Pointer<'h>>) -> Vec<ObjectId> {
    let mut seen = FxHashSet::default();
    let mut reached = Vec::from_iter(start.iter().copied().filter(|&object| seen.insert(object)));
    let mut next = 0;
    while let Some(&source) = reached.get(next) {
        next += 1;
        reached.extend(pointers(source).iter().filter_map(|it| it.target).filter(|&target| seen.insert(target)));
    }
    reached
}

/// What `pointers` lead to, each once.
pub(super) fn targets(pointers: &[Pointer]) -> Vec<ObjectId> {
    reach(&Vec::from_iter(pointers.iter().filter_map(|pointer| pointer.target)), |_| Vec::new())
}
