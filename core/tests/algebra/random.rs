//! Seeded random heaps. All are drawn from one small universe of classes, labels and roots, so that they overlap.

use std::fmt::Write;

use heapabs_core::heap::{ClassId, Heap, ObjectId, Slot};
use heapabs_core::{Abstraction, Pin, RootSet, Settings, abstract_heap, sketch};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// The same cases in every run. `PROPTEST_CASES` asks for more.
pub fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |more| more.parse().expect("a number"));
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2011),
        failure_persistence: None,
        max_shrink_iters: 20_000,
        ..Config::default()
    }
}

/// The choices that a heap is built from. Fewer and smaller ones give a simpler heap, which lets proptest shrink.
#[derive(Clone, PartialEq)]
pub struct Recipe(Vec<[u8; 12]>);

impl std::fmt::Debug for Recipe {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let settings = self.settings();
        write!(formatter, "\n{}roots {:?}, pins {:?}\n", self.sketch(), settings.roots, settings.pins)
    }
}

pub fn recipe() -> impl Strategy<Value = Recipe> {
    prop::collection::vec(any::<[u8; 12]>(), 1..28).prop_map(Recipe)
}

/// Heaps that are variations of one, as those of one program are.
pub fn relatives(count: usize) -> impl Strategy<Value = Vec<Recipe>> {
    let edits = prop::collection::vec(any::<(u8, u8, u8)>(), 0..6);
    (recipe(), prop::collection::vec((edits, 0..8usize), count)).prop_map(|(base, variations)| {
        let vary = |(edits, cut): (Vec<(u8, u8, u8)>, usize)| {
            let mut genes = base.0[..base.0.len().saturating_sub(cut).max(1)].to_vec();
            for (object, gene, value) in edits {
                let object = usize::from(object) % genes.len();
                genes[object][usize::from(gene) % 12] = value;
            }
            Recipe(genes)
        };
        variations.into_iter().map(vary).collect()
    })
}

/// The sketch of a tangle of many classes, lists and library cells, large enough to have hubs and cross-references.
pub fn web() -> impl Strategy<Value = String> {
    prop::collection::vec((0..22u8, any::<[u8; 2]>()), 20..90).prop_map(|objects| {
        let describe = |(index, &(kind, targets)): (usize, &(u8, [u8; 2]))| {
            let next = if index + 1 < objects.len() { format!("o{}", index + 1) } else { "null".to_owned() };
            let [a, b] =
                targets.map(|to| if to < 96 { "null".into() } else { format!("o{}", to as usize % objects.len()) });
            match kind {
                ..12 => format!("o{index}: p.C{kind} {{ a: {a}, b: {next} }}"),
                12..14 => format!("o{index}: ArrayList [{a}, {b}, {next}]"),
                14..19 => format!("o{index}: scala.Tuple2 {{ _1: {a}, _2: {next} }}"),
                19 => format!(
                    "o{index}: java.text.Opaque {{ l: null, inner: null }}; thread -> o{}",
                    (index + 1) % objects.len()
                ),
                _ => format!("o{index}: java.text.Opaque {{ l: {b}, inner: {next} }}"),
            }
        };
        objects.iter().enumerate().map(describe).fold("root this -> o0".to_owned(), |text, line| text + "\n" + &line)
    })
}

const ROOTS: [&str; 10] = [
    "root this",
    "root arg0",
    "static p.Main.cache",
    "static p.Main.last",
    "local p.Main.run",
    "local java.util.HashMap.put",
    "static java.lang.System.props",
    "static java.util.Locale.CACHE",
    "thread",
    "jvm",
];

const LINEAGE: &str = "class p.Branch < p.Tree; class p.Leaf < p.Tree; class p.Bag < java.util.ArrayList
class java.lang.ref.WeakReference < java.lang.ref.Reference; class java.lang.ref.SoftReference < java.lang.ref.Reference
";

