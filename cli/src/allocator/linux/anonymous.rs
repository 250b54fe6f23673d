//! Large blocks in memory, and whether there is room for more.

use std::ffi::c_void;
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// The kernel aligns a mapping for huge pages if its length is a multiple of theirs.
const HUGE_PAGE: usize = 2 << 20;
/// In a smaller block, clearing the unused part of the last huge page costs more than the others save.
const WORTH_HUGE_PAGES: usize = 10 << 20;
/// So much is taken without asking, which costs a dozen reads of `/proc` and `/sys`.
const UNASKED: usize = 16 << 20;
/// What is left for small blocks, stacks and the page cache: this much, and this part of the memory that is ours.
const RESERVE: usize = 48 << 20;
const RESERVE_DIVISOR: usize = 16;

static MAPPED: AtomicUsize = AtomicUsize::new(0);

#[derive(Clone, Copy, PartialEq)]
pub enum Room {
    Plenty,
    /// It fits, unless the blocks so far are filled to their ends.
    Tight,
    None,
}

/// Whether so many more bytes fit under the limits of the machine, the control group and the process.
pub fn room_for(bytes: usize) -> Room {
    let mapped = MAPPED.load(Relaxed);
    if bytes == 0 || mapped.saturating_add(bytes) <= UNASKED {
        return Room::Plenty;
    }
    let available = heapabs_core::available_memory().and_then(|bytes| usize::try_from(bytes).ok());
    let Some(available) = available else { return Room::Plenty };
    let untouched = mapped.saturating_sub(resident().unwrap_or(0));
    match available.checked_sub(bytes) {
        Some(left) if left >= untouched + RESERVE + (available + mapped) / RESERVE_DIVISOR => Room::Plenty,
        Some(_) => Room::Tight,
        None => Room::None,
    }
}

fn resident() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: usize = status.split_once("RssAnon:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes << 10)
}

pub fn map(size: usize) -> Option<NonNull<u8>> {
    let (length, flags) = (length(size), libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: the kernel chooses an address that is not in use.
    let block = mapped(unsafe { libc::mmap(null_mut(), length, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) })?;
    prefer_huge_pages(block, length);
    MAPPED.fetch_add(length, Relaxed);
    Some(block)
}

/// # Safety
/// `block` is from this module and has the size `old`. It is invalid afterwards, unless this fails.
pub unsafe fn remap(block: *mut u8, old: usize, new: usize) -> Option<NonNull<u8>> {
    // SAFETY: the range is one whole mapping, which the caller gives up.
    let block = mapped(unsafe { libc::mremap(block.cast(), length(old), length(new), libc::MREMAP_MAYMOVE) })?;
    prefer_huge_pages(block, length(new));
    MAPPED.fetch_add(length(new).wrapping_sub(length(old)), Relaxed);
    Some(block)
}

/// # Safety
/// `block` is from this module, has this size, and is not used again.
pub unsafe fn unmap(block: *mut u8, size: usize) {
    // SAFETY: the range is one whole mapping, which the caller gives up.
    unsafe { libc::munmap(block.cast(), length(size)) };
    MAPPED.fetch_sub(length(size), Relaxed);
}

/// The result of `mmap` or `mremap`, if it worked.
pub fn mapped(address: *mut c_void) -> Option<NonNull<u8>> {
    NonNull::new(address.cast()).filter(|_| address != libc::MAP_FAILED)
}

pub fn prefer_huge_pages(mapping: NonNull<u8>, length: usize) {
    if length >= WORTH_HUGE_PAGES {
        // SAFETY: this advice changes no content. A kernel without huge pages refuses it, which does no harm.
        unsafe { libc::madvise(mapping.as_ptr().cast(), length, libc::MADV_HUGEPAGE) };
    }
}

fn length(size: usize) -> usize {
    size.next_multiple_of(HUGE_PAGE)
}
