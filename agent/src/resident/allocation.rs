//! What the program has allocated since the last walk, going by the heap in use. It knows no JVM.
//!
//! The live heap rises only while the program allocates. So it is at a local high where allocation stops, as when a
//! program has built something and goes on to use it.

use std::time::Duration;

/// A shorter gap may be the scheduler's doing.
const SHORTEST_LULL: Duration = Duration::from_millis(20);
/// In a lull the program allocates at less than this share of its earlier rate.
const TRICKLE: f64 = 0.15;
/// The heap in use rises by a thread's buffer at a time. A lull follows so many steps, and is as long as so many.
const STEPS: u32 = 4;

#[derive(Debug, Default)]
pub(super) struct Allocation {
    since: Duration,
    used: u64,
    /// This lacks what was allocated between the last look and a collection.
    bytes: u64,
    has_collected: bool,
    steps: u32,
    /// When the program was last seen to allocate briskly, and `bytes` then.
    busy: (Duration, u64),
}

impl Allocation {
    pub fn starting(now: Duration, used: u64) -> Allocation {
        Allocation { since: now, used, busy: (now, 0), ..Allocation::default() }
    }

    /// Notes the heap in use. `collected` says that a collection has just finished.
    pub fn observe(&mut self, now: Duration, used: u64, collected: bool) {
        let (then, bytes_then) = self.busy;
        self.bytes += used.saturating_sub(self.used);
        let trickle = TRICKLE * self.bytes as f64 * SHORTEST_LULL.div_duration_f64(now - self.since).min(1.0);
        // A collection's pause is no lull.
        let collected = collected || used < self.used;
        if collected || (self.bytes - bytes_then) as f64 > trickle {
            self.busy = (now.max(then), self.bytes);
            self.steps += u32::from(!collected);
        }
        self.has_collected |= collected;
        self.used = used;
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn has_changed(&self) -> bool {
        self.bytes > 0 || self.has_collected
    }

    /// The most that can be live now, if so much was at the start.
    pub fn most_live(&self, at_start: u64) -> u64 {
        if self.has_collected { self.used } else { self.used.min(at_start + self.bytes) }
    }

    pub fn is_in_lull(&self, now: Duration) -> bool {
        let (busy_until, _) = self.busy;
        self.steps >= STEPS && now >= busy_until + SHORTEST_LULL.max((busy_until - self.since) * STEPS / self.steps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first millisecond of a lull, in a second during which the heap in use is looked at every 4 ms.
    fn first_lull(used_at: impl Fn(u64) -> u64) -> Option<u64> {
        let mut allocation = Allocation::starting(Duration::ZERO, used_at(0));
        (4..1000).step_by(4).find(|&time| {
            let now = Duration::from_millis(time);
            allocation.observe(now, used_at(time), false);
            allocation.is_in_lull(now)
        })
    }

    #[test]
    fn a_lull_is_seen_soon_after_a_burst_in_spite_of_a_trickle() {
        assert_eq!(first_lull(|time| 1000 * time.min(200) + 10 * time), Some(220));
    }

    #[test]
    fn steady_allocation_has_no_lull_however_large_its_steps() {
        assert_eq!([1, 30, 100].map(|step| first_lull(|time| time / step * 1000)), [None; 3]);
    }

    #[test]
    fn a_collection_hides_how_much_was_allocated() {
        let mut allocation = Allocation::starting(Duration::ZERO, 500);
        allocation.observe(Duration::from_millis(4), 510, false);
        assert_eq!(allocation.most_live(100), 110);
        allocation.observe(Duration::from_millis(8), 300, true);
        assert_eq!(allocation.most_live(100), 300);
    }
}
