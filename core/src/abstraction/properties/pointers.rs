//! Edges, nullity, injectivity and ownership (paper §3.2), in one pass over the pointers.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::census::TypeCensus;
use crate::abstraction::fold::{FoldedHeap, Label, Target, Visible};
use crate::heap::batch::{Pointer, Visit};
use crate::support::ids::Ids;
use crate::support::memo::Memo;

/// The pointers with one label from one region to another.
pub(crate) struct RegionEdge {
    pub from: u32,
    pub label: Label,
    pub to: u32,
    pub injective: bool,
    first_link: u32,
}

/// The pointers of an edge from one type to another.
pub(crate) struct TypeLink {
    pub edge: u32,
    pub from: u32,
    pub to: u32,
    pub pointers: u64,
}

/// The pointers to an object: none, one of some link, or a set of edges. Objects that are reached alike share a set, so
/// that injectivity takes no memory for each object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Arrivals(pub u32);

impl Arrivals {
    pub const NONE: Arrivals = Arrivals(0);

    fn one(link: u32) -> Arrivals {
        Arrivals(2 * link + 1)
    }

    fn several(edge_set: usize) -> Arrivals {
        Arrivals(2 * edge_set as u32 + 2)
    }

    /// The link of the one pointer, if there is just one.
    #[inline(always)]
    pub fn as_link(self) -> Option<usize> {
        (self.0 % 2 == 1).then_some(self.0 as usize / 2)
    }

    fn as_edge_set(self) -> Option<usize> {
        (self.0 as usize / 2).checked_sub(1).filter(|_| self.0.is_multiple_of(2))
    }
}

/// Earlier arrivals and one more edge. It has every injective edge, and one from another region if there is any.
struct EdgeSet {
    before: Arrivals,
    edge: u32,
}

#[derive(Default)]
pub(crate) struct Pointers {
    pub edges: Vec<RegionEdge>,
    pub links: Vec<TypeLink>,
    /// For each type in a region, and each label that may hold null: whether all of those are certain to.
    pub nulls: FxHashMap<(u32, Label), bool>,
    /// For each visible object, a position in `states`.
    pub state_of: Arc<Ids>,
    /// A type in a region, and arrivals.
    pub states: IndexSet<(u32, Arrivals), FxBuildHasher>,
    /// How many objects are in each state.
    pub objects_in_state: Vec<u32>,
    edge_sets: Vec<EdgeSet>,
    grown: FxHashMap<(Arrivals, u32), Arrivals>,
    edge_ids: FxHashMap<(u32, Label, u32), u32>,
    link_ids: FxHashMap<(u32, Label, u32), u32>,
}

/// The pointers of one link to objects that had the same arrivals before.
#[derive(Clone, Copy)]
struct Transition {
    link: u32,
    /// Their state afterwards.
    after: u32,
    pointers: u32,
}

/// The pass over all pointers.
struct Pass<'a> {
    all: Pointers,
    region_types: &'a [TypeCensus],
    state_of: Ids,
    transitions: Memo<3, Transition>,
    nulls: Memo<2>,
}

impl Pass<'_> {
    #[inline(never)]
    fn visit(&mut self, pointers: Visit) {
        let Pass { all, region_types, state_of, transitions, nulls } = self;
        for (Pointer { source: from, label, target }, upcoming) in pointers.with_upcoming() {
            state_of.prefetch(upcoming);
            let Some(target) = target.target() else {
                let is_certain = Target::of(target) == Target::Null;
                let note = || {
                    if Label(label) != Label::HIDDEN {
                        *all.nulls.entry((from, Label(label))).or_insert(true) &= is_certain;
                    }
                };
                nulls.if_new([from, label << 1 | u32::from(is_certain)], note);
                continue;
            };
            let state = state_of.get(target.index());
            let transition = transitions.entry([from, label, state], |evicted| {
                evicted.into_iter().for_each(|(_, transition)| all.count(transition));
                let (to, before) = all.states[state as usize];
                let link = all.link(region_types, from, Label(label), to);
                let after = all.arrive(before, link);
                Transition { link, after: all.states.insert_full((to, after)).0 as u32, pointers: 0 }
            });
            transition.pointers += 1;
            state_of.set(target.index(), transition.after);
        }
    }
}

