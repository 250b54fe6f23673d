//! A dump with its regions and dominators, and the indexes that questions about it need.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};
use heapabs_core::heap::{ClassId, Heap, ObjectId};
use heapabs_core::leaks::{self, Suspect};
use heapabs_core::retention::{DominatorTree, ObjectGraph, RetainedSizes, ShortestPaths};
use heapabs_core::{Abstraction, Collections, Dominance, Settings, Snapshot, abstract_and_keep};
use heapabs_hprof::{Dump, Fields, OpenStream, Packed};
use heapabs_report::words::short_type;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::Values;
use crate::lists::Lists;
use crate::references::Link;

/// The size of a larger collection is remembered, since it takes a walk to find.
const LARGE_COLLECTION: usize = 1_000;

/// It lives as long as the process, which SQLite's callbacks need. Each index is built when it is first used.
pub struct OpenDump {
    pub dump: &'static Dump,
    pub heap: &'static Heap,
    pub settings: Settings,
    pub abstraction: &'static Abstraction<'static>,
    pub snapshot: Snapshot,
    pub suspects: Vec<Suspect>,
    pub values: Values<'static>,
    pub(crate) graph: ObjectGraph<'static>,
    pub(crate) tree: DominatorTree,
    pub(crate) sizes: RetainedSizes,
    ids: Packed,
    collections: OnceLock<Collections<'static>>,
    collection_sizes: Mutex<FxHashMap<ObjectId, usize>>,
    by_class: OnceLock<Lists<ObjectId>>,
    by_region: OnceLock<Lists<ObjectId>>,
    by_dominator: OnceLock<Lists<ObjectId>>,
    pub(crate) root_links: OnceLock<crate::references::RootLinks>,
    pub(crate) referrers: OnceLock<Lists<(ObjectId, Link)>>,
    pub(crate) parents: OnceLock<ShortestPaths>,
    pub(crate) class_rows: OnceLock<Vec<crate::sql::ClassRow>>,
    pub(crate) class_retained: OnceLock<Vec<u64>>,
    pub(crate) live_threads: OnceLock<Vec<&'static heapabs_core::heap::Thread>>,
    pub(crate) region_paths: OnceLock<Vec<String>>,
}

