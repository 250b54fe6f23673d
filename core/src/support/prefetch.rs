//! Asks the processor for memory that a pass will soon need, so that its cache misses overlap.

/// Starts to load `items[index]`. Any index will do.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    // An address that is not mapped would cost a walk of the page tables.
    prefetch_index::prefetch_index(items, index.min(items.len()));
}
