//! Leak suspects: the holders of one heap, likeliest first, or those that keep growing in a series.

mod estimate;
mod progress;
mod runs;
mod series;

use std::borrow::Cow;
use std::cmp::Reverse;

use rustc_hash::FxHashSet;

pub use super::trend::MIN_SERIES;
pub use runs::{ClassGrowth, Leftovers};
pub use series::Growth;

use crate::Snapshot;
use crate::snapshot::{Evidence, Holder, Sign};

/// A suspect of one heap weighs at least this share of it.
const LEAST_SHARE: f64 = 0.01;
/// What one field of the JDK holds is unremarkable below this size.
pub const JDK_BASELINE: u64 = 4_000_000;
/// Unless it holds a quarter of the heap, and at least this much.
const JDK_LEAST: u64 = 1_000_000;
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

/// Whether a holder is of the JVM or a library, and such as any program has. Those come last among the suspects of one
/// heap, and a first screen gives them one line.
pub fn is_background(holder: &Holder, total_bytes: u64) -> bool {
    let is_field = !holder.names[0].starts_with('(');
    let stands_out = is_field && holder.total_bytes() >= JDK_LEAST.max(total_bytes / 4);
    is_usual_for_the_jdk(holder) && !stands_out && holder.threads < MANY_THREADS
}

/// The size of each holder that is [background](is_background).
pub fn background_sizes(snapshot: &Snapshot) -> Vec<u64> {
    let total = total_bytes(snapshot);
    holders(snapshot).iter().filter(|holder| is_background(holder, total)).map(Holder::total_bytes).collect()
}

fn is_usual_for_the_jdk(holder: &Holder) -> bool {
    holder.library && holder.total_bytes() < JDK_BASELINE && holder.evidence.is_empty()
}

fn holders(snapshot: &Snapshot) -> Cow<'_, [Holder]> {
    snapshot.retention.as_ref().map_or_else(|| estimate::holders(snapshot).into(), |all| all.holders.as_slice().into())
}

fn likeliest(snapshot: &Snapshot) -> Vec<Suspect> {
    let (total, holders) = (total_bytes(snapshot), holders(snapshot));
    let least = (total as f64 * LEAST_SHARE) as u64;
    // Threads count for the largest of the holders that they are part of.
    let mut stacks = FxHashSet::default();
    let weighed = holders.iter().enumerate().map(|(position, holder)| {
        let has_threads = holder.threads >= MANY_THREADS && holder.stack.is_none_or(|stack| stacks.insert(stack));
        (weight(holder, has_threads, least), position, holder)
    });
    let mut ranked: Vec<(u64, usize, &Holder)> = weighed.collect();
    ranked.sort_by_key(|&(weight, _, holder)| (is_background(holder, total), Reverse(weight)));
    let counts = ranked
        .into_iter()
        .enumerate()
        .filter(|&(rank, (weight, _, holder))| rank == 0 || weight.max(holder.total_bytes() / 2) >= least);
    counts.map(|(_, (_, position, holder))| Suspect { holder: holder.clone(), position, growth: None }).collect()
}

/// A holder's size, raised by the strongest evidence against it. A holder of `least` bytes is worth listing.
fn weight(holder: &Holder, has_threads: bool, least: u64) -> u64 {
    let is_outside = |of: &&Evidence| matches!(of.sign, Sign::StaleLoaders { .. } | Sign::AbandonedPools);
    let outside =
        holder.evidence.iter().filter(is_outside).map(|of| of.count).chain(has_threads.then_some(holder.threads));
    let bytes = outside.map(|count| count.saturating_mul(OUTSIDE_EACH)).fold(holder.total_bytes(), u64::saturating_add);
    let factor = |evidence: &Evidence| match evidence.sign {
        // Any weak map that has not been used since the last collection has some.
        Sign::ClearedReferences if holder.total_bytes() < least => 1,
        // The thread that fails is often not the one at fault, and a queued task may well capture its owner.
        Sign::RanOutOfMemory | Sign::KeptByOwnListener => 4,
        _ => 16,
    };
    match holder.evidence.iter().map(factor).max() {
        None if holder.library && bytes < JDK_BASELINE => bytes / 4,
        factor => bytes.saturating_mul(factor.unwrap_or(1)),
    }
}