impl Pointers {
    #[inline(never)]
    pub(super) fn new(folded: &FoldedHeap, region_types: &[TypeCensus], region_type_of: Ids) -> Pointers {
        let states = (0..region_types.len() as u32).map(|region_type| (region_type, Arrivals::NONE)).collect();
        let mut pass = Pass {
            all: Pointers { states, ..Pointers::default() },
            region_types,
            state_of: region_type_of,
            transitions: Memo::filled(folded.len(), Transition { link: 0, after: 0, pointers: 0 }),
            nulls: Memo::new(folded.len()),
        };
        let mut batch = folded.batch();
        for object in folded.objects_with_pointers() {
            let (from, _) = pass.all.states[pass.state_of.get(object.index()) as usize];
            folded.gather(object, from, &mut batch, |pointers| pass.visit(pointers));
        }
        batch.flush(|pointers| pass.visit(pointers));
        let Pass { mut all, state_of, transitions, .. } = pass;
        transitions.into_entries().for_each(|(_, transition)| all.count(transition));
        let mut objects_in_state = vec![0; all.states.len()];
        folded.objects().for_each(|object| objects_in_state[state_of.get(object.index()) as usize] += 1);
        Pointers { objects_in_state, state_of: Arc::new(state_of), ..all }
    }

    fn count(&mut self, transition: Transition) {
        self.links[transition.link as usize].pointers += u64::from(transition.pointers);
    }

    fn link(&mut self, region_types: &[TypeCensus], from: u32, label: Label, to: u32) -> u32 {
        *self.link_ids.entry((from, label, to)).or_insert_with(|| {
            let regions = (region_types[from as usize].region, region_types[to as usize].region);
            let edge = *self.edge_ids.entry((regions.0, label, regions.1)).or_insert_with(|| {
                let first_link = self.links.len() as u32;
                self.edges.push(RegionEdge { from: regions.0, label, to: regions.1, injective: true, first_link });
                self.edges.len() as u32 - 1
            });
            self.links.push(TypeLink { edge, from, to, pointers: 0 });
            self.links.len() as u32 - 1
        })
    }

    /// The arrivals of an object after one more pointer.
    fn arrive(&mut self, before: Arrivals, link: u32) -> Arrivals {
        if before == Arrivals::NONE {
            return Arrivals::one(link);
        }
        // From the second pointer on, only edges matter, and so one link stands for all of its edge.
        let any_of_edge = |link: usize| Arrivals::one(self.edges[self.links[link].edge as usize].first_link);
        let (before, id) = (before.as_link().map_or(before, any_of_edge), self.links[link as usize].edge);
        if let Some(&after) = self.grown.get(&(before, id)) {
            return after;
        }
        let edge = &self.edges[id as usize];
        let is_news =
            edge.injective || before.as_link().is_some() || (edge.from != edge.to && !self.enter_the_region(before));
        if !is_news {
            return before;
        }
        if edge.injective && self.edges_of(before).any(|earlier| earlier == id) {
            self.edges[id as usize].injective = false;
        }
        let after = Arrivals::several(self.edge_sets.len());
        self.edge_sets.push(EdgeSet { before, edge: id });
        self.grown.insert((before, id), after);
        after
    }

    /// The type in its region of `object`, and its arrivals.
    #[inline(always)]
    pub fn state(&self, object: Visible) -> (u32, Arrivals) {
        self.states[self.state_of.get(object.index()) as usize]
    }

    #[inline(always)]
    pub fn arrivals(&self, object: Visible) -> Arrivals {
        self.state(object).1
    }

    /// Above the number of any [`Arrivals`].
    pub fn arrivals_bound(&self) -> usize {
        2 * self.links.len().max(self.edge_sets.len()) + 1
    }

    /// The edges that some of `arrivals` come by, among them all that are injective.
    pub fn edges_of(&self, mut arrivals: Arrivals) -> impl Iterator<Item = u32> {
        std::iter::from_fn(move || match arrivals.as_edge_set().map(|set| &self.edge_sets[set]) {
            Some(set) => Some(set.edge).inspect(|_| arrivals = set.before),
            None => Some(self.links[std::mem::replace(&mut arrivals, Arrivals::NONE).as_link()?].edge),
        })
    }

    /// Whether any of `arrivals` comes from another region.
    pub fn enter_the_region(&self, arrivals: Arrivals) -> bool {
        self.edges_of(arrivals).map(|edge| &self.edges[edge as usize]).any(|edge| edge.from != edge.to)
    }
}
