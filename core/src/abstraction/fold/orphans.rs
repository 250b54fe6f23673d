//! Objects that are live, or may be, and have no root in a dump.
//!
//! A truncated dump loses its roots. A whole one can lack some too: JDK 21 writes none for the frames of a parked
//! virtual thread, and no JDK writes what compiled code or a `ClassValue` holds. But a dump that was taken without a
//! collection is full of real garbage, and the format does not say which kind a dump is. The objects have to tell.
//!
//! The test needs to know what the roots reach, so it is part of that search, where it costs nothing unless megabytes
//! are left over. The result is [`FoldedHeap::adopted`](super::FoldedHeap::adopted).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::{Plans, TypeId};
use crate::heap::{ClassId, Heap, ObjectId, RootKind};
use crate::support::worklist::Worklist;

/// The root of the objects that a truncated dump leaves without one.
pub(crate) const LOST: &str = "(roots lost)";
/// The root of the objects that a whole dump leaves without one.
pub(crate) const NO_ROOT: &str = "(no root in the dump)";

/// A healthy dump leaves less than this without a root, and less than this share of its bytes.
const NOTABLE_BYTES: u64 = 1_000_000;
const NOTABLE_SHARE: f64 = 0.05;
/// Library objects of one class are adopted if they hold this share of what has no root.
const CLASS_SHARE: f64 = 0.02;
/// So many short-lived objects may be the locals of one parked thread.
const SHORT_LIVED_PER_THREAD: usize = 2;

/// Objects that count as GC roots of the kind [`RootKind::Jvm`], beside [`Heap::roots`]. There are usually none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Adopted {
    /// [`LOST`] or [`NO_ROOT`].
    pub name: &'static str,
    pub objects: Vec<ObjectId>,
    /// What a reader should know. The dump's reader reports lost roots itself.
    pub warning: Option<String>,
}

/// Roots for everything that is not `reached`.
pub(super) fn adopt_all(heap: &Heap, plans: &Plans, reached: FixedBitSet) -> Adopted {
    let orphans = Orphans::new(heap, plans, reached);
    let objects = orphans.entries(&[]).into_iter().flat_map(|entry| entry.objects).collect();
    Adopted { name: LOST, objects, warning: None }
}

/// Whether so many `unreachable` bytes are worth a look with [`adopt_live`].
pub(super) fn may_hide_live_objects(plans: &Plans, unreachable: u64) -> bool {
    unreachable >= NOTABLE_BYTES || (unreachable > 0 && plans.type_named(VIRTUAL_THREAD).is_some())
}

/// Roots for what is not `reached` by any kind of reference, if it is much and is likely to be live.
pub(super) fn adopt_live(heap: &Heap, plans: &Plans, reached: FixedBitSet) -> Adopted {
    let orphans = Orphans::new(heap, plans, reached);
    let parked = parked_without_roots(heap, plans);
    let short_lived = orphans.tops.iter().filter(|&(&of, _)| is_short_lived(plans.type_name(of)));
    let was_collected = short_lived.map(|(_, tops)| tops.len()).sum::<usize>() <= parked * SHORT_LIVED_PER_THREAD;
    if !was_collected && parked == 0 {
        return Adopted::default();
    }

    // Collectors fill the gaps that they leave with arrays of `int`.
    let fillers: Vec<TypeId> = FILLERS.iter().chain(&CLASS_CACHES).filter_map(|name| plans.type_named(name)).collect();
    let mut entries = orphans.entries(&fillers);
    let rootless: u64 = entries.iter().map(|entry| entry.bytes).sum();
    entries.retain(|entry| entry.leads_to_program || entry.bytes as f64 >= rootless as f64 * CLASS_SHARE);
    entries.sort_by_key(|entry| (Reverse(entry.bytes), entry.of));
    let bytes: u64 = entries.iter().map(|entry| entry.bytes).sum();
    let share = bytes as f64 / heap.objects().map(|object| heap.bytes(object)).sum::<u64>() as f64;
    let is_notable = bytes >= NOTABLE_BYTES && share >= NOTABLE_SHARE;
    let threads_hold_some = parked > 0 && was_collected && entries.iter().any(|entry| entry.leads_to_program);
    if !is_notable && !threads_hold_some {
        return Adopted::default();
    }

    let share = if share < 0.01 { "Under 1%".to_owned() } else { format!("{:.0}%", share * 100.0) };
    let what = format!("{share} of the dump has no GC root, most of it held by {}", plans.type_name(entries[0].of));
    let threads = format!("this JDK writes no roots for the locals of its {parked} parked virtual threads");
    let warning = match (was_collected, parked) {
        (false, _) => format!(
            "{what}. It is counted as garbage, as the dump was taken without a collection, but some may be live: \
             {threads}. Take the dump without -all to see them."
        ),
        (true, 0) => format!(
            "{what}. It is on the map under {NO_ROOT}. A dump names no root for what compiled code, a ClassValue or \
             the JVM itself holds. If the dump was taken without a collection (-all), it may be garbage."
        ),
        (true, _) => format!("{what}. It is on the map under {NO_ROOT}, and is most likely live: {threads}."),
    };
    let objects = entries.into_iter().filter(|_| was_collected).flat_map(|entry| entry.objects).collect();
    Adopted { name: NO_ROOT, objects, warning: Some(warning) }
}

