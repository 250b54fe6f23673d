//! Keeps sampling away from a Java heap that is about to run out. It is told times and sizes, and knows no JVM.
//!
//! Sampling sends compiled code back to the interpreter, where it allocates what had been optimised away. In a full
//! heap that kills a thread which would have allocated nothing.

use std::time::Duration;

/// How far ahead a heap's growth is followed, and how long sampling then stays away.
const HORIZON: Duration = Duration::from_millis(500);
const LOOK_AGAIN: Duration = Duration::from_millis(20);
/// A heap that is nearly full for less long may just be waiting for its collector.
const LASTING: Duration = Duration::from_secs(5);
/// Catching a method entry discards compiled code, so threads allocate more until it is compiled again.
const ROOM_FOR_WINDOW: u64 = 32 << 20;

#[derive(Debug, Default)]
pub(super) struct Pressure {
    /// The most bytes that may be in use at a walk.
    limit: u64,
    /// The latest look at the heap.
    seen: Duration,
    /// The time and the bytes in use of two looks that are [`LOOK_AGAIN`] apart, the older first.
    before: [(Duration, u64); 2],
    /// In use after the latest collection.
    live: u64,
    filling_until: Duration,
    full_since: Option<Duration>,
}

impl Pressure {
    pub fn new(limit: u64) -> Pressure {
        Pressure { limit, ..Pressure::default() }
    }

    /// Notes the heap in use. `collected` says that a collection has just finished.
    pub fn observe(&mut self, now: Duration, used: u64, collected: bool) {
        // The heap in use rises by a thread's buffer at a time, which over a few microseconds would seem a flood.
        if now >= self.before[1].0 + LOOK_AGAIN {
            self.before = [self.before[1], (now, used)];
        }
        if collected {
            // What a collection leaves beyond all that was in use before is surely growth.
            let (then, used_then) = self.before[0];
            let growth = used.saturating_sub(used_then) as f64 / (now - then).as_secs_f64();
            if growth * HORIZON.as_secs_f64() > self.limit.saturating_sub(used) as f64 {
                self.filling_until = now + HORIZON;
            }
            self.live = used;
        }
        self.full_since = (used > self.limit).then(|| self.full_since.unwrap_or(now));
        self.seen = now;
    }

    pub fn allows_walk(&self, now: Duration) -> bool {
        self.full_since.is_none() && now >= self.filling_until
    }

    pub fn allows_window(&self) -> bool {
        self.live + ROOM_FOR_WINDOW <= self.limit
    }

    /// The earliest time at which another look is of use.
    pub fn next_look(&self) -> Duration {
        if self.allows_walk(self.seen) { Duration::ZERO } else { self.seen + LOOK_AGAIN }
    }

    /// Whether the heap has been nearly full for long.
    pub fn has_lasted(&self, now: Duration) -> bool {
        self.full_since.is_some_and(|since| now >= since + LASTING)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a heap with a limit of 100 bytes may be walked after collections that leave these sizes, 100 ms apart.
    fn allows_walk_after(sizes: &[u64]) -> bool {
        let (mut pressure, mut now) = (Pressure::new(100), Duration::ZERO);
        for &size in sizes {
            now += Duration::from_millis(100);
            pressure.observe(now, size, true);
        }
        pressure.allows_walk(now)
    }

    #[test]
    fn a_heap_that_is_full_or_soon_will_be_is_not_sampled() {
        assert!(allows_walk_after(&[5, 10, 15, 20]));
        assert!(!allows_walk_after(&[5, 10, 30]));
        assert!(allows_walk_after(&[5, 90, 90, 90, 90, 90, 90, 90]));
        assert!(!allows_walk_after(&[101; 10]));
    }

    #[test]
    fn a_small_step_between_two_close_looks_is_no_flood() {
        let mut pressure = Pressure::new(100);
        pressure.observe(Duration::from_micros(1_000_000), 10, false);
        pressure.observe(Duration::from_micros(1_000_020), 11, true);
        assert!(pressure.allows_walk(Duration::from_micros(1_000_020)));
    }
}
