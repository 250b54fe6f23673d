//! On Windows and macOS every block is the system's, until it refuses a large one. Both page to disk by themselves, so
//! that is when Windows has filled its page file, or a job's limit is reached.

use std::alloc::{GlobalAlloc, Layout, System};
use std::path::PathBuf;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use memmap2::MmapMut;

use super::{LARGE, Refusal, exhaustion, or_exit, tell_of_files};

const SMALLEST_PAGE: usize = 4096;

pub struct Allocator;

/// The blocks that are in files. The list itself is a small block, so growing it does not ask for the lock again.
fn mappings() -> MutexGuard<'static, Vec<MmapMut>> {
    static MAPPINGS: Mutex<Vec<MmapMut>> = Mutex::new(Vec::new());
    MAPPINGS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_large(layout: Layout) -> bool {
    layout.size() >= LARGE && layout.align() <= SMALLEST_PAGE
}

fn is_in_file(block: *mut u8, layout: Layout) -> bool {
    is_large(layout) && mappings().iter().any(|mapping| mapping.as_ptr() == block)
}

fn or_in_file(block: *mut u8, layout: Layout) -> *mut u8 {
    if block.is_null() && is_large(layout) { map_file(layout.size()) } else { or_exit(block) }
}

fn map_file(size: usize) -> *mut u8 {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(std::env::temp_dir);
    let map = || {
        let file = tempfile::tempfile_in(&*FOLDER)?;
        // On Windows this takes the room on the disk at once, so a full disk is an error here.
        file.set_len(size as u64)?;
        // SAFETY: no other process can open the file, which goes when the mapping does.
        unsafe { MmapMut::map_mut(&file) }
    };
    let mut mapping = map().unwrap_or_else(|error| exhaustion::exit(Some(Refusal { folder: &FOLDER, error })));
    tell_of_files(&FOLDER);
    let block = mapping.as_mut_ptr();
    mappings().push(mapping);
    block
}

// SAFETY: a block is the system's unless it is in the list. One in the list is as long as its layout, starts a page, and
// is full of zeros. Nothing here unwinds, and what is allocated on the way is small.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        or_in_file(unsafe { System.alloc(layout) }, layout)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        or_in_file(unsafe { System.alloc_zeroed(layout) }, layout)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if is_in_file(block, layout) {
            mappings().retain(|mapping| mapping.as_ptr() != block);
        } else {
            // SAFETY: `block` is the system's, and has this layout.
            unsafe { System.dealloc(block, layout) }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: `block` came from this allocator with the layout `old`, and stays valid if the system refuses. `size`
        // is valid with its alignment. The copy is between two blocks, and as long as the shorter.
        unsafe {
            if !is_in_file(block, old) {
                let resized = System.realloc(block, old, size);
                if !resized.is_null() {
                    return resized;
                }
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, old.align()));
            moved.copy_from_nonoverlapping(block, old.size().min(size));
            self.dealloc(block, old);
            moved
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Allocator, LARGE, Layout, mappings, or_in_file};

    #[test]
    fn a_block_that_the_system_refuses_is_in_a_file_until_it_is_freed() {
        let block = or_in_file(std::ptr::null_mut(), Layout::array::<u8>(LARGE).unwrap());
        assert_eq!(mappings().len(), 1);
        crate::allocator::assert_content_survives(&Allocator, block);
        assert_eq!(mappings().len(), 0);
    }
}
