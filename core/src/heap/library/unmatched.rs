//! What the user's tables and prefixes name that a heap does not have. Such an entry would do nothing, with no word.

use std::collections::BTreeSet;

use super::{Entry, Library, names_class};
use crate::heap::{Heap, RootKind};
use crate::text::hint;
use crate::text::names::{dotted, is_named, likely_meant};

impl Library {
    /// A warning for each prefix, entry, field and marker of the user's that matches nothing in `heap`.
    #[doc(hidden)]
    pub fn unmatched(&self, heap: &Heap) -> Vec<String> {
        let added = &self.added;
        if added.prefixes.is_empty() && added.classes.is_empty() && added.markers.is_empty() && added.watched.is_empty()
        {
            return Vec::new();
        }
        let with_objects = heap.classes().iter().flat_map(|class| class.lineage());
        let loaded = heap.loaded_classes().iter().map(|class| class.name.as_str());
        let classes: BTreeSet<&str> = with_objects.chain(loaded).collect();
        let meant = |given: &str| hint(given, likely_meant(given, classes.iter().copied()));

        let mut warnings = Vec::new();
        for prefix in &added.prefixes {
            if !classes.iter().any(|name| dotted(name).starts_with(&*dotted(prefix))) {
                let whole = meant(&format!("{prefix}*"));
                warnings.push(format!("the library prefix {prefix} is the start of no loaded class's name{whole}"));
            }
        }
        for (given, entry) in &added.classes {
            match Vec::from_iter(classes.iter().filter(|name| names_class(given, name)))[..] {
                [] => warnings.push(format!("the table's entry {given} matches no loaded class{}", meant(given))),
                [name] => warnings.extend(missing_fields(heap, name, entry)),
                [first, second, ..] => warnings.push(format!(
                    "the table's entry {given} applies to both {first} and {second}; write the full name"
                )),
            }
        }
        for given in added.watched.iter().filter(|given| !classes.contains(given.as_str())) {
            warnings.push(format!("the table's class {given} matches no loaded class{}", meant(given)));
        }
        let statics = || heap.roots().iter().filter(|root| root.kind == RootKind::Static).map(|root| &*root.name);
        for (given, _) in added.markers.iter().filter(|(given, _)| !statics().any(|name| is_named(name, given))) {
            let meant = hint(given, likely_meant(given, statics()));
            warnings.push(format!("the table's marker {given} matches no static field that holds an object{meant}"));
        }
        warnings
    }
}

fn missing_fields(heap: &Heap, name: &str, entry: &Entry) -> Vec<String> {
    // Only a class with instances is known by its fields.
    let mut all = heap.classes().iter();
    let Some(class) = all.find(|class| class.extends(name)) else {
        return Vec::new();
    };
    let own = || class.fields.iter().filter(|field| field.declared_by == name).map(|field| field.name.as_str());
    let missing = |given: &String| {
        let remedy = match class.fields.iter().find(|field| field.name == *given) {
            Some(field) => format!("; it is declared by {}, so put it in an entry for that class", field.declared_by),
            None => hint(given, own()),
        };
        format!("the table's entry for {name} lists {given}, which is no reference field of that class{remedy}")
    };
    let fields = entry.fields.keys().filter(|given| !own().any(|field| field == *given)).map(missing);
    let size = entry.size.iter().filter(|_| !class.has_size_field);
    let size =
        size.map(|size| format!("the table's entry for {name} has the size {size}, which is no int field of it"));
    fields.chain(size).collect()
}
