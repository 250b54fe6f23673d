//! Signs in one heap that a holder is a leak, and not a cache.

use std::collections::BTreeMap;

use super::HolderOf;
use super::groups::{Edge, Groups, MANY};
use super::loaders::StaleLoader;
use crate::Library;
use crate::heap::library::{ATOMIC_FLAG, Pattern};
use crate::heap::{Class, ClassId, Heap, ObjectId};
use crate::retention::sums::Sums;
use crate::retention::{DominatorTree, ObjectGraph};
use crate::snapshot::{Evidence, Holder, HolderKind, Sign};

const FINALIZER: &str = "java.lang.ref.FinalReference";
/// What runs threads of its own until it is shut down.
const POOLS: [&str; 3] =
    ["java.util.concurrent.ThreadPoolExecutor", "java.util.concurrent.ForkJoinPool", "java.util.TimerThread"];
/// Fewer objects may wait for the finalizer just after any collection.
const MANY_TO_FINALIZE: u64 = 1_000;
/// How far below its entry a weak key is looked for.
const NEAR: usize = 64;

/// What is counted for each holder and class. The patterns of the library table follow.
const CLEARED: u32 = 0;
const KEEPS_KEY: u32 = 1;
const TO_FINALIZE: u32 = 2;
const POOL: u32 = 3;
const PATTERNS: u32 = 4;

/// Where a pattern's value is in the objects of a class.
#[derive(Clone, Copy)]
enum Place {
    Watched(usize),
    /// In the `AtomicBoolean` in this slot.
    Atomic(usize),
}

/// By holder: the objects that show a sign and those that could, by sign and class.
pub(super) struct Census<'a> {
    counts: Vec<BTreeMap<(u32, &'a str), [u64; 2]>>,
    patterns: &'a [Pattern],
    /// The `finalize` method that a thread is in.
    finalizing: Option<&'a str>,
}

impl<'a> Census<'a> {
    pub fn new(
        graph: &ObjectGraph<'a>,
        tree: &DominatorTree,
        references: &[ObjectId],
        holder_of: &HolderOf,
        holders: usize,
        library: &'a Library,
    ) -> Census<'a> {
        let (heap, patterns) = (graph.heap(), library.patterns());
        let mut sums = Sums::new(heap.object_count());
        let mut count = |object: ObjectId, sign: u32, class: ClassId, shows_it: bool| {
            if let Some(holder) = holder_of.get(object) {
                sums.add([holder as u32, sign, class.0], [shows_it.into(), 1]);
            }
        };
        let is_finalizer: Vec<bool> = heap.classes().iter().map(|class| class.extends(FINALIZER)).collect();
        for &reference in references {
            let (class, referent) = (heap.class_of(reference), graph.referent(reference));
            count(reference, CLEARED, class, referent.is_none());
            let Some(referent) = referent else { continue };
            let is_strong = tree.is_strongly_reachable(referent);
            if is_finalizer[class.index()] {
                count(reference, TO_FINALIZE, heap.class_of(referent), !is_strong);
            } else {
                let keeps_it = is_strong && tree.ancestors(referent).take(NEAR).any(|above| above == reference);
                count(reference, KEEPS_KEY, heap.class_of(referent), keeps_it);
            }
        }

        let looks: Vec<_> = heap.classes().iter().map(|class| (is_pool(class), places(class, patterns))).collect();
        let needs_a_look: Vec<bool> = looks.iter().map(|(is_pool, places)| *is_pool || !places.is_empty()).collect();
        for object in heap.objects().filter(|&object| needs_a_look[heap.class_of(object).index()]) {
            let class = heap.class_of(object);
            let (is_pool, places) = &looks[class.index()];
            if *is_pool {
                count(object, POOL, class, true);
            }
            for same in places.chunk_by(|a, b| a.0 == b.0) {
                let pattern = &patterns[same[0].0 as usize];
                let mut values = same.iter().filter_map(|&(_, place)| value(heap, object, place));
                count(object, PATTERNS + same[0].0, class, values.any(|value| pattern.marks(value)));
            }
        }

