//! The folded heap: a view of the concrete one, which has words of its own only where folding changes an object.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::Extent;
use super::orphans::Adopted;
use super::plan::{Label, Plan, Plans};
use super::reach::Variable;
use super::runtime::Runtime;
use super::visible::Rewritten;
use super::words::{self, Runs, Target, Visible};
use crate::heap::batch::{Batch, Pointer, SlotLabels, Visit};
use crate::heap::{ClassId, ClassKind, Heap, ObjectId, Slot};
use crate::snapshot::Amount;
use crate::support::sparse::Sparse;

/// Who holds a concrete object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    /// The object itself, or the one that it is folded into.
    Visible(Visible),
    Runtime,
    /// It is not strongly reachable.
    Nobody,
}

/// What is known of a concrete object. A live one has exactly one of the first three.
pub(super) mod mark {
    pub const VISIBLE: u8 = 1;
    pub const FOLDED: u8 = 1 << 1;
    pub const RUNTIME: u8 = 1 << 2;
    /// Library internals hold it too, through a pointer that the folded heap leaves out.
    pub const LIBRARY_HELD: u8 = 1 << 3;
    /// A root that outlasts a call holds it.
    pub const ROOTED: u8 = 1 << 4;
    /// A live weak, soft, phantom or finalizer reference points to it.
    pub const REFERENT: u8 = 1 << 5;
    pub const REWRITTEN: u8 = 1 << 6;
    pub const HAS_EXITS: u8 = 1 << 7;
}

/// The heap that the partition and the properties see.
pub(crate) struct FoldedHeap<'h> {
    pub heap: &'h Heap,
    pub plans: Plans,
    /// Sorted.
    pub variables: Vec<Variable>,
    /// Each a position in `variables` and an object, sorted and distinct.
    pub roots: Vec<(u32, Visible)>,
    pub runtime: Runtime,
    pub outside: Vec<Amount>,
    pub adopted: Adopted,
    /// The pinned objects with their names, sorted by object.
    pub pins: Vec<(Visible, String)>,
    pub(super) visible: FixedBitSet,
    pub(super) marks: Vec<u8>,
    /// For a folded object, its owner. For a rewritten one, its position in `rewritten`. For any other that is visible,
    /// the size of its internals.
    pub(super) links: Sparse,
    pub(super) slot_labels: SlotLabels,
    pub(super) rewritten: Vec<Rewritten>,
    pub(super) words: Vec<Slot>,
    /// The pointers that leave internals, as runs of words.
    pub(super) exits: Vec<Slot>,
    pub(super) exits_of: FxHashMap<Visible, Range<u32>>,
    /// The sizes of internals that are given as `u32::MAX`.
    pub(super) large_internals: FxHashMap<Visible, u64>,
}