impl Recipe {
    /// The heap in the language of [`sketch`].
    pub fn sketch(&self) -> String {
        // In a tidy heap nearly all pointers go to objects that have none yet, so that trees and ownership are common.
        let tidy = self.0[0][9] % 3 != 2;
        let kinds = [3, 4, 8, 11, 24, 24][usize::from(self.0[0][10]) % 6];
        let mut text = LINEAGE.to_owned();
        let (mut fresh, mut parents) = (0, vec![None; self.0.len()]);
        for (index, genes) in self.0.iter().enumerate() {
            if index == fresh || genes[1] > 225 {
                writeln!(text, "{} -> o{index}", ROOTS[usize::from(genes[2]) % ROOTS.len()]).unwrap();
                fresh = fresh.max(index + 1);
            }
            let is_program = |kind: u8| kind % kinds < 3;
            let parent = parents[index].map_or("null".to_owned(), |parent| format!("o{parent}"));
            let mut choices = genes[3..9].iter();
            let mut pointer = || match *choices.next().unwrap() {
                0..50 => "null".to_owned(),
                255 => "?".to_owned(),
                choice if choice < if tidy { 243 } else { 150 } => {
                    if fresh == parents.len() {
                        return "null".to_owned();
                    }
                    parents[fresh] = if is_program(genes[0]) { Some(index) } else { parents[index] };
                    fresh += 1;
                    format!("o{}", fresh - 1)
                }
                choice => format!("o{}", usize::from(choice) % self.0.len()),
            };
            let object = object(index, genes[0] % kinds, genes[11], &parent, &mut pointer);
            writeln!(text, "o{index}: {object}").unwrap();
        }
        text
    }

    pub fn heap(&self) -> Heap {
        sketch::heap(&self.sketch())
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.roots = if self.0[0][11] > 235 { RootSet::Params } else { RootSet::All };
        if self.0[0][1] > 215 && settings.roots == RootSet::All {
            let object = ObjectId(u32::from(self.0[0][1]) % self.0.len() as u32);
            settings.pins.push(Pin::Object(object, "pinned".to_owned()));
        }
        settings
    }

    /// Without the pin, if that is on an object which is not strongly reachable.
    pub fn abstraction<'h>(&self, heap: &'h Heap) -> Abstraction<'h> {
        abstract_heap(heap, &self.settings()).or_else(|_| abstract_heap(heap, &Settings::default())).unwrap()
    }
}

