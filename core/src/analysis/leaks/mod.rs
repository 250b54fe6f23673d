//! Leak suspects: the holders of one heap, likeliest first, or those that keep growing in a series.

mod estimate;
mod runs;
mod series;

use std::borrow::Cow;
use std::cmp::Reverse;

pub use runs::{ClassGrowth, Leftovers};
pub use series::{Growth, MIN_SERIES};

use crate::Snapshot;
use crate::snapshot::{Holder, Sign};

/// A suspect of one heap weighs at least this share of it.
const LEAST_SHARE: f64 = 0.01;
/// What one field of the JDK holds is unremarkable below this size.
const JDK_BASELINE: u64 = 4_000_000;
/// A loader's classes and a thread's stack take about so much memory outside the heap.
const OUTSIDE_EACH: u64 = 50_000;
/// Fewer threads than this are an ordinary pool.
const MANY_THREADS: u64 = 300;

/// A holder that may be a leak.
#[derive(Clone, Debug)]
pub struct Suspect {
    /// As it is in the last heap.
    pub holder: Holder,
    /// Its position among the holders of the last heap's [`Retention`](crate::snapshot::Retention). In a series, the
    /// suspect may be only a part of that holder.
    pub position: usize,
    /// How it grew, in a series.
    pub growth: Option<Growth>,
}

/// The suspects of one heap, or of a series that is oldest first. No byte is in two of them.
pub fn suspects(series: &[&Snapshot]) -> Vec<Suspect> {
    match series {
        [] => Vec::new(),
        [snapshot] => likeliest(snapshot),
        _ => series::growing(series),
    }
}

/// Whether the suspects' sizes are exact. Otherwise they come from regions, and leave out what those hold in turn.
pub fn is_exact(snapshot: &Snapshot) -> bool {
    snapshot.retention.is_some()
}

/// What the suspects are shares of: all that is kept in memory, with the native memory of buffers.
pub fn total_bytes(snapshot: &Snapshot) -> u64 {
    snapshot.retention.as_ref().map_or_else(|| snapshot.bytes().peak(), |all| all.bytes + all.native_bytes)
}

fn holders(snapshot: &Snapshot) -> Cow<'_, [Holder]> {
    snapshot.retention.as_ref().map_or_else(|| estimate::holders(snapshot).into(), |all| all.holders.as_slice().into())
}

fn likeliest(snapshot: &Snapshot) -> Vec<Suspect> {
    let least = (total_bytes(snapshot) as f64 * LEAST_SHARE) as u64;
    let holders = holders(snapshot);
    let mut ranked: Vec<(usize, &Holder)> = holders.iter().enumerate().collect();
    ranked.sort_by_key(|(_, holder)| Reverse(weight(holder)));
    let counts = |&(rank, (_, holder)): &(usize, (usize, &Holder))| {
        rank == 0 || weight(holder).max(holder.total_bytes() / 2) >= least
    };
    let suspect =
        |(_, (position, holder)): (usize, (usize, &Holder))| Suspect { holder: holder.clone(), position, growth: None };
    ranked.into_iter().enumerate().filter(counts).map(suspect).collect()
}

/// A holder's size, raised by the strongest evidence against it.
fn weight(holder: &Holder) -> u64 {
    let mut bytes = holder.total_bytes();
    let mut factor = 1;
    for evidence in &holder.evidence {
        if matches!(evidence.sign, Sign::StaleLoaders { .. } | Sign::AbandonedPools) {
            bytes = bytes.saturating_add(evidence.count.saturating_mul(OUTSIDE_EACH));
        }
        factor = factor.max(match evidence.sign {
            // The thread that fails is often not the one at fault, and a queued task may well capture its owner.
            Sign::RanOutOfMemory | Sign::KeptByOwnListener => 4,
            _ => 16,
        });
    }
    if holder.threads >= MANY_THREADS {
        bytes = bytes.saturating_add(holder.threads.saturating_mul(OUTSIDE_EACH));
    }
    if holder.library && factor == 1 && bytes < JDK_BASELINE { bytes / 4 } else { bytes.saturating_mul(factor) }
}
