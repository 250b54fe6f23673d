//! When to sample, and which samples to keep (paper §6). It is told times and sizes, and knows no JVM.
//!
//! The heap in use after a collection stands for the live heap. A sample is wanted when that reaches a new high, when
//! it changes by the paper's factor, and, since some programs never collect, each time the run has gone on for half
//! as long again. A wanted sample waits until the pause budget can pay for it.

use std::time::Duration;

/// The growth or shrinkage that starts a new phase.
const PHASE: f64 = 1.5;
/// The growth over the highest heap sampled so far that calls for a new sample.
const NEW_HIGH: f64 = 1.15;
/// The budget is reckoned on at least this much run time, or a short program would get no sample.
const SHORTEST_RUN: Duration = Duration::from_secs(1);
const FIRST_SAMPLE: Duration = Duration::from_millis(100);
/// What a heap of small objects takes to walk.
const SECONDS_PER_BYTE: f64 = 3e-9;
/// What even the smallest heap takes, and so the estimate before any collection has told its size.
const LEAST_PAUSE: Duration = Duration::from_millis(10);
/// A walk may run this far past the budget before it is given up: a stopped walk is a pause for nothing.
const GRACE: Duration = Duration::from_millis(100);
/// What a walk may add to the end of a run without a reason.
const CHEAP_EXIT: Duration = Duration::from_millis(200);
const FEWEST_KEPT: usize = 2;

#[derive(Debug, Default)]
pub(super) struct Policy {
    budget: f64,
    every: Option<Duration>,
    paused: Duration,
    /// In use after the latest collection; 0 before the first.
    live: u64,
    /// What `live` was at the latest walk, and the most that it was at any walk.
    phase: u64,
    highest: u64,
    /// The latest walk: its end, and its pause.
    walked: Duration,
    pause: Duration,
    /// The heap in use at the latest walk and now. While they are equal the program has allocated nothing.
    used_then: u64,
    used: u64,
    /// How long to leave between samples, which doubles with each that shows nothing new.
    rest: Duration,
    /// A size that was too much for the memory limit.
    too_large: Option<u64>,
    /// The largest heap at which a sample was wanted and the budget refused.
    refused: u64,
}

fn ratio(a: u64, b: u64) -> f64 {
    a.max(1) as f64 / b.max(1) as f64
}

fn differ(a: u64, b: u64) -> bool {
    ratio(a.max(b), a.min(b)) >= PHASE
}

impl Policy {
    pub fn new(budget: f64, every: Option<Duration>) -> Policy {
        Policy { budget, every, ..Policy::default() }
    }

    /// Notes the heap in use. `collected` says that a collection has just finished.
    pub fn observe(&mut self, used: u64, collected: bool) {
        self.used = used;
        // A concurrent collector frees memory some time after it reports.
        self.live = if collected { used } else { self.live.min(used) };
    }

    /// When to look again, if no collection comes first.
    pub fn next_look(&self, now: Duration) -> Duration {
        let soon = now + (now / 20).clamp(Duration::from_millis(20), Duration::from_secs(1));
        self.every.filter(|_| !self.is_too_large()).map_or(soon, |every| soon.min(self.walked.saturating_add(every)))
    }

    /// Whether to sample now.
    pub fn is_due(&mut self, now: Duration) -> bool {
        if self.is_too_large() {
            return false;
        }
        if let Some(every) = self.every {
            return now >= self.walked.saturating_add(every);
        }
        let is_rested = now >= self.walked + self.rest;
        let needed = self.paused + self.expected_pause();
        if self.is_at_new_high() && is_rested {
            let is_affordable = needed < self.allowance(now);
            if !is_affordable {
                self.refused = self.refused.max(self.live);
            }
            return is_affordable;
        }
        // The other half of the budget is saved for new highs.
        let is_stale = now >= self.walked.mul_f64(PHASE).max(self.walked + FIRST_SAMPLE) && self.used != self.used_then;
        (is_stale || (differ(self.live, self.phase) && is_rested)) && needed < self.allowance(now) / 2
    }

    /// How long a walk that starts now may take.
    pub fn time_limit(&self, now: Duration) -> Option<Duration> {
        self.every.is_none().then(|| self.allowance(now).saturating_sub(self.paused) + GRACE)
    }

    /// Notes a walk that has just ended, or was given up after `pause`.
    pub fn walked(&mut self, now: Duration, pause: Duration, finished: bool) {
        self.paused += pause;
        (self.walked, self.used_then, self.phase) = (now, self.used, self.live);
        if finished {
            (self.pause, self.highest) = (pause, self.highest.max(self.live));
        } else {
            self.pause = 2 * pause;
        }
    }

    /// Notes that the heap was too large for the memory limit.
    pub fn ran_out_of_memory(&mut self) {
        self.live = if self.live > 0 { self.live } else { self.used };
        self.too_large = Some(self.live);
    }

