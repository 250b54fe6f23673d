//! Compare (paper §4.1): whether everything that one snapshot states also holds in the heaps of another.

mod embedding;
mod quantities;

use std::cmp::Reverse;

use serde::Serialize;

use crate::Route;
use crate::analysis::merge::combine::paired;
use crate::analysis::merge::fused::{Bundle, Fused};
use crate::analysis::merge::region::Region;
use crate::snapshot::graph::Graph;
use crate::snapshot::{Interval, Node, NodeId, RUNTIME, Shape, Snapshot};

/// One reason why A ⊑ B does not hold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reason {
    /// The way from a root to the place; `None` for a total of the whole heap.
    pub path: Option<Route>,
    /// The types of the objects there.
    pub types: Vec<String>,
    /// The size of their region, in B if A lacks it. Reasons are ranked by it.
    pub bytes: u64,
    /// What A has there that B does not allow.
    #[serde(flatten)]
    pub cause: Cause,
}

impl Reason {
    fn about(node: &Node, path: Route, cause: Cause) -> Reason {
        Reason { path: Some(path), types: names(node), bytes: node.bytes.peak(), cause }
    }
}

/// What A has that B does not allow.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// The path leads to objects of these types, which B does not have there.
    New,
    /// One region of A holds what are several in B.
    Joined {
        /// The way in B to another of them.
        with: Route,
    },
    /// The pointers may share a target, and in B they never do.
    Shared,
    /// The path may end in null, and in B it never does.
    Null,
    /// The path may lead to an object, and in B it always ends in null.
    NotNull,
    /// B states a shape that is not certain in A.
    Shape {
        /// What B states.
        expected: Shape,
    },
    /// B always has these objects, and A has none.
    Missing,
    /// A number is outside B's interval.
    Size {
        /// Which number, in words: `objects`, `bytes`, `pointers` and so on.
        of: &'static str,
        /// Its value in A.
        found: Interval,
        /// What B allows.
        allowed: Interval,
    },
}

impl Cause {
    /// Whether it is about how many or how large, and not about structure.
    pub fn is_size(&self) -> bool {
        matches!(self, Cause::Size { .. } | Cause::Missing)
    }
}

/// Why `a` ⊑ `b` does not hold, structure before sizes, and large regions first. If there is no reason, every heap
/// of `a` is a heap of `b`.
///
/// Several nodes of `a` may lie in one of `b`. What is `outside` the graph plays no part.
pub fn compare(a: &Snapshot, b: &Snapshot) -> Vec<Reason> {
    let mut comparison = Comparison { a: Graph::new(a), b: Graph::new(b), reasons: Vec::new() };
    let image = embedding::embed(&comparison.a, &comparison.b, &mut comparison.reasons);
    let fused = Fused::new(a, b.nodes.len(), |node| image[node.index()].map(NodeId::index));
    let mut resized = vec![false; b.nodes.len()];
    for node in &b.nodes {
        resized[node.id.index()] = comparison.node(&fused, node);
    }
    let own = Fused::new(b, b.nodes.len(), |node| Some(node.index()));
    for pair in paired(&fused.bundles, &own.bundles, Bundle::key) {
        // The embedding has reported the edges that `b` lacks.
        if let (found, Some(allowed)) = pair {
            comparison.edge(found, allowed, resized[allowed.from] || resized[allowed.to]);
        }
    }
    comparison.totals();
    let mut reasons = comparison.reasons;
    reasons.sort_by_key(|reason| (reason.cause.is_size(), reason.path.is_none(), Reverse(reason.bytes)));
    reasons.dedup();
    reasons
}

struct Comparison<'a> {
    a: Graph<'a>,
    b: Graph<'a>,
    reasons: Vec<Reason>,
}

