//! Large blocks in temporary files. A file has no name, so it never outlives the process, and its space is reserved
//! ahead, so a full disk is an error here and not a SIGBUS later.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd, RawFd};
use std::path::{Path, PathBuf};
use std::ptr::{NonNull, null_mut};
use std::sync::LazyLock;

use super::anonymous::{mapped, prefer_huge_pages};
use crate::allocator::{Refusal, tell_of_files};

/// A mapping starts with the file's descriptor, and the block follows after so many bytes.
pub const HEADER: usize = 64;
const SMALLEST_PAGE: usize = 4096;

/// Whether a large block is in a file. One in memory starts a page.
pub fn holds(block: *mut u8) -> bool {
    block.addr() % SMALLEST_PAGE == HEADER
}

pub(super) fn map(size: usize) -> Result<NonNull<u8>, Refusal> {
    static FOLDERS: LazyLock<Vec<PathBuf>> = LazyLock::new(folders);
    let mut first_refusal = None;
    for folder in FOLDERS.iter() {
        match map_in(folder, HEADER + size) {
            Ok(block) => {
                tell_of_files(folder);
                return Ok(block);
            }
            Err(error) => first_refusal = first_refusal.or(Some(Refusal { folder, error })),
        }
    }
    Err(first_refusal.unwrap_or(Refusal { folder: Path::new("."), error: ErrorKind::NotFound.into() }))
}

/// # Safety
/// `block` is from this module and has the size `old`. It is invalid afterwards, unless this fails.
pub unsafe fn remap(block: *mut u8, old: usize, new: usize) -> io::Result<NonNull<u8>> {
    // SAFETY: the header is in the same mapping, and holds an open descriptor. The caller gives the mapping up.
    unsafe {
        let start = block.sub(HEADER);
        reserve(start.cast::<RawFd>().read(), HEADER + old, HEADER + new)?;
        let moved = mapped(libc::mremap(start.cast(), HEADER + old, HEADER + new, libc::MREMAP_MAYMOVE));
        let moved = moved.ok_or_else(io::Error::last_os_error)?;
        prefer_huge_pages(moved, HEADER + new);
        Ok(moved.add(HEADER))
    }
}

/// # Safety
/// `block` is from this module, has this size, and is not used again.
pub unsafe fn unmap(block: *mut u8, size: usize) {
    // SAFETY: the header is in the same mapping, and holds a descriptor that nothing else owns.
    unsafe {
        let start = block.sub(HEADER);
        let _closed_last = File::from_raw_fd(start.cast::<RawFd>().read());
        libc::munmap(start.cast(), HEADER + size);
    }
}

fn map_in(folder: &Path, length: usize) -> io::Result<NonNull<u8>> {
    let file = tempfile::tempfile_in(folder).map_err(|error| io::Error::from(error.kind()))?;
    reserve(file.as_raw_fd(), 0, length)?;
    let access = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: the kernel chooses an address that is not in use, and no other process can open the file by a name.
    let start = mapped(unsafe { libc::mmap(null_mut(), length, access, libc::MAP_SHARED, file.as_raw_fd(), 0) });
    let start = start.ok_or_else(io::Error::last_os_error)?;
    prefer_huge_pages(start, length);
    // SAFETY: the mapping is aligned, writable, and longer than the header.
    unsafe {
        start.cast::<RawFd>().write(file.into_raw_fd());
        Ok(start.add(HEADER))
    }
}

/// Gives the bytes from `start` to `end` their place on the disk.
fn reserve(file: RawFd, start: usize, end: usize) -> io::Result<()> {
    if end <= start {
        return Ok(());
    }
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: it writes to `limit` alone.
    unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) };
    // Passing that limit raises a signal, and a reservation that fails fills the disk for a moment.
    if end as libc::rlim_t > limit.rlim_cur {
        return Err(io::Error::from_raw_os_error(libc::EFBIG));
    }
    let free = |system: libc::statfs| u128::from(system.f_bavail) * system.f_bsize as u128;
    if file_system(file).filter(|system| system.f_blocks > 0).is_some_and(|system| free(system) < (end - start) as u128)
    {
        return Err(io::Error::from_raw_os_error(libc::ENOSPC));
    }
    loop {
        // SAFETY: it takes no pointer.
        match unsafe { libc::posix_fallocate(file, start as libc::off_t, (end - start) as libc::off_t) } {
            0 => return Ok(()),
            libc::EINTR => {}
            error => return Err(io::Error::from_raw_os_error(error)),
        }
    }
}

/// Where to try, in order. A tmpfs is memory too, so it comes last. A `TMPDIR` on a disk is the user's last word.
fn folders() -> Vec<PathBuf> {
    let chosen = std::env::var_os("TMPDIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    if let Some(folder) = chosen.as_ref().filter(|folder| !is_in_memory(folder)) {
        return vec![folder.clone()];
    }
    let mut folders: Vec<PathBuf> = chosen.into_iter().chain(["/tmp", "/var/tmp", "."].map(PathBuf::from)).collect();
    folders.sort_by_cached_key(|folder| is_in_memory(folder));
    folders
}

fn is_in_memory(folder: &Path) -> bool {
    let system = File::open(folder).ok().and_then(|folder| file_system(folder.as_raw_fd()));
    system.is_some_and(|system| i128::from(system.f_type) == i128::from(libc::TMPFS_MAGIC))
}

fn file_system(file: RawFd) -> Option<libc::statfs> {
    let mut system = MaybeUninit::uninit();
    // SAFETY: it fills `system` when it returns 0.
    unsafe { (libc::fstatfs(file, system.as_mut_ptr()) == 0).then(|| system.assume_init()) }
}
