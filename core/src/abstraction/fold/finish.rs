//! Step 5: turns the ownership that the earlier steps found into the folded heap's roots, exits and sizes.

use rustc_hash::FxHashMap;

use super::internals::{Internals, RUNTIME_OWNER};
use super::plan::{Label, Plans};
use super::reach::Reached;
use super::state::*;
use super::visible::{Hidden, VisibleObjects};
use super::{FoldedHeap, Owner, Runtime, Tag, Target, Visible, words};
use crate::heap::{Heap, ObjectId};
use crate::snapshot::Amount;

pub(super) const NOBODY: u32 = u32::MAX;

pub(super) struct Parts<'h> {
    pub heap: &'h Heap,
    pub plans: Plans,
    pub flags: Vec<u16>,
    pub link: Vec<u32>,
    pub reached: Reached,
    pub visible: VisibleObjects,
    pub internals: Internals,
    pub pins: Vec<(ObjectId, String)>,
}

impl<'h> Parts<'h> {
    pub fn into_folded_heap(self) -> FoldedHeap<'h> {
        let Parts { heap, plans, flags, link, reached, visible, internals, pins } = self;
        let mut state = State { heap, plans: &plans, flags, link };
        let runtime = total_runtime(&state, &internals, &reached);
        resolve_owners(&mut state);
        let State { flags, link: owners, .. } = state;

        let mut folded = FoldedHeap {
            heap,
            plans,
            variables: reached.variables,
            roots: Vec::new(),
            runtime,
            outside: reached.outside,
            adopted: reached.adopted,
            pins: pins.into_iter().map(|(object, name)| (Visible(owners[object.index()]), name)).collect(),
            tags: visible.tags,
            internal_bytes: vec![0; visible.objects.len()],
            objects: visible.objects,
            ends: visible.ends,
            words: visible.words,
            extents: visible.extents,
            exits: Vec::new(),
            exits_of: FxHashMap::default(),
            large_internals: FxHashMap::default(),
            owners,
            visible_bits: flags.chunks(64).map(visible_bits).collect(),
        };
        folded.pins.sort();
        folded.pins.dedup_by_key(|&mut (object, _)| object);
        folded.add_exits(internals.exits, &flags);
        folded.add_roots(&reached.roots);
        folded.add_internal_bytes(&flags);
        for referent in reached.referents.into_iter().filter(|referent| flags[referent.index()] & VISIBLE != 0) {
            folded.tags[folded.owners[referent.index()] as usize].mark(Tag::REFERENT);
        }
        folded
    }
}

fn visible_bits(flags: &[u16]) -> u64 {
    flags.iter().rfold(0, |bits, flags| bits << 1 | u64::from(flags & VISIBLE != 0))
}

fn total_runtime(state: &State, internals: &Internals, reached: &Reached) -> Runtime {
    let of_runtime = internals.owned.iter().take_while(|(object, _)| state.link[object.index()] == RUNTIME_OWNER);
    let mut totals = vec![(0, 0); reached.variables.len()];
    let mut count = |object: ObjectId, variable: u32| {
        let (count, bytes) = &mut totals[variable as usize];
        (*count, *bytes) = (*count + 1, *bytes + state.heap.bytes(object));
    };
    let mut collections = FxHashMap::default();
    for &(object, variable) in of_runtime {
        count(object, variable);
        collections.extend(state.plan(object).collection.map(|_| (object, variable)));
    }
    for part in state.heap.objects().filter(|&object| state.has(object, CLAIMED)) {
        let whole = state.whole(part);
        if state.link[whole.index()] == RUNTIME_OWNER {
            count(part, collections[&whole]);
        }
    }
    let named =
        reached.variables.iter().zip(&totals).map(|(variable, &(count, bytes))| (variable.name.as_str(), count, bytes));
    Runtime { bytes: totals.iter().map(|&(_, bytes)| bytes).sum(), by_root: Amount::ranked(named) }
}

/// Makes each object's link the position of the visible object that holds it.
fn resolve_owners(state: &mut State) {
    for object in state.heap.objects() {
        let whole = state.whole(object);
        debug_assert_eq!(state.has(object, LIVE), state.has(whole, VISIBLE | OWNED));
        if state.has(whole, VISIBLE | OWNED) {
            let owner = state.link[whole.index()];
            state.clear(object, CLAIMED);
            state.assign(object, OWNED, owner);
        } else {
            state.link[object.index()] = NOBODY;
        }
    }
}

impl FoldedHeap<'_> {
    /// A pointer from internals to a string, a box or the like that the program holds is left out. Definition 2 would
    /// otherwise fuse all the fields that hold a literal, since the constant pools point to them all.
    fn add_exits(&mut self, mut exits: Vec<Hidden>, flags: &[u16]) {
        exits.sort_unstable();
        exits.dedup();
        let is_leaf = |folded: &Self, object: ObjectId| {
            let visible = Visible(folded.owners[object.index()]);
            flags[object.index()] & ANCHORED != 0
                && folded.plan(visible).library
                && !folded.words_of(visible).iter().any(|&word| words::is_object(word))
                && exits.binary_search_by_key(&visible.0, |exit| exit.owner).is_err()
        };
        let mut leaves: FxHashMap<ObjectId, bool> = FxHashMap::default();
        let mut kept = Vec::new();
        for &Hidden { owner, via, target } in &exits {
            let visible = Visible(self.owners[target.index()]);
            if *leaves.entry(target).or_insert_with(|| is_leaf(self, target)) {
                self.tags[visible.index()].mark(Tag::LIBRARY_HELD);
            } else if owner == RUNTIME_OWNER {
                self.roots.push((via, visible));
            } else {
                kept.push((Visible(owner), Label(via), visible));
            }
        }
        for run in kept.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let ((owner, label, _), start) = (run[0], self.exits.len() as u32);
            let targets = run.iter().map(|&(_, _, target)| Target::Object(target)).chain([Target::Unknown]);
            self.exits.push(words::label(label));
            self.exits.extend(targets.map(words::target));
            self.exits_of.entry(owner).or_insert(start..start).end = self.exits.len() as u32;
            self.tags[owner.index()].mark(Tag::HAS_EXITS);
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
                self.tags[object.index()].mark(Tag::ROOTED);
            }
        }
    }

    fn add_internal_bytes(&mut self, flags: &[u16]) {
        for object in self.heap.objects().filter(|object| flags[object.index()] & VISIBLE == 0) {
            let Owner::Visible(owner) = self.owner(object) else { continue };
            let small = &mut self.internal_bytes[owner.index()];
            let total = u64::from(*small) + self.heap.bytes(object);
            if total < u32::MAX.into() {
                *small = total as u32;
            } else {
                let before = u64::from(std::mem::replace(small, u32::MAX));
                *self.large_internals.entry(owner).or_insert(before) += self.heap.bytes(object);
            }
        }
    }
}
