//! Remove an object or a region, mark what is left, and see what went.

use std::collections::BTreeSet;

use heapabs_core::heap::*;
use heapabs_core::retention::{DominatorTree, ObjectGraph, RetainedSizes};
use heapabs_core::{Settings, abstract_and_keep};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// A heap, and its references as the test itself understands them.
struct Model {
    heap: Heap,
    roots: Vec<usize>,
    strong: Vec<(usize, usize)>,
    soft: Vec<(usize, usize)>,
}

const CLASSES: [&str; 6] = ["p.A", "p.B", "p.Plugin", "java.lang.Object[]", "Soft", "Weak"];
/// The objects that every heap starts with: the class of `p.Plugin`, its loader, and a thread.
const FIXED: [&str; 3] = ["java.lang.Class", "p.Loader", "java.lang.Thread"];

fn class(name: &str) -> Class {
    let reference = ["Soft", "Weak"].contains(&name);
    let name = if reference { format!("java.lang.ref.{name}Reference") } else { name.to_owned() };
    let mut class = Class::new(&name, if name.ends_with("[]") { ClassKind::ObjectArray } else { ClassKind::Instance });
    if class.kind == ClassKind::Instance {
        let first = if reference { Field::new("java.lang.ref.Reference", "referent") } else { Field::new(&name, "a") };
        class.fields = vec![first, Field::new(&name, "b"), Field::new(&name, "c")];
    }
    class
}

fn model(genes: &[[u8; 6]]) -> Model {
    let mut heap = Heap::new(Layout::default());
    let classes: Vec<ClassId> = CLASSES.iter().chain(&FIXED).map(|name| heap.add_class(class(name))).collect();
    classes.iter().zip(2..).for_each(|(&class, size)| heap.set_instance_bytes(class, 8 * size));
    let kinds: Vec<usize> =
        (6..9).chain(genes.iter().map(|genes| [0, 0, 0, 1, 1, 2, 3, 3, 4, 5][genes[0] as usize % 10])).collect();
    kinds.iter().for_each(|&kind| _ = heap.add_object(classes[kind], 3).unwrap());
    let id = |index: usize| ObjectId(index as u32);
    heap.set_class_object(classes[2], id(0));
    heap.add_loaded_class(LoadedClass { object: id(0), name: "p.Plugin".into(), loader: Some(id(1)) });
    let frames = vec![Frame { method: "p.A.run".into(), line: None }];
    let thread = heap.add_thread(Thread { object: id(2), frames, partial: false, out_of_memory: false });
    heap.add_root(Root::new(Root::THREADS, RootKind::Thread, id(2)));
    let mut model = Model { heap, roots: vec![2], strong: vec![(0, 1), (1, 0)], soft: Vec::new() };

    // Most references go to a new object or back up the tree, so that there is something to dominate.
    let wildness = genes[0][5] % 4 * 25;
    let (mut fresh, mut parents) = (FIXED.len(), vec![0; kinds.len()]);
    for (source, genes) in (FIXED.len()..).zip(genes) {
        if source == fresh || genes[4] > 240 {
            fresh = fresh.max(source + 1);
            let root = match genes[5] % 5 {
                0 => Root::new("p.A.run", RootKind::Local, id(source)).in_frame(thread, 0),
                1 => Root::new("p.Plugin.s", RootKind::Static, id(source)).held_by(id(0)),
                2 => Root::new(Root::JNI_GLOBAL, RootKind::Jvm, id(source)),
                _ => Root::new(format!("p.A.s{}", genes[4] % 3), RootKind::Static, id(source)),
            };
            match genes[5] % 5 {
                0 => model.strong.push((2, source)),
                1 => model.strong.push((0, source)),
                _ => model.roots.push(source),
            }
            model.heap.add_root(root);
        }
        model.strong.extend((kinds[source] == 2).then_some((source, 0)));
        for (slot, &choice) in genes[1..4].iter().enumerate() {
            let target = match choice {
                _ if choice < wildness => usize::from(choice ^ genes[4]) % kinds.len(),
                ..170 if fresh < kinds.len() => {
                    parents[fresh] = source;
                    fresh += 1;
                    fresh - 1
                }
                170..215 => (0..=choice % 6).fold(source, |above, _| parents[above]),
                _ => continue,
            };
            model.heap.slots_mut(id(source))[slot] = Slot::to(id(target));
            match (kinds[source], slot) {
                (4, 0) => model.soft.push((source, target)),
                (5, 0) => {}
                _ => model.strong.push((source, target)),
            }
        }
    }
    model
}

