//! Edges, nullity, injectivity and ownership (paper §3.2), in one pass over the pointers.

use rustc_hash::FxHashMap;

use super::census::Tally;
use crate::fold::{FoldedHeap, Label, Target};

/// The pointers with one label from one region to another.
pub(super) struct RegionEdge {
    pub from: u32,
    pub label: Label,
    pub to: u32,
    pub injective: bool,
}

/// The pointers of an edge from one tally to another.
pub(super) struct TallyLink {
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
    pub links: Vec<TallyLink>,
    /// For each tally and label that may hold null: whether all of those are certain to.
    pub nulls: FxHashMap<(u32, Label), bool>,
    /// For each object: whether a root or another region points to it.
    pub is_entry: Vec<bool>,
    /// For each object, the pointers to it so far: 0 for none, 1 + a link for one, or [`SEVERAL`] + a set of edges.
    arrivals: Vec<u32>,
    /// Sets of edges, each an earlier value of `arrivals` and one more edge. Objects that are reached alike share them,
    /// so that injectivity costs four bytes an object.
    edge_sets: Vec<(u32, u32)>,
    grown: FxHashMap<(u32, u32), u32>,
}

const SEVERAL: u32 = 1 << 31;

impl Pointers {
    pub fn new(folded: &FoldedHeap, tallies: &[Tally], tally_of: &[u32]) -> Pointers {
        let mut all =
            Pointers { arrivals: vec![0; folded.len()], is_entry: vec![false; folded.len()], ..Pointers::default() };
        folded.roots.iter().for_each(|&(_, object)| all.is_entry[object.index()] = true);
        let mut edge_ids: FxHashMap<(u32, Label, u32), u32> = FxHashMap::default();
        let mut link_ids: FxHashMap<(u32, Label, u32), u32> = FxHashMap::default();
        for (object, &from) in folded.objects().zip(tally_of) {
            folded.each_pointer(object, |label, target| {
                let Target::Object(target) = target else {
                    return *all.nulls.entry((from, label)).or_insert(true) &= target == Target::Null;
                };
                let to = tally_of[target.index()];
                let link = *link_ids.entry((from, label, to)).or_insert_with(|| {
                    let (from_region, to_region) = (tallies[from as usize].region, tallies[to as usize].region);
                    let edge = *edge_ids.entry((from_region, label, to_region)).or_insert_with(|| {
                        all.edges.push(RegionEdge { from: from_region, label, to: to_region, injective: true });
                        all.edges.len() as u32 - 1
                    });
                    all.links.push(TallyLink { edge, from, to, pointers: 0, owned: 0, owned_bytes: 0 });
                    all.links.len() as u32 - 1
                });
                all.arrive(target.index(), link);
                if tallies[from as usize].region != tallies[to as usize].region {
                    all.is_entry[target.index()] = true;
                }
            });
        }
        all
    }

    #[inline]
    fn arrive(&mut self, object: usize, link: u32) {
        self.links[link as usize].pointers += 1;
        let (before, edge) = (self.arrivals[object], self.links[link as usize].edge);
        if before == 0 {
            self.arrivals[object] = 1 + link;
        } else if before < SEVERAL || self.edges[edge as usize].injective {
            self.arrivals[object] = match self.grown.get(&(before, edge)) {
                Some(&after) => after,
                None => self.grow(before, edge),
            };
        }
    }

    fn grow(&mut self, before: u32, edge: u32) -> u32 {
        let mut rest = before;
        while rest >= SEVERAL && self.edge_sets[(rest - SEVERAL) as usize].1 != edge {
            rest = self.edge_sets[(rest - SEVERAL) as usize].0;
        }
        if rest >= SEVERAL || self.links[rest as usize - 1].edge == edge {
            self.edges[edge as usize].injective = false;
        }
        let after = SEVERAL + self.edge_sets.len() as u32;
        self.edge_sets.push((before, edge));
        self.grown.insert((before, edge), after);
        after
    }

    /// The link of the one pointer to the object at this position, if there is just one.
    #[inline]
    pub fn only_link_to(&mut self, object: usize) -> Option<&mut TallyLink> {
        let arrivals = self.arrivals[object];
        (1..SEVERAL).contains(&arrivals).then(|| &mut self.links[arrivals as usize - 1])
    }

    /// Gives up the array of one word an object, for reuse.
    pub fn take_scratch(&mut self) -> Vec<u32> {
        std::mem::take(&mut self.arrivals)
    }
}