const VIRTUAL_THREAD: &str = "java.lang.VirtualThread";
const FILLERS: [&str; 3] = ["int[]", "jdk.internal.vm.FillerElement[]", "jdk.internal.vm.FillerObject"];
/// A dump leaves out the fields of `Class` objects. These hang from them, and go when their class does.
const CLASS_CACHES: [&str; 4] = [
    "java.lang.Class$ReflectionData",
    "java.lang.Class$AnnotationData",
    "sun.reflect.annotation.AnnotationType",
    "sun.reflect.generics.repository.ClassRepository",
];

/// The JDK makes these for one call and drops them. Any program leaves some behind, and any collection takes them all.
fn is_short_lived(class: &str) -> bool {
    let is_iterator = class.starts_with("java.util.") && (class.ends_with("Iterator") || class.ends_with("Itr"));
    is_iterator || ["java.lang.StringBuilder", "java.nio.HeapCharBuffer", "java.util.regex.Matcher"].contains(&class)
}

/// The virtual threads that have frames in the heap, and that the dump does not list as threads.
fn parked_without_roots(heap: &Heap, plans: &Plans) -> usize {
    let Some(virtual_thread) = plans.type_named(VIRTUAL_THREAD) else { return 0 };
    let rooted = heap.roots().iter().filter(|root| root.kind == RootKind::Thread).map(|root| root.target);
    let listed: FxHashSet<ObjectId> = rooted.chain(heap.threads().iter().map(|thread| thread.object)).collect();
    let field = |object: ObjectId, name: &str| {
        heap.slots(object)[heap.class(object).fields.iter().position(|field| field.name == name)?].target()
    };
    let threads = heap.objects().filter(|&object| plans.of(heap.class_of(object)).type_id == virtual_thread);
    threads.filter(|thread| !listed.contains(thread)).filter_map(|thread| field(field(thread, "cont")?, "tail")).count()
}

/// Objects of one class to take as roots, and what they reach that no earlier entry does.
struct Entry {
    of: TypeId,
    objects: Vec<ObjectId>,
    bytes: u64,
    leads_to_program: bool,
}

struct Orphans<'a> {
    heap: &'a Heap,
    plans: &'a Plans,
    reached: FixedBitSet,
    /// The statics of each class that is not reached.
    held: FxHashMap<ObjectId, Vec<ObjectId>>,
    class_objects: Vec<Option<ObjectId>>,
    /// The objects that nothing points to.
    tops: BTreeMap<TypeId, Vec<ObjectId>>,
}

