//! When to walk (paper §6). It is told times and sizes, and knows no JVM.
//!
//! Only a walk tells the size of the live heap. Between walks there are guides to where it is highest: what collections
//! leave, the share of its allocation that the program kept between the last two walks, a lull in allocation, and whether
//! the last walks found it high. Without any, the policy searches at random, and rarely if the walks all find much the
//! same. A walk waits until the `budget` can pay for its reason.

use std::collections::VecDeque;
use std::time::Duration;

use super::allocation::Allocation;
use super::budget::{Budget, FIRST_WALK, Reason};

/// The growth or shrinkage that starts a new phase.
const PHASE: f64 = 1.5;
/// The growth over the highest heap so far that calls for a walk.
const NEW_HIGH: f64 = 1.12;
/// Every program's heap starts with a climb, which would take many walks in steps of a few percent.
const LEAST_STEP: u64 = 1 << 20;
/// Less growth than this is not worth a walk.
const NOTICEABLE: f64 = 1.04;
/// From this share of the way between the lowest heap and the highest, a heap that comes and goes is followed closely.
const NEAR_HIGH: f64 = 0.5;
/// The time between those walks, as a share of their pause.
const CLOSE_GAP: f64 = 0.2;
/// The heap is steady if so many walks in a row vary by less than this.
const STEADY: (usize, f64) = (8, 0.15);
/// A heap that grows slowly is walked whenever the run has gone on by this share, and by this time.
const CREEP: (f64, Duration) = (0.06, Duration::from_millis(350));
/// That share is at least this part of the share of the budget that a walk takes, so that the budget lasts.
const THRIFT: f64 = 0.35;
/// A search that finds nothing to learn rests for this share of the run time.
const REST: f64 = 0.125;
/// The time between the walks of a search, as a multiple of their pause. Savings would otherwise go in one burst.
const LEAST_GAP: f64 = 1.0;
const GREATEST_GAP: f64 = 4.0;
/// The variation at which that time equals the pause.
const USUAL_VARIATION: f64 = 0.3;
/// After a longer walk, the program is never held back, and only collections show slow growth.
const SHORT_WALK: Duration = Duration::from_millis(250);
/// What a heap of small objects takes to walk.
const SECONDS_PER_BYTE: f64 = 3e-9;
/// What even the smallest heap takes, and so the estimate before anything has told its size.
const LEAST_PAUSE: Duration = Duration::from_millis(10);
/// A walk may run this far past the budget before it is given up: a stopped walk is a pause for nothing.
const GRACE: Duration = Duration::from_millis(100);
/// What a walk may add to the end of a run without a reason.
const CHEAP_EXIT: Duration = Duration::from_millis(200);
/// A smaller heap is nobody's memory problem.
const WORTH_TELLING: u64 = 16 << 20;

/// What kept a walk from a high heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Obstacle {
    Budget,
    FullHeap,
}

#[derive(Debug)]
pub(super) struct Policy {
    pub budget: Budget,
    every: Option<Duration>,
    allocation: Allocation,
    used: u64,
    /// In use after the latest collection, garbage in the old generation included; 0 before the first.
    survived: u64,
    /// Whether there has been a collection since, of which the policy learnt too late.
    is_outdated: bool,
    /// What `survived` was at the latest walk, and the most that it was at any walk.
    survived_then: u64,
    most_survived: u64,
    /// The live heap at the latest few walks, newest first, and the least and most of all.
    live: VecDeque<u64>,
    lowest: u64,
    highest: u64,
    /// The share of its allocation that the program kept between the last two walks.
    survival: f64,
    /// Whether the latest walk set a new high.
    is_growing: bool,
    /// Whether the heap was then growing by more than a step in the time of a walk.
    is_steep: bool,
    /// When a walk last set a new high.
    grew: Duration,
    /// Whether any walk has found the heap well below its high.
    has_fallen: bool,
    /// Until when no thread is held back, since others went on allocating while one was.
    runs_on: Duration,
    /// Whether the latest rise in what survives collections was garbage.
    was_misled: bool,
    /// The latest walk: its end, and its pause.
    walked: Duration,
    pause: Duration,
    /// Varies the time between walks, which would otherwise keep in step with a program that repeats itself.
    jitter: f64,
    random: fastrand::Rng,
    /// A size that was too much for the memory limit.
    too_large: Option<u64>,
    /// The most that survived a collection when a walk was wanted and could not be made.
    refused: (u64, Obstacle),
}

