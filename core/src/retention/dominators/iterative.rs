//! The dominators of the shared objects, by raising them in the spanning tree until it is the dominator tree.
//!
//! It is that once each object's parent is an ancestor of all its referrers. Where one is not, the nearest common
//! ancestor takes its place. That needs no memory, and about two passes over the references of most heaps. But it can take
//! quadratic time, so it may give up.

use super::*;
use crate::heap::Slot;
use crate::heap::batch::{Batch, Pointer, SlotLabels, Visit};
use crate::heap::frontier::MANY;
use crate::support::prefetch::prefetch;

// These take the place of [`BACK`], once that has been read.
/// It is the source of the reference at hand, or an ancestor of that.
const ON_PATH: u8 = 1;
/// It has got a new parent since its last turn.
const RAISED: u8 = 1 << 1;
/// It has lost an ancestor, so that its references need another look.
const MOVED: u8 = 1 << 2;

/// A pass over all objects is the quicker way to those below the raised ones, if one in so many is raised.
const MANY_RAISED: usize = 1024;

/// Says whether it has finished within so many steps along the tree, beyond a first pass. If not, each parent is still
/// at or below the dominator.
pub(super) fn solve(tree: &mut DominatorTree, graph: &ObjectGraph, steps: usize) -> bool {
    let DominatorTree { parent, flags, top_down, .. } = tree;
    let heap = graph.heap();
    let labels = SlotLabels::new(heap, 0, |class| heap.classes()[class.index()].fields.iter().map(|_| 0));
    let (path, found, steps) = (Vec::new(), Vec::new(), steps as isize);
    let (mut solver, mut batch) =
        (Solver { graph, parent, flags, path, found, source: TOP, steps }, Batch::new(heap, &labels));
    // A chain whose links a table holds too, as in a linked map, is flat after that table.
    let is_table = |&object: &ObjectId| heap.slot_count(object) as usize >= MANY;
    for table in having(solver.flags, REFERS_TO_SHARED).filter(is_table).collect::<Vec<_>>() {
        solver.gather(table, &mut batch, 0);
    }
    solver.pass(top_down, &mut batch, true);
    while solver.steps >= 0 && having(solver.flags, RAISED).nth(solver.flags.len() / MANY_RAISED).is_some() {
        solver.pass(top_down, &mut batch, false);
    }
    solver.flags.iter_mut().for_each(|flags| *flags &= !MOVED);
    solver.follow_up();
    let is_done = solver.steps >= 0;
    flags.iter_mut().for_each(|flags| *flags &= !BACK);
    is_done
}

struct Solver<'a> {
    graph: &'a ObjectGraph<'a>,
    parent: &'a mut [u32],
    flags: &'a mut [u8],
    /// The objects that are [`ON_PATH`], from the top down to `source`.
    path: Vec<u32>,
    found: Vec<u32>,
    source: u32,
    /// How many are left.
    steps: isize,
}

impl Solver<'_> {
    /// Looks at the references of all objects if it `is_first`, and else of those at or below a raised one.
    #[inline(never)]
    fn pass(&mut self, top_down: &Order, batch: &mut Batch, is_first: bool) {
        let (always, cost) = if is_first { (MOVED, 0) } else { (0, 1) };
        for object in top_down.forwards() {
            let own = self.flags[object.index()];
            let above = self.flags.get(self.parent[object.index()] as usize).map_or(0, |above| above & MOVED);
            let moved = always | above | if own & RAISED != 0 { MOVED } else { 0 };
            self.flags[object.index()] = own & !(RAISED | MOVED) | moved;
            if (own & REFERS_TO_SHARED != 0) & (moved != 0) {
                self.gather(object, batch, cost);
            }
        }
        batch.flush(|pointers| self.visit(pointers, cost));
        self.steps -= cost * self.flags.len() as isize;
    }

    /// Looks at the references at and below each raised object, until none is raised.
    #[inline(never)]
    fn follow_up(&mut self) {
        let (mut raised, mut moved) = (Vec::from_iter(having(self.flags, RAISED)), Vec::new());
        while let Some(top) = raised.pop().filter(|_| self.steps >= 0) {
            if self.flags[top.index()] & RAISED == 0 {
                continue;
            }
            moved.push(top);
            self.flags[top.index()] |= MOVED;
            let mut next = 0;
            while let Some(&object) = moved.get(next).filter(|_| self.steps >= 0) {
                let own = self.flags[object.index()];
                (self.flags[object.index()], next) = (own & !RAISED, next + 1);
                self.go_to(object.0);
                self.graph.each_reference(object, |_, target, is_strong| {
                    // These come in no order, and are not prefetched.
                    self.steps -= 2;
                    if !counts(self.flags, own, target, is_strong) {
                        return;
                    }
                    if self.raise(target) {
                        raised.push(target);
                    }
                    let above = self.flags.get(self.parent[target.index()] as usize).map_or(0, |above| above & MOVED);
                    if above & !self.flags[target.index()] != 0 {
                        self.flags[target.index()] |= MOVED;
                        moved.push(target);
                    }
                });
            }
            moved.drain(..).for_each(|object| self.flags[object.index()] &= !MOVED);
        }
    }

    /// Each pointer takes `cost` steps.
    #[inline(always)]
    fn gather(&mut self, object: ObjectId, batch: &mut Batch, cost: isize) {
        let (graph, own) = (self.graph, self.flags[object.index()]);
        if own & NOT_STRONG == 0 && graph.is_plain(object) {
            return batch.add_slots(object, object.0, |pointers| self.visit(pointers, cost));
        }
        graph.each_reference(object, |_, target, is_strong| {
            if counts(self.flags, own, target, is_strong) {
                let pointer = Pointer { source: object.0, label: 0, target: Slot::to(target) };
                batch.add(pointer, |pointers| self.visit(pointers, cost));
            }
        });
    }

    #[inline(never)]
    fn visit(&mut self, pointers: Visit, cost: isize) {
        self.steps -= cost * pointers.len() as isize;
        for (Pointer { source, target, .. }, upcoming) in pointers.with_upcoming() {
            prefetch(self.parent, upcoming);
            let Some(target) = target.target() else { continue };
            if source != self.source {
                if self.steps < 0 {
                    return;
                }
                self.go_to(source);
            }
            self.raise(target);
        }
    }

    /// Takes a reference from `source`, and says whether its target has got a new parent.
    #[inline(always)]
    fn raise(&mut self, target: ObjectId) -> bool {
        let mut above = self.parent[target.index()];
        if self.is_on_path(above) || self.steps < 0 {
            return false;
        }
        while !self.is_on_path(above) {
            (above, self.steps) = (self.parent[above as usize], self.steps - 1);
        }
        self.parent[target.index()] = above.min(TOP);
        self.flags[target.index()] |= RAISED;
        true
    }

    /// What stands above the GC roots is on every path.
    #[inline(always)]
    fn is_on_path(&self, parent: u32) -> bool {
        self.flags.get(parent as usize).is_none_or(|flags| flags & ON_PATH != 0)
    }

    #[inline(always)]
    fn go_to(&mut self, source: u32) {
        let mut common = source;
        while !self.is_on_path(common) {
            self.found.push(common);
            common = self.parent[common as usize];
        }
        while let Some(left) = self.path.pop_if(|last| *last != common) {
            self.flags[left as usize] &= !ON_PATH;
        }
        self.steps -= self.found.len() as isize;
        while let Some(entered) = self.found.pop() {
            self.flags[entered as usize] |= ON_PATH;
            self.path.push(entered);
        }
        self.source = source;
    }
}
