//! The memory outside the heap that direct and mapped buffers keep.

use rustc_hash::FxHashMap;

use crate::Library;
use crate::heap::{Class, ObjectId};
use crate::retention::{DominatorTree, ObjectGraph};

/// Each block's size, with the object that keeps it. A block is freed by an object that a phantom reference to the
/// buffer holds, and so goes when the buffer does. Slices have no such object, and are not counted again.
pub(super) fn native_blocks(
    graph: &ObjectGraph,
    tree: &DominatorTree,
    references: &[ObjectId],
    library: &Library,
) -> Vec<(ObjectId, u64)> {
    let heap = graph.heap();
    let fields = |class: &Class| {
        let position = |declared_by: &str, name: &str| {
            class.watched.iter().position(|field| field.declared_by == declared_by && field.name == name)
        };
        library.native_memory().iter().find_map(|native| {
            let address = native.address.as_ref().and_then(|address| position(&native.class, address));
            Some((position(&native.class, &native.size)?, address))
        })
    };
    let by_class: Vec<_> = heap.classes().iter().map(fields).collect();
    if by_class.iter().all(Option::is_none) {
        return Vec::new();
    }

    let block = |object: ObjectId| {
        let (size, address) = by_class[heap.class_of(object).index()]?;
        let is_freed = address.is_some_and(|address| heap.watched(object, address) == Some(0));
        let size = u64::try_from(heap.watched(object, size)?).ok()?;
        (tree.is_kept(object) && !is_freed && size < 1 << 48).then_some((object, (object, size)))
    };
    let mut blocks: FxHashMap<ObjectId, (ObjectId, u64)> = heap.objects().filter_map(block).collect();
    for &reference in references {
        if let Some(buffer) = graph.referent(reference).filter(|&buffer| tree.is_kept(buffer)) {
            for action in heap.slots(reference).iter().filter_map(|slot| slot.target()) {
                blocks.entry(action).and_modify(|(keeper, _)| *keeper = buffer);
            }
        }
    }
    blocks.into_values().collect()
}
