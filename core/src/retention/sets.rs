//! What sets of objects retain, which is more than the sum of what their members do.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::dominators::DominatorTree;
use super::graph::ObjectGraph;
use crate::heap::ObjectId;
use crate::support::ids::Ids;
use crate::support::memo::Memo;
use crate::support::worklist::Worklist;

/// How many sets [`retained_by_sets`] takes.
pub(crate) const MAX_SETS: usize = 31;

/// Carries `at_root` from the GC roots along every reference, until no label changes. `merge` gives an object's label
/// from its present one and another of a referrer, and may change it only a few times.
#[inline(always)]
pub(super) fn spread(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    labels: &mut Ids,
    at_root: u32,
    merge: impl FnMut(u32, u32) -> u32,
) {
    let count = graph.heap().object_count();
    let (passed, changed) = (FixedBitSet::with_capacity(count), Worklist::new(count));
    let mut spread = Spread { graph, tree, labels, merge, passed, changed };
    graph.gc_roots().iter().for_each(|&(_, object)| _ = spread.offer(object, at_root));
    spread.top_down();
    spread.until_settled();
}

struct Spread<'a, M> {
    graph: &'a ObjectGraph<'a>,
    tree: &'a DominatorTree,
    labels: &'a mut Ids,
    merge: M,
    /// The shared objects that have had their turn.
    passed: FixedBitSet,
    /// The objects whose labels have changed since.
    changed: Worklist,
}

impl<M: FnMut(u32, u32) -> u32> Spread<'_, M> {
    /// Most objects take their label from their one referrer, and their references need no look.
    #[inline(never)]
    fn top_down(&mut self) {
        let tree = self.tree;
        for object in tree.top_down() {
            if tree.is_shared(object) {
                self.passed.insert(object.index());
            } else if let Some(parent) = tree.dominator(object) {
                self.offer(object, self.labels.get(parent.index()));
            }
            if tree.may_refer_to_shared(object) {
                self.each_unlike_target(
                    object,
                    #[inline(always)]
                    |spread, target, label| {
                        if tree.rank(target).is_some() && spread.offer(target, label) && spread.passed[target.index()] {
                            spread.changed.push(target.0);
                        }
                    },
                );
            }
        }
    }

    #[inline(never)]
    fn until_settled(&mut self) {
        while let Some(object) = self.changed.pop() {
            self.each_unlike_target(
                ObjectId(object),
                #[inline(always)]
                |spread, target, label| {
                    if spread.offer(target, label) {
                        spread.changed.push(target.0);
                    }
                },
            );
        }
    }

    /// Visits at least the targets of `object` whose labels differ from its own, which `visit` gets too.
    #[inline(always)]
    fn each_unlike_target(&mut self, object: ObjectId, visit: impl Fn(&mut Self, ObjectId, u32)) {
        let (graph, tree, label) = (self.graph, self.tree, self.labels.get(object.index()));
        if !tree.is_plain(graph, object) {
            return tree.each_reference(graph, object, |_, target| visit(self, target, label));
        }
        for (slot, upcoming) in graph.heap().slots_with_upcoming(object) {
            self.labels.prefetch(upcoming);
            tree.prefetch_rank(upcoming);
            if let Some(target) = slot.target().filter(|target| self.labels.get(target.index()) != label) {
                visit(self, target, label);
            }
        }
    }

    /// Says whether the label of `object` has changed.
    #[inline(always)]
    fn offer(&mut self, object: ObjectId, label: u32) -> bool {
        let before = self.labels.get(object.index());
        if before == label {
            return false;
        }
        let after = (self.merge)(before, label);
        if after != before {
            self.labels.set(object.index(), after);
        }
        after != before
    }
}

/// What the heap would lose without each of some sets, through strong references alone. `set_of` gives an object's set,
/// and [`MAX_SETS`] for none.
pub(crate) fn retained_by_sets(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    set_of: impl Fn(ObjectId) -> u8,
) -> [u64; MAX_SETS] {
    const NOT_REACHED: u32 = u32::MAX;
    let heap = graph.heap();
    // A label stands for the bit of the object's own set, and a mask of the sets that lie on every path found so far.
    let own_bits = (0..MAX_SETS).map(|set| 1 << set).chain([0]);
    let mut meanings: Vec<(u32, u32)> = own_bits.map(|own| (own, NOT_REACHED)).chain([(0, 0)]).collect();
    let mut known: FxHashMap<(u32, u32), u32> = meanings.iter().copied().zip(0..).collect();
    let (mut labels, mut memo) = (Ids::new(heap.object_count()), Memo::new(heap.object_count()));
    heap.objects().for_each(|object| labels.set(object.index(), set_of(object).into()));
    spread(
        graph,
        tree,
        &mut labels,
        known[&(0, 0)],
        #[inline(always)]
        |own, referrer| {
            memo.get([own, referrer], || {
                let ((own, mask), (_, offered)) = (meanings[own as usize], meanings[referrer as usize]);
                *known.entry((own, mask & offered | own)).or_insert_with_key(|&meaning| {
                    meanings.push(meaning);
                    meanings.len() as u32 - 1
                })
            })
        },
    );
    let mut bytes_by_label = vec![0; meanings.len()];
    heap.each_size(0..heap.object_count(), |object, bytes| {
        if !tree.is_kept_softly(object) {
            bytes_by_label[labels.get(object.index()) as usize] += bytes;
        }
    });
    let mut totals = [0; MAX_SETS];
    for ((_, mask), bytes) in meanings.into_iter().zip(bytes_by_label).filter(|((_, mask), _)| *mask != NOT_REACHED) {
        (0..MAX_SETS).filter(|set| mask >> set & 1 != 0).for_each(|set| totals[set] += bytes);
    }
    totals
}
