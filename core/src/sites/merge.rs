//! Sites of several regions or heaps as one list. Those of one line become one, with the frames that they share.

use std::collections::BTreeMap;

use super::largest;
use crate::Snapshot;
use crate::snapshot::{NodeId, RegionSites, Site, Sites};

/// The sites of a merge of `inputs`. `region_of` gives the merge's region for a node of the input at a position.
pub(crate) fn merged(inputs: [&Snapshot; 2], region_of: impl Fn(usize, NodeId) -> NodeId) -> Option<Sites> {
    let known = || inputs.iter().enumerate().filter_map(|(position, input)| Some((position, input.sites.as_ref()?)));
    known().next()?;
    let mut by_region: BTreeMap<NodeId, [Vec<&Site>; 2]> = BTreeMap::new();
    for (position, sites) in known() {
        for region in &sites.regions {
            by_region.entry(region_of(position, region.node)).or_default()[position].extend(&region.sites);
        }
    }
    let region = |(node, of_inputs): (NodeId, [Vec<&Site>; 2])| {
        let of_heaps = of_inputs.map(summed);
        RegionSites { node, sites: largest(by_line(of_heaps.iter().flatten(), u64::max), u64::MAX) }
    };
    Some(Sites {
        since_attach: known().any(|(_, sites)| sites.since_attach),
        regions: by_region.into_iter().map(region).collect(),
        ..Sites::default()
    })
}

/// For sites of different objects of one heap.
pub(super) fn summed<'a>(sites: impl IntoIterator<Item = &'a Site>) -> Vec<Site> {
    by_line(sites, u64::saturating_add)
}

fn by_line<'a>(sites: impl IntoIterator<Item = &'a Site>, total: fn(u64, u64) -> u64) -> Vec<Site> {
    let mut by_line: BTreeMap<&str, Vec<&Site>> = BTreeMap::new();
    sites.into_iter().for_each(|site| by_line.entry(site.own_frame()).or_default().push(site));
    let one = |alike: Vec<&Site>| {
        let largest = *alike.iter().max_by_key(|site| (site.bytes, &site.class))?;
        let callees =
            alike.iter().map(|site| shared(site.callees().iter().rev(), largest.callees().iter().rev())).min()?;
        let callers = alike.iter().map(|site| shared(site.callers().iter(), largest.callers().iter())).min()?;
        Some(Site {
            frames: largest.frames[largest.own as usize - callees..=largest.own as usize + callers].to_vec(),
            own: callees as u32,
            bytes: alike.iter().map(|site| site.bytes).reduce(total)?,
            samples: alike.iter().map(|site| site.samples).reduce(total)?,
            class: largest.class.clone(),
        })
    };
    by_line.into_values().filter_map(one).collect()
}

fn shared<'a>(a: impl Iterator<Item = &'a String>, b: impl Iterator<Item = &'a String>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}
