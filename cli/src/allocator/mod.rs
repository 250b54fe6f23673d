//! The allocator of the command line. It puts large blocks in temporary files when memory is short, so that a huge dump
//! gets slower and is not refused. When nothing is left it [ends the process](exhaustion) with a message, where Rust
//! would abort.

mod exhaustion;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(any(test, not(target_os = "linux")))]
mod portable;

use std::io;
use std::path::Path;
use std::sync::Once;

pub use exhaustion::{report_failed_threads, working_on};
#[cfg(target_os = "linux")]
use linux::Allocator;
#[cfg(not(target_os = "linux"))]
use portable::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Blocks of this size are the arrays with an entry for each object. Below it `malloc` is faster, as it reuses pages.
const LARGE: usize = 4 << 20;

/// Why a block could not be put in a file.
#[derive(Debug)]
struct Refusal {
    folder: &'static Path,
    error: io::Error,
}

fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() { exhaustion::exit(None) } else { block }
}

fn tell_of_files(folder: &Path) {
    static SAID: Once = Once::new();
    let note = || format!("memory is short, so this goes on in temporary files in {}", folder.display());
    SAID.call_once(|| crate::output::tell("note", &note()));
}

/// Grows and shrinks `block`, which has the size [`LARGE`], and frees it.
#[cfg(test)]
fn assert_content_survives(allocator: &impl std::alloc::GlobalAlloc, mut block: *mut u8) {
    let (layout, mut size) = (|size| std::alloc::Layout::array::<u8>(size).unwrap(), LARGE);
    for (fill, next) in (1..).zip([3 * LARGE + 1, 3 * LARGE + 2, LARGE + 5, 100, 2 * LARGE]) {
        // SAFETY: `block` is this allocator's, and `size` bytes long.
        let kept = unsafe {
            block.write_bytes(fill, size);
            block = allocator.realloc(block, layout(size), next);
            std::slice::from_raw_parts(block, size.min(next))
        };
        assert!(kept == vec![fill; kept.len()], "from {size} to {next} bytes");
        size = next;
    }
    // SAFETY: as above.
    unsafe { allocator.dealloc(block, layout(size)) };
}
