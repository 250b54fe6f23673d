//! On Linux, small blocks are the system's, and large ones are mapped one by one:
//!
//! - in huge pages, which saves most page faults and TLB misses;
//! - growing by `mremap`, which neither copies them nor needs room for two;
//! - in [temporary files](file) before memory runs out, since Linux kills a process rather than refuse it.

mod anonymous;
mod file;

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::NonNull;

use super::{LARGE, exhaustion, or_exit};

pub struct Allocator;

fn is_large(layout: Layout) -> bool {
    layout.size() >= LARGE && layout.align() <= file::HEADER
}

// SAFETY: a block's layout decides whether it is the system's or a mapping, and its address which kind of mapping. A
// mapping is at least as long as its layout, aligned to `file::HEADER`, and full of zeros. Nothing here unwinds, and
// what is allocated on the way is small, so it does not come back to the mappings.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        if is_large(layout) { map(layout.size()) } else { or_exit(unsafe { System.alloc(layout) }) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        if is_large(layout) { map(layout.size()) } else { or_exit(unsafe { System.alloc_zeroed(layout) }) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `block` came from this allocator with this layout, and is not used again.
        unsafe {
            match is_large(layout) {
                false => System.dealloc(block, layout),
                true if file::holds(block) => file::unmap(block, layout.size()),
                true => anonymous::unmap(block, layout.size()),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: `block` came from this allocator with the layout `old`, and `size` is valid with its alignment. The
        // copy is between two blocks, and as long as the shorter.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            let moved = match (is_large(old), is_large(new)) {
                (false, false) => return or_exit(System.realloc(block, old, size)),
                (true, true) if file::holds(block) => match file::remap(block, old.size(), size) {
                    Ok(block) => return block.as_ptr(),
                    Err(_) => map(size),
                },
                (true, true) => match place(size, old.size(), || anonymous::remap(block, old.size(), size)) {
                    moved if file::holds(moved) => moved,
                    remapped => return remapped,
                },
                _ => self.alloc(new),
            };
            moved.copy_from_nonoverlapping(block, old.size().min(size));
            self.dealloc(block, old);
            moved
        }
    }
}

fn map(size: usize) -> *mut u8 {
    place(size, 0, || anonymous::map(size))
}

/// What `in_memory` gives, for a block that already has `had` of its `size` bytes there, or else a new file's block.
fn place(size: usize, had: usize, in_memory: impl Fn() -> Option<NonNull<u8>>) -> *mut u8 {
    let room = anonymous::room_for(size.saturating_sub(had));
    if room == anonymous::Room::Plenty
        && let Some(block) = in_memory()
    {
        return block.as_ptr();
    }
    let block =
        file::map(size).or_else(|cause| (room == anonymous::Room::Tight).then(in_memory).flatten().ok_or(cause));
    block.unwrap_or_else(|cause| exhaustion::exit(Some(cause))).as_ptr()
}

#[cfg(test)]
mod tests {
    use super::{Allocator, LARGE, file, map};

    #[test]
    fn a_block_keeps_its_content_through_every_change_of_size_and_kind() {
        for (start, in_file) in [(map(LARGE), false), (file::map(LARGE).unwrap().as_ptr(), true)] {
            assert_eq!(file::holds(start), in_file);
            crate::allocator::assert_content_survives(&Allocator, start);
        }
    }
}