impl<'a> Orphans<'a> {
    fn new(heap: &'a Heap, plans: &'a Plans, reached: FixedBitSet) -> Orphans<'a> {
        let mut held: FxHashMap<ObjectId, Vec<ObjectId>> = FxHashMap::default();
        for root in heap.roots() {
            if let Some(holder) = root.holder.filter(|holder| !reached[holder.index()]) {
                held.entry(holder).or_default().push(root.target);
            }
        }
        let class_objects = (0..heap.classes().len() as u32).map(|class| heap.class_object(ClassId(class))).collect();
        let mut orphans = Orphans { heap, plans, reached, held, class_objects, tops: BTreeMap::new() };
        let mut pointed_to = orphans.reached.clone();
        for object in orphans.reached.zeroes() {
            orphans.each_target(ObjectId(object as u32), |target| pointed_to.insert(target.index()));
        }
        orphans.tops = orphans.by_type(&pointed_to);
        orphans
    }

    /// Few roots that reach all orphans but the tops of the `ignored` types: the tops, and then ways into the cycles.
    /// The objects of a class are taken together, so that the order of the objects does not matter.
    fn entries(&self, ignored: &[TypeId]) -> Vec<Entry> {
        let mut marked = self.reached.clone();
        let mut pending = Worklist::new(self.heap.object_count());
        let mut enter = |marked: &mut FixedBitSet, (of, objects)| self.enter(marked, &mut pending, of, objects);
        let tops = self.tops.iter().filter_map(|(&of, objects)| enter(&mut marked, (of, objects.clone())));
        let mut entries: Vec<Entry> = tops.filter(|entry| !ignored.contains(&entry.of)).collect();

        let mut rest: Vec<_> = self.by_type(&marked).into_iter().collect();
        rest.sort_by_key(|(of, objects)| {
            let plan = self.plans.of(self.heap.class_of(objects[0]));
            (plan.library, plan.collection.is_none(), objects.len(), *of)
        });
        // A class that was taken early may hang from a cycle that was entered later. The way back drops it.
        let mut tried = marked.clone();
        let forth: Vec<Entry> = rest.into_iter().filter_map(|class| enter(&mut tried, class)).collect();
        entries.extend(forth.into_iter().rev().filter_map(|entry| enter(&mut marked, (entry.of, entry.objects))));
        entries
    }

    /// Marks all that `objects` reach, unless all of them are marked.
    fn enter(
        &self,
        marked: &mut FixedBitSet,
        pending: &mut Worklist,
        of: TypeId,
        mut objects: Vec<ObjectId>,
    ) -> Option<Entry> {
        objects.retain(|object| !marked.put(object.index()));
        objects.iter().for_each(|object| pending.push(object.0));
        let mut entry = Entry { of, objects, bytes: 0, leads_to_program: false };
        while let Some(object) = pending.pop().map(ObjectId) {
            entry.bytes += self.heap.bytes(object);
            entry.leads_to_program |= !self.plans.of(self.heap.class_of(object)).library;
            self.each_target(object, |target| {
                if !marked.put(target.index()) {
                    pending.push(target.0);
                }
            });
        }
        (!entry.objects.is_empty()).then_some(entry)
    }

    fn by_type(&self, except: &FixedBitSet) -> BTreeMap<TypeId, Vec<ObjectId>> {
        let mut by_type: BTreeMap<TypeId, Vec<ObjectId>> = BTreeMap::new();
        for object in except.zeroes().map(|object| ObjectId(object as u32)) {
            by_type.entry(self.plans.of(self.heap.class_of(object)).type_id).or_default().push(object);
        }
        by_type
    }

    /// Calls `visit` with what `object` keeps alive: its targets, its class and, if it is a class, its statics.
    fn each_target(&self, object: ObjectId, visit: impl FnMut(ObjectId)) {
        let class = self.heap.class_of(object);
        let slots = self.heap.slots(object).iter().enumerate();
        let strong = slots.filter(|&(index, _)| self.plans.of(class).keeps_alive(index));
        let statics = self.held.get(&object).into_iter().flatten().copied();
        strong
            .filter_map(|(_, slot)| slot.target())
            .chain(self.class_objects[class.index()])
            .chain(statics)
            .for_each(visit);
    }
}
