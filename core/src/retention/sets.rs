//! What sets of objects retain, which is more than the sum of what their members do.

use super::dominators::DominatorTree;
use super::graph::ObjectGraph;
use super::sums::Sums;
use crate::heap::ObjectId;
use crate::support::worklist::Worklist;

/// The label of an object that no path has reached yet.
pub(super) const UNLABELLED: u32 = u32::MAX;
/// How many sets [`retained_by_sets`] takes.
pub(crate) const MAX_SETS: usize = 31;

/// Carries `at_root` from the GC roots along every reference, until no label changes. `merge` gives an object's label
/// from its present one and that of a referrer, and may change it only a few times.
pub(super) fn spread(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    labels: &mut [u32],
    at_root: u32,
    mut merge: impl FnMut(ObjectId, u32, u32) -> u32,
) {
    // Gives the label that the object had, if it has changed.
    let mut offer = |labels: &mut [u32], object: ObjectId, label: u32| {
        let before = labels[object.index()];
        labels[object.index()] = merge(object, before, label);
        (labels[object.index()] != before).then_some(before)
    };
    for &(_, object) in graph.gc_roots() {
        offer(labels, object, at_root);
    }
    // Most objects take their label from their one referrer, and their references need no look.
    let mut changed = Worklist::new(labels.len());
    for &object in tree.top_down() {
        if let Some(parent) = tree.dominator(object).filter(|_| !tree.is_shared(object)) {
            offer(labels, object, labels[parent.index()]);
        }
        if tree.may_refer_to_shared(object) {
            let label = labels[object.index()];
            tree.each_reference(graph, object, |_, target| {
                if tree.is_shared(target) && offer(labels, target, label).is_some_and(|before| before != UNLABELLED) {
                    changed.push(target.0);
                }
            });
        }
    }
    while let Some(object) = changed.pop().map(ObjectId) {
        let label = labels[object.index()];
        tree.each_reference(graph, object, |_, target| {
            if offer(labels, target, label).is_some() {
                changed.push(target.0);
            }
        });
    }
}

/// What the heap would lose without each of some sets, through strong references alone. `set_of` gives an object's set,
/// which is below [`MAX_SETS`].
pub(crate) fn retained_by_sets(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    set_of: impl Fn(ObjectId) -> Option<u8>,
) -> [u64; MAX_SETS] {
    let heap = graph.heap();
    // A label has the bit of each set that lies on every path found so far.
    let mut labels = vec![UNLABELLED; heap.object_count()];
    spread(graph, tree, &mut labels, 0, |object, own, referrer| match own & referrer {
        same if same == own => own,
        fewer => fewer | set_of(object).map_or(0, |set| 1 << set),
    });
    let mut by_label = Sums::new(heap.object_count());
    for object in heap.objects().filter(|&object| tree.is_strongly_reachable(object)) {
        by_label.add([labels[object.index()]], [heap.bytes(object)]);
    }
    let mut totals = [0; MAX_SETS];
    for ([label], [bytes]) in by_label.into_totals() {
        (0..MAX_SETS).filter(|set| label >> set & 1 != 0).for_each(|set| totals[set] += bytes);
    }
    totals
}
