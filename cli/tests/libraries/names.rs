//! Every class and field that the table names exists, and can hold what its role says.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::sync::LazyLock;

use heapabs_core::text::alternatives;
use heapabs_testkit::{Jdk, all_jdks, any_jdk, classes, folder, repository};
use toml::{Table, Value};

/// Only dumps of releases before 8 have this class.
const BEFORE_JDK_8: &str = "java.util.HashMap$Entry";
/// What earlier releases of Guava and Scala have, and those in the POM do not.
const OF_OTHER_RELEASES: [&str; 4] = [
    "com.google.common.collect.ImmutableEntry",
    "com.google.common.collect.ImmutableEntry.key",
    "com.google.common.collect.ImmutableEntry.value",
    "scala.collection.immutable.$colon$colon.tl",
];

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let file = repository().join("core/src/heap/library/builtin.toml");
    let mut table: Table = std::fs::read_to_string(file).unwrap().parse().unwrap();
    let classes = table["classes"].as_table().unwrap().iter();
    let each = classes.flat_map(|(names, entry)| alternatives(names).into_iter().map(|name| (name, entry.clone())));
    table["classes"] = Value::Table(each.collect());
    table
});

/// `Class` or `Class.field`, with what it must be: as `Declared.java` prints it.
fn named(of_the_jdk: bool) -> BTreeMap<String, &'static str> {
    let section =
        |name: &str| TABLE[name].as_table().unwrap().iter().filter(|it| it.0.starts_with("java.") == of_the_jdk);
    let mut named: BTreeMap<_, _> = section("markers").map(|(field, _)| (field.clone(), "static")).collect();
    for (class, entry) in section("classes") {
        named.insert(class.clone(), "class");
        named.extend(entry.get("size").and_then(Value::as_str).map(|field| (format!("{class}.{field}"), "int")));
        for (field, role) in entry.get("fields").and_then(Value::as_table).into_iter().flatten() {
            let arrays = ["elements", "pairs", "keys", "values", "key-universe", "index", "trie", "trie-pairs"];
            let kind = if arrays.contains(&role.as_str().unwrap()) { "array" } else { "reference" };
            named.insert(format!("{class}.{field}"), kind);
        }
    }
    named
}

/// Those of the names that this JVM has, each of which must be of its kind.
fn found(jdk: &Jdk, jars: &str, named: &BTreeMap<String, &str>) -> BTreeSet<String> {
    let class_path = [classes("table").as_os_str(), jars.as_ref()].join(OsStr::new(":"));
    let names = named.iter().filter(|it| *it.1 == "class").map(|it| it.0.as_str());
    let markers = named.iter().filter(|it| *it.1 == "static").map(|it| it.0.rsplit_once('.').unwrap().0);
    let listing = jdk.java_with(class_path).run("Declared", &Vec::from_iter(names.chain(markers))).success().stdout;
    let mut found = BTreeSet::new();
    for (name, kind) in listing.lines().map(|line| line.split_once(' ').unwrap()) {
        let Some(&wanted) = named.get(name) else { continue };
        // The table calls the Vector of these nodes an array on purpose.
        let fits = kind == wanted || (kind, wanted) == ("array", "reference") || name.contains("HashCollision");
        assert!(fits, "on {jdk}, {name} is {kind} and not {wanted}");
        found.insert(name.to_owned());
    }
    found
}

#[test]
fn a_class_that_a_jdk_has_there_has_a_field_for_each_of_its_roles() {
    let named = named(true);
    for jdk in all_jdks() {
        let found = found(jdk, "", &named);
        for (class, entry) in TABLE["classes"].as_table().unwrap().iter().filter(|it| found.contains(it.0)) {
            let fields = || entry.get("fields").and_then(Value::as_table).into_iter().flatten();
            for (field, role) in fields() {
                let is_there = fields().any(|other| other.1 == role && found.contains(&format!("{class}.{}", other.0)));
                // On 8 it is still a plain Hashtable.
                let is_inherited = jdk.version == 8 && class == "java.util.Properties";
                assert!(is_there || is_inherited, "on {jdk}, {class} has no {field}, nor another field that is {role}");
            }
        }
    }
}

#[test]
#[ignore = "needs JDK 8 and JDK 11 and JDK 17 and JDK 21 or later"]
fn the_table_names_nothing_that_no_jdk_has() {
    let named = named(true);
    let found: BTreeSet<String> = all_jdks().iter().flat_map(|jdk| found(jdk, "", &named)).collect();
    let missing = named.keys().filter(|name| !found.contains(*name) && !name.starts_with(BEFORE_JDK_8));
    assert_eq!(Vec::from_iter(missing), [""; 0]);
}

#[test]
#[ignore = "needs HEAPABS_TEST_DUMPS"]
fn a_dump_of_jdk_6_has_the_entry_that_later_releases_lack() {
    let file = std::fs::File::open(folder("HEAPABS_TEST_DUMPS").join("sun_jdk6_32bit.hprof")).unwrap();
    let heap = heapabs_hprof::read(file, &heapabs_hprof::Options::default()).unwrap().heap;
    let class = heap.classes().iter().find(|class| class.name == BEFORE_JDK_8).unwrap();
    let listed = TABLE["classes"][BEFORE_JDK_8]["fields"].as_table().unwrap().keys();
    assert_eq!(BTreeSet::from_iter(listed), class.fields.iter().map(|field| &field.name).collect());
}

#[test]
fn the_table_names_nothing_that_its_libraries_lack() {
    let named = named(false);
    let found = found(any_jdk(), &crate::HEAPS.class_path, &named);
    assert_eq!(Vec::from_iter(named.keys().filter(|name| !found.contains(*name))), OF_OTHER_RELEASES);
}
