//! Edges, nullity, injectivity and ownership (paper §3.2), in one pass over the pointers.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::census::RegionType;
use super::packed::PointerList;
use crate::abstraction::fold::{FoldedHeap, Label, Target, Visible};
use crate::support::ids::Ids;
use crate::support::memo::Memo;

/// The pointers with one label from one region to another.
pub(super) struct RegionEdge {
    pub from: u32,
    pub label: Label,
    pub to: u32,
    pub injective: bool,
    /// Its pointers, if it is injective and stays in one region. Shapes are made of those.
    pub inner: PointerList,
}

/// The pointers of an edge from one type to another.
pub(super) struct TypeLink {
    pub edge: u32,
    pub from: u32,
    pub to: u32,
    pub pointers: u64,
    pub owned: u64,
    pub owned_bytes: u64,
}

#[derive(Default)]
pub(super) struct Pointers {
    pub edges: Vec<RegionEdge>,
    pub links: Vec<TypeLink>,
    /// For each type in a region, and each label that may hold null: whether all of those are certain to.
    pub nulls: FxHashMap<(u32, Label), bool>,
    /// For each object: whether a root or another region points to it.
    pub is_entry: FixedBitSet,
    /// For each object, the pointers to it so far: 0 for none, [`one`] link, or [`several`] edges.
    arrivals: Ids,
    /// Sets of edges, each an earlier value of `arrivals` and one more edge. Objects that are reached alike share them,
    /// so that injectivity costs two bytes an object.
    edge_sets: Vec<(u32, u32)>,
    grown: FxHashMap<(u32, u32), u32>,
    edge_ids: FxHashMap<(u32, Label, u32), u32>,
    link_ids: FxHashMap<(u32, Label, u32), u32>,
}

fn one(link: u32) -> u32 {
    2 * link + 1
}

fn several(edge_set: u32) -> u32 {
    2 * edge_set + 2
}

fn as_link(arrivals: u32) -> Option<usize> {
    (arrivals % 2 == 1).then_some(arrivals as usize / 2)
}

fn as_edge_set(arrivals: u32) -> Option<usize> {
    (arrivals as usize / 2).checked_sub(1).filter(|_| arrivals.is_multiple_of(2))
}

impl Pointers {
    #[inline(never)]
    pub fn new(folded: &FoldedHeap, region_types: &[RegionType], region_type_of: &Ids) -> Pointers {
        let (arrivals, is_entry) = (Ids::new(folded.len()), FixedBitSet::with_capacity(folded.len()));
        let mut all = Pointers { arrivals, is_entry, ..Pointers::default() };
        all.is_entry.extend(folded.roots.iter().map(|&(_, object)| object.index()));
        let (mut links, mut nulls, mut sets) =
            (Memo::<3>::new(folded.len()), Memo::<3>::new(folded.len()), Memo::new(folded.len()));
        for object in folded.objects() {
            let from = region_type_of.get(object.index());
            for (label, target) in folded.pointers(object) {
                let Target::Object(target) = target else {
                    let is_certain = target == Target::Null;
                    let note = || *all.nulls.entry((from, label)).or_insert(true) &= is_certain;
                    nulls.if_new([from, label.0, is_certain.into()], note);
                    continue;
                };
                let to = region_type_of.get(target.index());
                let link = links.get([from, label.0, to], || all.link(region_types, from, label, to));
                all.arrive(object, target, link, &mut sets);
            }
        }
        all
    }

    fn link(&mut self, region_types: &[RegionType], from: u32, label: Label, to: u32) -> u32 {
        *self.link_ids.entry((from, label, to)).or_insert_with(|| {
            let regions = (region_types[from as usize].region, region_types[to as usize].region);
            let edge = *self.edge_ids.entry((regions.0, label, regions.1)).or_insert_with(|| {
                let inner = PointerList::default();
                self.edges.push(RegionEdge { from: regions.0, label, to: regions.1, injective: true, inner });
                self.edges.len() as u32 - 1
            });
            self.links.push(TypeLink { edge, from, to, pointers: 0, owned: 0, owned_bytes: 0 });
            self.links.len() as u32 - 1
        })
    }

    #[inline(always)]
    fn arrive(&mut self, from: Visible, to: Visible, link: u32, sets: &mut Memo<2>) {
        self.links[link as usize].pointers += 1;
        let (before, id) = (self.arrivals.get(to.index()), self.links[link as usize].edge);
        let edge = &mut self.edges[id as usize];
        if edge.from != edge.to {
            self.is_entry.insert(to.index());
        } else if edge.injective {
            edge.inner.push(from, to);
        }
        if before == 0 {
            self.arrivals.set(to.index(), one(link));
        } else if as_link(before).is_some() || edge.injective {
            let after = sets.get([id, before], || self.grow(before, id));
            self.arrivals.set(to.index(), after);
        }
    }

    fn grow(&mut self, before: u32, edge: u32) -> u32 {
        if let Some(&after) = self.grown.get(&(before, edge)) {
            return after;
        }
        let mut rest = before;
        while let Some(set) = as_edge_set(rest).filter(|&set| self.edge_sets[set].1 != edge) {
            rest = self.edge_sets[set].0;
        }
        if as_link(rest).is_none_or(|link| self.links[link].edge == edge) {
            self.edges[edge as usize].injective = false;
            self.edges[edge as usize].inner = PointerList::default();
        }
        let after = several(self.edge_sets.len() as u32);
        self.edge_sets.push((before, edge));
        self.grown.insert((before, edge), after);
        after
    }

    /// Whether any pointer leads to the object at this position.
    #[inline]
    pub fn lead_to(&self, object: usize) -> bool {
        self.arrivals.get(object) != 0
    }

    /// The link of the one pointer to the object at this position, if there is just one.
    #[inline]
    pub fn only_link_to(&mut self, object: usize) -> Option<&mut TypeLink> {
        as_link(self.arrivals.get(object)).map(|link| &mut self.links[link])
    }

    /// Frees what the last two methods read.
    pub fn forget_arrivals(&mut self) {
        self.arrivals = Ids::default();
    }
}
