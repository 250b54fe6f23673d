//! The holders that keep growing over a series of heaps, each leak once.

use std::cmp::Reverse;

use super::progress::is_work_in_progress;
use super::{Suspect, holders, is_usual_for_the_jdk, total_bytes};
use crate::Snapshot;
use crate::analysis::trend::{
    LEAST_DOUBTFUL_PACE, LEAST_ELEMENTS, LEAST_PACE, MIN_SERIES, growth, keeps_growing, momentum, pace,
};
use crate::snapshot::{Holder, HolderKind, Part, Sign};

/// Growth by this share of the last heap counts unless it levels off.
const LARGE_SHARE: f64 = 0.1;
/// Less growth must keep this part of its pace, since caches and the JVM's own tables fill ever more slowly.
pub(super) const STEADY: f64 = 0.75;
/// Below this share, the number of elements must grow too.
const NOTABLE_SHARE: f64 = 0.02;
/// It then counts from this size; or from this share, if it adds so many elements from one heap to the next.
const LEAST_BYTES: f64 = 500_000.0;
const LEAST_SHARE: f64 = 0.002;
const MANY_ELEMENTS: f64 = 100.0;
/// What grows by less than this part of a suspect, and in step with it, is the same leak's bookkeeping.
const MINOR: f64 = 0.25;

/// A suspect in each heap of a series.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Growth {
    /// Its bytes, with its native memory.
    pub bytes: Vec<u64>,
    /// The number of its elements.
    pub counts: Vec<u64>,
}

impl Growth {
    /// The last size less the first.
    pub fn bytes_delta(&self) -> i64 {
        growth(&floats(&self.bytes)) as i64
    }

    fn count_delta(&self) -> f64 {
        growth(&floats(&self.counts))
    }
}

fn floats(values: &[u64]) -> Vec<f64> {
    values.iter().map(|&value| value as f64).collect()
}

/// Largest growth first. Two heaps show no trend, so all that grew notably between them is listed.
pub(super) fn growing(series: &[&Snapshot]) -> Vec<Suspect> {
    let total = total_bytes(series[series.len() - 1]);
    growing_by(series, |holder, growth| {
        grows(holder, growth, total)
            && (series.len() < MIN_SERIES || !is_work_in_progress(series, holder, &floats(&growth.bytes)))
    })
}

/// The same, with another test of a holder's growth.
pub(super) fn growing_by(series: &[&Snapshot], grows: impl Fn(&Holder, &Growth) -> bool) -> Vec<Suspect> {
    let heaps: Vec<_> = series.iter().map(|snapshot| holders(snapshot)).collect();
    let last = &heaps[heaps.len() - 1];
    // By holder of the last heap and by heap: the holders that it was then.
    let mut earlier: Vec<Vec<Vec<&Holder>>> = vec![vec![Vec::new(); heaps.len()]; last.len()];
    // The same for the bytes of holders that have since become parts of its elements.
    let mut inside = vec![vec![0u64; heaps.len()]; last.len()];
    for (heap, holders) in heaps.iter().enumerate() {
        for (own, holder) in holders.iter().enumerate() {
            let best = (0..last.len()).filter_map(|at| Some((likeness(holder, &last[at])?, Reverse(at)))).max();
            let at = if heap == heaps.len() - 1 { Some(own) } else { best.map(|(_, Reverse(at))| at) };
            if let Some(at) = at {
                earlier[at][heap].push(holder);
            } else if let Some(outer) = enclosing(holder, last) {
                inside[outer][heap] += holder.total_bytes();
            }
        }
    }

    let mut found = Vec::new();
    for (position, (holder, earlier)) in last.iter().zip(&earlier).enumerate() {
        let mut whole = Growth::default();
        for ((snapshot, holders), &inside) in series.iter().zip(earlier).zip(&inside[position]) {
            let (bytes, count) = if holders.is_empty() { unlisted(snapshot, holder) } else { summed(holders) };
            whole.bytes.push(if holders.is_empty() { bytes.max(inside) } else { bytes + inside });
            whole.counts.push(count);
        }
        if grows(holder, &whole) {
            let part = holder.parts.iter().find_map(|part| growing_part(holder, part, earlier, &whole));
            let (holder, growth) = part.unwrap_or_else(|| (holder.clone(), whole));
            found.push(Suspect { holder, position, growth: Some(growth) });
        }
    }
    let outer = found.clone();
    found.retain(|suspect| !outer.iter().any(|outer| is_behind(suspect, outer)));
    found.sort_by_key(|suspect| Reverse(suspect.growth.as_ref().map(Growth::bytes_delta)));
    let mut suspects: Vec<Suspect> = Vec::new();
    for suspect in found {
        if !suspects.iter().any(|larger| follows(&suspect, larger)) {
            suspects.push(suspect);
        }
    }
    suspects
}

