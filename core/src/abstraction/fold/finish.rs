//! Step 5: turns the ownership that the earlier steps found into the folded heap's roots, exits and sizes.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::folded::{FoldedHeap, Owner, mark};
use super::internals::RUNTIME_OWNER;
use super::plan::{Label, Plans};
use super::reach::Reached;
use super::runtime::Runtime;
use super::state::*;
use super::visible::{Hidden, Rewritten, VisibleObjects};
use super::words::{self, Visible};
use crate::heap::batch::SlotLabels;
use crate::heap::{Heap, ObjectId, Slot};
use crate::support::sparse::Sparse;

pub(super) struct Parts<'h> {
    pub heap: &'h Heap,
    pub plans: Plans,
    pub flags: Vec<u16>,
    pub link: Vec<u32>,
    pub reached: Reached,
    pub visible: VisibleObjects,
    pub runtime: Runtime,
    pub exits: Vec<Hidden>,
    pub pins: Vec<(ObjectId, String)>,
}

impl<'h> Parts<'h> {
    pub fn into_folded_heap(self) -> FoldedHeap<'h> {
        let Parts { heap, plans, mut flags, link, reached, visible, runtime, exits, pins } = self;
        drop(visible.hidden);
        let mut owners = Owners {
            marks: flags.iter().map(|flags| if flags & VISIBLE != 0 { mark::VISIBLE } else { 0 }).collect(),
            links: link,
            rewritten: visible.rewritten,
            large_internals: FxHashMap::default(),
        };
        let shown = objects_with(&flags, VISIBLE);
        owners.resolve(heap, &shown, &mut flags);
        let Owners { marks, links, rewritten, large_internals } = owners;
        let mut folded = FoldedHeap {
            heap,
            slot_labels: SlotLabels::new(heap, plans.elements.0, |class| {
                plans.of(class).slot_labels.iter().map(|label| label.0)
            }),
            plans,
            variables: reached.variables,
            roots: Vec::new(),
            runtime,
            outside: reached.outside,
            adopted: reached.adopted,
            pins: pins.into_iter().map(|(object, name)| (Visible(object.0), name)).collect(),
            visible: shown,
            marks,
            links: Sparse::new(links),
            rewritten,
            words: visible.words,
            exits: Vec::new(),
            exits_of: FxHashMap::default(),
            large_internals,
        };
        folded.pins.sort();
        folded.pins.dedup_by_key(|&mut (object, _)| object);
        folded.add_exits(exits, &flags);
        folded.add_roots(&reached.roots);
        visible.library_held.iter().for_each(|held| folded.marks[held.index()] |= mark::LIBRARY_HELD);
        reached.referents.iter().for_each(|referent| folded.marks[referent.index()] |= mark::REFERENT);
        folded
    }
}

/// The fields of [`FoldedHeap`] that say who holds what, while they are filled.
struct Owners {
    marks: Vec<u8>,
    links: Vec<u32>,
    rewritten: Vec<Rewritten>,
    large_internals: FxHashMap<Visible, u64>,
}

impl Owners {
    /// Makes the link of each folded object the visible one that holds it, and adds its size to that one's.
    #[inline(never)]
    fn resolve(&mut self, heap: &Heap, visible: &FixedBitSet, flags: &mut [u16]) {
        for (position, rewritten) in (0..).zip(&self.rewritten) {
            self.marks[rewritten.object.index()] |= mark::REWRITTEN;
            self.links[rewritten.object.index()] = position;
        }
        for object in visible.zeroes() {
            let mut whole = object;
            while flags[whole] & CLAIMED != 0 {
                whole = self.links[whole] as usize;
            }
            debug_assert_eq!(flags[object] & LIVE != 0, flags[whole] & (VISIBLE | OWNED) != 0);
            let owner = match flags[whole] {
                flags if flags & VISIBLE != 0 => whole as u32,
                flags if flags & OWNED != 0 => self.links[whole],
                _ => continue,
            };
            (flags[object], self.links[object]) = (LIVE | OWNED, owner);
            if owner == RUNTIME_OWNER {
                self.marks[object] = mark::RUNTIME;
            } else {
                self.marks[object] = mark::FOLDED;
                self.add_internal_bytes(Visible(owner), heap.bytes(ObjectId(object as u32)));
            }
        }
    }

    #[inline(always)]
    fn add_internal_bytes(&mut self, owner: Visible, bytes: u64) {
        let small = match self.marks[owner.index()] & mark::REWRITTEN != 0 {
            true => &mut self.rewritten[self.links[owner.index()] as usize].internal_bytes,
            false => &mut self.links[owner.index()],
        };
        let total = u64::from(*small) + bytes;
        if total < u32::MAX.into() {
            *small = total as u32;
        } else {
            let before = u64::from(std::mem::replace(small, u32::MAX));
            *self.large_internals.entry(owner).or_insert(before) += bytes;
        }
    }
}

impl FoldedHeap<'_> {
    /// A pointer from internals to a string, a box or the like that the program holds is left out. Definition 2 would
    /// otherwise fuse all the fields that hold a literal, since the constant pools point to them all.
    fn add_exits(&mut self, mut exits: Vec<Hidden>, flags: &[u16]) {
        exits.sort_unstable();
        exits.dedup();
        let has_exits = |object: Visible| exits.binary_search_by_key(&object.0, |exit| exit.owner).is_ok();
        let is_leaf = |folded: &Self, object: Visible| {
            let mut has_targets = has_exits(object);
            folded.each_target(object, |_, _| has_targets = true);
            !has_targets
        };
        let mut leaves: FxHashMap<Visible, bool> = FxHashMap::default();
        let mut kept = Vec::new();
        for &Hidden { owner, via, target } in &exits {
            let (visible, flags) = (Visible(target.0), flags[target.index()]);
            let is_left_out = flags & ANCHORED != 0
                && self.plan(visible).library
                && *leaves.entry(visible).or_insert_with(|| is_leaf(self, visible));
            // Pointers to the runtime's leaves were not even noted.
            if is_left_out || flags & (RUNTIME_LEAF | SHARED) == RUNTIME_LEAF | SHARED {
                self.marks[visible.index()] |= mark::LIBRARY_HELD;
            }
            match owner {
                _ if is_left_out => {}
                RUNTIME_OWNER => self.roots.push((via, visible)),
                _ => kept.push((Visible(owner), Label(via), target)),
            }
        }
        for run in kept.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let ((owner, label, _), start) = (run[0], self.exits.len() as u32);
            self.exits.push(words::label(label));
            self.exits.extend(run.iter().map(|&(_, _, target)| Slot::to(target)).chain([Slot::MISSING]));
            self.exits_of.entry(owner).or_insert(start..start).end = self.exits.len() as u32;
            self.marks[owner.index()] |= mark::HAS_EXITS;
        }
    }

    fn add_roots(&mut self, roots: &[(u32, ObjectId)]) {
        for &(variable, target) in roots {
            if let (Owner::Visible(object), false) =
                (self.owner(target), self.variables[variable as usize].is_runtime())
            {
                self.roots.push((variable, object));
            }
        }
        self.roots.sort_unstable();
        self.roots.dedup();
        for &(variable, object) in &self.roots {
            if !self.variables[variable as usize].kind.is_transient() {
                self.marks[object.index()] |= mark::ROOTED;
            }
        }
    }
}
