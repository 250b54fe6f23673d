//! Which walks become snapshots. It is told times and sizes, and knows no JVM.
//!
//! Most walks show nothing new, and are dropped once their size is known. One that is wanted waits a moment before it is
//! abstracted, since the agent cannot walk meanwhile, and in a growing heap the next walk replaces it.

use std::time::Duration;

use super::policy::{differ, ratio};

const FEWEST_KEPT: usize = 2;
/// Less growth than this makes no new snapshot.
const LARGER: f64 = 1.02;
/// After a snapshot, one that is no larger waits for this share of the run time.
const REST: f64 = 0.25;
/// A snapshot is put off until there has been no walk for this long, and for so many times the last one's pause.
const SETTLED: (Duration, u32) = (Duration::from_millis(300), 12);
/// A process that is killed loses what waits.
const LONGEST_WAIT: Duration = Duration::from_secs(5);

/// `T` is a walk.
#[derive(Debug)]
pub(super) struct Selection<T> {
    waiting: Option<Waiting<T>>,
    kept: usize,
    largest: u64,
    /// The size of the latest walk, and when the heap counts as settled after it.
    latest: (u64, Duration),
    /// The size and the time of the latest that was kept.
    last: (u64, Duration),
}

#[derive(Debug)]
struct Waiting<T> {
    walk: T,
    bytes: u64,
    /// The time of the first walk that it has replaced, or its own.
    since: Duration,
}

impl<T> Selection<T> {
    pub fn new() -> Selection<T> {
        Selection { waiting: None, kept: 0, largest: 0, latest: (0, Duration::ZERO), last: (0, Duration::ZERO) }
    }

    /// Notes a walk.
    pub fn saw(&mut self, now: Duration, pause: Duration, bytes: u64) {
        self.latest = (bytes, now + SETTLED.0.max(SETTLED.1 * pause));
    }

    /// Whether a heap is the largest or starts a new phase. The last of a run need not wait.
    pub fn wants(&self, now: Duration, bytes: u64, is_last: bool) -> bool {
        self.is_largest(bytes) || (self.is_new(bytes) && (is_last || self.is_rested(now)))
    }

    /// Whether the latest walk, which was turned down, would now be wanted as a new phase.
    pub fn regrets(&self, now: Duration) -> bool {
        self.kept > 0 && differ(self.latest.0, self.last.0) && self.is_rested(now)
    }

    pub fn has_too_few(&self) -> bool {
        self.kept < FEWEST_KEPT
    }

    pub fn is_largest(&self, bytes: u64) -> bool {
        ratio(bytes, self.largest.max(self.waiting.as_ref().map_or(0, |waiting| waiting.bytes))) > LARGER
    }

    fn is_rested(&self, now: Duration) -> bool {
        self.waiting.is_none() && now >= self.last.1.mul_f64(1.0 + REST)
    }

    fn is_new(&self, bytes: u64) -> bool {
        self.has_too_few() || differ(bytes, self.last.0)
    }

    /// Lets a wanted walk wait, in place of the one that did.
    pub fn put_off(&mut self, now: Duration, bytes: u64, walk: T) {
        let since = self.waiting.as_ref().map_or(now, |waiting| waiting.since);
        self.waiting = Some(Waiting { walk, bytes, since });
    }

    /// When the walk that waits is to be abstracted.
    pub fn deadline(&self) -> Option<Duration> {
        // The first does not wait, so that even a process that is soon killed leaves one.
        let longest = if self.kept == 0 { Duration::ZERO } else { LONGEST_WAIT };
        Some(self.latest.1.min(self.waiting.as_ref()?.since + longest))
    }

    /// The walk that waits, and its size.
    pub fn take(&mut self) -> Option<(T, u64)> {
        self.waiting.take().map(|waiting| (waiting.walk, waiting.bytes))
    }

    /// Notes a snapshot.
    pub fn keep(&mut self, now: Duration, bytes: u64) {
        (self.kept, self.largest, self.last) = (self.kept + 1, self.largest.max(bytes), (bytes, now));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sizes that are kept of walks with these sizes, 100 ms apart.
    fn kept(sizes: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let (mut selection, mut kept) = (Selection::new(), Vec::new());
        for (step, bytes) in (1..).zip(sizes) {
            let now = Duration::from_millis(100 * step);
            if selection.deadline().is_some_and(|deadline| now >= deadline) {
                let ((), bytes) = selection.take().unwrap();
                selection.keep(now, bytes);
                kept.push(bytes);
            }
            if selection.wants(now, bytes, false) {
                selection.put_off(now, bytes, ());
            }
            selection.saw(now, Duration::ZERO, bytes);
        }
        kept
    }

    #[test]
    fn of_a_short_climb_only_the_top_is_kept_and_then_the_phase_after_it() {
        assert_eq!(kept((1..=15).map(|step| 100 * step).chain([50; 100])), [100, 1500, 50]);
    }

    #[test]
    fn a_long_climb_leaves_snapshots_on_its_way_since_the_process_may_be_killed() {
        assert_eq!(kept((1..=110).map(|step| 100 << (step / 2))), [100, 100 << 25, 100 << 50]);
    }

    #[test]
    fn a_phase_that_came_too_soon_is_asked_for_later() {
        let mut selection = Selection::<()>::new();
        selection.keep(Duration::from_secs(4), 900);
        let regrets = |(seconds, bytes)| {
            assert!(!selection.wants(Duration::from_secs(4), bytes, false));
            selection.saw(Duration::from_secs(4), Duration::ZERO, bytes);
            selection.regrets(Duration::from_secs(seconds))
        };
        assert_eq!([(4, 100), (5, 100), (5, 800)].map(regrets), [false, true, false]);
    }
}
