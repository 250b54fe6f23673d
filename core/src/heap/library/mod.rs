//! What heapabs knows of library classes: which are opaque, and how collections hold their elements.

mod pattern;
mod table;
mod unmatched;

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use super::Primitive;
use crate::text::alternatives;
use crate::text::names::{class_spelling, dotted, is_named, is_named_with_outer, spelling};
pub(crate) use pattern::{ATOMIC_FLAG, NativeMemory, Pattern};
pub use table::ContainerKind;
use table::Table;
pub(crate) use table::{Entry, Marker, Role};

/// A library table or rule could not be read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct LibraryError(String);

/// Which classes are library classes, and which of those are collections. The default knows the JDK.
#[derive(Clone, Debug)]
pub struct Library {
    /// Whether the classes with each prefix are library classes. The longest match decides.
    prefixes: BTreeMap<String, bool>,
    markers: BTreeMap<String, Marker>,
    classes: Arc<BTreeMap<String, Entry>>,
    patterns: Vec<Pattern>,
    native: Vec<NativeMemory>,
    added: Added,
}

/// What the user has added to the built-in table, oldest first. Its names are read as those of a rule are.
#[derive(Clone, Debug, Default)]
struct Added {
    prefixes: Vec<String>,
    classes: Vec<(String, Entry)>,
    markers: Vec<(String, Marker)>,
    /// The classes of patterns and of native memory.
    watched: Vec<String>,
}

/// Whether a user's entry for `given` is about the class `name`. One for `Bag` or `Node` is not about the JDK's.
fn names_class(given: &str, name: &str) -> bool {
    if ["java.", "javax.", "jdk.", "sun."].iter().any(|jdk| name.starts_with(jdk)) {
        given.contains('.') && is_named_with_outer(name, given)
    } else {
        is_named(name, given)
    }
}

impl Default for Library {
    fn default() -> Library {
        static BUILTIN: LazyLock<Library> = LazyLock::new(|| {
            let (prefixes, markers, classes, patterns, native, added) = Default::default();
            let mut library = Library { prefixes, markers, classes, patterns, native, added };
            library.extend(include_bytes!("builtin.toml")).expect("the built-in table is valid");
            library.extend(include_bytes!("patterns.toml")).expect("the built-in patterns are valid");
            let Added { classes, markers, .. } = std::mem::take(&mut library.added);
            let each = |(names, entry): (String, Entry)| alternatives(&names).into_iter().zip(std::iter::repeat(entry));
            library.classes = Arc::new(classes.into_iter().flat_map(each).collect());
            library.markers = markers.into_iter().collect();
            library
        });
        BUILTIN.clone()
    }
}

impl Library {
    /// Makes the classes whose names start with `rule` library classes or, if it is `-PREFIX`, program classes.
    /// The longest matching prefix decides. A trailing `*` is ignored.
    pub fn add_rule(&mut self, rule: &str) -> Result<(), LibraryError> {
        let rule = rule.trim();
        let prefix = class_spelling(rule.strip_prefix(['-', '+']).unwrap_or(rule)).trim_end_matches('*').to_owned();
        if prefix.is_empty() || prefix.contains(['*', ' ', ',', ';', '|', ':']) {
            return Err(LibraryError(format!(
                "{rule:?} is not the start of a class name; write `org.lib.` to add a library or `-javax.swing.` to open one"
            )));
        }
        self.added.prefixes.push(prefix.clone());
        self.prefixes.insert(prefix, !rule.starts_with('-'));
        Ok(())
    }

    /// Adds the content of a TOML table file. A class that is already known is replaced.
    pub fn extend(&mut self, file: &[u8]) -> Result<(), LibraryError> {
        let text = crate::text::decode(file).map_err(|cause| LibraryError(format!("{cause}; save it as UTF-8")))?;
        let mut table = Table::parse(&text).map_err(LibraryError)?;
        table.library.iter().try_for_each(|rule| self.add_rule(rule))?;
        self.added.markers.extend(table.markers.into_iter().map(|(name, marker)| (spelling(&name), marker)));
        self.added.classes.extend(table.classes.into_iter().map(|(name, entry)| (class_spelling(&name), entry)));
        let of_patterns = table.patterns.iter_mut().filter_map(|pattern| pattern.class.as_mut());
        for class in of_patterns.chain(table.native.iter_mut().map(|native| &mut native.class)) {
            *class = class_spelling(class);
            self.added.watched.push(class.clone());
        }
        self.patterns.extend(table.patterns);
        self.native.extend(table.native);
        Ok(())
    }

