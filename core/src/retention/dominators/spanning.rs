//! Marks what is kept in memory, and makes each object's first referrer its parent.

use rustc_hash::FxHashMap;

use super::*;
use crate::heap::{Root, RootKind};
use crate::support::prefetch::prefetch;
use crate::support::worklist::Worklist;

/// Follows strong references before any others. It sets every flag but [`CORE`], though not yet on every object.
pub(super) fn spanning_tree(graph: &ObjectGraph) -> DominatorTree {
    let count = graph.heap().object_count();
    let (mut parent, mut flags, mut details) = (vec![UNREACHED; count], vec![0; count], vec![0; count]);
    let (mut other_vias, mut top_down) = (FxHashMap::default(), Order::with_capacity(count));
    let mut search = Search {
        parent: &mut parent[..count],
        flags: &mut flags[..count],
        details: &mut details[..count],
        other_vias: &mut other_vias,
        pending: Worklist::new(count),
    };
    graph.gc_roots().iter().for_each(|&(via, target)| search.add_root(target, settles(graph, via)));

    let mut postponed = Vec::new();
    while let Some(object) = search.pending.pop().map(ObjectId) {
        top_down.push(object);
        let is_array = graph.is_array(object);
        if !graph.is_plain(object) {
            graph.each_reference(object, |via, target, is_strong| match is_strong {
                true => search.follow(object, via, is_array, target, 0),
                false => postponed.push((object, via, target)),
            });
            continue;
        }
        for ((slot, upcoming), index) in graph.heap().slots_with_upcoming(object).zip(0..) {
            prefetch(search.parent, upcoming);
            prefetch(search.flags, upcoming);
            if let Some(target) = slot.target() {
                search.follow(object, Via::Slot(index), is_array, target, 0);
            }
        }
    }
    while let Some((object, via, target)) = postponed.pop() {
        if search.parent[target.index()] == UNREACHED || search.flags[target.index()] & NOT_STRONG != 0 {
            search.follow(object, via, graph.is_array(object), target, NOT_STRONG);
        }
        while let Some(object) = search.pending.pop().map(ObjectId) {
            top_down.push(object);
            graph.each_reference(object, |via, target, _| postponed.push((object, via, target)));
        }
    }
    DominatorTree { parent, flags, details, other_vias, shared_before: Vec::new(), top_down }
}

struct Search<'a> {
    parent: &'a mut [u32],
    flags: &'a mut [u8],
    details: &'a mut [u8],
    other_vias: &'a mut FxHashMap<ObjectId, Via>,
    pending: Worklist,
}

impl Search<'_> {
    fn add_root(&mut self, target: ObjectId, settles: bool) {
        let (parent, flags) = (&mut self.parent[target.index()], &mut self.flags[target.index()]);
        if *parent == UNREACHED {
            self.pending.push(target.0);
        }
        (*parent, *flags) = match *parent {
            known if settles || known == SETTLED => (SETTLED, 0),
            UNREACHED => (TOP, 0),
            _ => (TOP, SHARED),
        };
    }

    #[inline(always)]
    fn follow(&mut self, source: ObjectId, via: Via, is_array: bool, target: ObjectId, strength: u8) {
        match self.parent[target.index()] {
            UNREACHED => {
                self.parent[target.index()] = source.0;
                if strength != 0 {
                    self.flags[target.index()] = strength;
                }
                match via {
                    Via::Slot(_) if is_array => {}
                    Via::Slot(slot) if slot < OTHER_VIA.into() => self.details[target.index()] = slot as u8,
                    _ => self.note_other_via(target, via),
                }
                self.pending.push(target.0);
            }
            SETTLED => {}
            _ if source == target => {}
            _ if self.flags[target.index()] & SHARED != 0 => self.flags[source.index()] |= REFERS_TO_SHARED,
            _ => self.meet_again(source, target),
        }
    }

    #[inline(always)]
    fn meet_again(&mut self, source: ObjectId, target: ObjectId) {
        let mut above = source;
        for steps in 0..BACK.count_ones() {
            let Some(next) = in_tree(self.parent, above) else { break };
            if next == target {
                self.flags[source.index()] |= 1 << steps;
                return;
            }
            above = next;
        }
        self.flags[source.index()] |= REFERS_TO_SHARED;
        self.flags[target.index()] |= SHARED;
    }

    #[cold]
    fn note_other_via(&mut self, target: ObjectId, via: Via) {
        self.details[target.index()] = OTHER_VIA;
        self.other_vias.insert(target, via);
    }
}

/// The other GC roots, such as a held monitor, say less about who holds an object than its other referrers do.
fn settles(graph: &ObjectGraph, via: Via) -> bool {
    let Via::Root(index) = via else { return via != Via::Adopted };
    let root = graph.root(index);
    matches!(root.kind, RootKind::Static | RootKind::Thread)
        || [Root::CLASS_DATA, Root::SYSTEM_CLASSES].contains(&root.name.as_str())
}