/// How alike two holders of different heaps are, if they share a name. One field may be several holders, each with
/// a path of its own.
fn likeness(a: &Holder, b: &Holder) -> Option<(bool, usize, bool)> {
    // Objects that many fields share are not the table that one of those fields held before.
    if b.kind == HolderKind::Objects && b.more_names > 0 && a.kind != b.kind {
        return None;
    }
    let pairs = || {
        a.names
            .iter()
            .zip(&a.paths)
            .filter_map(|(name, path)| Some((path, &b.paths[b.names.iter().position(|other| other == name)?])))
    };
    let common_end =
        |(a, b): (&Vec<String>, &Vec<String>)| a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    let steps = pairs().map(common_end).max()?;
    Some((pairs().count() == a.names.len().max(b.names.len()), steps, a.elements.class == b.elements.class))
}

/// The nearest of `others` on the way to `holder`.
fn enclosing(holder: &Holder, others: &[Holder]) -> Option<usize> {
    let steps = |other: &Holder| {
        other
            .paths
            .iter()
            .find(|path| path.len() > usize::from(other.library) && holder.paths[0].starts_with(path))
            .map(Vec::len)
    };
    others
        .iter()
        .enumerate()
        .filter_map(|(at, other)| Some((steps(other)?, Reverse(at))))
        .max()
        .map(|(_, Reverse(at))| at)
}

fn summed(holders: &[&Holder]) -> (u64, u64) {
    let count =
        |holder: &&Holder| if holder.kind == HolderKind::Threads { holder.threads } else { holder.elements.count };
    (holders.iter().map(|holder| holder.total_bytes()).sum(), holders.iter().map(count).fold(0, u64::saturating_add))
}

/// What a field held in a heap where it was inside another holder, or too small to be one.
fn unlisted(snapshot: &Snapshot, holder: &Holder) -> (u64, u64) {
    let Some(retention) = snapshot.retention.as_ref().filter(|_| holder.kind != HolderKind::Threads) else {
        return (0, 0);
    };
    let is_listed = |name: &String| retention.holders.iter().any(|other| other.names.contains(name));
    let mut is_below = vec![false; retention.tree.len()];
    let (mut bytes, mut count) = (0u64, 0u64);
    for (at, branch) in retention.tree.iter().enumerate() {
        let is_inside = branch.parent.is_some_and(|parent| is_below[parent as usize]);
        is_below[at] = is_inside || (holder.names.contains(&branch.name) && !is_listed(&branch.name));
        bytes += if is_below[at] && !is_inside { branch.bytes } else { 0 };
        count = count.max(if is_below[at] && branch.class == holder.elements.class { branch.count } else { 0 });
    }
    (bytes, count)
}

fn grows(holder: &Holder, of: &Growth, total: u64) -> bool {
    let (bytes, counts) = (floats(&of.bytes), floats(&of.counts));
    let share = if pace(&bytes) >= LEAST_PACE { growth(&bytes) / total as f64 } else { 0.0 };
    if bytes.len() < MIN_SERIES {
        return share >= NOTABLE_SHARE;
    }
    let is_steady = |values: &[f64]| keeps_growing(values) && momentum(values) >= STEADY;
    // Loaders and threads take most of their memory outside the heap.
    let has_loaders = holder.evidence.iter().any(|of| matches!(of.sign, Sign::StaleLoaders { .. }));
    if (has_loaders || holder.kind == HolderKind::Threads) && pace(&counts) >= 1.0 && is_steady(&counts) {
        return true;
    }
    let adds_elements = pace(&counts) >= LEAST_ELEMENTS && is_steady(&counts);
    let is_usual_for_the_jdk = is_usual_for_the_jdk(holder);
    if share < NOTABLE_SHARE || is_usual_for_the_jdk {
        let least_pace = if is_usual_for_the_jdk { LEAST_DOUBTFUL_PACE } else { LEAST_PACE };
        let is_enough = growth(&bytes) >= LEAST_BYTES || (share >= LEAST_SHARE && pace(&counts) >= MANY_ELEMENTS);
        let matters = is_enough && holder.soft_bytes * 2 <= holder.bytes;
        return matters && pace(&bytes) >= least_pace && adds_elements && keeps_growing(&bytes);
    }
    let is_buffer = holder.own_bytes * 5 >= holder.bytes * 4;
    let swells = match share >= LARGE_SHARE {
        true => keeps_growing(&bytes),
        false => holder.elements.count > 0 && is_steady(&bytes),
    };
    // What the elements share with other holders varies, and so may their bytes.
    (adds_elements && growth(&counts) >= counts[0] / 2.0)
        || if is_buffer { keeps_growing(&bytes) || doubles(&bytes) } else { swells && !is_full_cache(of) }
}

