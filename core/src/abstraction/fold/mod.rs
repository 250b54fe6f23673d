//! Folding (paper §6): from the concrete heap to the heap as the program's author thinks of it.
//!
//! Library objects become opaque and own their internals, and collections point straight to their elements. Every
//! strongly reachable object ends up in exactly one visible object. Each step takes time linear in the heap.

mod claims;
mod contents;
mod finish;
mod internals;
mod orphans;
mod pins;
mod plan;
mod reach;
mod state;
mod visible;
mod words;

use std::ops::Range;

use rustc_hash::FxHashMap;

pub(crate) use contents::Extent;
pub(crate) use orphans::Adopted;
pub use pins::PinError;
pub(crate) use plan::{Label, Plan, Plans, TypeId};
pub(crate) use reach::Variable;

use crate::Settings;
use crate::heap::{ClassId, ClassKind, Heap, ObjectId};
use crate::snapshot::Amount;
use state::{ANCHORED, LIVE, State};

/// An object of the folded heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Visible(pub u32);

impl Visible {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a pointer of the folded heap leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Object(Visible),
    Null,
    /// It may be null, and may not: a dangling reference, or a field that leads into a library's internals.
    Unknown,
}

/// What the JVM's roots and library statics keep for themselves. It has no pointers: roots stand for them.
#[derive(Debug, Default)]
pub(crate) struct Runtime {
    pub bytes: u64,
    pub by_root: Vec<Amount>,
}

/// Who holds a concrete object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    /// The object itself, or the one that it is folded into.
    Visible(Visible),
    Runtime,
    /// It is not strongly reachable.
    Nobody,
}

/// A visible object's class and marks. With it, the passes over pointers never look at the concrete heap.
#[derive(Clone, Copy)]
struct Tag(u32);

impl Tag {
    /// Library internals hold it too, through a pointer that the folded heap leaves out.
    const LIBRARY_HELD: u32 = 1;
    /// A root that outlasts a call holds it.
    const ROOTED: u32 = 2;
    const HAS_EXITS: u32 = 4;
    /// A live weak, soft, phantom or finalizer reference points to it.
    const REFERENT: u32 = 8;
    /// The other 28 bits are for more classes than fit in memory.
    const MARK_BITS: u32 = 4;

    #[inline]
    fn new(class: ClassId) -> Tag {
        Tag(class.0 << Tag::MARK_BITS)
    }

    #[inline]
    fn class(self) -> ClassId {
        ClassId(self.0 >> Tag::MARK_BITS)
    }

    #[inline]
    fn has(self, marks: u32) -> bool {
        self.0 & marks != 0
    }

    fn mark(&mut self, mark: u32) {
        self.0 |= mark;
    }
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
    objects: Vec<ObjectId>,
    tags: Vec<Tag>,
    ends: Vec<u32>,
    words: Vec<u32>,
    /// Sorted.
    extents: Vec<(Visible, Extent)>,
    /// The pointers that leave internals, as runs of words.
    exits: Vec<u32>,
    exits_of: FxHashMap<Visible, Range<u32>>,
    /// The size of each object's internals; `u32::MAX` sends to `large_internals`.
    internal_bytes: Vec<u32>,
    large_internals: FxHashMap<Visible, u64>,
    /// For each concrete object.
    owners: Vec<u32>,
    /// A bit for each concrete object.
    visible_bits: Vec<u64>,
}

/// The first step of folding by itself, for a caller that needs its result early.
pub(crate) struct Reachability<'h> {
    heap: &'h Heap,
    plans: Plans,
    flags: Vec<u16>,
    reached: reach::Reached,
}

impl<'h> Reachability<'h> {
    pub fn new(heap: &'h Heap, settings: &Settings) -> Reachability<'h> {
        let plans = Plans::new(heap, &settings.library);
        let mut state = State::new(heap, &plans);
        let reached = reach::reach(&mut state, settings);
        Reachability { heap, flags: state.flags, plans, reached }
    }

    /// The other steps, with the same `settings`.
    pub fn fold(self, settings: &Settings) -> Result<FoldedHeap<'h>, PinError> {
        let Reachability { heap, plans, flags, reached } = self;
        let mut state = State { heap, plans: &plans, link: vec![0; flags.len()], flags };
        claims::claim_parts(&mut state);

        let mut visible = visible::VisibleObjects::default();
        for object in heap.objects() {
            if state.has(object, LIVE) && !state.plan(object).library {
                visible.show(&mut state, object, 0);
            }
        }
        for &(variable, target) in &reached.roots {
            let variable = &reached.variables[variable as usize];
            if !variable.is_runtime() && !variable.is_library_local() {
                visible.show(&mut state, target, ANCHORED);
            }
        }
        let pins: Vec<_> =
            settings.pins.iter().map(|pin| pins::resolve(&mut state, &reached, pin)).collect::<Result<_, _>>()?;
        for &(object, _) in &pins {
            visible.show(&mut state, object, 0);
        }
        let internals = internals::assign_owners(&mut state, &mut visible, &reached);
        let State { flags, link, .. } = state;
        Ok(finish::Parts { heap, plans, flags, link, reached, visible, internals, pins }.into_folded_heap())
    }
}

