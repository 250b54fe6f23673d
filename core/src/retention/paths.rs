//! The shortest path from a GC root to each object.

use std::collections::VecDeque;

use super::graph::{ObjectGraph, Via};
use crate::heap::{ObjectId, RootKind};

const UNREACHED: u32 = u32::MAX;
const ROOTED: u32 = u32::MAX - 1;

/// Each object's referrer on its shortest path. A path is strong if it can be.
pub struct ShortestPaths {
    parents: Vec<u32>,
}

impl ShortestPaths {
    /// `follows` is asked of each reference, with its source unless it is a GC root, and with whether it is strong.
    pub fn new(graph: &ObjectGraph, follows: impl Fn(Option<ObjectId>, Via, ObjectId, bool) -> bool) -> ShortestPaths {
        let mut parents = vec![UNREACHED; graph.heap().object_count()];
        let mut roots = graph.gc_roots().to_vec();
        roots.retain(|&(via, object)| follows(None, via, object, true));
        // Of two paths of one length, that from a static says more.
        roots.sort_by_key(|&(via, _)| !matches!(via, Via::Root(at) if graph.root(at).kind == RootKind::Static));
        let mut pending = VecDeque::new();
        let mut reach = |object: ObjectId, parent: u32, pending: &mut VecDeque<ObjectId>| {
            if parents[object.index()] == UNREACHED {
                parents[object.index()] = parent;
                pending.push_back(object);
            }
        };
        roots.iter().for_each(|&(_, object)| reach(object, ROOTED, &mut pending));
        let mut postponed = Vec::new();
        while !pending.is_empty() {
            while let Some(source) = pending.pop_front() {
                graph.each_reference(source, |via, target, is_strong| match is_strong {
                    _ if !follows(Some(source), via, target, is_strong) => {}
                    true => reach(target, source.0, &mut pending),
                    false => postponed.push((source, target)),
                });
            }
            postponed.drain(..).for_each(|(source, target)| reach(target, source.0, &mut pending));
        }
        ShortestPaths { parents }
    }

    /// Whether there is a path to `object`.
    pub fn reaches(&self, object: ObjectId) -> bool {
        self.parents[object.index()] != UNREACHED
    }

    /// The object before `object` on its path, unless a GC root refers to it.
    pub fn parent(&self, object: ObjectId) -> Option<ObjectId> {
        Some(self.parents[object.index()]).filter(|&parent| parent < ROOTED).map(ObjectId)
    }
}
