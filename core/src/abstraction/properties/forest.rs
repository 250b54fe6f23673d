//! Searches inside one region: along labels that may form a forest, and for a cycle.

use fixedbitset::FixedBitSet;

use super::object_list::ObjectList;
use super::pointers::{Arrivals, Pointers};
use crate::abstraction::fold::{FoldedHeap, Label, Target, Visible};

/// The parent of a root, and no object.
const NOBODY: Visible = Visible(u32::MAX);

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
}

impl<'a, F: Fn(Visible) -> u32> Search<'a, F> {
    pub fn new(folded: &'a FoldedHeap<'a>, pointers: &'a Pointers, region_of: F) -> Search<'a, F> {
        let (roles, has_parent) =
            (vec![Role::Other; folded.plans.label_count()], vec![false; pointers.arrivals_bound()]);
        let [entered, left] = [folded.len(); 2].map(FixedBitSet::with_capacity);
        Search { folded, pointers, region_of, roles, has_parent, entered, left }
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
        let Search { folded, pointers, region_of, roles, has_parent, .. } = self;
        let (mut reached, mut is_list, mut pending) = (0, true, Vec::new());
        for root in members.iter().filter(|&member| !has_parent[pointers.arrivals(member).0 as usize]) {
            pending.push((root, NOBODY));
            while let Some((object, parent)) = pending.pop() {
                let (is_library, before) = (folded.plan(object).library, pending.len());
                folded.each_pointer(
                    object,
                    #[inline(always)]
                    |label, target| match (roles[label.0 as usize], target) {
                        (Role::Child(_), Target::Object(child)) if region_of(child) == region => {
                            pending.push((child, if is_library { parent } else { object }));
                        }
                        (Role::MaybeBack, _) => {
                            let is_inverse = match target {
                                Target::Object(target) if parent == NOBODY => region_of(target) != region,
                                Target::Object(target) => target == parent,
                                Target::Null => parent == NOBODY,
                                Target::Unknown => false,
                            };
                            if is_library || !is_inverse {
                                roles[label.0 as usize] = Role::Other;
                            }
                        }
                        _ => {}
                    },
                );
                (reached, is_list) = (reached + 1, is_list & (pending.len() <= before + 1));
            }
        }
        (reached, is_list)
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
