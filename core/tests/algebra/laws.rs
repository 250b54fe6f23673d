//! The laws of compare, merge and diff, on random heaps that are variations of one another.

use heapabs_core::compare::compare;
use heapabs_core::diff::{diff, suspects};
use heapabs_core::heap::Heap;
use heapabs_core::merge::{merge, widen};
use heapabs_core::snapshot::{NodeId, ShapeKind};
use heapabs_core::{Abstraction, Snapshot, gamma};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::random::{Recipe, recipe, relatives, seeded};

fn heaps(recipes: &[Recipe]) -> Vec<Heap> {
    recipes.iter().map(Recipe::heap).collect()
}

fn abstractions<'h>(recipes: &[Recipe], heaps: &'h [Heap]) -> Vec<Abstraction<'h>> {
    recipes.iter().zip(heaps).map(|(recipe, heap)| recipe.abstraction(heap)).collect()
}

fn snapshots(recipes: &[Recipe]) -> Vec<Snapshot> {
    abstractions(recipes, &heaps(recipes)).into_iter().map(Abstraction::into_snapshot).collect()
}

fn folded(snapshots: &[Snapshot], step: fn(&Snapshot, &Snapshot) -> Snapshot) -> Snapshot {
    snapshots[1..].iter().fold(snapshots[0].clone(), |so_far, next| step(&so_far, next))
}

/// Relatives mostly, and now and then heaps that have only their universe in common.
fn family(count: usize) -> impl Strategy<Value = Vec<Recipe>> {
    prop_oneof![3 => relatives(count), 1 => prop::collection::vec(recipe(), count)]
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_snapshot_is_within_itself(recipes in family(2)) {
        let inputs = snapshots(&recipes);
        for snapshot in [&inputs[0], &folded(&inputs, merge), &folded(&inputs, widen)] {
            prop_assert_eq!(compare(snapshot, snapshot), []);
        }
    }

    #[test]
    fn every_input_is_within_a_merge_and_every_heap_in_its_gamma(recipes in family(4), count in 2..=4usize) {
        let heaps = heaps(&recipes[..count]);
        let inputs = abstractions(&recipes, &heaps);
        let snapshots: Vec<Snapshot> = inputs.iter().map(|input| input.snapshot().clone()).collect();
        for merged in [folded(&snapshots, merge), folded(&snapshots, widen)] {
            for input in &inputs {
                prop_assert_eq!(gamma::check(input, &merged), Ok(()));
                prop_assert_eq!(compare(input.snapshot(), &merged), []);
            }
        }
    }

    #[test]
    fn merged_snapshots_are_within_their_merge(recipes in family(4)) {
        let inputs = snapshots(&recipes);
        let (a, b) = (folded(&inputs[..2], merge), folded(&inputs[2..], widen));
        let both = merge(&a, &b);
        prop_assert_eq!(compare(&a, &both), []);
        prop_assert_eq!(compare(&b, &both), []);
        prop_assert_eq!(both, merge(&b, &a));
    }

    #[test]
    fn what_compare_accepts_is_in_gamma(recipes in relatives(6)) {
        let heaps = heaps(&recipes[..1]);
        let (tested, others) = (&abstractions(&recipes, &heaps)[0], snapshots(&recipes[1..]));
        for bound in [&others[0], &folded(&others, merge), &folded(&others, widen)] {
            if compare(tested.snapshot(), bound).is_empty() {
                prop_assert_eq!(gamma::check(tested, bound), Ok(()));
            }
        }
    }

    #[test]
    fn merge_is_commutative(recipes in family(2)) {
        let inputs = snapshots(&recipes);
        prop_assert_eq!(merge(&inputs[0], &inputs[1]), merge(&inputs[1], &inputs[0]));
    }

    #[test]
    fn merging_a_snapshot_with_itself_loses_nothing(recipe in recipe()) {
        let snapshot = &snapshots(&[recipe])[0];
        let mut merged = merge(snapshot, snapshot);
        // Retention is of one heap, and no merge has it.
        prop_assert!(merged.retention.is_none());
        (merged.capture, merged.retention) = (snapshot.capture.clone(), snapshot.retention.clone());
        merged.outside.sort_by_key(|amount| snapshot.outside.iter().position(|other| other == amount));
        prop_assert_eq!(&merged, snapshot);
    }

    #[test]
    fn widening_reaches_a_fixed_point(recipes in family(5)) {
        let inputs = snapshots(&recipes);
        let round = |so_far: &Snapshot| {
            let mut next = inputs.iter().fold(so_far.clone(), |so_far, input| widen(&so_far, input));
            next.capture.heaps = 0;
            next
        };
        let settled = round(&round(&inputs[0]));
        prop_assert_eq!(round(&settled), settled);
    }

    #[test]
    fn a_merge_can_be_stored(recipes in family(3)) {
        let merged = folded(&snapshots(&recipes), widen);
        prop_assert_eq!(Snapshot::read(&serde_json::to_vec(&merged).unwrap()[..]).unwrap(), merged);
    }

    #[test]
    fn a_diff_accounts_for_every_node_and_byte(recipes in family(3)) {
        let inputs = snapshots(&recipes);
        prop_assert_eq!(diff(&inputs[0], &inputs[0]).changes, []);
        let found = diff(&inputs[0], &inputs[1]);
        prop_assert_eq!(found.changes.iter().map(|change| change.bytes_delta).sum::<i64>(), found.bytes_delta);
        let mut matched: Vec<NodeId> = found.matches.iter().flat_map(|nodes| nodes.after.clone()).collect();
        matched.sort();
        prop_assert_eq!(matched, inputs[1].nodes.iter().map(|node| node.id).collect::<Vec<_>>());
        // These heaps are too small for any growth to matter.
        prop_assert_eq!(suspects(&inputs.iter().collect::<Vec<_>>()), []);
    }
}

/// The laws above would hold of heaps with nothing in common, and say little.
#[test]
fn the_generated_heaps_exercise_the_laws() {
    const CASES: usize = 400;
    let mut runner = TestRunner::new(seeded(0));
    let mut seen = std::collections::BTreeMap::<&str, usize>::new();
    for _ in 0..CASES {
        let inputs = snapshots(&relatives(6).new_tree(&mut runner).unwrap().current());
        let (a, others) = (&inputs[0], &inputs[1..]);
        let merged = merge(a, &others[0]);
        let shapes = || merged.nodes.iter().flat_map(|node| &node.shapes);
        let is_new = others.iter().all(|other| !compare(a, other).is_empty());
        for (what, happened) in [
            ("regions shared", merged.nodes.iter().any(|node| node.count.low > 0 && node.count.exact().is_none())),
            ("regions of one input fused", merged.nodes.len() < a.nodes.len().max(others[0].nodes.len())),
            ("tree kept", shapes().any(|shape| shape.shape == ShapeKind::Tree && !shape.list)),
            ("list kept", shapes().any(|shape| shape.list)),
            ("back pointer kept", shapes().any(|shape| !shape.back.is_empty())),
            ("shape given up", shapes().any(|shape| shape.shape == ShapeKind::Any)),
            ("new heap accepted", is_new && compare(a, &folded(others, widen)).is_empty()),
            ("heap rejected", !compare(a, &folded(others, widen)).is_empty()),
        ] {
            *seen.entry(what).or_default() += usize::from(happened);
        }
    }
    assert!(seen.values().all(|&count| count >= CASES / 20), "{seen:?}");
}