impl OpenDump {
    /// `dump` has its ids and its records. Without a `stream` no value can be read. The suspects are those of the
    /// series that starts with `earlier` and ends with this dump.
    pub fn new(
        mut dump: Dump,
        settings: Settings,
        stream: Option<OpenStream>,
        earlier: &[&Snapshot],
    ) -> Result<&'static OpenDump> {
        // The abstraction is the peak of memory, so these are packed before it.
        let fields = Fields::new(dump.records.take().context("the dump was read without its records")?, stream);
        let ids = Packed::new(&std::mem::take(&mut dump.ids));
        let dump: &Dump = Box::leak(Box::new(dump));
        let (abstraction, Dominance { graph, tree, sizes }) = abstract_and_keep(&dump.heap, &settings)?;
        let mut snapshot = abstraction.snapshot().clone();
        dump.describe(&mut snapshot.capture);
        Ok(Box::leak(Box::new(OpenDump {
            dump,
            heap: &dump.heap,
            settings,
            abstraction: Box::leak(Box::new(abstraction)),
            suspects: leaks::suspects(&[earlier, &[&snapshot]].concat()),
            snapshot,
            values: Values::new(&dump.heap, fields),
            graph,
            tree,
            sizes,
            ids,
            collections: OnceLock::new(),
            collection_sizes: Mutex::default(),
            by_class: OnceLock::new(),
            by_region: OnceLock::new(),
            by_dominator: OnceLock::new(),
            root_links: OnceLock::new(),
            referrers: OnceLock::new(),
            parents: OnceLock::new(),
            class_rows: OnceLock::new(),
            class_retained: OnceLock::new(),
            live_threads: OnceLock::new(),
            region_paths: OnceLock::new(),
        })))
    }

    /// Builds the indexes that nearly every session needs, while its user reads or types.
    pub fn prepare_in_background(&'static self) {
        // Without a thread, each is built when it is first used.
        let _ = std::thread::Builder::new().spawn(|| {
            self.by_class();
            self.by_dominator();
            self.parents();
            self.referrers(ObjectId(0)).len()
        });
    }

    /// The id that the dump gives `object`.
    #[inline]
    pub fn id(&self, object: ObjectId) -> u64 {
        self.ids.get(object.index())
    }

    /// The object with this id, live or not.
    pub fn find(&self, id: u64) -> Option<ObjectId> {
        self.values.fields.find(id)
    }

    /// The object that a user means by an id, in hexadecimal or decimal, or by the name of a static field or a class.
    pub fn object(&self, given: &str) -> Result<ObjectId> {
        let given = given.trim();
        if given.starts_with(|letter: char| letter.is_ascii_digit()) {
            return parse_id(given).and_then(|id| self.find(id)).with_context(|| {
                format!("no object has the id {given}; ids differ from dump to dump, and `heapabs query` finds them")
            });
        }
        let statics = self.heap.roots().iter().filter(|root| root.kind == heapabs_core::heap::RootKind::Static);
        let classes = self.heap.loaded_classes().iter().map(|class| (&*class.name, class.object));
        let all = statics.map(|root| (&*root.name, root.target)).chain(classes);
        let is_named = |name: &str| name.strip_suffix(given).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'));
        let mut found: Vec<_> = all.clone().filter(|(name, _)| is_named(name)).collect();
        if found.iter().any(|&(name, _)| name == given) {
            found.retain(|&(name, _)| name == given);
        }
        let Some(&(_, object)) = found.first() else {
            let hint = crate::sql::hint(given, all.map(|(name, _)| name));
            anyhow::bail!("{given} is no id, no class and no static field that holds an object{hint}");
        };
        let listed = found.iter().take(5).map(|&(name, object)| format!("{name} ({})", id_text(self.id(object))));
        ensure!(found.len() == 1, "{given} can mean {}; give one id", listed.collect::<Vec<_>>().join(" or "));
        Ok(object)
    }

    /// Whether strong, soft or finalizer references keep `object` in memory.
    #[inline]
    pub fn is_live(&self, object: ObjectId) -> bool {
        self.tree.is_kept(object)
    }

    pub(crate) fn live(&self) -> impl Iterator<Item = ObjectId> {
        self.heap.objects().filter(|&object| self.is_live(object))
    }

    /// What the heap would lose without `object`, through strong references alone.
    #[inline]
    pub fn retained(&self, object: ObjectId) -> u64 {
        self.sizes.of(object)
    }

    /// The rank, from 1, of the suspect that the bytes of `object` count for.
    pub(crate) fn suspect_of(&self, object: ObjectId) -> Option<usize> {
        let holder = self.abstraction.holder_of(object)?;
        self.suspects.iter().position(|suspect| suspect.position == holder).map(|at| at + 1)
    }

    /// The objects of a suspect that none of its others dominates directly.
    pub(crate) fn top_objects(&self, suspect: &Suspect) -> impl Iterator<Item = ObjectId> {
        let is_held = move |object| self.abstraction.holder_of(object) == Some(suspect.position);
        self.live().filter(move |&object| is_held(object) && !self.tree.dominator(object).is_some_and(is_held))
    }

    /// How many `objects` there are, and a page of them, the largest first with what `abstraction` folds into them.
    pub fn largest_of(
        &self,
        abstraction: &Abstraction,
        objects: impl Iterator<Item = ObjectId>,
        page: Range<usize>,
    ) -> (usize, Vec<ObjectId>) {
        largest(objects, page, |&object| (abstraction.bytes(object), self.id(object)))
    }

    /// As `Order` or `long[24]`.
    pub fn short_class(&self, object: ObjectId) -> String {
        let class = short_type(&self.heap.class(object).name);
        self.heap.length(object).map_or_else(|| class.to_string(), |n| class.replacen("[]", &format!("[{n}]"), 1))
    }

    pub(crate) fn collections(&self) -> &Collections<'static> {
        self.collections.get_or_init(|| Collections::new(self.abstraction, &self.settings.library))
    }

    /// The number of entries or elements of a collection.
    pub(crate) fn collection_size(&self, object: ObjectId) -> Option<usize> {
        self.collections().kind(self.heap.class_of(object))?;
        if let Some(&size) = self.collection_sizes.lock().get(&object) {
            return Some(size);
        }
        let size = self.collections().entries(object)?.len();
        self.note_collection_size(object, size);
        Some(size)
    }

    pub(crate) fn note_collection_size(&self, object: ObjectId, size: usize) {
        if size >= LARGE_COLLECTION {
            self.collection_sizes.lock().insert(object, size);
        }
    }

    pub(crate) fn class_ids(&self) -> impl Iterator<Item = ClassId> + use<> {
        (0..self.heap.classes().len() as u32).map(ClassId)
    }

    /// The live objects by [`ClassId`].
    pub(crate) fn by_class(&self) -> &Lists<ObjectId> {
        self.by_class.get_or_init(|| self.index(self.heap.classes().len(), |object| self.heap.class_of(object).index()))
    }

    /// The live objects by their region's number; 0 has those that are not strongly reachable.
    pub(crate) fn by_region(&self) -> &Lists<ObjectId> {
        let region = |object| self.abstraction.node_of(object).map_or(0, |node| node.0 as usize);
        self.by_region.get_or_init(|| self.index(self.snapshot.nodes.len() + 1, region))
    }

    pub(crate) fn by_dominator(&self) -> &Lists<ObjectId> {
        let key = |object| dominator_key(self.tree.dominator(object));
        self.by_dominator.get_or_init(|| self.index(self.heap.object_count() + 1, key))
    }

    /// The objects whose immediate dominator is `object`; for `None`, those at the top of the tree.
    pub(crate) fn dominated(&self, object: Option<ObjectId>) -> &[ObjectId] {
        self.by_dominator().of(dominator_key(object))
    }

    fn index(&self, keys: usize, key: impl Fn(ObjectId) -> usize) -> Lists<ObjectId> {
        Lists::new(keys, ObjectId(0), |lists| self.live().for_each(|object| lists.add(key(object), object)))
    }
}

