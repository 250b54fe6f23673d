//! What a walk may have missed.

use heapabs_core::Snapshot;
use heapabs_core::heap::Heap;

/// From this size a collector may give an object regions or pages of its own, and count all of them as in use.
const LARGE_OBJECT: u64 = 256 << 10;
const LARGEST_PADDING: u64 = 2 << 20;
/// Less than this may be the JVM's buffers for allocation, and what it allocated since the collection.
const NOTEWORTHY: u64 = 8 << 20;

/// What is known of the memory that a walk did not reach.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Unseen {
    pub(super) call_sites: bool,
    /// How many exceptions lack their stack traces, if that is many.
    pub(super) backtraces: Option<u64>,
    /// The bytes in use just after a full collection, if the walk followed one.
    pub live: Option<u64>,
}

impl Unseen {
    /// Adds a warning for each gap. Only one of known and large size makes the snapshot incomplete.
    pub fn report(&self, heap: &Heap, snapshot: &mut Snapshot, warnings: &mut Vec<String>) {
        if self.call_sites {
            warnings.push(
                "This JVM does not show what call sites and dynamic constants hold, so that is missing, and an object \
                 that one of them shares may seem to have a single owner. A heap dump shows it."
                    .to_owned(),
            );
        }
        if let Some(exceptions) = self.backtraces {
            snapshot.capture.complete = false;
            warnings.push(format!(
                "The stack traces of {exceptions} exceptions are missing, since JDK 8 hides them from a walk by tags. \
                 A heap dump shows them."
            ));
        }
        let Some(live) = self.live else { return };
        let sizes = heap.objects().map(|object| heap.bytes(object));
        let padding = |bytes: u64| if bytes < LARGE_OBJECT { 0 } else { bytes.max(LARGEST_PADDING) };
        let (seen, padding) = sizes.fold((0, 0), |sums, bytes| (sums.0 + bytes, sums.1 + padding(bytes)));
        // ZGC leaves up to a quarter of a page as garbage.
        if live.saturating_sub(seen + padding) > NOTEWORTHY.max(live / 3) {
            snapshot.capture.complete = false;
            warnings.push(format!(
                "The JVM had {} MB in use after collecting, and the walk reached {} MB. The JVM did not report what \
                 holds the rest, which may also share objects that seem to have a single owner. A heap dump may show it.",
                live / 1_000_000,
                seen / 1_000_000
            ));
        }
    }
}
