//! The two algorithms against each other, on heaps too large for the oracle of `tests/retention`.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;
use crate::Settings;
use crate::heap::{Class, ClassKind, Field, Heap, Root, RootKind, Slot};

/// Arrays with these elements, of which the first is a static's. Those that are `soft` are soft references instead.
fn heap(targets: &[Vec<u32>], soft: impl Fn(usize) -> bool) -> Heap {
    let mut heap = Heap::default();
    let mut reference = Class::new("java.lang.ref.SoftReference", ClassKind::Instance);
    reference.superclasses.push(Class::REFERENCE.to_owned());
    reference.fields = ["referent", "queue"].map(|name| Field::new(Class::REFERENCE, name)).into();
    let (array, reference) = (heap.add_class(Class::new("p.A[]", ClassKind::ObjectArray)), heap.add_class(reference));
    for (position, targets) in targets.iter().enumerate() {
        let object = heap.add_object(if soft(position) { reference } else { array }, targets.len() as u32).unwrap();
        heap.slots_mut(object).iter_mut().zip(targets).for_each(|(slot, &target)| *slot = Slot::to(ObjectId(target)));
    }
    heap.add_root(Root::new("p.A.first", RootKind::Static, ObjectId(0)));
    heap
}

/// Each object's dominator, and whether the iterative algorithm found them within so many steps.
fn dominators(heap: &Heap, steps: Option<usize>) -> (Vec<Option<ObjectId>>, bool) {
    let (graph, mut is_done) = (ObjectGraph::new(heap, &Settings::default()), false);
    let tree = DominatorTree::with(&graph, |tree| {
        is_done = steps.is_some_and(|steps| iterative::solve(tree, &graph, steps));
        is_done
    });
    (heap.objects().map(|object| tree.dominator(object)).collect(), is_done)
}

#[test]
fn both_algorithms_agree_wherever_the_first_gives_up() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::XorShift);
    let mut below = |limit: u32| random.next_u32() % limit;
    let mut unfinished = 0;
    for round in 0..120 {
        // Near targets make long chains and deep trees, and the few far ones tie those together.
        let (count, reach, far) = ([30, 700, 6_000][round % 3], 2 + below(8), 2 + below(200));
        let mut targets: Vec<Vec<u32>> = Vec::new();
        for object in 0..count {
            let length = if object == 20 && round % 4 == 0 { 5_000 } else { below(4) };
            let target =
                |_| if below(far) == 0 { below(count) } else { (object + count + below(2 * reach) - reach) % count };
            targets.push((0..length).map(target).chain([(object + 1) % count]).collect());
        }
        let heap = heap(&targets, |object| round % 2 == 1 && object % 97 == 25);
        let (expected, _) = dominators(&heap, None);
        assert!(dominators(&heap, Some(1 << 40)) == (expected.clone(), true), "round {round}");
        let (found, is_done) = dominators(&heap, Some(below(6 * count) as usize));
        assert!(found == expected, "round {round}, cut short");
        unfinished += usize::from(!is_done);
    }
    assert!((20..120).contains(&unfinished), "{unfinished}");
}

#[test]
fn the_iterative_algorithm_gives_up_where_it_would_take_quadratic_time() {
    // Two chains whose links lie in turns, and refer to a shared object each.
    const COUNT: u32 = 20_000;
    let link = |object: u32| if object < COUNT { vec![(object + 2).min(COUNT), COUNT] } else { Vec::new() };
    let targets: Vec<_> = [vec![1, 2]].into_iter().chain((1..=COUNT).map(link)).collect();
    let (found, is_done) = dominators(&heap(&targets, |_| false), Some(STEPS_FOR_EACH * COUNT as usize));
    assert_eq!((is_done, found[COUNT as usize], found[9]), (false, Some(ObjectId(0)), Some(ObjectId(7))));
}