/// The text of object number `n`, and of its internals.
fn object(n: usize, kind: u8, variety: u8, parent: &str, p: &mut dyn FnMut() -> String) -> String {
    let size = usize::from(variety) % 6;
    let mut several = |count: usize| (0..count).map(|_| p()).collect::<Vec<_>>();
    let fields = |class: &str, names: &[&str], values: Vec<String>| {
        let pairs: Vec<String> = names.iter().zip(values).map(|(name, value)| format!("{name}: {value}")).collect();
        format!("{class} {{ {} }}", pairs.join(", "))
    };
    let with_parent = |mut values: Vec<String>| {
        values.push(parent.to_owned());
        values
    };
    let node = |class: &str, names: &[&str], values: Vec<String>| format!("n{n}: {}", fields(class, names, values));
    match kind {
        0 => fields("p.Branch", &["l", "r", "p.Tree.up"], with_parent(several(2))),
        1 => fields("p.Link", &["next", "prev"], with_parent(several(1))),
        2 => fields("p.Leaf", &["p.Tree.up"], with_parent(Vec::new())),
        3 => format!("ArrayList [{}]", several(size).join(", ")),
        4 => fields("p.Item", &["l", "data"], several(2)),
        5 => format!("String = {}", ["a", "b", "longer-word"][size % 3]),
        6 => format!("java.lang.Object[] [{}]", several(size).join(", ")),
        7 => format!("int[{0}] = w{0}", size % 3),
        8 => {
            let entries: Vec<String> = several(size / 2 * 2).chunks(2).map(|pair| pair.join(": ")).collect();
            format!("HashMap [{}]", entries.join(", "))
        }
        9 => "p.Point { +8 }".to_owned(),
        10 => fields("p.Sub", &["data", "p.Base.data"], several(2)),
        11 => fields("java.util.Collections$UnmodifiableCollection", &["c"], several(1)),
        12 => format!(
            "java.util.Collections$SynchronizedCollection {{ c: n{n} }}; n{n}: ArrayList [{}]",
            several(size).join(", ")
        ),
        13 => format!(
            "java.util.HashSet {{ map: n{n} }}; n{n}: HashMap [{}: n{n}.v]; n{n}.v: java.lang.Object {{}}",
            several(1)[0]
        ),
        14 => {
            let [first, second] = several(2).try_into().unwrap();
            let link = "java.util.LinkedList$Node";
            format!(
                "java.util.LinkedList {{ first: n{n}, last: m{n} }}; n{n}: {link} {{ item: {first}, next: m{n}, prev: null }}; \
                 m{n}: {link} {{ item: {second}, next: null, prev: n{n} }}"
            )
        }
        15 => fields("java.lang.ref.WeakReference", &["java.lang.ref.Reference.referent"], several(1)),
        16 => fields("java.lang.ref.SoftReference", &["java.lang.ref.Reference.referent"], several(1)),
        17 => fields("java.util.concurrent.atomic.AtomicReference", &["value"], several(1)),
        18 => fields("java.text.Opaque", &["l", "inner"], several(2)),
        19 => format!("java.text.Nested {{ inner: n{n} }}; {}", node("java.text.Opaque", &["l", "inner"], several(2))),
        // Internals that other objects may point to as well.
        20 => fields("java.util.ArrayDeque", &["elements"], several(1)),
        21 => format!("java.lang.String {{ value: n{n} }}; n{n}: byte[1] = a; jvm -> n{n}"),
        22 => format!(
            "p.Bag {{ owner: {}, java.util.ArrayList.elementData: n{n} }}; n{n}: java.lang.Object[] [{}]",
            several(1)[0],
            several(size).join(", ")
        ),
        _ => fields("java.util.ImmutableCollections$List12", &["e0", "e1"], several(2)),
    }
}

/// The same heap with its objects, classes, fields and roots in another order.
pub fn shuffled(heap: &Heap, seed: u64) -> Heap {
    let mut state = seed;
    let mut order = |length: usize| {
        let mut order: Vec<usize> = (0..length).collect();
        order.sort_by_cached_key(|_| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            state >> 33
        });
        order
    };
    let mut copy = Heap::new(heap.layout());
    let mut classes = vec![(ClassId(0), Vec::new()); heap.classes().len()];
    for index in order(classes.len()) {
        let mut class = heap.classes()[index].clone();
        let fields = order(class.fields.len());
        class.fields = fields.iter().map(|&field| class.fields[field].clone()).collect();
        classes[index] = (copy.add_class(class), fields);
    }
    let mut ids = vec![ObjectId(0); heap.object_count()];
    for index in order(ids.len()) {
        let old = ObjectId(index as u32);
        ids[index] = copy.add_object(classes[heap.class_of(old).index()].0, heap.length(old).unwrap_or(0)).unwrap();
    }
    for (old, &new) in heap.objects().zip(&ids) {
        let (class, fields) = &classes[heap.class_of(old).index()];
        for (index, place) in copy.slots_mut(new).iter_mut().enumerate() {
            let slot = heap.slots(old)[fields.get(index).copied().unwrap_or(index)];
            *place = slot.target().map_or(slot, |target| Slot::to(ids[target.index()]));
        }
        copy.set_instance_bytes(*class, heap.bytes(old) as u32);
        heap.content_hash(old).into_iter().for_each(|hash| copy.set_content_hash(new, hash));
        heap.list_size(old).into_iter().for_each(|size| copy.set_list_size(new, size));
    }
    for index in order(heap.roots().len()) {
        let mut root = heap.roots()[index].clone();
        root.target = ids[root.target.index()];
        copy.add_root(root);
    }
    copy
}
