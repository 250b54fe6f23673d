//! Searches inside one region: along labels that may form a forest, and for a cycle.

use std::hint::select_unpredictable;

use fixedbitset::FixedBitSet;

use super::object_list::ObjectList;
use super::pointers::{Arrivals, Pointers};
use crate::abstraction::fold::{FoldedHeap, Label, Target, Visible};
use crate::heap::batch::{Batch, NARROW, Pointer, Visit};
use crate::support::ids::Ids;

/// The parent of a root, and no object.
const NOBODY: Visible = Visible(u32::MAX);

/// So many objects are read in one batch.
const WIDTH: usize = 256;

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

/// Where the objects of one state of [`Pointers`] are.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub region: u32,
    pub is_library: bool,
}

#[derive(Clone, Copy)]
struct Member {
    object: Visible,
    /// The nearest object above it that is no container.
    parent: Visible,
    is_library: bool,
}

/// The state of [`Search::descend`].
struct Descent<'a> {
    region: u32,
    state_of: &'a Ids,
    places: &'a [Place],
    roles: &'a mut [Role],
    pending: Vec<Member>,
    /// The source of the last pointer to a child.
    last_parent: Visible,
    is_list: bool,
}

impl Descent<'_> {
    /// The sources of `batch` are positions in `members`.
    #[inline(never)]
    fn visit(&mut self, batch: Visit, members: &[Member]) {
        for (Pointer { source, label, target }, upcoming) in batch.with_upcoming() {
            self.state_of.prefetch(upcoming);
            if Label(label) != Label::HIDDEN {
                self.follow::<true>(members[source as usize], Label(label), Target::of(target));
            }
        }
    }

    /// In a `WIDE` tree, children and pointers back to parents come in no pattern, so no branch tells them apart.
    #[inline(always)]
    fn follow<const WIDE: bool>(
        &mut self,
        Member { object, parent, is_library }: Member,
        label: Label,
        target: Target,
    ) {
        let role = &mut self.roles[label.0 as usize];
        let place = |target: Visible| self.places[self.state_of.get(target.index()) as usize];
        let (child, place) = match target {
            Target::Object(target) if place(target).region == self.region => (target, place(target)),
            _ => {
                if *role == Role::MaybeBack && (is_library || parent != NOBODY || target == Target::Unknown) {
                    *role = Role::Other;
                }
                return;
            }
        };
        let is_child = matches!(role, Role::Child(_));
        if u8::from(*role == Role::MaybeBack) & u8::from(is_library | (child != parent)) != 0 {
            std::hint::cold_path();
            *role = Role::Other;
        }
        if WIDE || is_child {
            let (before, parent) = (self.pending.len(), select_unpredictable(is_library, parent, object));
            self.pending.push(Member { object: child, parent, is_library: place.is_library });
            self.pending.truncate(before + usize::from(is_child));
        }
        if self.is_list && is_child {
            self.is_list = std::mem::replace(&mut self.last_parent, object) != object;
        }
    }
}

/// Its tables are left as they were found, so that a small region takes little time.
pub(super) struct Search<'a> {
    pub folded: &'a FoldedHeap<'a>,
    pub pointers: &'a Pointers,
    /// By state.
    places: &'a [Place],
    /// By label.
    roles: Vec<Role>,
    /// By arrivals.
    has_parent: Vec<bool>,
    /// By object.
    entered: FixedBitSet,
    left: FixedBitSet,
    batch: Batch<'a>,
}

impl<'a> Search<'a> {
    pub fn new(folded: &'a FoldedHeap<'a>, pointers: &'a Pointers, places: &'a [Place]) -> Search<'a> {
        let (roles, has_parent) =
            (vec![Role::Other; folded.plans.label_count()], vec![false; pointers.arrivals_bound()]);
        let [entered, left] = [folded.len(); 2].map(FixedBitSet::with_capacity);
        Search { folded, pointers, places, roles, has_parent, entered, left, batch: folded.batch() }
    }

    fn region_of(&self) -> impl Fn(Visible) -> u32 + use<'a> {
        let Search { pointers, places, .. } = *self;
        move |object| places[pointers.state_of.get(object.index()) as usize].region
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
        let Search { folded, pointers, places, roles, has_parent, batch, .. } = self;
        let roots = members.iter().filter(|&member| !has_parent[pointers.arrivals(member).0 as usize]);
        let mut roots = roots.map(|object| Member { object, parent: NOBODY, is_library: folded.plan(object).library });
        let (state_of, pending) = (&*pointers.state_of, Vec::new());
        let mut descent = Descent { region, state_of, places, roles, pending, last_parent: NOBODY, is_list: true };
        let (mut reached, mut reading) = (0, Vec::new());
        loop {
            if descent.pending.len() >= NARROW {
                let rest = descent.pending.len().saturating_sub(WIDTH);
                descent.pending[rest..].clone_into(&mut reading);
                descent.pending.truncate(rest);
                let mut visit = |batch: Visit| descent.visit(batch, &reading);
                for (member, position) in reading.iter().zip(0..) {
                    folded.gather(member.object, position, batch, &mut visit);
                }
                batch.flush(visit);
                reached += reading.len();
            } else if let Some(member) = descent.pending.pop() {
                folded.each_pointer(
                    member.object,
                    #[inline(always)]
                    |label, target| descent.follow::<false>(member, label, target),
                );
                reached += 1;
            } else {
                descent.pending.extend(roots.by_ref().take(WIDTH));
                if descent.pending.is_empty() {
                    return (reached, descent.is_list);
                }
            }
        }
    }

    /// No object has two parents, so a search enters a cycle only by starting on it.
    fn first_to_close_a_cycle(&mut self, region: u32, members: &ObjectList) -> usize {
        let region_of = self.region_of();
        let Search { folded, roles, entered, .. } = self;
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
        let region_of = self.region_of();
        let Search { folded, entered, left, .. } = self;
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
