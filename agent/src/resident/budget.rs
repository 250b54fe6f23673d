//! How much time sampling may take, and how it is shared out among the reasons for a walk.
//!
//! Nobody knows how long a run will be. So by default a short one may take what a run of a minute could spare, which
//! is under 3 s, and from then on the budget is a small share of the run time.

use std::time::Duration;

/// A budget is reckoned on at least this much run time, or a short program would get no sample.
const SHORTEST_RUN: Duration = Duration::from_secs(1);
/// A program has built little before this.
pub(super) const FIRST_WALK: Duration = Duration::from_millis(100);
/// The default share of a long run, and the length from which a run is long.
const LONG_SHARE: f64 = 0.045;
const LONG_RUN: Duration = Duration::from_secs(60);
/// The share that it may take rather than miss a leap, of which a heap can make only a few.
const LEAP_SHARE: f64 = 0.1;
/// What the default budget gives in all to looking for a peak at random. Until then it gives as much as the program runs.
const SEARCH: Duration = Duration::from_millis(1700);
/// What it adds to that for walks at likely moments.
const FOR_LIKELY: Duration = Duration::from_millis(900);
/// Either leaves the price of so many more walks, so that the larger a heap is, the less is spent on guesses.
const IN_RESERVE: u32 = 5;

/// Why a walk is wanted, weakest first. Each reason leaves part of the budget to those after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// The heap may be at a new high.
    Search,
    /// It is more likely to be now than at other times.
    Likely,
    /// It has changed, or the last walk was long ago.
    Routine,
    /// It has been seen to grow past its old high.
    Growth,
    /// A collection has left far more than ever before.
    Leap,
}

#[derive(Debug)]
pub(super) struct Budget {
    /// The share of the run time that `budget=` allows for pauses.
    share: Option<f64>,
    cores: u32,
    paused: Duration,
    /// What else the agent has taken from a program that keeps every core busy. Only the default budget counts it.
    worked: Duration,
}

impl Budget {
    pub fn new(share: Option<f64>, cores: u32) -> Budget {
        Budget { share, cores, paused: Duration::ZERO, worked: Duration::ZERO }
    }

    pub fn is_zero(&self) -> bool {
        self.share == Some(0.0)
    }

    pub fn pause(&mut self, length: Duration) {
        self.paused += length;
    }

    /// Notes a time in which the program was held to a crawl.
    pub fn slow(&mut self, length: Duration) {
        self.worked += length;
    }

    /// Notes work that the agent has done beside the program, and that takes `at_most` on a core of its own. Any more was
    /// spent waiting for a core, which costs the program nothing.
    pub fn work(&mut self, length: Duration, at_most: Duration) {
        self.worked += length.min(at_most) / self.cores;
    }

    /// What a walk for this reason must leave unspent, if walks take `pause`.
    pub fn reserve(&self, reason: Reason, pause: Duration) -> Duration {
        let is_guess = matches!(reason, Reason::Search | Reason::Likely);
        if is_guess && self.share.is_none() { IN_RESERVE * pause } else { Duration::ZERO }
    }

    /// The longest pause that this reason can pay for.
    pub fn left(&self, now: Duration, reason: Reason) -> Duration {
        let Some(share) = self.share else {
            return default_allowance(now.saturating_sub(self.paused), reason)
                .saturating_sub(self.paused + self.worked);
        };
        let part = match reason {
            Reason::Search => 0.4,
            Reason::Likely | Reason::Routine => 0.6,
            Reason::Growth | Reason::Leap => 1.0,
        };
        now.max(SHORTEST_RUN).mul_f64(share * part).saturating_sub(self.paused)
    }
}

/// `run` leaves the pauses out.
fn default_allowance(run: Duration, reason: Reason) -> Duration {
    let whole = run.max(LONG_RUN).mul_f64(LONG_SHARE).min(SHORTEST_RUN + 2 * run);
    let search = run.saturating_sub(FIRST_WALK).min(SEARCH);
    match reason {
        Reason::Search => search,
        Reason::Likely => search + FOR_LIKELY,
        Reason::Routine => (search + FOR_LIKELY).max(whole / 2),
        Reason::Growth => whole,
        Reason::Leap => whole.max(search + FOR_LIKELY + run.mul_f64(LEAP_SHARE)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stronger_reason_never_has_less_and_no_allowance_shrinks() {
        let reasons = [Reason::Search, Reason::Likely, Reason::Routine, Reason::Growth, Reason::Leap];
        for budget in [None, Some(0.1)].map(|share| Budget::new(share, 2)) {
            let mut before = [Duration::ZERO; 5];
            for step in 0..20_000 {
                let left = reasons.map(|reason| budget.left(Duration::from_millis(10 * step), reason));
                assert!(left.is_sorted() && left.iter().zip(before).all(|(&now, then)| now >= then), "{left:?}");
                before = left;
            }
        }
    }

    #[test]
    fn only_the_default_budget_pays_for_the_agents_own_work() {
        let left = |share| {
            let mut budget = Budget::new(share, 2);
            budget.work(Duration::from_secs(1), Duration::from_secs(2));
            budget.work(Duration::from_secs(5), Duration::from_secs(1));
            budget.left(Duration::from_secs(100), Reason::Growth).as_millis()
        };
        assert_eq!([Some(0.1), None].map(left), [10_000, 3_500]);
    }
}
