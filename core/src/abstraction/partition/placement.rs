//! Gives each visible object its node of a [`Closure`], as the pointers to it are met.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Partition;
use super::closure::{Closure, ENVIRONMENT};
use super::structures::{Membership, Structures};
use crate::abstraction::fold::{FoldedHeap, Visible};
use crate::heap::batch::{NARROW, Pointer, Visit};
use crate::heap::frontier::Frontier;
use crate::heap::{ClassId, ObjectId};
use crate::support::ids::Ids;
use crate::support::memo::Memo;

/// Objects that are alike in all that the two definitions look at.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Group {
    class: ClassId,
    membership: Membership,
    /// It may since have been united with others. It is [`ENVIRONMENT`] while the objects have none.
    node: u32,
}

struct Placement<'a> {
    folded: &'a FoldedHeap<'a>,
    structures: &'a Structures,
    closure: Closure,
    /// For each object: its key in the type graph or, once it has a node, a number above those for one of `placed`.
    group_of: Ids,
    placed: IndexSet<Group, FxBuildHasher>,
    found: Frontier,
}

/// By a source's group, a label and a target's group: the target's new group, and whether it is now to be read.
type Recent = Memo<3, (u32, bool)>;

#[inline(never)]
pub(super) fn place_objects(folded: &FoldedHeap, mut structures: Structures) -> Partition {
    let (group_of, closure) = (std::mem::take(&mut structures.graph.key_of), Closure::with_environment());
    let (placed, found) = Default::default();
    let mut placement = Placement { folded, structures: &structures, closure, group_of, placed, found };
    placement.start();
    let (mut level, mut batch, mut recent) =
        (Frontier::default(), folded.batch(), Memo::filled(folded.len(), (0, false)));
    while level.take_from(&mut placement.found, folded.len()) {
        if level.len() < NARROW {
            level.objects().for_each(|ObjectId(object)| placement.read(Visible(object), &mut recent));
            continue;
        }
        for ObjectId(object) in level.objects() {
            let group = placement.group_of.get(object as usize);
            folded.gather(Visible(object), group, &mut batch, |pointers| placement.visit(pointers, &mut recent));
        }
        batch.flush(|pointers| placement.visit(pointers, &mut recent));
    }
    placement.into_partition()
}

impl Placement<'_> {
    fn start(&mut self) {
        let folded = self.folded;
        // Pinned objects take the first nodes. No edge is added to those, so nothing is ever united with them.
        for &(object, _) in &folded.pins {
            let node = self.closure.add_node([]);
            self.place_root(object, node);
        }
        for &(variable, object) in &folded.roots {
            let had = self.group(self.group_of.get(object.index())).node;
            if !self.is_pinned(had) {
                let node = self.closure.point(ENVIRONMENT, variable, had, folded.plan(object).type_id.0);
                self.place_root(object, node);
            }
        }
    }

    fn place_root(&mut self, object: Visible, node: u32) {
        let (group, is_due) = self.place(self.group_of.get(object.index()), node);
        self.group_of.set(object.index(), group);
        self.found.add_if(self.folded.concrete(object), is_due);
    }

    #[inline(never)]
    fn visit(&mut self, pointers: Visit, recent: &mut Recent) {
        for (Pointer { source, label, target }, upcoming) in pointers.with_upcoming() {
            self.group_of.prefetch(upcoming);
            if let Some(target) = target.target() {
                let is_due = self.arrive(source, label, Visible(target.0), recent);
                self.found.add_if(target, is_due);
            }
        }
    }

    #[inline(always)]
    fn read(&mut self, object: Visible, recent: &mut Recent) {
        let (folded, source) = (self.folded, self.group_of.get(object.index()));
        folded.each_target(
            object,
            #[inline(always)]
            |label, target| {
                if self.arrive(source, label.0, target, recent) {
                    self.found.add_if(folded.concrete(target), true);
                }
            },
        );
    }

    /// Takes a pointer from the group `source`, and says whether its target is now to be read.
    #[inline(always)]
    fn arrive(&mut self, source: u32, label: u32, target: Visible, recent: &mut Recent) -> bool {
        let had = self.group_of.get(target.index());
        let (group, is_due) = *recent.entry([source, label, had], |_| self.follow(source, label, had));
        self.group_of.set(target.index(), group);
        is_due
    }

    fn follow(&mut self, source: u32, label: u32, group: u32) -> (u32, bool) {
        let (source, target) = (self.group(source), self.group(group));
        if self.is_pinned(target.node) {
            return (group, false);
        }
        let membership = if self.is_pinned(source.node) { Membership::NONE } else { source.membership };
        let (own, plan) = (self.folded.plans.of(source.class), self.folded.plans.of(target.class));
        let to = self.closure.point(source.node, label, target.node, plan.type_id.0);
        if membership.same_structure(target.membership) {
            self.closure.unite(source.node, to);
        } else if membership.is_recursive() && self.structures.leads_to_context(own, plan) {
            // The pieces of a structure that point back to one hub are one region, as a half-built syntax tree and its
            // parser's stack are. A pointer the other way, under a label of its own, says just that.
            self.closure.point(to, !label, source.node, own.type_id.0);
        }
        let node = self.closure.find(to);
        self.place(group, node)
    }

    /// The group of an object once it has been offered `node`, and whether it has pointers that are now to be read.
    fn place(&mut self, group: u32, node: u32) -> (u32, bool) {
        let keys = &self.structures.graph.keys;
        let Some(key) = keys.get(group as usize) else { return (group, false) };
        let (position, _) = self.placed.insert_full(Group { node, ..self.group(group) });
        ((keys.len() + position) as u32, !key.is_leaf)
    }

    fn group(&self, id: u32) -> Group {
        let (id, keys) = (id as usize, &self.structures.graph.keys);
        match keys.get(id) {
            Some(key) => Group { class: key.class, membership: self.structures.of_key(id), node: ENVIRONMENT },
            None => self.placed[id - keys.len()],
        }
    }

    fn is_pinned(&self, node: u32) -> bool {
        (1..=self.folded.pins.len() as u32).contains(&node)
    }

    fn into_partition(self) -> Partition {
        let Placement { folded, structures, mut closure, group_of, placed, .. } = self;
        let (mut groups, mut regions) = (vec![None; structures.graph.keys.len()], FxHashMap::default());
        for Group { class, node, .. } in placed {
            let next = regions.len() as u32;
            groups.push(Some((*regions.entry(closure.find(node)).or_insert(next), class)));
        }
        let is_placed = |object: Visible| groups[group_of.get(object.index()) as usize].is_some();
        debug_assert!(folded.objects().all(is_placed), "folding loses no path");
        Partition { group_of, groups, regions: regions.len(), recursive_types: structures.names(folded) }
    }
}