impl<'a> Comparison<'a> {
    /// Returns whether the node's sizes are out of bounds. One size is reported, as the others follow from it.
    fn node(&mut self, fused: &Fused<'a>, allowed: &Node) -> bool {
        let region = &fused.regions[allowed.id.index()];
        let is_missing =
            |node: NodeId| fused.regions[node.index()].members.is_empty() && self.b.snapshot().node(node).count.low > 0;
        if is_missing(allowed.id) {
            let path = self.b.path_to(allowed.id);
            if !path.edges.last().is_some_and(|edge| is_missing(edge.from)) {
                self.reasons.push(Reason::about(allowed, path.into(), Cause::Missing));
            }
            return true;
        }

        let found = region.node();
        let mut report = |label: Option<&str>, types: Vec<String>, cause: Cause| {
            let path = path_to(&self.a, region).unwrap_or_else(|| self.b.path_to(allowed.id).into());
            let path = Some(label.into_iter().fold(path, |path, label| self.a.extended(path, &region.members, label)));
            self.reasons.push(Reason { path, types, bytes: found.bytes.peak(), cause });
        };
        let mut new = Vec::new();
        for pair in paired(&found.types, &allowed.types, |of| &of.name) {
            match pair {
                (Some(of), None) => new.push(of.name.clone()),
                (Some(of), Some(stated)) => {
                    for field in stated.always_null.iter().filter(|field| !of.always_null.contains(field)) {
                        report(Some(field), vec![of.name.clone()], Cause::NotNull);
                    }
                }
                _ => {}
            }
        }
        if !new.is_empty() {
            report(None, new, Cause::New);
        }
        for label in found.nulls.iter().filter(|label| !allowed.nulls.contains(label)) {
            report(Some(label), names(&found), Cause::Null);
        }
        for shape in allowed.shapes.iter().filter(|shape| !region.has_shape(self.a.snapshot(), shape)) {
            report(None, names(allowed), Cause::Shape { expected: shape.clone() });
        }
        let excess = quantities::of_node(&found, allowed);
        excess
            .map(|(name, cause)| report(None, name.map_or_else(|| names(allowed), |name| vec![name]), cause))
            .is_some()
    }

    fn edge(&mut self, found: Option<&Bundle<'a>>, allowed: &Bundle<'a>, ends_resized: bool) {
        let shared = found.is_some_and(|found| allowed.is_injective() && !found.is_injective());
        let links = found.map(Bundle::links).unwrap_or_default();
        let excess = if ends_resized { None } else { quantities::of_links(&links, &allowed.links()) };
        for cause in shared.then_some(Cause::Shared).into_iter().chain(excess) {
            let path = match found {
                Some(found) => self.a.path_through(found.edges[0]),
                None => self.b.path_through(allowed.edges[0]),
            };
            self.reasons.push(Reason::about(&self.b.snapshot().nodes[allowed.to], path.into(), cause));
        }
    }

    /// The lists by class and by holder only repeat what the nodes say, unless those are all within bounds.
    fn totals(&mut self) {
        if self.reasons.iter().any(|reason| reason.cause.is_size()) {
            return;
        }
        let (a, b) = (self.a.snapshot(), self.b.snapshot());
        for (holder, cause) in quantities::of_amounts(&a.runtime, &b.runtime) {
            let (path, types) = (Some(Route::in_runtime(&holder.name)), vec![RUNTIME.to_owned()]);
            self.reasons.push(Reason { path, types, bytes: holder.bytes.peak(), cause });
        }
        for (class, cause) in quantities::of_amounts(&a.histogram, &b.histogram) {
            self.reasons.push(Reason { path: None, types: vec![class.name.clone()], bytes: class.bytes.peak(), cause });
        }
    }
}

/// The way to a region's largest member.
pub(crate) fn path_to(graph: &Graph, region: &Region) -> Option<Route> {
    let largest = region.members.iter().rev().max_by_key(|node| node.bytes.peak())?;
    Some(graph.path_to(largest.id).into())
}

fn names(node: &Node) -> Vec<String> {
    node.types.iter().map(|of| of.name.clone()).collect()
}
