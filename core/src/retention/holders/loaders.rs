//! Class loaders that seem to have outlived their use. What they hold is the victim of a leak, and not its cause.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Library;
use crate::heap::{Heap, LoadedClass, ObjectId};
use crate::retention::graph::is_built_in_loader;
use crate::retention::{DominatorTree, RetainedSizes};

/// So many loaders of one class are stale without any other sign.
const MANY_COPIES: u64 = 8;
/// Unless one has grown to so many times the size of the others.
const OUTLIER: u64 = 4;

pub(super) struct StaleLoader<'h> {
    pub object: ObjectId,
    /// The class of its own that retains most.
    pub main_class: &'h str,
    /// The number of loaders that define such a class.
    pub copies: u64,
    pub is_closed: bool,
}

#[derive(Default)]
pub(super) struct StaleLoaders<'h> {
    pub loaders: Vec<StaleLoader<'h>>,
    /// The loaders, and the `Class` objects of their classes.
    pub objects: FxHashSet<ObjectId>,
}

struct Loader<'h> {
    of: StaleLoader<'h>,
    classes: Vec<&'h LoadedClass>,
    is_held_by_own_class: bool,
    bytes: u64,
}

impl<'h> StaleLoaders<'h> {
    pub fn new(heap: &'h Heap, tree: &DominatorTree, sizes: &RetainedSizes, library: &Library) -> StaleLoaders<'h> {
        let mut by_loader: FxHashMap<ObjectId, Vec<&LoadedClass>> = FxHashMap::default();
        for class in heap.loaded_classes() {
            if let Some(loader) =
                class.loader.filter(|&loader| tree.is_kept(loader) && !is_built_in_loader(heap, loader))
            {
                by_loader.entry(loader).or_default().push(class);
            }
        }
        let mut copies: FxHashMap<&str, u64> = FxHashMap::default();
        for classes in by_loader.values() {
            let names: FxHashSet<&str> = classes.iter().map(|class| without_number(&class.name)).collect();
            names.into_iter().for_each(|name| *copies.entry(name).or_default() += 1);
        }

        let mut families: FxHashMap<&str, Vec<Loader>> = FxHashMap::default();
        for (object, classes) in by_loader {
            // The JDK makes a loader for each of its generated accessors.
            let own = classes.iter().filter(|class| !library.contains(&class.name) && !class.name.ends_with("[]"));
            // A class that holds the loader retains all the others.
            let holder = tree.dominator(object);
            let size = |class: &LoadedClass| {
                sizes.of(class.object) - if holder == Some(class.object) { sizes.of(object) } else { 0 }
            };
            let Some(main) = own.max_by_key(|class| (size(class), Reverse(&class.name))) else { continue };
            let (main_class, bytes) = (without_number(&main.name), size(main));
            let of = StaleLoader { object, main_class, copies: copies[main_class], is_closed: is_closed(heap, object) };
            let is_held_by_own_class = classes.iter().any(|class| holder == Some(class.object));
            families.entry(main_class).or_default().push(Loader { of, classes, is_held_by_own_class, bytes });
        }

        let mut stale = StaleLoaders::default();
        for mut family in families.into_values() {
            let shows_it =
                |loader: &Loader| loader.of.is_closed || (loader.is_held_by_own_class && loader.of.copies > 1);
            family.sort_by_key(|loader| loader.bytes);
            let usual = family[family.len() / 2].bytes;
            let are_many = family.len() as u64 >= MANY_COPIES && !family.iter().any(shows_it);
            family.retain(|loader| shows_it(loader) || (are_many && loader.bytes <= usual * OUTLIER));
            for loader in family {
                stale.objects.extend(loader.classes.iter().map(|class| class.object).chain([loader.of.object]));
                stale.loaders.push(loader.of);
            }
        }
        stale
    }
}

/// Script engines number the classes that they compile.
fn without_number(class: &str) -> &str {
    let stem = class.trim_end_matches(|letter: char| letter.is_ascii_digit());
    if stem.ends_with('$') { class } else { stem }
}

/// `URLClassLoader.close` sets a flag in the loader's class path.
fn is_closed(heap: &Heap, loader: ObjectId) -> bool {
    let mut fields = heap.class(loader).fields.iter().zip(heap.slots(loader));
    let path = fields.find(|(field, _)| field.name == "ucp" && field.declared_by == "java.net.URLClassLoader");
    path.and_then(|(_, slot)| slot.target()).is_some_and(|path| {
        let flag = heap.class(path).watched.iter().position(|field| field.name == "closed");
        flag.and_then(|flag| heap.watched(path, flag)) == Some(1)
    })
}