impl Model {
    fn reached(&self, with_soft: bool, is_removed: impl Fn(usize) -> bool) -> BTreeSet<usize> {
        let (mut reached, mut pending) = (BTreeSet::new(), self.roots.clone());
        while let Some(object) = pending.pop() {
            if !is_removed(object) && reached.insert(object) {
                let references = self.strong.iter().chain(self.soft.iter().filter(|_| with_soft));
                pending.extend(references.filter(|(source, _)| *source == object).map(|(_, target)| target));
            }
        }
        reached
    }

    fn bytes(&self, objects: &BTreeSet<usize>) -> u64 {
        objects.iter().map(|&object| self.heap.bytes(ObjectId(object as u32))).sum()
    }

    fn lost_without(&self, is_removed: impl Fn(usize) -> bool) -> u64 {
        self.bytes(&self.reached(false, |_| false)) - self.bytes(&self.reached(false, is_removed))
    }
}

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(1979), failure_persistence: None, ..Config::default() })]

    #[test]
    fn retained_sizes_are_what_a_removal_frees(genes in prop::collection::vec(any::<[u8; 6]>(), 1..48)) {
        let model = model(&genes);
        let (abstraction, dominance) = abstract_and_keep(&model.heap, &Settings::default()).unwrap();
        let (strong, kept) = (model.reached(false, |_| false), model.reached(true, |_| false));
        for object in model.heap.objects() {
            prop_assert_eq!(dominance.tree.is_strongly_reachable(object), strong.contains(&object.index()));
            prop_assert_eq!(dominance.tree.is_kept(object), kept.contains(&object.index()));
            if strong.contains(&object.index()) {
                prop_assert_eq!(dominance.sizes.of(object), model.lost_without(|other| other == object.index()), "{:?}", object);
            }
        }

        let retention = abstraction.snapshot().retention.as_ref().unwrap();
        prop_assert_eq!(retention.bytes, model.bytes(&kept));
        for region in &retention.regions {
            let members: BTreeSet<usize> = abstraction.objects_in(region.node).map(ObjectId::index).collect();
            prop_assert_eq!(region.bytes, model.lost_without(|object| members.contains(&object)));
        }
        for (at, holder) in retention.holders.iter().enumerate() {
            let held = model.heap.objects().filter(|&object| abstraction.holder_of(object) == Some(at));
            prop_assert_eq!(holder.bytes, model.bytes(&held.map(ObjectId::index).collect()));
        }
    }
}

/// `count` objects of 24 bytes, of which the first is a static's.
fn graph(count: u32, targets: impl Fn(u32) -> [Option<u32>; 3]) -> Heap {
    let mut heap = Heap::new(Layout::default());
    let class = heap.add_class(class("p.A"));
    heap.set_instance_bytes(class, 24);
    for object in 0..count {
        let id = heap.add_object(class, 0).unwrap();
        let slots = targets(object)
            .map(|target| target.filter(|&at| at < count).map_or(Slot::NULL, |at| Slot::to(ObjectId(at))));
        heap.slots_mut(id).copy_from_slice(&slots);
    }
    heap.add_root(Root::new("p.A.first", RootKind::Static, ObjectId(0)));
    heap
}

fn sizes(heap: &Heap) -> RetainedSizes {
    RetainedSizes::new(heap, &DominatorTree::new(&ObjectGraph::new(heap, &Settings::default())))
}

/// A quadratic or recursive algorithm would not finish these.
#[test]
fn long_lists_rings_and_ladders_have_their_sizes() {
    const COUNT: u32 = 400_000;
    let of = |heap: &Heap| {
        let sizes = sizes(heap);
        [0, 1, COUNT / 2].map(|object| sizes.of(ObjectId(object)) / 24)
    };
    let (all, half) = (u64::from(COUNT), u64::from(COUNT / 2));
    assert_eq!(of(&graph(COUNT, |at| [Some(at + 1), at.checked_sub(1), None])), [all, all - 1, half]);
    assert_eq!(of(&graph(COUNT, |at| [Some((at + 1) % COUNT), Some((at + COUNT - 1) % COUNT), None])), [all, 1, 1]);
    assert_eq!(of(&graph(COUNT, |at| [Some(at + 1), Some(at + 2), Some(at / 2)])), [all, 1, 1]);
    // Each tooth of the comb is reached from both ends of its spine.
    let comb =
        |at: u32| if at < COUNT / 2 { [Some(at + 1), Some(COUNT - 1 - at), Some(COUNT / 2 + at)] } else { [None; 3] };
    assert_eq!(of(&graph(COUNT, comb))[0], all);
}

#[test]
fn a_size_beyond_4_gib_is_exact() {
    let mut heap = graph(4, |at| [Some(at + 1), None, None]);
    (0..4).for_each(|object| heap.set_object_bytes(ObjectId(object), 3 << 30));
    let sizes = sizes(&heap);
    assert_eq!([0, 2, 3].map(|object| sizes.of(ObjectId(object))), [12 << 30, 6 << 30, 3 << 30]);
}
