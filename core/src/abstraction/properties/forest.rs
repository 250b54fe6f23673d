//! Searches inside one region: along labels that may form a forest, and for a cycle.

use std::hint::select_unpredictable;

use fixedbitset::FixedBitSet;

use super::object_list::ObjectList;
use super::pointers::{Arrivals, Pointers};
use crate::abstraction::fold::{FoldedHeap, Label, Target, Visible};
use crate::heap::batch::{Batch, Pointer, Visit};
use crate::heap::{ObjectId, Slot};

/// The parent of a root, and no object.
const NOBODY: Visible = Visible(u32::MAX);

/// So many objects are read in one batch, and fewer than this one by one.
const WIDTH: usize = 256;
const NARROW: usize = 8;

pub(super) struct Forest {
    /// No object has two children.
    pub is_list: bool,
    /// The labels that lead from each object to its parent, past any containers between them, and nowhere else.
    pub back: Vec<Label>,
}

/// What a label is to the search under way.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Other,
    /// With its position among those of the forest.
    Child(u32),
    MaybeBack,
}

#[derive(Clone, Copy)]
struct Member {
    object: Visible,
    /// The nearest object above it that is no container.
    parent: Visible,
    is_library: bool,
}

/// The state of [`Search::descend`].
struct Descent<'a, F> {
    is_inside: F,
    roles: &'a mut [Role],
    /// The heap's last object.
    last: ObjectId,
    /// Objects with their parents.
    pending: Vec<(Visible, Visible)>,
    /// The source of the last pointer to a child.
    last_parent: Visible,
    is_list: bool,
}

impl<F: Fn(Visible) -> bool> Descent<'_, F> {
    /// The sources of `batch` are positions in `members`.
    #[inline(never)]
    fn visit(&mut self, batch: Visit, members: &[Member], pointers: &Pointers) {
        for (Pointer { source, label, target }, upcoming) in batch.with_upcoming() {
            pointers.state_of.prefetch(upcoming);
            self.follow::<true>(members[source as usize], label, target);
        }
    }

    /// In a `WIDE` tree, children and pointers back to parents come in no pattern, so no branch tells them apart.
    #[inline(always)]
    fn follow<const WIDE: bool>(&mut self, Member { object, parent, is_library }: Member, label: u32, target: Slot) {
        let (role, child) = (self.roles[label as usize], Visible(target.target_or(self.last).0));
        let is_inside = target.target().is_some() & (self.is_inside)(child);
        let is_child = matches!(role, Role::Child(_)) & is_inside;
        if WIDE || is_child {
            let before = self.pending.len();
            self.pending.push((child, select_unpredictable(is_library, parent, object)));
            self.pending.truncate(before + usize::from(is_child));
            self.is_list &= !(is_child & (self.last_parent == object));
            self.last_parent = select_unpredictable(is_child, object, self.last_parent);
        }
        let is_to_parent = !is_library & is_inside & (child == parent);
        if select_unpredictable(is_to_parent, Role::Other, role) == Role::MaybeBack {
            let leads_nowhere = parent == NOBODY && !is_inside && Target::of(target) != Target::Unknown;
            if is_library || !leads_nowhere {
                self.roles[label as usize] = Role::Other;
            }
        }
    }
}

/// Its tables are left as they were found, so that a small region takes little time.
pub(super) struct Search<'a, F> {
    pub folded: &'a FoldedHeap<'a>,
    pub pointers: &'a Pointers,
    region_of: F,
    /// By label.
    roles: Vec<Role>,
    /// By arrivals.
    has_parent: Vec<bool>,
    /// By object.
    entered: FixedBitSet,
    left: FixedBitSet,
    batch: Batch,
}

