//! Where the objects of a heap were allocated. Unlike all else in a snapshot, these figures are estimates.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{NodeId, is_default};

/// Where the objects of regions and holders were allocated, estimated from a sample of all allocations.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Sites {
    /// Whether sampling began with an attach, so that older objects have no site.
    #[serde(skip_serializing_if = "is_default")]
    pub since_attach: bool,
    /// Whether these are the sites that the same holders had in an earlier heap of the process, as for a dump.
    #[serde(skip_serializing_if = "is_default")]
    pub from_earlier_heap: bool,
    /// The regions with most sampled bytes, by node.
    pub regions: Vec<RegionSites>,
    /// The holders with a sampled object, by position. A merge has none.
    pub holders: Vec<HolderSites>,
}

/// The sites of one region.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RegionSites {
    /// The region.
    pub node: NodeId,
    /// Largest first.
    pub sites: Vec<Site>,
}

/// The sites of one holder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct HolderSites {
    /// Its position in `retention.holders`.
    pub holder: u32,
    /// Largest first.
    pub sites: Vec<Site>,
}

/// A line of the program, and the live objects that were allocated by it or in what it called.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Site {
    /// The calls that the stacks of all its samples share, innermost first, each as `pkg.Class.method:line`.
    pub frames: Vec<String>,
    /// The position in `frames` of that line: the innermost of the user's own code, as far as that can be told.
    #[serde(default, skip_serializing_if = "is_default")]
    pub own: u32,
    /// The estimated size of the objects. In a merge, that of the heap where it is largest.
    pub bytes: u64,
    /// The number of samples behind the estimate.
    pub samples: u64,
    /// The class with the largest part of `bytes`.
    pub class: String,
}

impl Site {
    /// The frame of the user's own code.
    pub fn own_frame(&self) -> &str {
        &self.frames[self.own as usize]
    }

    /// What that frame called, innermost first.
    pub fn callees(&self) -> &[String] {
        &self.frames[..self.own as usize]
    }

    /// What called that frame, innermost first.
    pub fn callers(&self) -> &[String] {
        &self.frames[self.own as usize + 1..]
    }
}

impl Sites {
    /// The sites of a region, largest first.
    pub fn of_region(&self, node: NodeId) -> &[Site] {
        self.regions.iter().find(|region| region.node == node).map_or(&[], |region| &region.sites)
    }

    /// The sites of the holder at this position, largest first.
    pub fn of_holder(&self, position: usize) -> &[Site] {
        self.holders.iter().find(|holder| holder.holder as usize == position).map_or(&[], |holder| &holder.sites)
    }

    pub(super) fn node_ids(&mut self) -> impl Iterator<Item = &mut NodeId> {
        self.regions.iter_mut().map(|region| &mut region.node)
    }

    /// What a reader relies on and an edited file may lack.
    pub(super) fn flaw(&self) -> Option<&'static str> {
        let all = || self.regions.iter().flat_map(|of| &of.sites).chain(self.holders.iter().flat_map(|of| &of.sites));
        if all().any(|site| site.own as usize >= site.frames.len()) {
            Some("an allocation site lacks its frame")
        } else if all().map(|site| u128::from(site.bytes) + u128::from(site.samples)).sum::<u128>() > 1 << 60 {
            Some("the sizes of its allocation sites are beyond any heap")
        } else {
            None
        }
    }
}
