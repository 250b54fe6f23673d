//! Pointers in batches, for the passes that look at all of them.
//!
//! A loop over each object's slots is mispredicted at nearly every object, and then waits for each target in turn. So
//! the pointers are first copied out, with few branches. A flat loop goes through them, and prefetches their targets.

use std::hint::select_unpredictable;

use super::{ClassId, Form, Heap, ObjectId, Slot};

/// A batch stays in the first level of the cache.
const CAPACITY: usize = 1024;
/// So many slots are copied at once, whether or not the object has them.
const LANES: usize = 8;
/// So many pointers take about as long as a load from memory.
pub(super) const AHEAD: usize = 48;

/// What `source` and `label` stand for is up to the pass.
#[derive(Clone, Copy)]
pub(crate) struct Pointer<T = Slot> {
    pub source: u32,
    pub label: u32,
    pub target: T,
}

/// The label of each slot of each class.
#[derive(Default)]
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
    /// `of_fields` gives the labels of a class's first slots, and the others are left out.
    pub fn new<I: Iterator<Item = u32>>(heap: &Heap, of_elements: u32, of_fields: impl Fn(ClassId) -> I) -> SlotLabels {
        let mut labels = vec![[of_elements; LANES]];
        let row = |(form, class): (&Form, u32)| {
            let fields: Vec<u32> = of_fields(ClassId(class)).collect();
            let first = if fields.is_empty() { 0 } else { labels.len() as u32 };
            labels.extend(fields.chunks(LANES).map(|some| padded(some, 0)));
            Row { first, fields: fields.len() as u32, is_array: matches!(form, Form::ObjectArray) }
        };
        SlotLabels { by_class: heap.forms.iter().zip(0..).map(row).collect(), labels }
    }
}

/// Pointers that wait for their visit, in the order in which they were added. Each method that adds some is given what
/// to do when the batch is full.
pub(crate) struct Batch {
    columns: Box<Columns>,
    len: usize,
}

/// Each has room to read and write beyond its end.
struct Columns {
    sources: [u32; CAPACITY + AHEAD],
    labels: [u32; CAPACITY + AHEAD],
    targets: [Slot; CAPACITY + AHEAD],
}

impl Batch {
    pub fn new() -> Batch {
        let (sources, labels, targets) = ([0; _], [0; _], [Slot::NULL; _]);
        Batch { columns: Box::new(Columns { sources, labels, targets }), len: 0 }
    }

    #[inline(always)]
    pub fn add(&mut self, pointer: Pointer, visit: impl FnMut(Visit)) {
        self.columns.set(self.len % CAPACITY, pointer);
        self.advance(1, visit);
    }

    /// Adds the slots of `object` that have a label. One that leads to any of `dropped` is given as null.
    #[inline(always)]
    pub fn add_slots<const N: usize>(
        &mut self,
        (heap, labels): (&Heap, &SlotLabels),
        (object, source): (ObjectId, u32),
        dropped: [ObjectId; N],
        mut visit: impl FnMut(Visit),
    ) {
        let Row { first, fields, is_array } = labels.by_class[heap.class_of(object).index()];
        let start = heap.objects.start(object.index());
        let count = select_unpredictable(is_array, heap.words.get(start).map_or(0, |length| length.0), fields);
        let (mut word, mut row, mut left) = (start + usize::from(is_array), first as usize, count as usize);
        loop {
            let (at, columns) = (self.len % CAPACITY, &mut *self.columns);
            let targets = &mut columns.targets[at..at + LANES];
            match heap.words.get(word..word + LANES) {
                Some(slots) => targets.copy_from_slice(slots),
                None => targets.copy_from_slice(&padded(&heap.words[word..], Slot::NULL)),
            }
            for target in targets {
                target.0 |=
                    dropped.iter().fold(0, |all, dropped| all | u32::from(target.0 == dropped.0).wrapping_neg());
            }
            columns.sources[at..at + LANES].fill(source);
            columns.labels[at..at + LANES].copy_from_slice(&labels.labels[row]);
            self.advance(left.min(LANES), &mut visit);
            if left <= LANES {
                return;
            }
            (word, row, left) = (word + LANES, row + usize::from(!is_array), left - LANES);
        }
    }

    #[inline(always)]
    pub fn flush(&mut self, mut visit: impl FnMut(Visit)) {
        visit(Visit { columns: &mut self.columns, len: std::mem::take(&mut self.len) });
    }

    #[inline(always)]
    fn advance(&mut self, added: usize, visit: impl FnMut(Visit)) {
        self.len += added;
        if self.len > CAPACITY - LANES {
            self.flush(visit);
        }
    }
}

impl Columns {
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

    /// Leaves the pointers that `keeps` accepts, without a branch. It also gets the position to prefetch. Gives each
    /// with the target of a later one.
    #[inline(always)]
    pub fn retain(
        &mut self,
        keeps: impl Fn(Slot, usize) -> bool,
    ) -> impl Iterator<Item = (Pointer<ObjectId>, ObjectId)> {
        let (columns, mut kept) = (&mut *self.columns, 0);
        for at in 0..self.len.min(CAPACITY) {
            let pointer = columns.get(at);
            let is_kept = keeps(pointer.target, columns.targets[at + AHEAD].0 as usize);
            columns.set(kept % CAPACITY, pointer);
            kept += usize::from(is_kept);
        }
        let (kept, first) = (kept.min(CAPACITY), columns.targets[0]);
        columns.targets[kept..kept + AHEAD].fill(first);
        (0..kept).map(move |at| {
            let Pointer { source, label, target } = columns.get(at);
            (Pointer { source, label, target: ObjectId(target.0) }, ObjectId(columns.targets[at + AHEAD].0))
        })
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
        let of_fields = |class: ClassId| (0..heap.classes()[class.index()].fields.len() as u32).take(LANES + 1);
        let (labels, mut batch, mut seen) = (SlotLabels::new(&heap, 99, of_fields), Batch::new(), Vec::new());
        let mut visit =
            |all: Visit| seen.extend(all.with_upcoming().map(|(one, _)| (one.source, one.label, one.target)));
        let mut expected = Vec::new();
        for object in heap.objects() {
            let dropped = ObjectId(object.0 + 1);
            batch.add_slots((&heap, &labels), (object, object.0), [dropped], &mut visit);
            let slots =
                heap.slots(object).iter().map(|&slot| if slot == Slot::to(dropped) { Slot::NULL } else { slot });
            let labels = of_fields(heap.class_of(object)).chain(heap.length(object).into_iter().cycle().map(|_| 99));
            expected.extend(labels.zip(slots).map(|(label, slot)| (object.0, label, slot)));
        }
        batch.flush(visit);
        assert!(seen == expected);
    }
}
