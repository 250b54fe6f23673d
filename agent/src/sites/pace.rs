//! How often to sample: densely while the program allocates little, and never for more than a small share of the time.
//!
//! Samples run up a debt, which time pays off. The interval doubles with each step of debt, and so settles where
//! the two are level. Costs are counted and not timed, since a sample may have to wait out a collection.

use std::time::Instant;

/// In bytes. The least gives a heap of 10 MB some 600 samples.
const LEAST_INTERVAL: f64 = 16_384.0;
const MAX_DOUBLINGS: f64 = 10.0;

/// In seconds: about what a sample takes, each frame of its stack, and each frame that is seen for the first time.
const SAMPLE_COST: f64 = 2e-6;
const FRAME_COST: f64 = 0.1e-6;
const NAMING_COST: f64 = 2e-6;
/// The share of one processor that samples may take.
const SHARE: f64 = 0.01;
/// The debt that doubles the interval.
const STEP: f64 = 3e-3;

pub(super) struct Pace {
    debt: f64,
    paid: Instant,
}

impl Pace {
    pub fn new(now: Instant) -> Pace {
        Pace { debt: 0.0, paid: now }
    }

    /// The mean number of bytes from one sample to the next.
    pub fn interval(&self) -> u32 {
        (LEAST_INTERVAL * (self.debt / STEP).exp2()) as u32
    }

    /// Counts a sample with so many `frames`, of which so many had to be `named`.
    pub fn pay(&mut self, now: Instant, frames: usize, named: usize) {
        let earned = SHARE * now.saturating_duration_since(self.paid).as_secs_f64();
        let cost = SAMPLE_COST + FRAME_COST * frames as f64 + NAMING_COST * named as f64;
        self.debt = ((self.debt - earned).max(0.0) + cost).min(MAX_DOUBLINGS * STEP);
        self.paid = self.paid.max(now);
    }
}

/// The bytes that a sampled object stands for: its size, divided by its chance of being sampled.
pub(super) fn weight(size: u64, interval: u32) -> u64 {
    (size as f64 / -(-(size as f64) / f64::from(interval)).exp_m1()).round() as u64
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// The samples of a program that allocates so many bytes a second, for so many seconds.
    fn samples(pace: &mut Pace, bytes_per_second: f64, seconds: u64) -> f64 {
        let (end, mut count) = (pace.paid + Duration::from_secs(seconds), 0.0);
        while pace.paid < end {
            pace.pay(pace.paid + Duration::from_secs_f64(f64::from(pace.interval()) / bytes_per_second), 30, 0);
            count += 1.0;
        }
        count
    }

    #[test]
    fn samples_keep_to_their_share_and_get_dense_again_when_the_program_calms_down() {
        let mut pace = Pace::new(Instant::now());
        let share = samples(&mut pace, 2e9, 60) * (SAMPLE_COST + 30.0 * FRAME_COST) / 60.0;
        assert!((SHARE..1.1 * SHARE).contains(&share), "{share}");
        samples(&mut pace, 1e6, 5);
        assert!(f64::from(pace.interval()) < 1.01 * LEAST_INTERVAL);
    }

    #[test]
    fn a_small_object_stands_for_the_interval_and_a_huge_one_for_itself() {
        assert_eq!([16, 100_000, 10_000_000].map(|size| weight(size, 100_000)), [100_008, 158_198, 10_000_000]);
    }
}
