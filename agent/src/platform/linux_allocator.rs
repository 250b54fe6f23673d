//! Takes large blocks straight from the kernel. `malloc` would keep them after a capture, and would raise its
//! threshold for mapping blocks, which the JVM shares.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;

const LARGE: usize = 128 << 10;
const SMALLEST_PAGE: usize = 4096;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn is_large(size: usize, layout: Layout) -> bool {
    size >= LARGE && layout.align() <= SMALLEST_PAGE
}

fn or_null(mapping: *mut libc::c_void) -> *mut u8 {
    if mapping == libc::MAP_FAILED { null_mut() } else { mapping.cast() }
}

fn map_zeroed(size: usize) -> *mut u8 {
    let (protection, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new anonymous mapping overlaps nothing.
    or_null(unsafe { libc::mmap(null_mut(), size, protection, flags, -1, 0) })
}

// SAFETY: a block's layout alone decides whether it is a mapping or the system allocator's, so each is resized and
// freed by what made it. Mappings are aligned to a page.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the system allocator's.
        if is_large(layout.size(), layout) { map_zeroed(layout.size()) } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the system allocator's.
        if is_large(layout.size(), layout) { map_zeroed(layout.size()) } else { unsafe { System.alloc_zeroed(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if is_large(layout.size(), layout) {
            // SAFETY: the block is a mapping of this size, which the caller gives up.
            unsafe { libc::munmap(block.cast(), layout.size()) };
        } else {
            // SAFETY: the block is the system allocator's.
            unsafe { System.dealloc(block, layout) }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: each arm treats the block as what its layout says it is. The caller vouches that `size` makes a
        // valid layout, and the copy stays within both blocks.
        unsafe {
            match (is_large(layout.size(), layout), is_large(size, layout)) {
                (false, false) => System.realloc(block, layout, size),
                (true, true) => or_null(libc::mremap(block.cast(), layout.size(), size, libc::MREMAP_MAYMOVE)),
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn content_survives_growing_and_shrinking_across_the_threshold() {
        let mut numbers = Vec::new();
        (0..1_000_000u32).for_each(|number| numbers.push(number));
        assert!(numbers.iter().copied().eq(0..1_000_000));
        numbers.truncate(10);
        numbers.shrink_to_fit();
        assert!(numbers.iter().copied().eq(0..10));
    }
}
