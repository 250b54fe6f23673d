//! A forest over the objects of one region, which grows by one label at a time.

use super::packed::{Directions, ObjectList, PointerList};
use crate::abstraction::fold::Visible;

/// A parent is stored as its position + 1, so that the pages of objects in no forest are never written.
const NO_PARENT: u32 = 0;

/// Room for each object of the heap. Regions are disjoint, so each finds its own part untouched.
pub(super) struct Scratch {
    pub words: Vec<u32>,
    marks: Vec<u8>,
}

impl Scratch {
    pub fn new(objects: usize) -> Scratch {
        Scratch { words: vec![NO_PARENT; objects], marks: vec![0; objects] }
    }
}

pub(super) struct Forest<'a> {
    members: &'a ObjectList,
    parents: &'a mut [u32],
    marks: &'a mut [u8],
    /// The highest mark in use. A search takes higher ones, so that marks are seldom cleared.
    last_mark: u8,
    directions: Directions,
}

impl<'a> Forest<'a> {
    /// The one forest of a region, without pointers.
    pub fn new(members: &'a ObjectList, scratch: &'a mut Scratch) -> Forest<'a> {
        let Scratch { words: parents, marks } = scratch;
        Forest { members, parents, marks, last_mark: 0, directions: Directions::default() }
    }

    pub fn clear(&mut self) {
        self.members.iter().for_each(|member| self.parents[member.index()] = NO_PARENT);
        self.directions = Directions::default();
    }

    /// Adds the pointers of an injective label, if the result is still a forest.
    pub fn try_add(&mut self, pointers: &PointerList) -> bool {
        let mut added = 0;
        for (from, to) in pointers.iter() {
            if self.parents[to.index()] != NO_PARENT {
                break;
            }
            self.parents[to.index()] = from.0 + 1;
            added += 1;
        }
        let directions = self.directions.with(pointers.directions());
        let fits = added == pointers.len() && !(directions.allow_a_cycle() && self.has_cycle_through(pointers));
        if fits {
            self.directions = directions;
        } else {
            pointers.iter().take(added).for_each(|(_, to)| self.parents[to.index()] = NO_PARENT);
        }
        fits
    }

    /// The parent of each object, and beside it a test of whether no object has two children.
    pub fn parents_and_list_test(&mut self) -> (impl Fn(Visible) -> Option<Visible>, impl FnOnce() -> bool) {
        let has_child = self.new_mark();
        let (members, parents, marks) = (self.members, &*self.parents, &mut *self.marks);
        let parent = move |child: Visible| parents[child.index()].checked_sub(1).map(Visible);
        let is_list = move || {
            members
                .iter()
                .filter_map(parent)
                .all(|up| std::mem::replace(&mut marks[up.index()], has_child) != has_child)
        };
        (parent, is_list)
    }

    fn has_cycle_through(&mut self, pointers: &PointerList) -> bool {
        let (on_path, done) = (self.new_mark(), self.last_mark + 1);
        self.last_mark = done;
        let (parents, marks) = (&*self.parents, &mut *self.marks);
        // Climbs while the marks are below `mark`, and says whether it then met that mark.
        let mut climb = |start: u32, mark: u8| {
            let mut next = Some(start as usize);
            while let Some(at) = next.filter(|&at| marks[at] < mark) {
                marks[at] = mark;
                next = (parents[at] as usize).checked_sub(1);
            }
            next.is_some_and(|at| marks[at] == mark)
        };
        pointers.iter().any(|(from, _)| {
            let cyclic = climb(from.0, on_path);
            climb(from.0, done);
            cyclic
        })
    }

    /// A mark above that of any member, with room for one more.
    fn new_mark(&mut self) -> u8 {
        if self.last_mark >= u8::MAX - 1 {
            self.members.iter().for_each(|member| self.marks[member.index()] = 0);
            self.last_mark = 0;
        }
        self.last_mark += 1;
        self.last_mark
    }
}