/// Whether its elements have stopped growing in number, and have since grown only a little in size.
fn is_full_cache(Growth { bytes, counts }: &Growth) -> bool {
    let last = counts.len() - 1;
    let full_since = counts.iter().rposition(|&count| count != counts[last]).map_or(0, |at| at + 1);
    full_since + 1 < last && bytes[last] * 4 < bytes[full_since] * 5
}

/// An array that doubles stands still for as long again as it has grown, so a rest does not clear it.
fn doubles(bytes: &[f64]) -> bool {
    let doublings: Vec<usize> =
        (1..bytes.len()).filter(|&at| bytes[at - 1] > 0.0 && bytes[at] >= bytes[at - 1] * 1.45).collect();
    let never_shrinks = bytes.windows(2).all(|pair| pair[1] >= pair[0] * 0.99);
    never_shrinks && matches!(doublings[..], [_, .., last] if bytes.len() - 1 - last <= last)
}

/// The part that grows, if the elements only grow by it and hardly in number.
fn growing_part(holder: &Holder, part: &Part, earlier: &[Vec<&Holder>], whole: &Growth) -> Option<(Holder, Growth)> {
    let mut own = Growth::default();
    for holders in earlier {
        let same =
            || holders.iter().flat_map(|holder| &holder.parts).filter(|other| other.steps.last() == part.steps.last());
        own.bytes.push(same().map(|part| part.bytes).fold(0, u64::saturating_add));
        own.counts.push(same().map(|part| part.elements.count).fold(0, u64::saturating_add));
    }
    let relative = |values: &[u64]| growth(&floats(values)) / values[values.len() - 1].max(1) as f64;
    let explains_it = own.bytes_delta() as f64 >= whole.bytes_delta() as f64 * 0.6;
    (explains_it && relative(&whole.counts) < relative(&whole.bytes) / 4.0).then(|| {
        let inner = Holder {
            names: part.steps.last().cloned().into_iter().collect(),
            paths: vec![[&holder.paths[0][..], &part.steps].concat()],
            bytes: part.bytes,
            instances: holder.elements.count,
            elements: part.elements.clone(),
            evidence: holder.evidence.clone(),
            regions: holder.regions.clone(),
            ..Holder::default()
        };
        (inner, own)
    })
}

/// Whether `inner` is reached through the ever more elements of `outer`, which is then the cause.
fn is_behind(inner: &Suspect, outer: &Suspect) -> bool {
    let (Some(own), Some(other)) = (&inner.growth, &outer.growth) else { return false };
    let path = &inner.holder.paths[0];
    outer.holder.paths.iter().any(|start| start.len() < path.len() && path.starts_with(start))
        && outer.holder.kind != HolderKind::Threads
        && other.count_delta() > 0.0
        && other.bytes_delta() as f64 >= own.bytes_delta() as f64 * MINOR
}

/// Whether `minor` grows only because `larger` does: it shares a field with it, or keeps its books.
fn follows(minor: &Suspect, larger: &Suspect) -> bool {
    let (Some(small), Some(large)) = (&minor.growth, &larger.growth) else { return false };
    let shares_a_field = minor.holder.paths.iter().any(|path| larger.holder.paths.contains(path));
    let ratio = small.count_delta() / large.count_delta();
    let is_in_step = (0.98..=1.02).contains(&ratio) || minor.holder.library;
    shares_a_field || (is_in_step && (small.bytes_delta() as f64) < large.bytes_delta() as f64 * MINOR)
}
