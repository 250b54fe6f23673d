//! What grows with the runs of a scenario, and stands still while it rests. Other threads cause neither.
//!
//! Here growth has a cause to be held against, so none is too small to count.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::series::{STEADY, growing_by};
use super::{Growth, Suspect};
use crate::Snapshot;
use crate::snapshot::Holder;

/// So many objects for each run are a leak, and so are so many bytes in the same objects.
const LEAST_OBJECTS: f64 = 0.01;
const LEAST_BYTES: f64 = 1.0;
/// The pace of each round is within this factor of the mean. An array grows in leaps.
const SPREAD: f64 = 3.0;
/// A rest may change this part of what the round before it added.
const QUIET: f64 = 0.1;

/// What a scenario leaves behind.
#[derive(Debug)]
pub struct Leftovers {
    /// Largest growth first. Their growth has the heaps after a round, and not those after a rest.
    pub suspects: Vec<Suspect>,
    /// Largest first. They show a leak that is too small for a holder of its own.
    pub classes: Vec<ClassGrowth>,
}

/// What each run adds of one class.
#[derive(Debug)]
pub struct ClassGrowth {
    /// The class.
    pub name: String,
    /// It is next to nothing if arrays only get longer.
    pub objects: f64,
    /// Their shallow size.
    pub bytes: f64,
}

impl Leftovers {
    /// `series` has two heaps or more, each with the number of runs before it: more than the last after a round, and as
    /// many after a rest. A round comes first, and no rest follows another.
    pub fn of(series: &[(&Snapshot, u64)]) -> Leftovers {
        let (heaps, runs): (Vec<&Snapshot>, Vec<u64>) = series.iter().copied().unzip();
        let mut classes = growing_classes(&heaps, &runs);
        let mut suspects = growing_by(&heaps, |_, growth| pace(growth, &runs).is_some());
        if suspects.is_empty() && !classes.is_empty() {
            // A holder may have been too small to be listed at first, or have been a part of another.
            let last_round = runs.windows(2).rposition(|pair| pair[0] < pair[1]).unwrap_or(0);
            let late = |growth: &Growth| Growth {
                bytes: growth.bytes[last_round..].to_vec(),
                counts: growth.counts[last_round..].to_vec(),
            };
            let least = classes.iter().map(|class| class.bytes).sum::<f64>() / SPREAD;
            let explains_it =
                |growth: &Growth| pace(&late(growth), &runs[last_round..]).is_some_and(|at| at.1 >= least);
            suspects = growing_by(&heaps, |_, growth| explains_it(growth));
        }
        // The JVM empties a soft cache when it needs the room.
        let is_soft = |holder: &Holder| holder.soft_bytes * 2 > holder.bytes;
        if suspects.iter().any(|suspect| is_soft(&suspect.holder)) {
            suspects.retain(|suspect| !is_soft(&suspect.holder));
            classes.clear();
        }
        for growth in suspects.iter_mut().filter_map(|suspect| suspect.growth.as_mut()) {
            let after_rounds = |values: &[u64]| {
                (0..runs.len()).filter(|&at| at == 0 || runs[at] > runs[at - 1]).map(|at| values[at]).collect()
            };
            *growth = Growth { bytes: after_rounds(&growth.bytes), counts: after_rounds(&growth.counts) };
        }
        Leftovers { suspects, classes }
    }

    /// Whether nothing grows with the runs.
    pub fn is_empty(&self) -> bool {
        self.suspects.is_empty() && self.classes.is_empty()
    }
}

fn growing_classes(heaps: &[&Snapshot], runs: &[u64]) -> Vec<ClassGrowth> {
    let mut by_name: FxHashMap<&str, Growth> = FxHashMap::default();
    for (at, heap) in heaps.iter().enumerate() {
        for class in &heap.histogram {
            let none = || Growth { bytes: vec![0; heaps.len()], counts: vec![0; heaps.len()] };
            let growth = by_name.entry(&class.name).or_insert_with(none);
            (growth.bytes[at], growth.counts[at]) = (class.bytes.peak(), class.count.peak());
        }
    }
    let growing = |(name, growth): (&str, Growth)| {
        pace(&growth, runs).map(|(objects, bytes)| ClassGrowth { name: name.to_owned(), objects, bytes })
    };
    let mut classes: Vec<ClassGrowth> = by_name.into_iter().filter_map(growing).collect();
    classes.sort_by_cached_key(|class| (Reverse((class.bytes * 1e3) as u64), class.name.clone()));
    classes
}

/// The objects and bytes that each run adds, if they grow with the runs alone and do not level off.
fn pace(growth: &Growth, runs: &[u64]) -> Option<(f64, f64)> {
    let mean =
        |values: &[u64]| (values[values.len() - 1] as f64 - values[0] as f64) / (runs[runs.len() - 1] - runs[0]) as f64;
    let (objects, bytes) = (mean(&growth.counts), mean(&growth.bytes));
    let (values, mean, least_late_pace) = match () {
        () if objects >= LEAST_OBJECTS => (&growth.counts, objects, STEADY),
        () if bytes >= LEAST_BYTES => (&growth.bytes, bytes, 1.0 / SPREAD),
        () => return None,
    };
    let (mut last_added, mut last_pace) = (0.0, 0.0);
    for (values, runs) in values.windows(2).zip(runs.windows(2)) {
        let added = values[1] as f64 - values[0] as f64;
        let fits = if runs[0] == runs[1] {
            added.abs() <= last_added * QUIET
        } else {
            (last_added, last_pace) = (added, added / (runs[1] - runs[0]) as f64);
            (mean / SPREAD..=mean * SPREAD).contains(&last_pace)
        };
        if !fits {
            return None;
        }
    }
    (last_pace >= mean * least_late_pace).then_some((objects, bytes))
}

#[cfg(test)]
mod tests {
    use super::{Growth, pace};

    const RUNS: [u64; 8] = [100, 200, 200, 400, 400, 800, 800, 1_600];

    fn objects_a_run(counts: [u64; 8]) -> Option<f64> {
        pace(&Growth { bytes: counts.map(|count| count * 16).to_vec(), counts: counts.to_vec() }, &RUNS).map(|of| of.0)
    }

    #[test]
    fn growth_with_the_runs_counts_on_top_of_any_size() {
        assert_eq!(objects_a_run(RUNS.map(|runs| 9_000_000 + 2 * runs)), Some(2.0));
        assert_eq!(objects_a_run(RUNS.map(|runs| runs / 50)), Some(0.02));
        let buffer = Growth { bytes: vec![144, 288, 288, 576, 576, 1_152, 1_152, 2_304], counts: vec![1; 8] };
        assert_eq!(pace(&buffer, &RUNS), Some((0.0, 1.44)));
    }

    #[test]
    fn a_cache_a_jump_and_another_threads_work_do_not() {
        assert_eq!(objects_a_run(RUNS.map(|runs| runs.min(1_000))), None);
        assert_eq!(objects_a_run([0, 0, 0, 0, 0, 0, 0, 1_500]), None);
        assert_eq!(objects_a_run([0, 100, 200, 400, 600, 1_000, 1_400, 2_200]), None);
        assert_eq!(objects_a_run([0, 100, 100, 300, 0, 400, 400, 1_200]), None);
    }
}
