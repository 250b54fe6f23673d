//! Holders: the few fields under which a heap's memory piles up. docs/leaks.md describes the method.
//!
//! [`grouping`] puts like objects of the dominator tree into [`groups`]. [`structures`] finds the containers, chains and
//! threads among those, and [`naming`] the fields that hold them. [`ownership`] goes back to the objects, for exact
//! sizes and for what several structures hold together. The rest describes each holder.

mod branches;
mod contents;
mod describe;
mod evidence;
mod grouping;
mod groups;
pub(super) mod keepers;
mod loaders;
mod naming;
mod native;
mod ownership;
mod paths;
mod referrers;
mod steps;
mod structures;
mod types;

use fixedbitset::FixedBitSet;

use self::describe::Describer;
use self::evidence::Census;
use self::grouping::Objects;
use self::loaders::StaleLoaders;
use self::ownership::Labels;
use self::paths::Paths;
use self::referrers::Referrers;
use self::steps::Steps;
use self::structures::Structures;
use self::types::Types;
use super::{DominatorTree, LikeThreads, ObjectGraph, RetainedSizes, like_threads};
use crate::Library;
use crate::heap::ObjectId;
use crate::snapshot::Retention;
use crate::support::parallel;

const MAX_HOLDERS: usize = 200;
const MAX_STACKS: usize = 100;
/// An object that retains this share of the heap is told apart from others in its role.
const BIG_SHARE: f64 = 0.02;

/// The holder that each object's bytes count for, and the threads of each stack.
#[derive(Default)]
pub(crate) struct HolderOf(Vec<u8>, pub Vec<LikeThreads>);

impl HolderOf {
    const NONE: u8 = u8::MAX;

    /// The position in [`Retention::holders`].
    #[inline(always)]
    pub fn get(&self, object: ObjectId) -> Option<usize> {
        Some(self.0[object.index()]).filter(|&holder| holder != HolderOf::NONE).map(usize::from)
    }
}

/// The sizes of the objects with one label.
#[derive(Clone, Copy, Default)]
struct Sizes {
    bytes: u64,
    soft: u64,
    own: u64,
    native: u64,
}

/// All of a [`Retention`] that needs no regions. `sizes` is dropped as early as can be.
pub(crate) fn holders(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    sizes: impl std::borrow::Borrow<RetainedSizes>,
    library: &Library,
) -> (Retention, HolderOf) {
    let heap = graph.heap();
    let retained: &RetainedSizes = sizes.borrow();
    let is_reference = |&object: &ObjectId| graph.is_reference(heap.class_of(object)) && tree.is_kept(object);
    let references: Vec<ObjectId> = heap.objects().filter(is_reference).collect();
    let native = native::native_blocks(graph, tree, &references, library);
    let stale = StaleLoaders::new(heap, tree, retained, library);
    let threads = like_threads(graph, retained);
    let stacks: Vec<_> =
        threads.iter().take(MAX_STACKS).map(|like| like.stack(graph, tree, retained, library)).collect();
    let types = Types::new(heap, library);
    let mut steps = Steps::new(graph, &types, &threads, library);
    let (mut referrers, big) = parallel::both(
        heap.object_count(),
        || Referrers::new(graph, tree, retained, &steps),
        || big_objects(graph, tree, retained),
    );
    referrers.name_thread_locals(graph, tree, &references, &mut steps);
    drop(sizes);

    let objects = Objects { graph, tree, referrers, big, stale: &stale.objects, native: &native };
    let (groups, group_of) = grouping::group(&objects, types, steps);
    drop(objects);
    let examples: Vec<_> = threads.iter().map(|like| like.example(graph)).collect();
    let paths = Paths::new(&groups, &examples, library);
    let structures = Structures::new(&groups);
    let candidates = naming::candidates(&groups, &structures, &paths);

    let labels = Labels::new(graph, tree, group_of, &structures, &candidates);
    let by_label = measure(graph, tree, &labels, &native);
    let totals: Vec<u64> = by_label.iter().map(|sizes| sizes.bytes + sizes.native).collect();
    let mut teams = ownership::teams(&labels, &totals, &candidates);
    teams.retain(|team| team.candidates.iter().any(|&member| !candidates[member as usize].names.is_empty()));
    teams.truncate(MAX_HOLDERS);
    let mut holder_of_label = vec![HolderOf::NONE; labels.count()];
    teams.iter().zip(0..).for_each(|(team, at)| team.labels.iter().for_each(|&label| holder_of_label[label] = at));
    let holder = |object| labels.of(object).map_or(HolderOf::NONE, |(label, _)| holder_of_label[label]);
    let holder_of = HolderOf(heap.objects().map(holder).collect(), Vec::new());
    drop(labels);

    let census = Census::new(graph, tree, &references, &holder_of, teams.len(), library);
    let describer = Describer {
        groups: &groups,
        structures: &structures,
        paths: &paths,
        candidates: &candidates,
        by_label: &by_label,
        census: &census,
        stale: &stale.loaders,
        holder_of: &holder_of,
        stacks: &stacks,
    };
    let retention = Retention {
        bytes: by_label.iter().map(|sizes| sizes.bytes).sum(),
        native_bytes: by_label.iter().map(|sizes| sizes.native).sum(),
        holders: teams.iter().enumerate().map(|(at, team)| describer.holder(at, team)).collect(),
        regions: Vec::new(),
        tree: branches::branches(&groups),
        threads: threads.iter().map(|like| like.threads.len() as u64).sum(),
        stacks,
    };
    (retention, HolderOf(holder_of.0, threads))
}

fn big_objects(graph: &ObjectGraph, tree: &DominatorTree, sizes: &RetainedSizes) -> FixedBitSet {
    let tops = graph.heap().objects().filter(|&object| tree.is_kept(object) && tree.dominator(object).is_none());
    let least = ((tops.map(|object| sizes.of(object)).sum::<u64>() as f64 * BIG_SHARE) as u64).max(1);
    let mut big = FixedBitSet::with_capacity(graph.heap().object_count());
    sizes.at_least(least).for_each(|object| big.insert(object.index()));
    big
}

fn measure(graph: &ObjectGraph, tree: &DominatorTree, labels: &Labels, native: &[(ObjectId, u64)]) -> Vec<Sizes> {
    let heap = graph.heap();
    let mut by_label = vec![Sizes::default(); labels.count()];
    heap.each_size(0..heap.object_count(), |object, bytes| {
        if let Some((label, is_own)) = labels.of(object) {
            let sizes = &mut by_label[label];
            sizes.bytes += bytes;
            sizes.own += if is_own { bytes } else { 0 };
            if tree.is_kept_softly(object) {
                sizes.soft += bytes;
            }
        }
    });
    for &(object, bytes) in native {
        labels.of(object).into_iter().for_each(|(label, _)| by_label[label].native += bytes);
    }
    by_label
}