impl<'a, F: Fn(Visible) -> u32> Search<'a, F> {
    pub fn new(folded: &'a FoldedHeap<'a>, pointers: &'a Pointers, region_of: F) -> Search<'a, F> {
        let (roles, has_parent) =
            (vec![Role::Other; folded.plans.label_count()], vec![false; pointers.arrivals_bound()]);
        let [entered, left] = [folded.len(); 2].map(FixedBitSet::with_capacity);
        Search { folded, pointers, region_of, roles, has_parent, entered, left, batch: Batch::new() }
    }

    /// The forest that `edges` form, of which no object has two pointers. If they form none, the position of the first
    /// that closes a cycle with earlier ones. `arrivals` and `labels` are all that occur inside the region.
    pub fn forest(
        &mut self,
        region: u32,
        members: &ObjectList,
        arrivals: &[Arrivals],
        edges: &[u32],
        labels: &[Label],
    ) -> Result<Forest, usize> {
        let pointers = self.pointers;
        labels.iter().for_each(|label| self.roles[label.0 as usize] = Role::MaybeBack);
        for (&edge, position) in edges.iter().zip(0..) {
            self.roles[pointers.edges[edge as usize].label.0 as usize] = Role::Child(position);
        }
        for &arrivals in arrivals {
            let mut edges = pointers.edges_of(arrivals).map(|edge| &pointers.edges[edge as usize]);
            self.has_parent[arrivals.0 as usize] =
                edges.any(|edge| edge.from == edge.to && matches!(self.roles[edge.label.0 as usize], Role::Child(_)));
        }
        let (reached, is_list) = self.descend(region, members);
        let back = labels.iter().copied().filter(|label| self.roles[label.0 as usize] == Role::MaybeBack).collect();
        let found = match reached == members.len() {
            true => Ok(Forest { is_list, back }),
            false => Err(self.first_to_close_a_cycle(region, members)),
        };
        labels.iter().for_each(|label| self.roles[label.0 as usize] = Role::Other);
        found
    }

    /// Goes down from the members without a parent, which needs no marks and misses just the cycles and what hangs from
    /// them. Returns how many members it met, and whether none had two children.
    #[inline(never)]
    fn descend(&mut self, region: u32, members: &ObjectList) -> (usize, bool) {
        let Search { folded, pointers, region_of, roles, has_parent, batch, .. } = self;
        let mut roots = members.iter().filter(|&member| !has_parent[pointers.arrivals(member).0 as usize]);
        let (is_inside, last) = (|object: Visible| region_of(object) == region, ObjectId(folded.len() as u32 - 1));
        let mut descent = Descent { is_inside, roles, last, pending: Vec::new(), last_parent: NOBODY, is_list: true };
        let member = |(object, parent)| Member { object, parent, is_library: folded.plan(object).library };
        let (mut reached, mut reading) = (0, Vec::new());
        loop {
            if descent.pending.len() >= NARROW {
                reading.clear();
                reading.extend(descent.pending.drain(descent.pending.len().saturating_sub(WIDTH)..).map(member));
                let mut visit = |batch: Visit| descent.visit(batch, &reading, pointers);
                reading.iter().zip(0..).for_each(|(member, at)| folded.gather(member.object, at, batch, &mut visit));
                batch.flush(visit);
                reached += reading.len();
            } else if let Some(member) = descent.pending.pop().map(member) {
                folded.each_pointer(
                    member.object,
                    #[inline(always)]
                    |label, target| descent.follow::<false>(member, label.0, target.word()),
                );
                reached += 1;
            } else {
                descent.pending.extend(roots.by_ref().take(WIDTH).map(|root| (root, NOBODY)));
                if descent.pending.is_empty() {
                    return (reached, descent.is_list);
                }
            }
        }
    }

    /// No object has two parents, so a search enters a cycle only by starting on it.
    fn first_to_close_a_cycle(&mut self, region: u32, members: &ObjectList) -> usize {
        let Search { folded, region_of, roles, entered, .. } = self;
        // Each object waits with the last position among the labels that led to it.
        let (mut first, mut pending) = (u32::MAX, Vec::new());
        for start in members.iter() {
            pending.extend((!entered.put(start.index())).then_some((start, 0)));
            while let Some((object, last)) = pending.pop() {
                folded.each_target(object, |label, target| match roles[label.0 as usize] {
                    Role::Child(position) if target == start => first = first.min(position.max(last)),
                    Role::Child(position) if region_of(target) == region && !entered.put(target.index()) => {
                        pending.push((target, position.max(last)));
                    }
                    _ => {}
                });
            }
        }
        members.iter().for_each(|member| entered.remove(member.index()));
        first as usize
    }

    /// Whether any pointers inside the region form a cycle. It is the last search of that region.
    #[inline(never)]
    pub fn has_cycle(&mut self, region: u32, members: &ObjectList) -> bool {
        let Search { folded, region_of, entered, left, .. } = self;
        let (mut pending, mut is_cyclic) = (Vec::new(), false);
        for start in members.iter() {
            pending.push(start);
            // An object stays on the stack while those that it points to are searched.
            while let Some(&object) = pending.last() {
                if entered.put(object.index()) {
                    left.insert(object.index());
                    pending.pop();
                    continue;
                }
                folded.each_target(
                    object,
                    #[inline(always)]
                    |_, target| {
                        if region_of(target) == region && !left[target.index()] {
                            is_cyclic |= entered[target.index()];
                            pending.push(target);
                        }
                    },
                );
                if is_cyclic {
                    return true;
                }
            }
        }
        false
    }
}
