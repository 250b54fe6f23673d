//! What a heap knows of its classes beside their instances. It tells a name that is absent from one that is wrong.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Amount;
use crate::Library;
use crate::heap::Heap;

/// The classes that a rule may name although they have no instance.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Classes {
    /// The superclasses of the classes in the histogram, but for `Object`, each with its direct subclasses.
    pub subclasses: BTreeMap<String, BTreeSet<String>>,
    /// The interfaces of the classes in the histogram. A heap dump names none.
    pub interfaces: BTreeSet<String>,
    /// The program's classes that are loaded and have no instance.
    pub without_instances: BTreeSet<String>,
}

impl Classes {
    pub(crate) fn new(heap: &Heap, library: &Library, histogram: &[Amount]) -> Classes {
        let live: BTreeSet<&String> = histogram.iter().map(|class| &class.name).collect();
        let mut classes = Classes::default();
        for class in heap.classes().iter().filter(|class| live.contains(&class.name)) {
            let lineage = std::iter::once(&class.name).chain(&class.superclasses).zip(&class.superclasses);
            for (below, above) in lineage.filter(|(_, above)| *above != "java.lang.Object") {
                classes.subclasses.entry(above.clone()).or_default().insert(below.clone());
            }
            classes.interfaces.extend(class.interfaces.iter().cloned());
        }
        let loaded = heap.loaded_classes().iter().map(|class| &class.name);
        let unused = loaded.filter(|name| !live.contains(name) && !name.ends_with(']') && !library.contains(name));
        classes.without_instances = unused.cloned().collect();
        classes
    }

    /// What either knows.
    pub(crate) fn union(&self, other: &Classes) -> Classes {
        let mut both = self.clone();
        for (above, below) in &other.subclasses {
            both.subclasses.entry(above.clone()).or_default().extend(below.iter().cloned());
        }
        both.interfaces.extend(other.interfaces.iter().cloned());
        both.without_instances.extend(other.without_instances.iter().cloned());
        both
    }

    /// The classes that extend any of `names`, directly or not.
    pub(crate) fn below<'a: 'n, 'n>(&'a self, names: impl IntoIterator<Item = &'n str>) -> BTreeSet<&'a str> {
        let (mut pending, mut found) = (Vec::from_iter(names), BTreeSet::new());
        while let Some(name) = pending.pop() {
            for below in self.subclasses.get(name).into_iter().flatten() {
                if found.insert(below.as_str()) {
                    pending.push(below);
                }
            }
        }
        found
    }
}
