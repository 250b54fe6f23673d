//! The memory that a snapshot takes: the agent's own, and HotSpot's for the walk.
//!
//! HotSpot ends the process when it cannot have its share, so the walk must stop before that is asked for.

use crate::platform;

/// What the abstraction needs at its peak, beyond the log, for an object and for a reference slot.
const BYTES_PER_OBJECT: u64 = 44;
const BYTES_PER_SLOT: u64 = 8;
/// What it needs for a reference to an object that has another, which the dominator algorithm has to look at.
const BYTES_PER_FURTHER_REFERENCE: u64 = 16;
/// Every local of every virtual thread is a root, and has its name.
const BYTES_PER_ROOT: u64 = 200;
/// What HotSpot needs for a tag.
const BYTES_PER_TAG: u64 = 72;
/// HotSpot counts the entries of an array in an `int`, and doubles it.
const MAX_ENTRIES: u64 = 1 << 30;

/// How HotSpot remembers which objects it has visited.
#[derive(Clone, Copy, Debug)]
pub(super) enum Marks {
    /// Up to JDK 18, in their headers. It saves each header that holds a hash code or a lock, with the object's address.
    Headers,
    /// In a bit for each word of a heap with so many bytes in use.
    Bitmap(u64),
}

/// How far a walk has come.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Progress {
    pub objects: u64,
    /// The references that HotSpot was told to follow. Those that it has yet to follow are on its stack.
    pub followed: u64,
    /// Elements of arrays that were passed over for being null. They cost nothing in the log, but will in the heap.
    pub null_slots: u64,
    pub roots: u64,
    pub tags: u64,
    pub log_bytes: u64,
    /// The most objects, references or roots that may come before the cost is reckoned again.
    pub stride: u64,
}

/// Holds a walk against its memory limit.
pub(super) struct Cost {
    limit: u64,
    marks: Marks,
    /// The process's size when the walk began.
    size_before: Option<u64>,
    /// HotSpot's stack never shrinks.
    most_pending: u64,
}

impl Cost {
    pub fn new(limit: u64, marks: Marks) -> Cost {
        Cost { limit, marks, size_before: platform::process_size(), most_pending: 0 }
    }

    /// Whether the snapshot stays within the limit until the next stride is over.
    pub fn fits(&mut self, progress: Progress) -> bool {
        let Progress { objects, followed, null_slots, roots, tags, log_bytes, stride } = progress;
        let kept = log_bytes + BYTES_PER_ROOT * roots;
        let further = BYTES_PER_FURTHER_REFERENCE * followed.saturating_sub(objects);
        let afterwards = kept + BYTES_PER_OBJECT * objects + BYTES_PER_SLOT * null_slots + further;
        self.most_pending = self.most_pending.max(followed.saturating_sub(objects) + 2 * stride);
        let walking = kept + BYTES_PER_TAG * (tags + tags.min(stride)) + growing_array_bytes(self.most_pending);
        let Some(for_marks) = self.limit.checked_sub(walking) else { return false };
        afterwards <= self.limit && self.most_pending < MAX_ENTRIES && self.marks_fit(progress, for_marks)
    }

    fn marks_fit(&self, progress: Progress, room: u64) -> bool {
        match self.marks {
            Marks::Bitmap(heap_bytes) => heap_bytes / 64 <= room,
            Marks::Headers if 2 * growing_array_bytes(progress.objects + progress.stride) <= room => true,
            // Few headers are saved as a rule, and a walk is not told which. They cannot take more than the process has
            // grown by, and may double once, by copying.
            Marks::Headers => platform::process_size().zip(self.size_before).is_some_and(|(now, before)| {
                let grown = now.saturating_sub(before + progress.log_bytes);
                3 * grown + 2 * growing_array_bytes(progress.stride) <= room
            }),
        }
    }
}

/// The most that HotSpot takes for an array of so many words. It doubles from 4,000 or from a power of two, by copying.
fn growing_array_bytes(entries: u64) -> u64 {
    let capacity = entries.next_power_of_two().max(4000 * entries.div_ceil(4000).next_power_of_two());
    // `malloc` may keep the smaller arrays that came before.
    8 * (capacity + capacity / 2) + (4 * capacity).min(32 << 20)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_that_wait_count_though_no_object_has_been_visited() {
        let fits = |followed, objects| {
            let progress = Progress { followed, objects, log_bytes: 8 * (followed + objects), ..Progress::default() };
            Cost::new(150 << 20, Marks::Bitmap(0)).fits(progress)
        };
        assert!(fits(2_000_000, 2_000_000));
        assert!(!fits(9_000_000, 0));
    }
}