pub(super) fn ratio(a: u64, b: u64) -> f64 {
    a.max(1) as f64 / b.max(1) as f64
}

/// Whether heaps of these sizes are in different phases.
pub(super) fn differ(a: u64, b: u64) -> bool {
    ratio(a.max(b), a.min(b)) >= PHASE
}

impl Policy {
    pub fn new(budget: Budget, every: Option<Duration>, random: fastrand::Rng) -> Policy {
        Policy {
            budget,
            every,
            allocation: Allocation::default(),
            used: 0,
            survived: 0,
            is_outdated: false,
            survived_then: 0,
            most_survived: 0,
            live: VecDeque::new(),
            lowest: u64::MAX,
            highest: 0,
            survival: 0.0,
            is_growing: false,
            has_fallen: false,
            grew: Duration::ZERO,
            runs_on: Duration::ZERO,
            is_steep: false,
            was_misled: false,
            walked: Duration::ZERO,
            pause: Duration::ZERO,
            jitter: 1.0,
            random,
            too_large: None,
            refused: (0, Obstacle::Budget),
        }
    }

    /// Notes the heap in use. `collected` says that a collection has just finished.
    pub fn observe(&mut self, now: Duration, used: u64, collected: bool) {
        self.allocation.observe(now, used, collected);
        self.used = used;
        self.is_outdated &= !collected;
        // A concurrent collector frees memory some time after it reports.
        self.survived = if collected { used } else { self.survived.min(used) };
    }

    /// Notes the heap in use some time after a collection, when it no longer tells what survived.
    pub fn observe_late(&mut self, now: Duration, used: u64) {
        self.allocation.observe(now, used, true);
        (self.used, self.survived, self.is_outdated) = (used, self.survived.min(used), true);
    }

    /// When to look again, if no collection comes first.
    pub fn next_look(&self, now: Duration) -> Duration {
        let after =
            |part: u32, least: u64| now + (now / part).clamp(Duration::from_millis(least), Duration::from_secs(1));
        let reason = if self.is_growing { Reason::Growth } else { Reason::Likely };
        match self.every {
            _ if self.is_too_large() => after(20, 20),
            Some(every) => after(20, 20).min(self.walked.saturating_add(every)),
            None if self.expected_pause() < self.budget.left(now, reason) => after(1000, 4),
            None => after(20, 20),
        }
    }

    /// Whether to walk now. `is_owed` says that the heap of the latest walk is wanted, and was not kept.
    pub fn is_due(&mut self, now: Duration, is_owed: bool) -> bool {
        if self.is_too_large() {
            return false;
        }
        if let Some(every) = self.every {
            return now >= self.walked.saturating_add(every);
        }
        let Some(reason) = self.reason(now, is_owed) else { return false };
        let jitter = if reason == Reason::Search { self.jitter } else { 1.0 };
        let pause = self.expected_pause();
        let is_affordable = pause.mul_f64(jitter) + self.budget.reserve(reason, pause) < self.budget.left(now, reason);
        if !is_affordable {
            self.refuse(Obstacle::Budget);
        }
        is_affordable
    }

    /// The strongest reason that there is for a walk.
    fn reason(&self, now: Duration, is_owed: bool) -> Option<Reason> {
        // The more of the budget a walk takes, the more it has to promise.
        let share = self.expected_pause().div_duration_f64(self.budget.left(now, Reason::Growth));
        let promises_high = ratio(self.projected(), self.highest) >= NEW_HIGH.max(1.0 + share)
            && self.projected() >= self.highest + LEAST_STEP;
        let may_be_high = ratio(self.allocation.most_live(self.latest()), self.highest) >= NOTICEABLE;
        let has_stopped = may_be_high && self.allocation.is_in_lull(now);
        let is_rested = now >= self.walked.mul_f64(1.0 + REST * self.jitter);
        let is_stale = now >= self.walked.mul_f64(PHASE).max(self.walked + FIRST_WALK) && self.allocation.has_changed();
        let has_changed = is_owed || differ(self.survived, self.survived_then);
        let grows = (self.is_growing && (promises_high || has_stopped)) || (may_be_high && self.may_creep(now, share));
        let is_close = may_be_high && self.nears_high() && now >= self.walked + self.pause.mul_f64(CLOSE_GAP);

        if self.rise() >= PHASE {
            Some(Reason::Leap)
        } else if self.survives_more() || grows {
            Some(Reason::Growth)
        } else if is_stale || (has_changed && is_rested) {
            Some(Reason::Routine)
        } else if promises_high || is_close || (has_stopped && self.is_spaced(now, 0.0)) {
            Some(Reason::Likely)
        } else {
            let is_worth_it = is_rested || !self.is_steady();
            (may_be_high && is_worth_it && self.is_spaced(now, LEAST_GAP) && now >= FIRST_WALK)
                .then_some(Reason::Search)
        }
    }

