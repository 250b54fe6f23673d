//! The sizes of objects, which a dump does not record.
//!
//! Each layout that HotSpot has predicts a size for each class, and the one that best matches the spacing of the
//! addresses is taken. The spacing then corrects single classes, where it is evidence enough.

mod choice;
mod fields;
mod hidden;
mod spacing;

use std::cmp::{Ordering, Reverse};

use heapabs_core::heap::{ClassId, ClassKind, Layout};
use rustc_hash::FxHashMap;

use crate::classes::{CLASS, STACK_CHUNK, is_made_up};
use crate::objects::Objects;
pub use choice::{LayoutOverride, LayoutOverrideError};
use fields::{Declared, Group, Packing};
use spacing::Gaps;
pub(crate) use spacing::Spacing;

/// More than any padding that the spacing may add to a class.
const MAX_UNLISTED_BYTES: u64 = 2_048;
/// The least room that CMS gives an object, since a free block needs as much.
const SMALLEST_BLOCK: u64 = 24;

#[derive(Clone, Copy, PartialEq)]
struct Model {
    layout: Layout,
    packing: Packing,
}

struct Sizer<'a> {
    spacing: &'a Spacing,
    id_bytes: usize,
    /// Per class of the heap: its kind and, for instances, its classes from the topmost down.
    classes: Vec<(ClassKind, Vec<Declared>)>,
    /// Per class of the heap: whether the dump lists all its fields.
    is_whole: Vec<bool>,
}

/// Gives the heap its layout and every instance its size. Returns a warning if the sizes are in doubt.
pub(crate) fn assign(objects: &mut Objects, spacing: &Spacing, given: LayoutOverride) -> Option<String> {
    let sizer = Sizer::new(objects, spacing);
    let (inferred, model) = (sizer.best(LayoutOverride::default()), sizer.best(given));
    let is_evident = sizer.agreement(inferred) > 0;
    let model = if is_evident { model } else { sizer.models(given, 8).next().expect("there is always a candidate") };
    let follows_spacing = is_evident && model.layout == inferred.layout;

    objects.heap.set_layout(model.layout);
    let is_dense = spacing.is_dense();
    for class in 0..sizer.classes.len() {
        let mut bytes = sizer.bytes(class, 0, model);
        let name = &objects.heap.classes()[class].name;
        if let Some((_, gaps)) = spacing.of(class).next().filter(|_| follows_spacing && name != STACK_CHUNK) {
            let is_unknown = !sizer.is_whole[class] || name == CLASS;
            bytes = corrected(bytes, gaps, model.layout, is_dense, is_unknown);
        }
        objects.heap.set_instance_bytes(ClassId(class as u32), bytes.try_into().unwrap_or(u32::MAX));
    }
    size_class_objects(objects, model.layout);
    size_stack_chunks(objects, model.layout);

    let used = choice::text(model.layout);
    match (is_evident, given == LayoutOverride::default()) {
        (false, true) => {
            Some(format!("The dump's ids do not show how large objects are, so sizes assume the layout {used}."))
        }
        (true, _) if !follows_spacing => Some(format!(
            "Sizes follow the given layout {used}, but the dump's addresses point to {}.",
            choice::text(inferred.layout)
        )),
        _ => None,
    }
}

/// An object cannot reach into the next. It is larger than predicted only if a hole cannot be the reason.
fn corrected(predicted: u64, gaps: Gaps, layout: Layout, is_dense: bool, is_unknown: bool) -> u64 {
    let is_a_size = gaps.smallest.is_multiple_of(layout.alignment.into()) && gaps.smallest >= layout.header.into();
    let may_be_slack = gaps.smallest <= SMALLEST_BLOCK.next_multiple_of(layout.alignment.into());
    let is_steady = is_dense && !may_be_slack && gaps.at_smallest >= 3 && gaps.at_smallest > gaps.objects / 4 * 3;
    match gaps.smallest.checked_sub(predicted) {
        None if is_a_size && gaps.at_smallest > gaps.objects / 4 => gaps.smallest,
        Some(..=MAX_UNLISTED_BYTES) if is_a_size && (is_steady || is_unknown) => gaps.smallest,
        _ => predicted,
    }
}