    /// Whether the class with this name is a library class: by the longest prefix or, failing that, by being in the table.
    pub fn contains(&self, class_name: &str) -> bool {
        let nested = dotted(class_name);
        let matching =
            self.prefixes.iter().filter(|(prefix, _)| class_name.starts_with(*prefix) || nested.starts_with(*prefix));
        let longest = matching.max_by_key(|(prefix, _)| prefix.len());
        longest.map_or_else(|| self.listed(class_name).is_some(), |(_, &library)| library)
    }

    /// Whether `pkg.Class.member` is a library class's.
    #[doc(hidden)]
    pub fn declares(&self, member: &str) -> bool {
        self.contains(crate::text::split_member(member).0)
    }

    fn listed(&self, class_name: &str) -> Option<&Entry> {
        let added = || self.added.classes.iter();
        let exact = added().rfind(|(given, _)| given == class_name);
        let found = exact.or_else(|| added().rfind(|(given, _)| names_class(given, class_name)));
        found.map(|(_, entry)| entry).or_else(|| self.classes.get(class_name))
    }

    /// The `int` field declared by this class whose value a source should give to
    /// [`Heap::set_list_size`](crate::heap::Heap::set_list_size), for instances of it and of its subclasses.
    pub fn size_field(&self, declaring_class: &str) -> Option<&str> {
        self.entry(declaring_class)?.size.as_deref()
    }

    /// Whether a source should list this primitive instance field in [`Class::watched`](crate::heap::Class::watched).
    #[doc(hidden)]
    pub fn watches(&self, declaring_class: &str, field: &str, kind: Primitive) -> bool {
        (declaring_class, field) == ATOMIC_FLAG
            || self.patterns.iter().any(|pattern| pattern.reads(declaring_class, field, kind))
            || self.native.iter().any(|native| native.reads(declaring_class, field, kind))
    }

    pub(crate) fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    pub(crate) fn native_memory(&self) -> &[NativeMemory] {
        &self.native
    }

    pub(crate) fn entry(&self, class_name: &str) -> Option<&Entry> {
        self.listed(class_name).filter(|_| self.contains(class_name))
    }

    pub(crate) fn marker(&self, static_name: &str) -> Option<Marker> {
        let added = self.added.markers.iter().rfind(|(given, _)| given.contains('.') && is_named(static_name, given));
        added.map(|&(_, marker)| marker).or_else(|| self.markers.get(static_name).copied())
    }

    /// The prefixes in the form that [`Library::add_rule`] takes.
    pub(crate) fn rules(&self) -> Vec<String> {
        let rule = |(prefix, &library): (&String, &bool)| if library { prefix.clone() } else { format!("-{prefix}") };
        let mut rules: Vec<String> = self.prefixes.iter().map(rule).collect();
        rules.sort();
        rules
    }
}

#[cfg(test)]
mod tests {
    use super::Library;

    #[test]
    fn the_longest_prefix_decides() {
        let mut library = Library::default();
        library.add_rule("-javax.swing.*").unwrap();
        library.add_rule("javax.swing.plaf.").unwrap();
        assert!(library.contains("javax.net.SocketFactory"));
        assert!(!library.contains("javax.swing.JTable"));
        assert!(library.contains("javax.swing.plaf.ColorUIResource"));
        assert!(!library.contains("javalin.App"));
    }

    #[test]
    fn a_class_in_a_table_is_a_library_class() {
        let mut library = Library::default();
        library.extend(b"[classes.'my.Bag']\nis = 'collection'\nsize = 'n'\nfields = { data = 'elements' }").unwrap();
        assert!(library.contains("my.Bag"));
        assert_eq!(library.size_field("my.Bag"), Some("n"));
    }

    #[test]
    fn a_wrong_role_is_named_with_its_line_and_the_valid_ones() {
        let error = Library::default().extend(b"[classes.'my.Bag']\nfields = { data = 'elemnts' }").unwrap_err();
        let message = error.to_string();
        assert!(
            message.contains("line 2") && message.contains("elemnts") && message.contains("`elements`"),
            "{message}"
        );
    }
}