impl<'h> FoldedHeap<'h> {
    pub fn new(heap: &'h Heap, settings: &Settings) -> Result<FoldedHeap<'h>, PinError> {
        Reachability::new(heap, settings).fold(settings)
    }

    pub fn len(&self) -> usize {
        self.objects.len()
    }

    pub fn objects(&self) -> impl Iterator<Item = Visible> + use<> {
        (0..self.objects.len() as u32).map(Visible)
    }

    #[inline]
    pub fn concrete(&self, object: Visible) -> ObjectId {
        self.objects[object.index()]
    }

    #[inline]
    pub fn owner(&self, object: ObjectId) -> Owner {
        match self.owners[object.index()] {
            finish::NOBODY => Owner::Nobody,
            internals::RUNTIME_OWNER => Owner::Runtime,
            owner => Owner::Visible(Visible(owner)),
        }
    }

    /// Whether `object` is its own owner.
    #[inline]
    pub fn is_visible(&self, object: ObjectId) -> bool {
        self.visible_bits[object.index() / 64] >> (object.index() % 64) & 1 != 0
    }

    #[inline]
    pub fn class(&self, object: Visible) -> ClassId {
        self.tags[object.index()].class()
    }

    #[inline]
    pub fn plan(&self, object: Visible) -> &Plan {
        self.plans.of(self.class(object))
    }

    /// The size of `object` with its internals.
    #[inline(always)]
    pub fn bytes(&self, object: Visible) -> u64 {
        let fixed = self.heap.instance_bytes(self.class(object));
        match (fixed, self.internal_bytes[object.index()]) {
            (Some(own), internal) if internal < u32::MAX => u64::from(own) + u64::from(internal),
            _ => self.varying_bytes(object),
        }
    }

    fn varying_bytes(&self, object: Visible) -> u64 {
        self.heap.bytes(self.concrete(object))
            + match self.internal_bytes[object.index()] {
                u32::MAX => self.large_internals[&object],
                bytes => bytes.into(),
            }
    }

    /// Whether library internals hold `object` through a pointer that is left out. It then has no pointers itself.
    #[inline]
    pub fn is_library_held(&self, object: Visible) -> bool {
        self.tags[object.index()].has(Tag::LIBRARY_HELD)
    }

    /// Whether anything holds `object` but pointers of the folded heap, parameters and locals.
    #[inline]
    pub fn is_held_from_outside(&self, object: Visible) -> bool {
        self.tags[object.index()].has(Tag::LIBRARY_HELD | Tag::ROOTED)
    }

    /// Whether a root that outlasts a call holds `object`, and no library internals do.
    #[inline]
    pub fn is_rooted_alone(&self, object: Visible) -> bool {
        self.tags[object.index()].has(Tag::ROOTED) && !self.is_library_held(object)
    }

    /// Whether a live reference that does not keep `object` alive points to it.
    #[inline]
    pub fn is_referent(&self, object: Visible) -> bool {
        self.tags[object.index()].has(Tag::REFERENT)
    }

    /// A bound on the number of pointers of `object`, in constant time.
    pub fn most_pointers(&self, object: Visible) -> usize {
        self.words_of(object).len() + self.exits_of.get(&object).map_or(0, ExactSizeIterator::len)
    }

    /// Whether `object` has no place for a pointer, as a string or a box has none.
    #[inline]
    pub fn is_leaf(&self, object: Visible) -> bool {
        let plan = self.plan(object);
        let is_container = plan.collection.is_some() || plan.kind == ClassKind::ObjectArray;
        !is_container && self.words_of(object).is_empty() && !self.tags[object.index()].has(Tag::HAS_EXITS)
    }

    /// Calls `visit` with each pointer of `object`. Of a container's null elements, only one is given.
    #[inline(always)]
    pub fn each_pointer(&self, object: Visible, mut visit: impl FnMut(Label, Target)) {
        let (mut words, mut shown) = (self.words_of(object), &self.plan(object).shown[..]);
        let mut has_exits = self.tags[object.index()].has(Tag::HAS_EXITS);
        // `visit` is inlined only if it is called in one place.
        loop {
            words::decode(words, shown, &mut visit);
            if !std::mem::take(&mut has_exits) {
                break;
            }
            (words, shown) = (self.exit_words(object), &[]);
        }
    }

    #[cold]
    fn exit_words(&self, object: Visible) -> &[u32] {
        let Range { start, end } = self.exits_of[&object];
        &self.exits[start as usize..end as usize]
    }

    /// How full `object` is, if it is an array or an ideal container.
    #[inline(always)]
    pub fn extent(&self, object: Visible) -> Option<Extent> {
        let plan = self.plan(object);
        if plan.kind == ClassKind::Instance && plan.collection.is_none() { None } else { self.extent_of(object, plan) }
    }

    fn extent_of(&self, object: Visible, plan: &Plan) -> Option<Extent> {
        let Some(length) = self.heap.length(self.concrete(object)) else {
            let found = self.extents.binary_search_by_key(&object, |&(container, _)| container);
            return found.ok().map(|index| self.extents[index].1);
        };
        let elements = match plan.kind {
            ClassKind::ObjectArray => words::count_non_null(self.words_of(object)),
            _ => length,
        };
        Some(Extent { size: length, elements, capacity: length, slots: length, least_slots: elements })
    }

    #[inline(always)]
    fn words_of(&self, object: Visible) -> &[u32] {
        let start = object.index().checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.words[start as usize..self.ends[object.index()] as usize]
    }
}
