//! Finds the classes and roots that a rule means by a name, and tells a name that is absent from one that is wrong.

use std::collections::BTreeSet;

use crate::Snapshot;
use crate::heap::Primitive;
use crate::text::names::{
    class_spelling, dotted, ends_with, flaw, is_named, is_named_before_field, is_named_with_outer, likely_meant, tail,
};
use crate::text::{hint, simple_name};

/// A heap dump does not say which classes are interfaces. These are the ones that people take for classes.
const JDK_INTERFACES: [(&str, &str); 9] = [
    ("java.lang", "CharSequence Comparable Iterable Runnable AutoCloseable"),
    ("java.io", "Closeable Serializable"),
    ("java.util", "Collection List Set SortedSet NavigableSet Queue Deque Map SortedMap NavigableMap Map$Entry"),
    ("java.util", "Iterator Comparator EventListener"),
    ("java.util.concurrent", "BlockingQueue BlockingDeque ConcurrentMap Callable Future ScheduledFuture"),
    ("java.util.concurrent", "Executor ExecutorService ScheduledExecutorService"),
    ("java.util.function", "Function BiFunction Supplier Consumer Predicate"),
    ("java.nio.file", "Path"),
    ("java.sql", "Connection Statement PreparedStatement ResultSet"),
];

/// Why a rule selects nothing.
pub(super) enum Miss {
    /// The heap has no such thing, which satisfies a rule that asserts absence.
    Nothing(String),
    /// The heap has no such thing, and most likely no heap has. Only a rule that is `exact` is satisfied.
    Doubtful(String),
    /// The name fits several things, or the snapshot cannot tell.
    Unclear(String),
}

pub(super) type Names<'a> = BTreeSet<&'a str>;

/// The classes of the heap that a rule's `type` names.
pub(super) fn of_type<'a>(snapshot: &'a Snapshot, written: &str, any_will_do: bool) -> Result<Names<'a>, Miss> {
    // A class file may hold any name, so what is written comes before what it is a notation for.
    let given = class_spelling(written);
    for name in [written, &given] {
        let found = classes(snapshot, name, any_will_do)?;
        if !found.is_empty() {
            return Ok(found);
        }
    }
    let nearest = || hint(&given, instantiated(snapshot).map(|name| tail(name, &given)));
    Err(match flaw(&given).or_else(|| no_class(snapshot, &given)).or_else(|| wrong_class(snapshot, &given)) {
        Some(cause) => Miss::Doubtful(cause),
        None => Miss::Nothing(format!("the heap holds no {given}{}", nearest())),
    })
}

pub(super) fn instantiated(snapshot: &Snapshot) -> impl Iterator<Item = &str> {
    snapshot.histogram.iter().map(|class| class.name.as_str())
}

pub(super) fn variables(snapshot: &Snapshot) -> impl Iterator<Item = &str> {
    let holders = snapshot.runtime.iter().map(|holder| holder.name.as_str());
    snapshot.roots.iter().map(|root| root.name.as_str()).chain(holders)
}

/// The classes with instances that `given` names. Only a `*` may make them several, or else `any_will_do`.
pub(super) fn classes<'a>(snapshot: &'a Snapshot, given: &str, any_will_do: bool) -> Result<Names<'a>, Miss> {
    let visible = snapshot.nodes.iter().flat_map(|node| &node.types);
    let programs = visible.filter(|of| !of.library).map(|of| of.name.as_str());
    matching(given, &Vec::from_iter(instantiated(snapshot)), programs, any_will_do)
}

/// The classes that `given` names or that extend one that it names, for a field that they have.
pub(super) fn heirs<'a>(snapshot: &'a Snapshot, given: &str) -> Names<'a> {
    let known = instantiated(snapshot).chain(snapshot.classes.subclasses.keys().map(String::as_str));
    let named: Names = known.filter(|name| is_named_before_field(name, given)).collect();
    &snapshot.classes.below(named.iter().copied()) | &named
}

/// The names among `all` that `given` is the whole of or, failing that, the end of after a dot. Failing that too, it
/// may be a nested class written with a dot or, among the `programs`, without its outer class.
pub(super) fn matching<'a>(
    given: &str,
    all: &[&'a str],
    programs: impl Iterator<Item = &'a str>,
    any_will_do: bool,
) -> Result<Names<'a>, Miss> {
    let mut found: Names = all.iter().copied().filter(|name| ends_with(name, given)).collect();
    if let Some(&exact) = found.get(given) {
        return Ok(Names::from([exact]));
    }
    if found.is_empty() {
        found = programs.filter(|name| is_named(name, given)).collect();
    }
    if found.is_empty() {
        found = all.iter().copied().filter(|name| is_named_with_outer(name, given)).collect();
    }
    if found.len() > 1 && !given.contains('*') && !any_will_do {
        let some: Vec<&str> = found.into_iter().take(4).collect();
        return Err(Miss::Unclear(format!("{given} could be {}; write the full name", some.join(" or "))));
    }
    Ok(found)
}