    /// How long a walk that starts now may take.
    pub fn time_limit(&self, now: Duration) -> Option<Duration> {
        self.every.is_none().then(|| self.budget.left(now, self.strongest()) + GRACE)
    }

    /// Whether a thread that is caught should wait until the agent can walk again, or it would pass the next step.
    pub fn holds_back(&self) -> bool {
        (self.is_steep || self.nears_high())
            && self.walked >= self.runs_on
            && self.every.is_none()
            && self.pause <= SHORT_WALK
    }

    fn strongest(&self) -> Reason {
        if self.rise() >= PHASE { Reason::Leap } else { Reason::Growth }
    }

    /// Notes that a thread was held back for this long beyond the walk that is noted next, and what the program
    /// `allocated` meanwhile.
    pub fn held(&mut self, length: Duration, allocated: u64) {
        if allocated >= LEAST_STEP {
            self.runs_on = 4 * self.walked;
        }
        self.budget.pause(length);
        self.walked += length;
    }

    /// Notes a walk that has just ended, with the bytes that it found live if it counted them.
    pub fn walked(&mut self, now: Duration, pause: Duration, live: Option<u64>) {
        if let Some(live) = live.filter(|&live| !self.is_too_soon(live)) {
            self.has_fallen |= ratio(self.highest, live) >= NEW_HIGH;
            self.survival = ratio(live.saturating_sub(self.latest()), self.allocation.bytes()).min(1.0);
            self.is_growing = ratio(live, self.highest) >= NOTICEABLE;
            self.grew = if self.is_growing { now } else { self.grew };
            let walks_between = now.saturating_sub(self.walked + pause).div_duration_f64(pause);
            let step = live.saturating_sub(self.latest()) as f64 / walks_between;
            self.is_steep = self.is_growing && step >= (NEW_HIGH - 1.0) * live as f64;
            self.was_misled = !self.is_growing && (self.was_misled || self.survives_more());
            self.lowest = self.lowest.min(live);
            self.live.truncate(STEADY.0 - 1);
            self.live.push_front(live);
        }
        self.highest = self.highest.max(live.unwrap_or(0));
        self.most_survived = self.most_survived.max(self.survived);
        self.pause = pause;
        self.start_again(now, pause);
    }

    /// Whether a walk that found `live` bytes came too soon after the last to tell if the heap still grows.
    fn is_too_soon(&self, live: u64) -> bool {
        let is_same = (1.0..NOTICEABLE).contains(&ratio(live, self.latest()));
        self.is_growing && is_same && ratio(self.latest() + self.allocation.bytes(), self.latest()) < NEW_HIGH
    }

    /// Notes a walk that was given up after `pause`.
    pub fn gave_up(&mut self, now: Duration, pause: Duration, obstacle: Obstacle) {
        // The walk has shown that the old figure is too low.
        if self.is_outdated && obstacle == Obstacle::Budget {
            self.survived = self.used;
        }
        self.refuse(obstacle);
        (self.pause, self.is_growing, self.is_steep) = (self.pause.max(2 * pause), false, false);
        self.start_again(now, pause);
    }

    fn start_again(&mut self, now: Duration, pause: Duration) {
        self.budget.pause(pause);
        self.allocation = Allocation::starting(now, self.used);
        (self.walked, self.survived_then, self.jitter) = (now, self.survived, 0.5 + self.random.f64());
    }

    /// Notes that a walk was due and could not be made.
    pub fn refuse(&mut self, obstacle: Obstacle) {
        if self.survived > self.refused.0 {
            self.refused = (self.survived, obstacle);
        }
    }

    /// Notes that the heap was too large for the memory limit.
    pub fn ran_out_of_memory(&mut self) {
        self.survived = if self.survived > 0 { self.survived } else { self.used };
        self.too_large = Some(self.survived);
    }

