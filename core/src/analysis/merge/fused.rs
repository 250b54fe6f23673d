//! A snapshot with some of its nodes fused. Merge, compare and diff all look at their inputs this way.

use std::borrow::Cow;

use super::combine::Combine;
use super::region::{Region, never_meet};
use crate::snapshot::{Edge, Link, NodeId, Snapshot};

/// A snapshot's nodes and edges, grouped by a map from its nodes to numbered regions.
pub(crate) struct Fused<'a> {
    /// By number. A region that the snapshot lacks has no members.
    pub regions: Vec<Region<'a>>,
    /// Sorted by [`Bundle::key`].
    pub bundles: Vec<Bundle<'a>>,
}

/// The edges that become one.
pub(crate) struct Bundle<'a> {
    pub from: usize,
    pub label: &'a str,
    pub to: usize,
    pub edges: Vec<&'a Edge>,
}

impl<'a> Fused<'a> {
    /// Groups `snapshot` into `count` regions. A node without a region is left out, with its edges.
    pub fn new(snapshot: &'a Snapshot, count: usize, region_of: impl Fn(NodeId) -> Option<usize>) -> Fused<'a> {
        let mut regions: Vec<Region> = (0..count).map(|_| Region::default()).collect();
        for node in &snapshot.nodes {
            if let Some(region) = region_of(node.id) {
                regions[region].members.push(node);
            }
        }
        let mut bundles = Vec::with_capacity(snapshot.edges.len());
        for edge in &snapshot.edges {
            let Some((from, to)) = region_of(edge.from).zip(region_of(edge.to)) else { continue };
            if from == to {
                regions[from].inner.push(edge);
            }
            bundles.push(Bundle { from, label: &edge.label, to, edges: vec![edge] });
        }
        bundles.sort_by_key(Bundle::key);
        bundles.dedup_by(|later, earlier| {
            let same = later.key() == earlier.key();
            if same {
                earlier.edges.append(&mut later.edges);
            }
            same
        });
        Fused { regions, bundles }
    }
}

impl<'a> Bundle<'a> {
    pub fn key(&self) -> (usize, &'a str, usize) {
        (self.from, self.label, self.to)
    }

    /// Whether it is certain that no object is the target of two of the pointers.
    pub fn is_injective(&self) -> bool {
        self.edges.iter().all(|edge| edge.injective)
            && (self.edges.len() == 1 || never_meet(self.edges.iter().copied().enumerate()))
    }

    pub fn links(&self) -> Cow<'a, [Link]> {
        let links = self.edges.iter().map(|edge| Cow::Borrowed(edge.links.as_slice()));
        links.reduce(|a, b| Combine::Sum.links(&a, &b).into()).unwrap_or_default()
    }
}
