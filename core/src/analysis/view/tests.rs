use proptest::prelude::*;

use super::*;
use crate::analysis::dominators::Dominators;
use crate::analysis::dominators::tests::{seeded, snapshot, snapshots};

fn members(groups: &[Group]) -> Vec<Vec<u32>> {
    let mut members: Vec<Vec<u32>> =
        groups.iter().map(|group| group.members.iter().map(|node| node.0).collect()).collect();
    members.sort();
    members
}

fn with_views(snapshot: &Snapshot, check: impl FnOnce(View, View, &Dominators)) {
    let graph = Graph::new(snapshot);
    let dominators = Dominators::new(&graph);
    check(View::reduced(&graph, &dominators), View::overview(&graph, &dominators), &dominators);
}

#[test]
fn variables_and_their_neighbours_stay_open_and_groups_nest() {
    let snapshot = snapshot(&[8; 6], &[("this", 1)], &[(1, 2), (2, 3), (3, 4), (4, 5), (3, 6)]);
    with_views(&snapshot, |reduced, _, _| {
        assert_eq!(members(reduced.groups()), [vec![1], vec![2], vec![3, 4, 5, 6]]);
        let inside = reduced.open(&reduced.groups()[0]);
        assert_eq!(members(&inside), [vec![3], vec![4, 5], vec![6]]);
        assert_eq!(members(&reduced.open(&inside[0])), [[4], [5]]);
    });
}

#[test]
fn the_small_statics_of_a_class_make_one_group() {
    let roots: Vec<_> = (1..=30).map(|node| ("ui.Colors.constant", node)).collect();
    with_views(&snapshot(&[8; 30], &roots, &[]), |reduced, _, _| {
        assert_eq!(reduced.groups().len(), 7);
        assert_eq!(reduced.groups()[0].head, Head::Statics("ui.Colors".to_owned()));
    });
}

#[test]
fn a_crowd_of_small_neighbours_joins_its_owner() {
    let mut bytes = vec![8; 60];
    bytes[1] = 100_000;
    let fan: Vec<_> = (2..=60).map(|node| (1, node)).collect();
    with_views(&snapshot(&bytes, &[("this", 1)], &fan), |reduced, _, _| {
        assert_eq!(members(reduced.groups()), [[1].into_iter().chain(3..=60).collect(), vec![2]]);
    });
}

#[test]
fn the_overview_shows_a_heavy_region_with_its_owner_and_its_root() {
    let mut bytes = vec![8; 50];
    bytes[29] = 1_000_000;
    let roots: Vec<_> = [1].into_iter().chain(31..=50).map(|node| ("A.field", node)).collect();
    let chain: Vec<_> = (1..30).map(|node| (node, node + 1)).collect();
    with_views(&snapshot(&bytes, &roots, &chain), |_, overview, _| {
        let heads: Vec<_> = overview.groups().iter().map(|group| group.head.clone()).collect();
        assert_eq!(heads, [Head::Region(NodeId(30)), Head::Region(NodeId(1)), Head::Rest, Head::Region(NodeId(29))]);
    });
}

#[test]
fn the_overview_has_smaller_boxes_only_where_the_large_ones_explain_too_little() {
    let roots: Vec<_> = (1..=41).map(|node| ("A.field", node)).collect();
    for (small, boxes) in [(1, 2), (50, 17)] {
        let mut bytes = vec![small; 41];
        bytes[0] = 1_000;
        with_views(&snapshot(&bytes, &roots, &[]), |_, overview, _| assert_eq!(overview.groups().len(), boxes));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_view_has_each_region_once_under_a_head_that_dominates_it(snapshot in snapshots(150)) {
        with_views(&snapshot, |reduced, overview, dominators| {
            assert!(overview.groups().len() <= 20);
            for view in [reduced, overview] {
                let nested: Vec<Group> = view.groups().iter().flat_map(|group| view.open(group)).collect();
                for groups in [view.groups(), &nested] {
                    let mut all = members(groups).concat();
                    all.sort();
                    assert!(all.into_iter().eq(1..=snapshot.nodes.len() as u32));
                    assert_eq!(groups.iter().map(|group| group.bytes).sum::<Interval>(), snapshot.bytes());
                    for group in groups {
                        if let Head::Region(head) = group.head {
                            assert!(group.members.iter().all(|&member| dominators.dominates(head, member)));
                        }
                    }
                }
            }
        });
    }
}
