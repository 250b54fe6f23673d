//! Allocation sites: from the sampled objects of a heap to the lines that allocated each region and each holder.

mod calls;
mod merge;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use calls::{Calls, Sample};
pub(crate) use merge::merged;

use crate::analysis::leaks::Suspect;
use crate::findings::OwnCode;
use crate::heap::{Frame, Heap, ObjectId};
use crate::snapshot::{Holder, HolderSites, NodeId, RegionSites, Site, Sites};
use crate::{Abstraction, Library, Snapshot};

/// How many regions have their sites listed, and how many sites a region or a holder has.
const MAX_REGIONS: usize = 300;
const MAX_SITES: usize = 8;

/// Innermost call first.
pub type Stack = Arc<[Arc<Frame>]>;

/// The allocation of a sampled object.
#[derive(Clone, Debug)]
pub struct Allocation {
    pub stack: Stack,
    /// The bytes that the object stands for.
    pub bytes: u64,
}

/// The sites of the regions and holders that these `sampled` objects are in.
pub fn locate(
    abstraction: &Abstraction,
    heap: &Heap,
    library: &Library,
    sampled: &[(ObjectId, Allocation)],
    since_attach: bool,
) -> Sites {
    let snapshot = abstraction.snapshot();
    let (mut calls, mut by_region, mut by_holder) = (Calls::new(library), BTreeMap::new(), BTreeMap::new());
    let sample = |(object, allocation): &(ObjectId, Allocation)| {
        Some((*object, calls.sample(allocation, &heap.class(*object).name)?))
    };
    let samples: Vec<(ObjectId, Sample)> = sampled.iter().filter_map(sample).collect();
    for (object, sample) in &samples {
        abstraction.node_of(*object).inspect(|&node| by_region.entry(node).or_insert_with(Vec::new).push(sample));
        abstraction.holder_of(*object).inspect(|&at| by_holder.entry(at).or_insert_with(Vec::new).push(sample));
    }

    let started = OwnCode::inferred(snapshot);
    let mut by_region: Vec<(NodeId, Vec<&Sample>)> = by_region.into_iter().collect();
    by_region.sort_by_cached_key(|(_, samples)| Reverse(calls::bytes(samples)));
    by_region.truncate(MAX_REGIONS);
    by_region.sort_by_key(|&(node, _)| node);
    let of_region = |(node, samples): (NodeId, Vec<&Sample>)| {
        let sites = calls.sites(&samples, &[&started]);
        RegionSites { node, sites: largest(sites, snapshot.node(node).bytes.peak()) }
    };
    let of_holder = |(position, samples): (usize, Vec<&Sample>)| {
        let holder = &holders(snapshot)[position];
        // A server's `main` has often returned. The project that holds the objects is then the best guess.
        let sites = calls.sites(&samples, &[&started, &OwnCode::around(&holder.names[0])]);
        HolderSites { holder: position as u32, sites: largest(sites, holder.bytes) }
    };
    Sites {
        since_attach,
        from_earlier_heap: false,
        regions: by_region.into_iter().map(of_region).collect(),
        holders: by_holder.into_iter().map(of_holder).collect(),
    }
}

/// The sites of a suspect of this snapshot, largest first. One that is a part of a holder has those of the holder.
pub fn of_suspect(snapshot: &Snapshot, suspect: &Suspect) -> Vec<Site> {
    let Some(sites) = &snapshot.sites else { return Vec::new() };
    let found = match snapshot.retention {
        Some(_) => sites.of_holder(suspect.position).to_vec(),
        None => merge::summed(suspect.holder.regions.iter().flat_map(|region| sites.of_region(region.node))),
    };
    largest(found, suspect.holder.bytes)
}

/// For a heap without samples: the sites that its holders had in an `earlier` heap of the same process.
pub fn carried_over(earlier: &Snapshot, later: &Snapshot) -> Option<Sites> {
    let sites = earlier.sites.as_ref()?;
    let of_holder = |(holder, position): (&Holder, u32)| {
        let alike = holders(earlier).iter().enumerate().filter(|(_, other)| other.names[0] == holder.names[0]);
        let (at, _) = alike.min_by_key(|(_, other)| other.paths != holder.paths)?;
        let sites = largest(sites.of_holder(at).to_vec(), holder.bytes);
        (!sites.is_empty()).then_some(HolderSites { holder: position, sites })
    };
    let holders = holders(later).iter().zip(0..).filter_map(of_holder).collect();
    Some(Sites { since_attach: sites.since_attach, from_earlier_heap: true, regions: Vec::new(), holders })
}

fn holders(snapshot: &Snapshot) -> &[Holder] {
    snapshot.retention.as_ref().map_or(&[], |retention| &retention.holders)
}

/// The largest sites of objects that take so many `bytes` in all. Estimates that add up to more are scaled down.
fn largest(mut sites: Vec<Site>, bytes: u64) -> Vec<Site> {
    let total: u64 = sites.iter().map(|site| site.bytes).sum();
    if total > bytes {
        let scaled = |part: u64| (u128::from(part) * u128::from(bytes) / u128::from(total)) as u64;
        sites.iter_mut().for_each(|site| site.bytes = scaled(site.bytes));
    }
    sites.sort_by(|a, b| (Reverse(a.bytes), &a.frames).cmp(&(Reverse(b.bytes), &b.frames)));
    sites.truncate(MAX_SITES);
    sites
}
