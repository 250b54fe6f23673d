//! Holds a heap against an earlier one, as a whole and structure by structure.

use serde::Serialize;

use crate::analysis::diff::diff;
use crate::snapshot::{Interval, NodeId};
use crate::{Route, Snapshot};

/// How much growth is allowed: the larger of the two.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tolerance {
    /// A part of the earlier size, in percent.
    pub percent: f64,
    /// Bytes, so that small and new structures do not fail on noise.
    pub slack: u64,
}

impl Tolerance {
    /// A tolerance of `percent` percent or `slack` bytes.
    pub fn new(percent: f64, slack: u64) -> Tolerance {
        Tolerance { percent, slack }
    }

    fn limit(self, baseline: u64) -> u64 {
        baseline.saturating_add(self.slack.max((baseline as f64 * self.percent / 100.0) as u64))
    }
}

/// Something that grew more than it may.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Excess {
    /// The way to the structure; `None` for the whole heap.
    pub path: Option<Route>,
    /// The structure's types.
    pub types: Vec<String>,
    /// Its size in the baseline.
    pub baseline: u64,
    /// The most that the tolerance allows.
    pub limit: u64,
    /// Its size now, unless nothing bounds that.
    pub found: Option<u64>,
}

/// What is larger in `snapshot` than `baseline` and `tolerance` allow: the whole heap first, then the structures that
/// grew most. A merged baseline allows the largest of its heaps, and any size where widening gave up the bound.
pub fn excesses(snapshot: &Snapshot, baseline: &Snapshot, tolerance: Tolerance) -> Vec<Excess> {
    let excess = |path: Option<Route>, types: Vec<String>, was: Interval, is: Interval| {
        let (baseline, limit) = was.high.map(|bytes| (bytes, tolerance.limit(bytes)))?;
        is.high.is_none_or(|found| found > limit).then_some(Excess { path, types, baseline, limit, found: is.high })
    };
    let bytes = |of: &Snapshot, nodes: &[NodeId]| nodes.iter().map(|&node| of.node(node).bytes).sum();
    let structures = diff(baseline, snapshot).changes.into_iter().filter_map(|change| {
        let (was, is) = (bytes(baseline, &change.nodes.before), bytes(snapshot, &change.nodes.after));
        excess(Some(change.path), change.types, was, is)
    });
    excess(None, Vec::new(), baseline.bytes(), snapshot.bytes()).into_iter().chain(structures).collect()
}