        let mut counts = vec![BTreeMap::new(); holders];
        for ([holder, sign, class], [shown, all]) in sums.into_totals() {
            let class = heap.classes()[class as usize].name.as_str();
            let known: &mut [u64; 2] = counts[holder as usize].entry((sign, class)).or_default();
            *known = [known[0] + shown, known[1] + all];
        }
        let mut frames = heap
            .threads()
            .iter()
            .filter(|thread| heap.class(thread.object).name.starts_with("java.lang.ref.Finalizer$"));
        let finalizing =
            frames.find_map(|thread| thread.frames.iter().find(|frame| frame.method.ends_with(".finalize")));
        Census { counts, patterns, finalizing: finalizing.map(|frame| &*frame.method) }
    }

    /// `classes` are those that most of the holder's memory hangs on. A sign among its other objects says little.
    pub fn evidence(&self, at: usize, holder: &Holder, classes: &[&str]) -> Vec<Evidence> {
        let mut best: BTreeMap<u32, Evidence> = BTreeMap::new();
        for (&(sign, class), &[count, of]) in &self.counts[at] {
            let is_most = count >= MANY && count * 2 >= of;
            let is_common = count * 4 >= holder.elements.count;
            let found = match sign {
                CLEARED if is_most && is_common && classes.contains(&class) => Sign::ClearedReferences,
                KEEPS_KEY if is_most && is_common => Sign::ValueKeepsKey,
                TO_FINALIZE if count >= MANY_TO_FINALIZE || (count >= MANY && self.finalizing.is_some()) => {
                    Sign::AwaitFinalizer { running: self.finalizing.map(str::to_owned) }
                }
                POOL if holder.kind == HolderKind::Threads && count >= MANY / 2 => Sign::AbandonedPools,
                PATTERNS.. if is_most && classes.contains(&class) => {
                    let pattern = &self.patterns[(sign - PATTERNS) as usize];
                    Sign::Marked { says: pattern.says.clone(), fix: pattern.fix.clone() }
                }
                _ => continue,
            };
            if best.get(&sign).is_none_or(|known| known.count < count) {
                best.insert(sign, Evidence { sign: found, class: class.to_owned(), count, of });
            }
        }
        best.into_values().collect()
    }
}

fn is_pool(class: &Class) -> bool {
    POOLS.iter().any(|pool| class.extends(pool))
}

/// The patterns that apply to a class, in their order.
fn places(class: &Class, patterns: &[Pattern]) -> Vec<(u32, Place)> {
    let mut places = Vec::new();
    for (pattern, at) in patterns.iter().zip(0..) {
        let watched = class
            .watched
            .iter()
            .enumerate()
            .filter(|(_, field)| pattern.reads(&field.declared_by, &field.name, field.kind));
        places.extend(watched.map(|(index, _)| (at, Place::Watched(index))));
        let slots = class.fields.iter().enumerate().filter(|(_, field)| pattern.names(&field.declared_by, &field.name));
        places.extend(slots.map(|(slot, _)| (at, Place::Atomic(slot))));
    }
    places
}

fn value(heap: &Heap, object: ObjectId, place: Place) -> Option<i64> {
    match place {
        Place::Watched(index) => heap.watched(object, index),
        Place::Atomic(slot) => {
            let flag = heap.slots(object)[slot].target()?;
            let is_flag = |field: &crate::heap::WatchedField| (&*field.declared_by, &*field.name) == ATOMIC_FLAG;
            heap.watched(flag, heap.class(flag).watched.iter().position(is_flag)?)
        }
    }
}

/// The largest family among the stale loaders of one holder.
pub(super) fn of_loaders<'a>(loaders: impl Iterator<Item = &'a StaleLoader<'a>>) -> Option<Evidence> {
    let mut families: BTreeMap<&str, [u64; 3]> = BTreeMap::new();
    for loader in loaders {
        let [count, closed, copies] = families.entry(loader.main_class).or_default();
        (*count, *closed, *copies) = (*count + 1, *closed + u64::from(loader.is_closed), loader.copies);
    }
    let (class, [count, closed, of]) = families.into_iter().max_by_key(|&(_, [count, ..])| count)?;
    Some(Evidence { sign: Sign::StaleLoaders { closed }, class: class.to_owned(), count, of })
}

/// Objects that only an object of their own inner class or lambda refers to, on one of the `heavy` edges.
pub(super) fn of_listeners(groups: &Groups, heavy: &[&Edge]) -> Option<Evidence> {
    let owners =
        heavy.iter().filter(|edge| groups.step(edge).is_capture() && groups.is_tree_edge(edge)).find(|edge| {
            let (listener, owner) = (groups.type_of(edge.source), groups.type_of(edge.target));
            let is_inside = listener.name.strip_prefix(owner.name).is_some_and(|rest| rest.starts_with('$'));
            is_inside && !owner.library && edge.references >= MANY
        })?;
    let class = groups.type_of(owners.target).name.to_owned();
    Some(Evidence { sign: Sign::KeptByOwnListener, class, count: owners.references, of: owners.references })
}
