//! Edges, nullity, injectivity and ownership (paper §3.2), in one pass over the pointers.

use rustc_hash::FxHashMap;

use super::census::Tally;
use super::packed::PointerList;
use crate::abstraction::fold::{FoldedHeap, Label, Target, Visible};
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
    edge_ids: FxHashMap<(u32, Label, u32), u32>,
    link_ids: FxHashMap<(u32, Label, u32), u32>,
}

const SEVERAL: u32 = 1 << 31;

impl Pointers {
    pub fn new(folded: &FoldedHeap, tallies: &[Tally], tally_of: &[u32]) -> Pointers {
        let mut all =
            Pointers { arrivals: vec![0; folded.len()], is_entry: vec![false; folded.len()], ..Pointers::default() };
        folded.roots.iter().for_each(|&(_, object)| all.is_entry[object.index()] = true);
        let [mut links, mut nulls, mut sets] = [(); 3].map(|()| Memo::new(folded.len()));
        for (object, &from) in folded.objects().zip(tally_of) {
            folded.each_pointer(object, |label, target| {
                let Target::Object(target) = target else {
                    let is_certain = target == Target::Null;
                    let note = || *all.nulls.entry((from, label)).or_insert(true) &= is_certain;
                    return nulls.if_new([from, label.0, is_certain.into()], note);
                };
                let to = tally_of[target.index()];
                let link = links.get([from, label.0, to], || all.link(tallies, from, label, to));
                all.arrive(object, target, link, &mut sets);
            });
        }
        all
    }

    fn link(&mut self, tallies: &[Tally], from: u32, label: Label, to: u32) -> u32 {
        *self.link_ids.entry((from, label, to)).or_insert_with(|| {
            let regions = (tallies[from as usize].region, tallies[to as usize].region);
            let edge = *self.edge_ids.entry((regions.0, label, regions.1)).or_insert_with(|| {
                let inner = PointerList::default();
                self.edges.push(RegionEdge { from: regions.0, label, to: regions.1, injective: true, inner });
                self.edges.len() as u32 - 1
            });
            self.links.push(TallyLink { edge, from, to, pointers: 0, owned: 0, owned_bytes: 0 });
            self.links.len() as u32 - 1
        })
    }

    #[inline(always)]
    fn arrive(&mut self, from: Visible, to: Visible, link: u32, sets: &mut Memo) {
        self.links[link as usize].pointers += 1;
        let (before, id) = (self.arrivals[to.index()], self.links[link as usize].edge);
        let edge = &mut self.edges[id as usize];
        if edge.from != edge.to {
            self.is_entry[to.index()] = true;
        } else if edge.injective {
            edge.inner.push(from, to);
        }
        if before == 0 {
            self.arrivals[to.index()] = 1 + link;
        } else if before < SEVERAL || edge.injective {
            self.arrivals[to.index()] = sets.get([id, before, 0], || self.grow(before, id));
        }
    }

    fn grow(&mut self, before: u32, edge: u32) -> u32 {
        if let Some(&after) = self.grown.get(&(before, edge)) {
            return after;
        }
        let mut rest = before;
        while rest >= SEVERAL && self.edge_sets[(rest - SEVERAL) as usize].1 != edge {
            rest = self.edge_sets[(rest - SEVERAL) as usize].0;
        }
        if rest >= SEVERAL || self.links[rest as usize - 1].edge == edge {
            self.edges[edge as usize].injective = false;
            self.edges[edge as usize].inner = PointerList::default();
        }
        let after = SEVERAL + self.edge_sets.len() as u32;
        self.edge_sets.push((before, edge));
        self.grown.insert((before, edge), after);
        after
    }

    /// Whether any pointer leads to the object at this position.
    #[inline]
    pub fn lead_to(&self, object: usize) -> bool {
        self.arrivals[object] != 0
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