impl<'a> Sizer<'a> {
    fn new(objects: &Objects, spacing: &'a Spacing) -> Sizer<'a> {
        let id_bytes = objects.id_bytes();
        let mut declared = FxHashMap::default();
        let classes = objects.heap.classes().iter().zip(&objects.class_ids).map(|(class, &id)| {
            let mut lineage: Vec<Declared> = (objects.classes.lineage(id))
                .map(|record| {
                    *declared.entry(record.id).or_insert_with(|| Declared::of(record, &objects.names, id_bytes))
                })
                .collect();
            lineage.reverse();
            (class.kind, lineage)
        });
        let is_whole = (objects.heap.classes().iter().zip(&objects.class_ids))
            .map(|(class, &id)| class.kind != ClassKind::Instance || objects.classes.is_whole(id));
        Sizer { spacing, id_bytes, classes: classes.collect(), is_whole: is_whole.collect() }
    }

    fn models(&self, given: LayoutOverride, alignment: u32) -> impl Iterator<Item = Model> {
        let both = |layout| [Packing::Tight, Packing::ByClass].map(|packing| Model { layout, packing });
        given.candidates(self.id_bytes, alignment).flat_map(both)
    }

    fn best(&self, given: LayoutOverride) -> Model {
        let models = self.models(given, self.spacing.alignment.clamp(8, 256) as u32);
        models.min_by_key(|&model| Reverse(self.agreement(model))).expect("there is always a candidate")
    }

    /// Each kind of object has one vote. A size above the spacing is impossible, and one below it only unlikely.
    fn agreement(&self, model: Model) -> i64 {
        let known = (0..self.classes.len()).filter(|&class| self.is_whole[class]);
        let kinds = known.flat_map(|class| self.spacing.of(class).map(move |kind| (class, kind)));
        let vote = |(class, (length, gaps)): (usize, (u64, Gaps))| match self
            .bytes(class, length, model)
            .cmp(&gaps.smallest)
        {
            Ordering::Equal => 2,
            Ordering::Less => -1,
            Ordering::Greater => -8,
        };
        kinds.map(vote).sum()
    }

    fn bytes(&self, class: usize, length: u64, Model { layout, packing }: Model) -> u64 {
        match &self.classes[class] {
            (ClassKind::Instance, lineage) => fields::instance_bytes(lineage, layout, packing),
            (ClassKind::ObjectArray, _) => layout.array_bytes(layout.reference, length),
            (ClassKind::PrimitiveArray(element), _) => layout.array_bytes(element.bytes(), length),
        }
    }
}

/// Since JDK 7, which also brought `ClassValue`, a `Class` object holds the static fields of its class.
fn size_class_objects(objects: &mut Objects, layout: Layout) {
    let class_objects = objects.class_objects();
    let Objects { heap, classes, names, .. } = objects;
    let Some(class) = classes.named(CLASS, names) else { return };
    if !class.fields.iter().any(|field| names.raw(field.name) == Some(b"classValueMap")) {
        return;
    }
    for (record, object) in classes.records.iter().zip(class_objects) {
        let statics: Group =
            record.statics.iter().filter(|field| !is_made_up(field, names)).map(|field| field.of).collect();
        let end = statics.end_as_statics(heap.bytes(object), layout);
        heap.set_object_bytes(object, end.next_multiple_of(layout.alignment.into()));
    }
}

/// A stack chunk's fields are followed by its stack, and by one bit for each reference that would fit in it.
fn size_stack_chunks(objects: &mut Objects, layout: Layout) {
    let word = objects.id_bytes() as u64;
    for &(chunk, words) in &objects.stack_chunks {
        let stack = u64::from(words) * word;
        let bitmap = (stack / u64::from(layout.reference)).div_ceil(8 * word) * word;
        let bytes = objects.heap.bytes(chunk) + stack + bitmap;
        objects.heap.set_object_bytes(chunk, bytes.next_multiple_of(layout.alignment.into()));
    }
}