    /// Whether to keep a sample of this size, given the sizes of those that are kept, oldest first.
    pub fn is_remarkable(&mut self, bytes: u64, kept: &[u64]) -> bool {
        let is_largest = kept.iter().all(|&other| ratio(bytes, other) > 1.02);
        let is_new = is_largest || kept.last().is_none_or(|&last| differ(bytes, last));
        self.rest = if is_new { Duration::ZERO } else { (2 * self.rest).max(self.pause).min(self.walked / 4) };
        is_new || kept.len() < FEWEST_KEPT || self.every.is_some()
    }

    /// Whether to walk when the JVM exits. The program is over by then, so only a budget of 0 counts.
    pub fn wants_exit(&self, kept: usize) -> bool {
        self.budget > 0.0
            && !self.is_too_large()
            && (kept < FEWEST_KEPT || self.is_at_new_high() || self.expected_pause() <= CHEAP_EXIT)
    }

    /// A heap, well above any that was sampled, that the budget did not pay for, and which has gone or must wait long.
    pub fn missed(&self, now: Duration, is_over: bool) -> Option<u64> {
        let is_late = self.paused + self.expected_pause() > self.allowance(now + Duration::from_secs(10));
        let is_lost = is_over || is_late || differ(self.live, self.refused);
        (is_lost && self.budget > 0.0 && ratio(self.refused, self.highest) >= 2.0 && self.refused > 16 << 20)
            .then_some(self.refused)
    }

    fn is_too_large(&self) -> bool {
        self.too_large.is_some_and(|size| ratio(size, self.live) < PHASE)
    }

    fn is_at_new_high(&self) -> bool {
        ratio(self.live, self.highest) >= NEW_HIGH
    }

    fn allowance(&self, now: Duration) -> Duration {
        now.max(SHORTEST_RUN).mul_f64(self.budget)
    }

    fn expected_pause(&self) -> Duration {
        let by_size = Duration::from_secs_f64(self.live as f64 * SECONDS_PER_BYTE);
        if self.phase == 0 {
            return self.pause.max(by_size).max(LEAST_PAUSE);
        }
        // A small heap's pause is mostly fixed cost, which does not grow with the heap.
        self.pause.mul_f64(ratio(self.live, self.phase)).min(self.pause + by_size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MB: u64 = 1 << 20;

    fn ms(time: u64) -> Duration {
        Duration::from_millis(time)
    }

    /// Runs a minute of a program that collects every 100 ms, and returns the live heap and the pause of each walk.
    fn walks(budget: f64, live_at: impl Fn(u64) -> u64) -> Vec<(u64, Duration)> {
        let (mut policy, mut walks, mut kept, mut now) = (Policy::new(budget, None), vec![], vec![], ms(0));
        while now < ms(60_000) {
            now += ms(100);
            let live = live_at(now.as_millis() as u64);
            policy.observe(live, true);
            if policy.is_due(now) {
                let pause = Duration::from_secs_f64(live as f64 * SECONDS_PER_BYTE);
                now += pause;
                policy.walked(now, pause, true);
                if policy.is_remarkable(live, &kept) {
                    kept.push(live);
                }
                walks.push((live, pause));
            }
        }
        walks
    }

    #[test]
    fn a_growing_heap_is_followed_within_the_budget() {
        let walks = walks(0.1, |time| MB + time * MB / 200);
        assert!(walks.iter().map(|walk| walk.1).sum::<Duration>() <= ms(6_000), "{walks:?}");
        assert!(walks.iter().any(|walk| walk.0 >= 240 * MB), "{walks:?}");
    }

    #[test]
    fn a_late_peak_is_sampled_after_many_phases() {
        let phases = |time: u64| if (time / 500).is_multiple_of(2) { 10 * MB } else { 40 * MB };
        let walks = walks(0.1, |time| if (50_000..50_300).contains(&time) { 200 * MB } else { phases(time) });
        assert!(walks.iter().any(|walk| walk.0 == 200 * MB), "{walks:?}");
    }

    #[test]
    fn an_idle_program_is_walked_once() {
        assert_eq!(walks(0.1, |_| 10 * MB).len(), 1);
    }

    #[test]
    fn a_budget_of_zero_never_walks() {
        assert_eq!(walks(0.0, |time| MB + time * MB / 200), []);
        assert!(!Policy::new(0.0, None).wants_exit(0));
    }

    #[test]
    fn a_walk_before_the_first_collection_is_not_free() {
        let is_due = |budget| {
            let mut policy = Policy::new(budget, None);
            policy.observe(8 * MB, false);
            policy.is_due(ms(150))
        };
        assert_eq!([0.1, 0.00001].map(is_due), [true, false]);
    }

    #[test]
    fn a_large_heap_that_the_budget_refuses_is_reported() {
        let mut policy = Policy::new(0.1, None);
        policy.observe(2_000 * MB, true);
        assert!(!policy.is_due(ms(1_000)));
        assert_eq!(policy.missed(ms(1_000), false), Some(2_000 * MB));
    }
}