impl FoldedHeap<'_> {
    /// The length of an array that has an entry for each visible object, at [`Visible::index`].
    pub fn len(&self) -> usize {
        self.marks.len()
    }

    /// The visible objects, in the order of the concrete heap.
    #[inline(always)]
    pub fn objects(&self) -> impl Iterator<Item = Visible> {
        ones(self.visible.as_slice().iter().copied())
    }

    /// Those of them whose classes `is_wanted` accepts. It has no branch for each object.
    #[inline(always)]
    pub fn objects_of(&self, is_wanted: impl Fn(ClassId) -> bool) -> impl Iterator<Item = Visible> {
        let classes: Vec<bool> = (0..self.heap.classes().len() as u32).map(ClassId).map(is_wanted).collect();
        let blocks = self.visible.as_slice().iter().zip((0..self.len()).step_by(usize::BITS as usize));
        ones(blocks.map(move |(visible, first)| visible & self.heap.are_of(first, &classes)))
    }

    /// The visible objects that are more than an instance of one of the classes that `is_simple` accepts: those with
    /// internals or words of their own, and those that anything holds but pointers of the folded heap and locals.
    #[inline(always)]
    pub fn unusual_objects(&self, is_simple: impl Fn(ClassId) -> bool) -> impl Iterator<Item = Visible> {
        let others: Vec<bool> = (0..self.heap.classes().len() as u32).map(|class| !is_simple(ClassId(class))).collect();
        let marks = self.marks.chunks(usize::BITS as usize).zip((0..).step_by(usize::BITS as usize));
        ones(self.visible.as_slice().iter().zip(marks).map(move |(visible, (marks, first))| {
            let marked = match marks.iter().fold(0, |all, marks| all | marks) & !(mark::VISIBLE | mark::FOLDED) {
                0 => 0,
                _ => marks.iter().rfold(0, |bits, &marks| bits << 1 | usize::from(marks != mark::VISIBLE)),
            };
            visible & (marked | self.links.nonzero_from(first) | self.heap.are_of(first, &others))
        }))
    }

    /// The visible objects that have a place for a pointer, and some others.
    #[inline(always)]
    pub fn objects_with_pointers(&self) -> impl Iterator<Item = Visible> {
        let with_exits: FxHashSet<ClassId> = self.objects_with_exits().map(|object| self.class(object)).collect();
        self.objects_of(move |class| !self.plans.of(class).is_opaque || with_exits.contains(&class))
    }

    /// The objects with pointers that leave their internals, in no particular order.
    pub fn objects_with_exits(&self) -> impl Iterator<Item = Visible> {
        self.exits_of.keys().copied()
    }

    #[inline]
    pub fn concrete(&self, object: Visible) -> ObjectId {
        ObjectId(object.0)
    }

    #[inline]
    pub fn owner(&self, object: ObjectId) -> Owner {
        match self.marks[object.index()] {
            marks if marks & mark::VISIBLE != 0 => Owner::Visible(Visible(object.0)),
            marks if marks & mark::FOLDED != 0 => Owner::Visible(Visible(self.links.get(object.index()))),
            marks if marks & mark::RUNTIME != 0 => Owner::Runtime,
            _ => Owner::Nobody,
        }
    }

    /// Whether `object` is its own owner.
    #[inline]
    pub fn is_visible(&self, object: ObjectId) -> bool {
        self.marks[object.index()] & mark::VISIBLE != 0
    }

    /// The objects that are not visible, live or not.
    pub fn other_objects(&self) -> impl Iterator<Item = ObjectId> {
        self.visible.zeroes().map(|object| ObjectId(object as u32))
    }

    #[inline]
    pub fn class(&self, object: Visible) -> ClassId {
        self.heap.class_of(self.concrete(object))
    }

    #[inline]
    pub fn plan(&self, object: Visible) -> &Plan {
        self.plans.of(self.class(object))
    }

    /// The size of `object` with its internals.
    #[inline(always)]
    pub fn bytes(&self, object: Visible) -> u64 {
        self.heap.bytes(self.concrete(object)) + self.internal_bytes(object)
    }

    #[inline(always)]
    pub fn internal_bytes(&self, object: Visible) -> u64 {
        match self
            .rewritten(object)
            .map_or_else(|| self.links.get(object.index()), |rewritten| rewritten.internal_bytes)
        {
            u32::MAX => self.large_internal_bytes(object),
            bytes => bytes.into(),
        }
    }

    #[cold]
    fn large_internal_bytes(&self, object: Visible) -> u64 {
        self.large_internals[&object]
    }

    /// Whether library internals hold `object` through a pointer that is left out. It then has no pointers itself.
    #[inline]
    pub fn is_library_held(&self, object: Visible) -> bool {
        self.has(object, mark::LIBRARY_HELD)
    }

    /// Whether anything holds `object` but pointers of the folded heap, parameters and locals.
    #[inline]
    pub fn is_held_from_outside(&self, object: Visible) -> bool {
        self.has(object, mark::LIBRARY_HELD | mark::ROOTED)
    }

    /// Whether a root that outlasts a call holds `object`, and no library internals do.
    #[inline]
    pub fn is_rooted_alone(&self, object: Visible) -> bool {
        self.has(object, mark::ROOTED) && !self.is_library_held(object)
    }

    /// Whether a live reference that does not keep `object` alive points to it.
    #[inline]
    pub fn is_referent(&self, object: Visible) -> bool {
        self.has(object, mark::REFERENT)
    }

    /// Whether `object` has about `limit` pointers or more. It stops counting there.
    pub fn has_more_pointers_than(&self, object: Visible, limit: usize) -> bool {
        let (words, labels) = self.words_of(object, self.plan(object));
        let own = match self.plan(object).kind {
            ClassKind::ObjectArray if !self.has(object, mark::REWRITTEN) => {
                let elements = words.iter().filter(|&&word| word != Slot::NULL).take(limit + 1).count();
                elements + usize::from(!words.is_empty()) + usize::from(elements < words.len())
            }
            _ => words.len() - labels.iter().take(words.len()).filter(|&&label| label == Label::HIDDEN).count(),
        };
        own + self.exits_of.get(&object).map_or(0, ExactSizeIterator::len) > limit
    }

    /// Visits the pointers of `object`. Of a container's null elements, only one is given.
    #[inline(always)]
    pub fn each_pointer(&self, object: Visible, mut visit: impl FnMut(Label, Target)) {
        let (words, labels) = self.words_of(object, self.plan(object));
        for (&word, &label) in words.iter().zip(labels) {
            if label != Label::HIDDEN {
                visit(label, Target::of(word));
            }
        }
        let has_exits = self.has(object, mark::HAS_EXITS);
        if words.len() > labels.len() || has_exits {
            let exits = if has_exits { self.exit_words(object) } else { &[] };
            for (label, target) in Runs::new(words.get(labels.len()..).unwrap_or(&[]), self.plans.elements, exits) {
                visit(label, target);
            }
        }
    }

    /// Visits the objects that `object` points to, with the label of each pointer.
    #[inline(always)]
    pub fn each_target(&self, object: Visible, mut visit: impl FnMut(Label, Visible)) {
        self.each_pointer(
            object,
            #[inline(always)]
            |label, target| {
                if let Target::Object(target) = target {
                    visit(label, target);
                }
            },
        );
    }

    /// A batch for [`FoldedHeap::gather`]. It may give a null under [`Label::HIDDEN`].
    pub fn batch(&self) -> Batch<'_> {
        Batch::new(self.heap, &self.slot_labels)
    }

    /// Adds the pointers of `object` to a batch, under the name `source`.
    #[inline(always)]
    pub fn gather(&self, object: Visible, source: u32, batch: &mut Batch, mut visit: impl FnMut(Visit)) {
        if self.has(object, mark::REWRITTEN | mark::HAS_EXITS) {
            self.gather_one_by_one(object, source, batch, &mut visit);
        } else {
            batch.add_slots(self.concrete(object), source, visit);
        }
    }

    #[inline(never)]
    fn gather_one_by_one(&self, object: Visible, source: u32, batch: &mut Batch, visit: &mut dyn FnMut(Visit)) {
        self.each_pointer(
            object,
            #[inline(always)]
            |label, target| batch.add(Pointer { source, label: label.0, target: target.word() }, &mut *visit),
        );
    }

    /// How full `object` is, if it is an array or an ideal container.
    #[inline(always)]
    pub fn extent(&self, object: Visible) -> Option<Extent> {
        let plan = self.plan(object);
        if plan.kind == ClassKind::Instance { self.rewritten(object)?.extent } else { self.array_extent(object, plan) }
    }

    fn array_extent(&self, array: Visible, plan: &Plan) -> Option<Extent> {
        let length = self.heap.length(self.concrete(array))?;
        let elements = match plan.kind {
            ClassKind::ObjectArray => words::count_non_null(self.words_of(array, plan).0),
            _ => length,
        };
        Some(Extent { size: length, elements, capacity: length, slots: length, least_slots: elements })
    }

    #[inline(always)]
    pub(super) fn has(&self, object: Visible, marks: u8) -> bool {
        self.marks[object.index()] & marks != 0
    }

    #[inline(always)]
    fn rewritten(&self, object: Visible) -> Option<&Rewritten> {
        self.has(object, mark::REWRITTEN).then(|| &self.rewritten[self.links.get(object.index()) as usize])
    }

    /// The words of `object`, and the labels of the first.
    #[inline(always)]
    fn words_of<'a>(&'a self, object: Visible, plan: &'a Plan) -> (&'a [Slot], &'a [Label]) {
        if plan.is_opaque {
            (&[], &[])
        } else if self.has(object, mark::REWRITTEN) {
            (self.own_words(object), &plan.shown)
        } else {
            (self.heap.slots(self.concrete(object)), &plan.slot_labels)
        }
    }

    fn own_words(&self, object: Visible) -> &[Slot] {
        let position = self.links.get(object.index()) as usize;
        let start = position.checked_sub(1).map_or(0, |previous| self.rewritten[previous].end);
        &self.words[start as usize..self.rewritten[position].end as usize]
    }

    #[cold]
    fn exit_words(&self, object: Visible) -> &[Slot] {
        let Range { start, end } = self.exits_of[&object];
        &self.exits[start as usize..end as usize]
    }
}

/// The positions of the bits that are set.
#[inline(always)]
fn ones(mut blocks: impl Iterator<Item = usize>) -> impl Iterator<Item = Visible> {
    let (mut block, mut end) = (0, 0);
    std::iter::from_fn(move || {
        while block == 0 {
            (block, end) = (blocks.next()?, end + usize::BITS);
        }
        let object = Visible(end - usize::BITS + block.trailing_zeros());
        block &= block - 1;
        Some(object)
    })
}
