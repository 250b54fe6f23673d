//! Pointers in batches, for the passes that look at all of them.
//!
//! A loop over each object's slots is mispredicted at nearly every object, and then waits for each target in turn. So
//! the pointers are first copied out, with few branches. A flat loop goes through them, and prefetches their targets.

use std::hint::select_unpredictable;

use super::{ClassId, Form, Heap, ObjectId, Slot};
use crate::support::prefetch::prefetch;

/// A batch stays in the first level of the cache.
const CAPACITY: usize = 2048;
/// Fewer objects than this are quicker to read one by one, as the links of a chain are.
pub(crate) const NARROW: usize = 8;
/// So many objects are looked up together, so that their cache misses overlap.
const LISTED: usize = 128;
/// So many slots are copied at once, whether or not the object has them.
const LANES: usize = 8;
/// So many pointers take about as long as a load from memory.
pub(super) const AHEAD: usize = 96;

/// What `source` and `label` stand for is up to the pass.
#[derive(Clone, Copy)]
pub(crate) struct Pointer {
    pub source: u32,
    pub label: u32,
    pub target: Slot,
}

/// The label of each slot of each class.
pub(crate) struct SlotLabels {
    by_class: Vec<Row>,
    /// The first are those of array elements.
    labels: Vec<[u32; LANES]>,
}

#[derive(Clone, Copy)]
struct Row {
    first: u32,
    fields: u32,
    is_array: bool,
}

impl SlotLabels {
    /// A slot with this label is given as null.
    pub const HIDDEN: u32 = u32::MAX;

    /// `of_fields` gives the labels of a class's first slots, and the others are left out.
    pub fn new<I: Iterator<Item = u32>>(heap: &Heap, of_elements: u32, of_fields: impl Fn(ClassId) -> I) -> SlotLabels {
        let mut labels = vec![[of_elements; LANES]];
        let row = |(form, class): (&Form, u32)| {
            let count = if let Form::Instance { fields, .. } = form { *fields as usize } else { 0 };
            let mut fields: Vec<u32> = of_fields(ClassId(class)).take(count).collect();
            while fields.pop_if(|label| *label == SlotLabels::HIDDEN).is_some() {}
            let first = if fields.is_empty() { 0 } else { labels.len() as u32 };
            labels.extend(fields.chunks(LANES).map(|some| padded(some, 0)));
            Row { first, fields: fields.len() as u32, is_array: matches!(form, Form::ObjectArray) }
        };
        SlotLabels { by_class: heap.forms.iter().zip(0..).map(row).collect(), labels }
    }
}

/// Pointers that wait for their visit. Those of one object come together, and in order. Each method that adds some is
/// given what to do when the batch is full.
pub(crate) struct Batch<'a> {
    heap: &'a Heap,
    labels: &'a SlotLabels,
    /// The objects whose slots are yet to be copied, each with its name as a source.
    listed: Box<[(ObjectId, u32); LISTED]>,
    listed_len: usize,
    /// Their classes, and where their words start.
    located: Box<[(ClassId, u32); LISTED]>,
    columns: Box<Columns>,
    len: usize,
}

/// Each has room to read and write beyond its end.
struct Columns {
    sources: [u32; CAPACITY + AHEAD],
    labels: [u32; CAPACITY + AHEAD],
    targets: [Slot; CAPACITY + AHEAD],
}

impl<'a> Batch<'a> {
    pub fn new(heap: &'a Heap, labels: &'a SlotLabels) -> Batch<'a> {
        let columns = Box::new(Columns { sources: [0; _], labels: [0; _], targets: [Slot::NULL; _] });
        let (listed, located) = (Box::new([(ObjectId(0), 0); _]), Box::new([(ClassId(0), 0); _]));
        Batch { heap, labels, listed, listed_len: 0, located, columns, len: 0 }
    }

    /// Adds a pointer, which may overtake those of [`Batch::add_slots`].
    #[inline(always)]
    pub fn add(&mut self, pointer: Pointer, mut visit: impl FnMut(Visit)) {
        self.columns.set(self.len % CAPACITY, pointer);
        self.len += 1;
        if self.len > CAPACITY - LANES {
            visit(Visit { columns: &mut self.columns, len: std::mem::take(&mut self.len) });
        }
    }

    /// Adds the slots of `object` that have a label.
    #[inline(always)]
    pub fn add_slots(&mut self, object: ObjectId, source: u32, mut visit: impl FnMut(Visit)) {
        self.heap.prefetch_class(object);
        self.listed[self.listed_len % LISTED] = (object, source);
        self.listed_len += 1;
        if self.listed_len == LISTED {
            self.copy_slots(&mut visit);
        }
    }

    #[inline(always)]
    pub fn flush(&mut self, mut visit: impl FnMut(Visit)) {
        self.copy_slots(&mut visit);
        visit(Visit { columns: &mut self.columns, len: std::mem::take(&mut self.len) });
    }

    /// It is a function of its own so that all it needs stays in registers.
    #[inline(never)]
    fn copy_slots(&mut self, visit: &mut dyn FnMut(Visit)) {
        let (directory, words) = (self.heap.objects.view(), &self.heap.words[..]);
        let (rows, all_labels) = (&self.labels.by_class[..], &self.labels.labels[..]);
        let (columns, mut len) = (&mut *self.columns, self.len);
        let (listed, located) = (&self.listed[..std::mem::take(&mut self.listed_len)], &mut *self.located);
        for (&(object, _), located) in listed.iter().zip(&mut *located) {
            let (class, start) = directory.locate(object.index());
            prefetch(words, start + LANES / 2);
            *located = (class, start as u32);
        }
        for (&(_, source), &(class, start)) in listed.iter().zip(&*located) {
            let (Row { first, fields, is_array }, start) = (rows[class.index()], start as usize);
            let first_words = words.get(start..start + LANES + 1);
            if let Some(first_words) = first_words {
                let count = select_unpredictable(is_array, first_words[0].0, fields) as usize;
                if count <= LANES && len <= CAPACITY - 2 * LANES {
                    let slots = first_words[usize::from(is_array)..].first_chunk().expect("there is a word to spare");
                    columns.set_lanes(len, source, all_labels[first as usize], *slots);
                    len += count;
                    continue;
                }
            }
            let slots = if is_array {
                (&words[start + 1..], words[start].0 as usize)
            } else {
                (&words[start..], fields as usize)
            };
            len = columns.append(len, source, (&all_labels[first as usize..], !is_array), slots, visit);
        }
        self.len = len;
    }
}