/// Whether the program has loaded such a class, of which this heap has no instance.
pub(super) fn is_loaded(snapshot: &Snapshot, given: &str) -> bool {
    snapshot.classes.without_instances.iter().any(|name| is_named(name, given.trim_end_matches("[]")))
}

/// Why `given`, which names no class with an instance, looks like a slip for one that has some.
pub(super) fn wrong_class(snapshot: &Snapshot, given: &str) -> Option<String> {
    let (classes, names) = (&snapshot.classes, |name: &str| !given.contains('*') && is_named(name, given));
    let below = classes.below(classes.subclasses.keys().map(String::as_str).filter(|name| names(name)));
    if let Some(subclass) = instantiated(snapshot).find(|name| below.contains(name)) {
        let cause = format!("{given} has no instance of its own, and subclasses are not included");
        return Some(format!("{cause}; did you mean {subclass:?}?"));
    }
    if is_loaded(snapshot, given) && !classes.interfaces.iter().any(|name| is_named_with_outer(name, given)) {
        return None;
    }
    let jdk = JDK_INTERFACES.iter().flat_map(|(package, all)| all.split(' ').map(move |it| format!("{package}.{it}")));
    let mut interfaces = classes.interfaces.iter().cloned().chain(jdk);
    if let Some(interface) = interfaces.find(|name| names(name) && is_named_with_outer(name, given)) {
        let word = given.rsplit(['.', '$']).next().unwrap_or(given);
        let alike = hint(given, instantiated(snapshot).find(|name| name.ends_with(word)));
        return Some(format!("{interface} is an interface, and a rule is about the classes that implement it{alike}"));
    }
    // Nobody means `HashMap$Node` by `Node`.
    let is_far = |name: &str| !given.contains(['.', '$']) && name.contains('$') && is_library(snapshot, name);
    let meant = likely_meant(given, instantiated(snapshot).filter(|name| !is_far(name)));
    let meant = meant.or_else(|| in_another_package(snapshot, given))?;
    Some(format!("the heap holds no {given}; did you mean {:?}?", tail(meant, &class_part(given))))
}

/// As many parts as a suggestion for `given` needs: a package that is wrong is corrected whole.
fn class_part(given: &str) -> String {
    if given.contains('.') { ".".repeat(64) } else { given.to_owned() }
}

/// `java.util.ArrayList` for `java.lang.ArrayList`: both packages are in use, and of one family.
fn in_another_package<'a>(snapshot: &'a Snapshot, given: &str) -> Option<&'a str> {
    let (package, simple) = given.rsplit_once('.')?;
    let family = &package[..package.rfind('.')? + 1];
    let is_used = instantiated(snapshot).any(|name| name.rsplit_once('.').is_some_and(|(other, _)| other == package));
    let is_sibling = |name: &&str| is_used && family.len() > 4 && name.starts_with(family);
    instantiated(snapshot).filter(is_sibling).find(|name| simple_name(name) == simple)
}

fn is_library(snapshot: &Snapshot, name: &str) -> bool {
    snapshot.capture.library.iter().any(|prefix| name.starts_with(prefix))
}

/// What else than a class `given` is.
fn no_class(snapshot: &Snapshot, given: &str) -> Option<String> {
    let package = format!("{given}.*");
    let is_field = || {
        let (class, field) = given.rsplit_once('.')?;
        let edges = snapshot.edges.iter().filter(|edge| edge.label == field);
        edges.flat_map(|edge| &edge.links).any(|link| is_named(&link.from, class)).then_some(())
    };
    if is_loaded(snapshot, given) {
        None
    } else if Primitive::ALL.iter().any(|primitive| primitive.name() == given) {
        Some(format!("{given} is a primitive type, which has no objects; did you mean \"{given}[]\"?"))
    } else if given.contains('→')
        || (given.contains('.') && !given.contains('*') && variables(snapshot).any(|name| is_named(name, given)))
        || is_field().is_some()
    {
        Some(format!("{given} is no class; did you mean path = {given:?}?"))
    } else if simple_name(given).starts_with(char::is_lowercase) {
        let is_package = instantiated(snapshot).any(|name| ends_with(&dotted(name), &package));
        is_package.then(|| format!("{given} is a package; did you mean {package:?}?"))
    } else {
        None
    }
}

/// For a rule that passes because its class is absent: that nothing shows its name to be right.
pub(super) fn never_loaded(snapshot: &Snapshot, written: &str) -> Option<String> {
    let given = class_spelling(written);
    let is_known = snapshot.classes.without_instances.is_empty() || is_library(snapshot, &given);
    let is_right = is_known || given.contains('*') || is_loaded(snapshot, &given);
    let has_instances = || instantiated(snapshot).any(|name| is_named(name, &given));
    (!is_right && !has_instances()).then(|| "the program has loaded no class of this name".to_owned())
}