    /// Whether to walk when the JVM exits. The program is over by then, so only a budget of 0 counts.
    pub fn wants_exit(&self, has_too_few: bool) -> bool {
        let may_be_high = self.survives_more() || ratio(self.projected(), self.highest) >= NEW_HIGH;
        !self.budget.is_zero()
            && !self.is_too_large()
            && (has_too_few || may_be_high || self.expected_pause() <= CHEAP_EXIT)
    }

    /// A heap, well above any that was walked, which has gone or must wait long, and why it was not walked.
    pub fn missed(&self, now: Duration, is_over: bool) -> Option<(u64, Obstacle)> {
        let (bytes, obstacle) = self.refused;
        let soon = self.budget.left(now + Duration::from_secs(10), Reason::Leap);
        let is_late = obstacle == Obstacle::Budget && self.expected_pause() > soon;
        let is_lost = is_over || is_late || ratio(bytes, self.survived) >= PHASE;
        let is_high = bytes > WORTH_TELLING && ratio(bytes, self.most_survived.max(self.highest)) >= PHASE;
        (is_lost && is_high && !self.budget.is_zero()).then_some(self.refused)
    }

    /// The live heap at the latest walk.
    fn latest(&self) -> u64 {
        self.live.front().copied().unwrap_or(0)
    }

    /// The live heap now, if the program has gone on as it did between the last two walks.
    fn projected(&self) -> u64 {
        let kept = self.survival * self.allocation.bytes() as f64;
        (self.latest() + kept as u64).min(self.used)
    }

    /// How much the latest few heaps differ, as a share of what the program has added to its smallest heap.
    fn variation(&self, walks: usize) -> f64 {
        let sizes = || self.live.iter().take(walks).copied();
        let Some((most, least)) = sizes().max().zip(sizes().min()) else { return 1.0 };
        ratio(most - least, (most - self.lowest).max(most / 4))
    }

    /// Whether the latest walk found a heap that comes and goes most of the way to its high.
    fn nears_high(&self) -> bool {
        self.has_fallen
            && self.variation(STEADY.0 / 2) >= USUAL_VARIATION
            && ratio(self.latest() - self.lowest, self.highest - self.lowest) >= NEAR_HIGH
    }

    /// Whether the heap has stayed at its high, has grown in the second half of the run, and may have crept higher since
    /// the last walk. The next takes this `share` of what the budget has left.
    fn may_creep(&self, now: Duration, share: f64) -> bool {
        let gap = self.walked.mul_f64((THRIFT * share).clamp(CREEP.0, 1.0)).max(CREEP.1);
        let is_high = ratio(self.highest, self.latest()) < NEW_HIGH;
        is_high && self.walked < 2 * self.grew && self.pause <= SHORT_WALK && now >= self.walked + gap
    }

    fn is_steady(&self) -> bool {
        self.variation(STEADY.0) < STEADY.1
    }

    /// Whether the program has run for long enough since the last walk, and for `least` times its pause. The less
    /// the heap varies, the less another walk can add.
    fn is_spaced(&self, now: Duration, least: f64) -> bool {
        let gap = (USUAL_VARIATION / self.variation(STEADY.0 / 2)).clamp(least, GREATEST_GAP);
        now >= self.walked + self.pause.mul_f64(self.jitter * gap)
    }

    fn is_too_large(&self) -> bool {
        self.too_large.is_some_and(|size| ratio(size, self.survived) < PHASE)
    }

    fn survives_more(&self) -> bool {
        self.rise() >= if self.was_misled { PHASE } else { NEW_HIGH }
    }

    /// What survived the latest collection, over the most that is known of.
    fn rise(&self) -> f64 {
        ratio(self.survived, self.most_survived.max(self.highest))
    }

    fn expected_pause(&self) -> Duration {
        let by_collections = (self.latest() + self.survived).saturating_sub(self.survived_then).min(self.used);
        let live = if self.survived == self.survived_then { self.projected() } else { by_collections };
        let by_size = Duration::from_secs_f64(live as f64 * SECONDS_PER_BYTE);
        if self.live.is_empty() {
            return self.pause.max(by_size).max(LEAST_PAUSE);
        }
        // A small heap's pause is mostly fixed cost, which does not grow with the heap.
        self.pause.mul_f64(ratio(live, self.latest())).min(self.pause + by_size).max(LEAST_PAUSE)
    }
}

#[cfg(test)]
mod tests;
