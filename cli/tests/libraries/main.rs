//! The built-in table against the real JDKs and libraries, in a dump and under the agent.

mod jdk;
mod names;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use heapabs_core::Snapshot;
use heapabs_core::snapshot::{Container, Interval, Node};
use heapabs_testkit::{any_jdk, repository};

const ITEM: &str = "Libraries$Item";
const KEY: &str = "Libraries$Key";

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|text| String::from_utf8_lossy(&text).into_owned());
    assert!(output.status.success(), "{command:?} failed:\n{stdout}\n{stderr}");
    stdout
}

fn heapabs() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_heapabs"));
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command
}

fn read(input: &Path, table: Option<&str>) -> Snapshot {
    let mut export = heapabs();
    export.args(["export", "--format", "json"]).arg(input);
    let file = tempfile::NamedTempFile::new().unwrap();
    if let Some(table) = table {
        std::fs::write(&file, table).unwrap();
        export.arg("--table").arg(file.path());
    }
    serde_json::from_str(&output_of(&mut export)).unwrap()
}

struct Heaps {
    class_path: String,
    fields: Vec<String>,
    dump: PathBuf,
    live: PathBuf,
}

static HEAPS: LazyLock<Heaps> = LazyLock::new(|| {
    let (jdk, sources) = (any_jdk(), repository().join("testkit/java"));
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("libraries");
    let _ = std::fs::remove_dir_all(&folder);
    output_of(
        Command::new("mvn")
            .args(["--batch-mode", "--quiet", "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath"])
            .arg(format!("-Dmdep.outputFile={}", folder.join("jars").display()))
            .current_dir(sources.join("libraries")),
    );
    let class_path = format!("{}:{}", folder.display(), std::fs::read_to_string(folder.join("jars")).unwrap());
    output_of(
        jdk.tool("javac")
            .args(["-Xlint:all", "-Werror", "-cp", &class_path, "-d"])
            .arg(&folder)
            .args(["libraries/Libraries.java", "common/testkit/Rest.java"].map(|file| sources.join(file))),
    );

    let program = jdk.java_with(&class_path).start("Libraries", &[]);
    let (dump, live) = (folder.join("heap.hprof"), folder.join("heap.json.gz"));
    program.heap_dump(&dump, &[]);
    output_of(heapabs().args(["attach", &program.pid().to_string(), "-o"]).arg(&live));
    let fields = program.finish().success().stdout.lines().map(str::to_owned).collect();
    Heaps { class_path, fields, dump, live }
});

static SNAPSHOTS: LazyLock<[Snapshot; 2]> = LazyLock::new(|| [read(&HEAPS.dump, None), read(&HEAPS.live, None)]);

/// The static fields of `Libraries.java` whose names start with `prefix`, with the number that ends each name.
fn fields(prefix: &str) -> Vec<(&'static str, u64)> {
    let named = HEAPS.fields.iter().filter(|field| field.starts_with(prefix));
    let fields: Vec<_> =
        named.map(|field| (field.as_str(), field.trim_start_matches(char::is_alphabetic).parse().unwrap())).collect();
    assert!(!fields.is_empty(), "no field starts with {prefix}");
    fields
}

fn region<'s>(snapshot: &'s Snapshot, field: &str) -> &'s Node {
    let root = snapshot.roots.iter().find(|root| root.name == format!("Libraries.{field}"));
    snapshot.node(root.unwrap_or_else(|| panic!("{field} is no root")).node)
}

fn container(node: &Node) -> Option<&Container> {
    node.types[0].container.as_ref()
}

/// For each pointer label of `node` that leads to keys or items: their class, and how many the label alone holds.
fn owned<'s>(snapshot: &'s Snapshot, node: &Node) -> Vec<(&'s str, &'s str, u64)> {
    let edges = snapshot.edges.iter().filter(|edge| edge.from == node.id);
    let links = edges.flat_map(|edge| edge.links.iter().map(|link| (&*edge.label, &*link.to, link.owned.low)));
    links.filter(|(_, class, _)| [ITEM, KEY].contains(class)).collect()
}