impl Columns {
    /// Copies the first `count` of `words` to `at`, and gives their end. They take one row of labels after
    /// another if `varies`.
    #[inline(never)]
    fn append(
        &mut self,
        mut at: usize,
        source: u32,
        (labels, varies): (&[[u32; LANES]], bool),
        (words, count): (&[Slot], usize),
        visit: &mut dyn FnMut(Visit),
    ) -> usize {
        for done in (0..count).step_by(LANES) {
            let slots = words[done..].first_chunk().copied().unwrap_or_else(|| padded(&words[done..], Slot::NULL));
            self.set_lanes(at, source, labels[if varies { done / LANES } else { 0 }], slots);
            at += LANES.min(count - done);
            if at > CAPACITY - 2 * LANES {
                visit(Visit { columns: self, len: std::mem::take(&mut at) });
            }
        }
        at
    }

    #[inline(always)]
    fn set_lanes(&mut self, at: usize, source: u32, labels: [u32; LANES], slots: [Slot; LANES]) {
        let lanes = at % CAPACITY..at % CAPACITY + LANES;
        let shown = |lane: usize| Slot(slots[lane].0 | u32::from(labels[lane] == SlotLabels::HIDDEN).wrapping_neg());
        self.targets[lanes.clone()].copy_from_slice(&std::array::from_fn::<_, LANES, _>(shown));
        self.sources[lanes.clone()].fill(source);
        self.labels[lanes].copy_from_slice(&labels);
    }

    #[inline(always)]
    fn get(&self, at: usize) -> Pointer {
        Pointer { source: self.sources[at], label: self.labels[at], target: self.targets[at] }
    }

    #[inline(always)]
    fn set(&mut self, at: usize, pointer: Pointer) {
        (self.sources[at], self.labels[at], self.targets[at]) = (pointer.source, pointer.label, pointer.target);
    }
}

/// The pointers of a full batch.
pub(crate) struct Visit<'a> {
    columns: &'a mut Columns,
    len: usize,
}

impl Visit<'_> {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Each pointer, with the position of an object to prefetch meanwhile. That may be beyond the last object.
    #[inline(always)]
    pub fn with_upcoming(&self) -> impl Iterator<Item = (Pointer, usize)> {
        (0..self.len.min(CAPACITY)).map(|at| (self.columns.get(at), self.columns.targets[at + AHEAD].0 as usize))
    }
}

#[cold]
fn padded<T: Copy>(some: &[T], filler: T) -> [T; LANES] {
    std::array::from_fn(|lane| some.get(lane).copied().unwrap_or(filler))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heap::{Class, ClassKind, Field, Primitive};

    #[test]
    fn objects_of_any_length_give_their_labelled_slots_in_order() {
        let mut heap = Heap::default();
        let with_fields = |fields| {
            let mut class = Class::new("p.A", ClassKind::Instance);
            class.fields = vec![Field::new("p.A", "a"); fields];
            class
        };
        let arrays = [ClassKind::ObjectArray, ClassKind::PrimitiveArray(Primitive::Int)].map(|of| Class::new("[]", of));
        let classes: Vec<_> = (0..12).rev().map(with_fields).chain(arrays).map(|class| heap.add_class(class)).collect();
        for length in [3000, 0, 1, 8, 9].repeat(20) {
            for &class in classes.iter().rev() {
                let object = heap.add_object(class, length).unwrap();
                let slots = heap.slots_mut(object).iter_mut().zip(object.0..);
                slots.filter(|(_, target)| target % 5 != 0).for_each(|(slot, target)| *slot = Slot(target));
            }
        }
        let label = |slot| if slot == 2 { SlotLabels::HIDDEN } else { slot };
        let of_fields =
            |class: ClassId| (0..heap.classes()[class.index()].fields.len() as u32).take(LANES + 1).map(label);
        let (labels, mut seen, mut expected) = (SlotLabels::new(&heap, 99, of_fields), Vec::new(), Vec::new());
        let mut batch = Batch::new(&heap, &labels);
        let mut visit =
            |all: Visit| seen.extend(all.with_upcoming().map(|(one, _)| (one.source, one.label, one.target)));
        for object in heap.objects() {
            batch.add_slots(object, object.0, &mut visit);
            let labels = of_fields(heap.class_of(object)).chain(heap.length(object).into_iter().cycle().map(|_| 99));
            expected.extend(labels.zip(heap.slots(object)).map(|(label, &slot)| (object.0, label, slot)));
        }
        batch.flush(visit);
        seen.retain(|&(_, label, slot)| (label, slot) != (SlotLabels::HIDDEN, Slot::NULL));
        expected.retain(|&(_, label, _)| label != SlotLabels::HIDDEN);
        assert!(seen == expected);
    }
}
