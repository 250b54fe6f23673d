//! The dominators of the shared objects, from the graph of those and their ancestors in the spanning tree.
//!
//! An object outside this core dominates no shared one, so its nearest ancestor in the core stands in for it.

use std::cmp::Reverse;

use super::*;
use crate::retention::lengauer_tarjan::NumberedGraph;

// These two take the place of [`BACK`], once that has been read.
/// It is in the core or leads to a shared object. Unless it is shared, the first reference to it clears this.
const DUE: u8 = 1;
/// It is shared, and has the number of its vertex in place of its parent.
const NUMBERED: u8 = 1 << 1;

/// From so many targets on, sorting them costs less than missing the cache at each, as in a hash table.
const WORTH_SORTING: usize = 1024;

/// Finishes the flags that the spanning tree has begun.
pub(super) fn find(tree: &mut DominatorTree) {
    find_core(&tree.parent, &mut tree.flags, &tree.top_down);
    resolve_back_references(&tree.parent, &mut tree.flags);
}

pub(super) fn solve(tree: &mut DominatorTree, graph: &ObjectGraph) {
    let DominatorTree { parent, flags, .. } = tree;
    mark_due(parent, flags);
    let (core, objects) = number_core(parent, flags, graph);
    for (&object, dominator) in objects.iter().zip(core.into_dominators()).skip(1) {
        if flags[object as usize] & SHARED != 0 {
            parent[object as usize] = objects[dominator as usize];
        }
    }
}

/// Sets [`CORE`]. A reference back to an ancestor, as to a tree node's parent, makes that ancestor shared only if there
/// is another way to where the reference starts.
#[inline(never)]
fn find_core(parent: &[u32], flags: &mut [u8], top_down: &Order) {
    for object in top_down.backwards() {
        let own = flags[object.index()];
        if own & (SHARED | CORE | BACK) == 0 {
            continue;
        }
        let mut inherited = own & CORE | (own & BACK) >> 1;
        if own & SHARED != 0 {
            flags[object.index()] |= CORE;
            inherited = CORE | REFERS_TO_SHARED;
            let (mut above, mut back) = (object.0, own & BACK);
            while back != 0 {
                above = parent[above as usize];
                flags[above as usize] |= if back & 1 != 0 { SHARED } else { 0 };
                back >>= 1;
            }
        }
        if let Some(above) = in_tree(parent, object) {
            flags[above.index()] |= inherited;
        }
    }
}

/// Clears [`BACK`], and sets [`REFERS_TO_SHARED`] where an ancestor that it names has turned out to be shared.
#[inline(never)]
fn resolve_back_references(parent: &[u32], flags: &mut [u8]) {
    for object in 0..flags.len() {
        let (mut above, mut back) = (object, flags[object] & BACK);
        if back != 0 {
            let mut found = 0;
            while back != 0 {
                above = parent[above] as usize;
                found |= if back & 1 != 0 { flags[above] } else { 0 };
                back >>= 1;
            }
            flags[object] = flags[object] & !BACK | if found & SHARED != 0 { REFERS_TO_SHARED } else { 0 };
        }
    }
}

#[inline(never)]
fn mark_due(parent: &[u32], flags: &mut [u8]) {
    for object in 0..flags.len() {
        if flags[object] & (CORE | REFERS_TO_SHARED) == 0 {
            continue;
        }
        let mut next = Some(ObjectId(object as u32));
        while let Some(at) = next.filter(|at| flags[at.index()] & DUE == 0) {
            flags[at.index()] |= DUE;
            // The ancestors of an object in the core are in it too, and have their own turns.
            next = if flags[at.index()] & CORE == 0 { in_tree(parent, at) } else { None };
        }
    }
}

/// Searches the core depth first. Returns its graph, and the object of each vertex.
#[inline(never)]
fn number_core(parent: &mut [u32], flags: &mut [u8], graph: &ObjectGraph) -> (NumberedGraph, Vec<u32>) {
    let mut search = Search { parent, flags, core: NumberedGraph::new(), pending: Vec::new() };
    let mut objects = vec![TOP];
    graph.gc_roots().iter().for_each(|&(_, target)| search.follow(0, target, 0));
    while let Some((object, mut vertex)) = search.pending.pop() {
        let own = search.flags[object.index()];
        if own & NUMBERED != 0 {
            search.core.add_edge(vertex, search.parent[object.index()]);
            continue;
        }
        if own & CORE != 0 {
            vertex = search.core.add_vertex(vertex);
            objects.push(object.0);
        }
        if own & SHARED != 0 {
            (search.parent[object.index()], search.flags[object.index()]) = (vertex, own | NUMBERED);
        }
        let before = search.pending.len();
        graph.each_reference(
            object,
            #[inline(always)]
            |_, target, is_strong| search.follow(vertex, target, needed_to_count(own, is_strong)),
        );
        if search.pending.len() - before >= WORTH_SORTING {
            search.pending[before..].sort_unstable_by_key(|&(object, _)| Reverse(object));
        }
    }
    (search.core, objects)
}

struct Search<'a> {
    parent: &'a mut [u32],
    flags: &'a mut [u8],
    core: NumberedGraph,
    /// Objects, each with the vertex that refers to it.
    pending: Vec<(ObjectId, u32)>,
}

impl Search<'_> {
    /// The first reference that is met to an object that is not shared is that of its parent, or of a GC root.
    #[inline(always)]
    fn follow(&mut self, source: u32, target: ObjectId, needed: u8) {
        let flags = &mut self.flags[target.index()];
        if *flags & (DUE | needed) != DUE | needed {
            return;
        }
        if *flags & NUMBERED != 0 {
            self.core.add_edge(source, self.parent[target.index()]);
        } else {
            *flags &= if *flags & SHARED == 0 { !DUE } else { u8::MAX };
            self.pending.push((target, source));
        }
    }
}