#[test]
fn a_collection_has_its_size_and_owns_its_elements() {
    for (snapshot, kind) in SNAPSHOTS.iter().flat_map(|of| ["list", "set", "map", "collection"].map(|kind| (of, kind)))
    {
        for (field, size) in fields(kind) {
            let node = region(snapshot, field);
            let container = container(node).unwrap_or_else(|| panic!("{field} is no container: {node:#?}"));
            assert_eq!(serde_json::to_value(container.kind).unwrap(), kind, "{field}");
            assert_eq!(container.size, Interval::exactly(size), "{field}");
            let expected =
                if kind == "map" { vec![("key", KEY, size), ("value", ITEM, size)] } else { vec![("[]", ITEM, size)] };
            assert_eq!(owned(snapshot, node), expected, "{field}");
        }
    }
}

#[test]
fn a_collection_of_primitives_or_of_unlisted_nodes_has_its_size() {
    for snapshot in SNAPSHOTS.iter() {
        for (field, size) in fields("sized") {
            let container = container(region(snapshot, field)).unwrap_or_else(|| panic!("{field} is no container"));
            assert_eq!(container.size, Interval::exactly(size), "{field}");
            assert!(container.capacity.low >= size, "{field}");
        }
    }
}

#[test]
fn what_the_table_says_is_true_of_the_heap() {
    let snapshot = tempfile::NamedTempFile::new().unwrap();
    output_of(heapabs().args(["abstract", "--verify"]).arg(&HEAPS.dump).arg("-o").arg(snapshot.path()));
}

#[test]
fn what_is_no_ideal_container_still_leads_to_every_item_in_a_few_regions() {
    for snapshot in SNAPSHOTS.iter() {
        for (field, size) in fields("holder") {
            let mut pending = vec![region(snapshot, field).id];
            let mut reached = BTreeSet::new();
            while let Some(node) = pending.pop() {
                if reached.insert(node) {
                    pending.extend(snapshot.edges.iter().filter(|edge| edge.from == node).map(|edge| edge.to));
                }
            }
            let items = reached.iter().filter_map(|&node| snapshot.node(node).type_named(ITEM));
            assert_eq!(items.map(|of| of.count.low).sum::<u64>(), size, "{field}");
            assert!(reached.len() <= 15, "{field} takes {} regions", reached.len());
        }
    }
}

#[test]
fn the_cells_of_a_scala_list_are_one_region() {
    for snapshot in SNAPSHOTS.iter() {
        let cells = region(snapshot, "holderScalaList5000");
        assert_eq!(cells.count, Interval::exactly(5000));
        assert!(cells.shapes[0].list && cells.shapes[0].labels == ["next"]);
    }
}

#[test]
fn a_collection_with_a_node_that_cannot_be_read_states_no_size() {
    for snapshot in SNAPSHOTS.iter() {
        assert_eq!(container(region(snapshot, "holderScalaCollisions51")), None);
    }
}

#[test]
fn the_table_file_of_the_manual_describes_a_collection_of_the_users() {
    let manual = std::fs::read_to_string(repository().join("docs/libraries.md")).unwrap();
    let table = manual.split("```toml").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let snapshot = read(&HEAPS.dump, Some(&table.replace("com.acme.Bag", "Libraries$Bag")));
    let bag = region(&snapshot, "bag");
    let sizes = container(bag).map(|bag| (bag.size, bag.capacity));
    assert_eq!(sizes, Some((Interval::exactly(5), Interval::exactly(16))));
    assert_eq!(owned(&snapshot, bag), [("[]", ITEM, 5)]);
}

#[test]
fn an_entry_for_another_release_leaves_the_class_opaque() {
    let snapshot = read(&HEAPS.dump, Some("[classes.'Libraries$Bag']\nis = 'list'\nfields = { slots = 'elements' }"));
    let bag = region(&snapshot, "bag");
    assert_eq!(container(bag), None);
    assert_eq!(owned(&snapshot, bag), [("data", ITEM, 5)]);
}
