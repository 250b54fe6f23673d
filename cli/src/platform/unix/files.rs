//! Folders that no other user can tamper with, and files that may hold code.

use std::fs::{self, DirBuilder, File, Metadata};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::user_id;
use crate::platform::{absolute_variable, under};

pub const NO_PLACE_REMEDY: &str =
    "Set XDG_CACHE_HOME to a folder that only you can write, and that is not mounted noexec.";
/// Folders that every user shares, the likeliest first.
const SHARED: &[&str] = if cfg!(target_os = "linux") { &["/tmp", "/var/tmp", "/dev/shm"] } else { &["/tmp"] };

const GROUP_WRITES: u32 = 0o020;
const OTHERS_WRITE: u32 = 0o002;
const STICKY: u32 = 0o1000;

/// Where the agent may be unpacked, the best first. Our variables mean nothing in a container.
pub fn agent_folders(is_in_container: bool) -> Vec<PathBuf> {
    let variable = |name| absolute_variable(name).filter(|_| !is_in_container);
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let shared = variable("TMPDIR").into_iter().chain(SHARED.iter().map(PathBuf::from));
    let private = shared.map(|shared| shared.join(format!("heapabs-{}", user_id())));
    cache.map(|cache| cache.join("heapabs")).into_iter().chain(private).collect()
}

/// Makes `folder`, as a process with this `root` names it, and shows that only this user can change what is in it.
/// Returns its name without links.
pub fn private_folder(root: &Path, folder: &Path) -> io::Result<PathBuf> {
    DirBuilder::new().recursive(true).mode(0o700).create(under(root, folder))?;
    let own = fs::symlink_metadata(under(root, folder))?;
    if !own.is_dir() || own.uid() != user_id() || own.mode() & (GROUP_WRITES | OTHERS_WRITE) != 0 {
        return Err(io::Error::other("it is a link, or another user can write there"));
    }
    let folder = if root == Path::new("/") { folder.canonicalize()? } else { folder.to_owned() };
    for above in folder.ancestors().skip(1).filter(|above| above.parent().is_some()) {
        if !protects_entries(&fs::symlink_metadata(under(root, above))?) {
            return Err(io::Error::other(format!("another user can replace what is in {}", above.display())));
        }
    }
    Ok(folder)
}

/// A new folder that only this user can open.
pub fn private_temporary_folder(parent: &Path, prefix: &str) -> io::Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix(prefix).permissions(fs::Permissions::from_mode(0o700)).tempdir_in(parent)
}

fn protects_entries(folder: &Metadata) -> bool {
    // Many systems give each user a group of their own, with the same number, and let it write.
    let writers = if folder.gid() == folder.uid() { OTHERS_WRITE } else { OTHERS_WRITE | GROUP_WRITES };
    let is_trusted = folder.is_dir() && [0, user_id()].contains(&folder.uid());
    is_trusted && (folder.mode() & writers == 0 || folder.mode() & STICKY != 0)
}

/// Shows that a JVM may map `file` as code, and takes write access from everyone else.
pub fn check_loadable(file: &Path) -> io::Result<()> {
    if !can_map_as_code(&File::open(file)?) {
        // It is of no use here.
        let _ = fs::remove_file(file);
        return Err(io::Error::other("its file system is mounted noexec, or a security policy forbids code there"));
    }
    if fs::metadata(file)?.mode() & (GROUP_WRITES | OTHERS_WRITE) != 0 {
        fs::set_permissions(file, fs::Permissions::from_mode(0o644))?;
    }
    Ok(())
}

/// Only the system's loader may map code on macOS, so this asks the file system.
#[cfg(target_os = "macos")]
fn can_map_as_code(file: &File) -> bool {
    // SAFETY: all zeros are a valid record of numbers, which it fills.
    unsafe {
        let mut system: libc::statfs = std::mem::zeroed();
        libc::fstatfs(file.as_raw_fd(), &mut system) != 0 || system.f_flags & libc::MNT_NOEXEC as u32 == 0
    }
}

#[cfg(target_os = "linux")]
fn can_map_as_code(file: &File) -> bool {
    let protection = libc::PROT_READ | libc::PROT_EXEC;
    // SAFETY: a new private mapping overlaps nothing, and is removed before anything reads it.
    unsafe {
        let mapping = libc::mmap(std::ptr::null_mut(), 1, protection, libc::MAP_PRIVATE, file.as_raw_fd(), 0);
        mapping != libc::MAP_FAILED && libc::munmap(mapping, 1) == 0
    }
}
