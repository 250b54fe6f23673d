//! From a concrete heap to its snapshot (paper §3): fold, partition, describe.

pub(crate) mod entries;
pub(crate) mod fold;
pub(crate) mod partition;
mod properties;
pub(crate) mod settings;

use std::sync::Arc;

use fold::{FoldedHeap, Owner, PinError, Target, Visible};

use crate::heap::{Heap, ObjectId};
use crate::retention::holders::HolderOf;
use crate::snapshot::{Classes, NodeId, Retention};
use crate::{Settings, Snapshot};

/// A heap's snapshot, and which region each of the heap's objects is in.
///
/// An object is *visible* if it is not folded into another, as a string's bytes and a map's entries are.
pub struct Abstraction<'h> {
    snapshot: Snapshot,
    folded: Arc<FoldedHeap<'h>>,
    node_of: properties::NodesOfObjects,
    runtime: Option<NodeId>,
    holder_of: HolderOf,
}

/// All of an abstraction but its retention. `beside` gets it while its shapes are still being searched for.
pub(crate) fn map_regions<'h, T: Send>(
    heap: &'h Heap,
    settings: &Settings,
    beside: impl FnOnce(&Abstraction) -> T + Send,
) -> Result<(Abstraction<'h>, T), PinError> {
    let folded = Arc::new(FoldedHeap::new(heap, settings)?);
    let partition = partition::partition(&folded, &settings.library);
    let go_on = |mut snapshot: Snapshot, node_of| {
        snapshot.classes = Classes::new(heap, &settings.library, &snapshot.histogram);
        snapshot.capture.layout = Some(heap.layout());
        snapshot.capture.roots = settings.roots;
        snapshot.capture.library = settings.library.rules();
        snapshot.capture.complete = !heap.roots_lost();
        let runtime = snapshot.nodes.iter().find(|node| node.is_runtime()).map(|node| node.id);
        let abstraction =
            Abstraction { snapshot, folded: folded.clone(), node_of, runtime, holder_of: HolderOf::default() };
        (beside(&abstraction), abstraction)
    };
    let ((found, mut abstraction), shapes) = properties::describe(&folded, partition, &settings.library, go_on);
    shapes.into_iter().for_each(|(node, shapes)| abstraction.snapshot.nodes[node.index()].shapes = shapes);
    Ok((abstraction, found))
}

impl Abstraction<'_> {
    /// The snapshot.
    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// The snapshot, without the memory that the rest takes.
    pub fn into_snapshot(self) -> Snapshot {
        self.snapshot
    }

    /// The visible objects of a region. The runtime's node has none.
    pub fn objects_in(&self, node: NodeId) -> impl Iterator<Item = ObjectId> {
        let members = self.folded.objects().filter(move |object| self.node_of[object.index()] == node);
        members.map(|object| self.folded.concrete(object))
    }

    /// The region that `object` is counted in, visible or not; `None` if it is not strongly reachable.
    #[inline(always)]
    pub fn node_of(&self, object: ObjectId) -> Option<NodeId> {
        match self.folded.owner(object) {
            Owner::Visible(owner) => Some(self.node_of[owner.index()]),
            Owner::Runtime => self.runtime,
            Owner::Nobody => None,
        }
    }

    /// Whether `object` is strongly reachable and not folded into another.
    pub fn is_visible(&self, object: ObjectId) -> bool {
        self.visible(object).is_some()
    }

    /// The size of a visible object with its internals; of any other object, its own size.
    pub fn bytes(&self, object: ObjectId) -> u64 {
        self.visible(object).map_or_else(|| self.folded.heap.bytes(object), |object| self.folded.bytes(object))
    }

    /// The pointers of a visible object, with `None` for null. Of a container's null elements, only one is given.
    pub fn pointers(&self, object: ObjectId) -> Vec<(&str, Option<ObjectId>)> {
        let mut pointers = Vec::new();
        if let Some(object) = self.visible(object) {
            self.folded.each_pointer(object, |label, target| {
                let label = self.folded.plans.label_name(label);
                match target {
                    Target::Object(target) => pointers.push((label, Some(self.folded.concrete(target)))),
                    Target::Null => pointers.push((label, None)),
                    Target::Unknown => {}
                }
            });
        }
        pointers
    }

    /// The position in [`Retention::holders`] of the holder that the bytes of `object` count for.
    #[doc(hidden)]
    pub fn holder_of(&self, object: ObjectId) -> Option<usize> {
        self.holder_of.get(object)
    }

    /// The threads of each stack, in the order of [`Retention::stacks`], which lists the first of them.
    #[doc(hidden)]
    pub fn like_threads(&self) -> &[crate::retention::LikeThreads] {
        &self.holder_of.1
    }

    #[inline(always)]
    pub(crate) fn node_of_visible(&self, object: ObjectId) -> Option<NodeId> {
        self.visible(object).map(|object| self.node_of[object.index()])
    }

    pub(crate) fn add_retention(&mut self, retention: Retention, holder_of: HolderOf) {
        (self.snapshot.retention, self.holder_of) = (Some(retention), holder_of);
    }

    pub(crate) fn folded(&self) -> &FoldedHeap<'_> {
        &self.folded
    }

    #[inline(always)]
    fn visible(&self, object: ObjectId) -> Option<Visible> {
        self.folded.is_visible(object).then_some(Visible(object.0))
    }
}
