//! From a heap to its snapshot: the regions and the retention side by side, and then each in terms of the other.

use std::sync::OnceLock;

use crate::Settings;
use crate::abstraction::fold::PinError;
use crate::abstraction::{Abstraction, map_regions};
use crate::analysis::dominators::by_likely_retained;
use crate::heap::Heap;
use crate::retention::holders::holders;
use crate::retention::regions::{locate_holders, retained_by_regions};
use crate::retention::{DominatorTree, ObjectGraph, RetainedSizes};
use crate::support::parallel;

/// Abstracts `heap`, in O(E log N) for E pointers and N objects. It may use more threads while it runs.
///
/// The same heap gives the same snapshot, whatever the order of its objects. It fails only if a pin matches nothing.
pub fn abstract_heap<'h>(heap: &'h Heap, settings: &Settings) -> Result<Abstraction<'h>, PinError> {
    Ok(run(heap, settings, false)?.0)
}

/// What [`abstract_heap`] finds of single objects, and then drops.
#[doc(hidden)]
pub struct Dominance<'h> {
    pub graph: ObjectGraph<'h>,
    pub tree: DominatorTree,
    pub sizes: RetainedSizes,
}

/// As [`abstract_heap`], for a caller that goes on to ask about single objects.
#[doc(hidden)]
pub fn abstract_and_keep<'h>(
    heap: &'h Heap,
    settings: &Settings,
) -> Result<(Abstraction<'h>, Dominance<'h>), PinError> {
    let (abstraction, graph, tree, sizes) = run(heap, settings, true)?;
    Ok((abstraction, Dominance { graph, tree, sizes: sizes.expect("they were kept") }))
}

fn run<'h>(
    heap: &'h Heap,
    settings: &Settings,
    keeps_sizes: bool,
) -> Result<(Abstraction<'h>, ObjectGraph<'h>, DominatorTree, Option<RetainedSizes>), PinError> {
    let with_tree = |graph: ObjectGraph<'h>| (DominatorTree::new(&graph), graph);
    let find_holders = |(tree, graph): &(DominatorTree, ObjectGraph)| {
        let sizes = RetainedSizes::new(heap, tree);
        match keeps_sizes {
            true => (holders(graph, tree, &sizes, &settings.library), Some(sizes)),
            false => (holders(graph, tree, sizes, &settings.library), None),
        }
    };
    let measure_regions = |abstraction: &Abstraction, (tree, graph): &(DominatorTree, ObjectGraph)| {
        let ranked = by_likely_retained(abstraction.snapshot());
        retained_by_regions(graph, tree, &ranked, |object| abstraction.node_of_visible(object))
    };

    // Only folding finds out whether roots are missing. They seldom are, so retention does not wait for it.
    let once = OnceLock::new();
    let usual = || once.get_or_init(|| with_tree(ObjectGraph::new(heap, settings)));
    let (mapped, found) = parallel::both(
        heap.object_count(),
        || {
            map_regions(heap, settings, |abstraction| {
                let has_all_roots = abstraction.folded().adopted.objects.is_empty();
                has_all_roots.then(|| measure_regions(abstraction, usual()))
            })
        },
        || (!heap.roots_lost()).then(|| find_holders(usual())),
    );
    let (mut abstraction, regions) = mapped?;
    let ((tree, graph), regions, ((mut retention, holder_of), sizes)) = match regions.zip(found) {
        Some((regions, found)) => (once.into_inner().expect("both sides have used it"), regions, found),
        None => {
            drop(once);
            let adopted = &abstraction.folded().adopted;
            let whole = with_tree(ObjectGraph::new(heap, settings).adopting(adopted.name, &adopted.objects));
            let (regions, found) =
                parallel::both(heap.object_count(), || measure_regions(&abstraction, &whole), || find_holders(&whole));
            (whole, regions, found)
        }
    };
    retention.regions = regions;
    locate_holders(
        heap,
        &mut retention.holders,
        &holder_of,
        #[inline(always)]
        |object| abstraction.node_of(object),
    );
    abstraction.add_retention(retention, holder_of);
    Ok((abstraction, graph, tree, sizes))
}