fn dominator_key(dominator: Option<ObjectId>) -> usize {
    dominator.map_or(0, |object| object.index() + 1)
}

/// An object's id, as Eclipse MAT also writes it.
pub fn id_text(id: u64) -> String {
    format!("{id:#x}")
}

/// An id in hexadecimal, after `0x`, or in decimal.
pub fn parse_id(text: &str) -> Option<u64> {
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

/// How many `items` there are, and those at the places `page` when the largest come first. `weigh` gives an item's
/// size, and its order among items of that size.
pub(crate) fn largest<T, K: Ord>(
    items: impl IntoIterator<Item = T>,
    page: Range<usize>,
    weigh: impl Fn(&T) -> (u64, K),
) -> (usize, Vec<T>) {
    let (mut total, mut kept) = (0, Vec::new());
    let mut bar = None;
    for item in items {
        total += 1;
        let (size, order) = weigh(&item);
        let key = (Reverse(size), order);
        if bar.as_ref().is_none_or(|bar| key < *bar) {
            kept.push((key, item));
        }
        // Memory stays in proportion to the page, however many items there are.
        if kept.len() > page.end.saturating_mul(2).max(1 << 10) {
            kept.select_nth_unstable_by(page.end, |a, b| a.0.cmp(&b.0));
            bar = kept.drain(page.end..).next().map(|(key, _)| key);
        }
    }
    kept.sort_by(|a, b| a.0.cmp(&b.0));
    (total, kept.into_iter().take(page.end).skip(page.start).map(|(_, item)| item).collect())
}

#[cfg(test)]
mod tests {
    use super::largest;

    #[test]
    fn a_page_of_the_largest_is_that_of_a_full_sort() {
        let weigh = |&item: &u64| (item * 7919 % 101, item);
        let mut sorted: Vec<u64> = (0..9_000).collect();
        sorted.sort_by_key(|item| (std::cmp::Reverse(weigh(item).0), *item));
        for page in [0..0, 0..10, 500..1_500, 8_990..9_000] {
            assert_eq!(largest(0..9_000, page.clone(), weigh), (9_000, sorted[page].to_vec()));
        }
    }
}
