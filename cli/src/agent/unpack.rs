//! Puts the agent on disk. A JVM runs whatever is at that path, so nobody else may be able to write there.

use std::borrow::Cow;
use std::env::{self, consts};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use heapabs_core::snapshot::write_atomically;

use crate::platform;

/// Folders that every user shares, the likeliest first.
const SHARED: [&str; 3] = ["/tmp", "/var/tmp", "/dev/shm"];

/// The path of a library that a JVM of this user can load.
pub fn unpack() -> Result<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let own = cache.map(|cache| cache.join("heapabs"));
    let shared = variable("TMPDIR").into_iter().chain(SHARED.map(PathBuf::from)).map(|shared| private_in(&shared));
    let remedy = "Set XDG_CACHE_HOME to a folder that only you can write, and that is not mounted noexec.";
    first_usable(Path::new("/"), own.into_iter().chain(shared), remedy)
}

/// The same for a JVM that has its own file system, as in a container. The path is the one that it sees.
pub fn unpack_under(root: &Path) -> Result<PathBuf> {
    let remedy = "Copy the file that `heapabs agent-path` names into the container, and give its path with --agent.";
    first_usable(root, SHARED.iter().map(|shared| private_in(Path::new(shared))), remedy)
}

fn private_in(shared: &Path) -> PathBuf {
    shared.join(format!("heapabs-{}", platform::user_id()))
}

fn first_usable(root: &Path, folders: impl Iterator<Item = PathBuf>, remedy: &str) -> Result<PathBuf> {
    let (library, build) = library()?;
    let mut refusals = String::new();
    for folder in folders {
        match unpack_into(root, &folder, &build, &library) {
            Ok(file) => return Ok(file),
            Err(error) => refusals += &format!("\n  {}: {error}", folder.display()),
        }
    }
    bail!("there is no place to unpack the agent:{refusals}\n{remedy}")
}

fn unpack_into(root: &Path, folder: &Path, build: &str, library: &[u8]) -> io::Result<PathBuf> {
    let folder = platform::private_folder(root, folder)?;
    let folder = platform::private_folder(root, &folder.join(build))?;
    let file = folder.join(format!("{}heapabs{}", consts::DLL_PREFIX, consts::DLL_SUFFIX));
    if file.to_str().is_none_or(|path| path.contains('=')) {
        return Err(io::Error::other("-agentpath cannot take a path that holds '=' or is not UTF-8"));
    }
    let ours = platform::under(root, &file);
    // The file is replaced and never rewritten, since a running JVM may have it mapped.
    if !fs::read(&ours).is_ok_and(|present| present == library) {
        write_atomically(&ours, |out| out.write_all(library))?;
    }
    platform::check_loadable(&ours).map(|()| file)
}

/// The library, and a name for its folder. A JVM never loads one path twice, so each build has its own.
#[cfg(agent_embedded)]
fn library() -> Result<(Cow<'static, [u8]>, String)> {
    let library = include_bytes!(env!("HEAPABS_AGENT_FILE"));
    Ok((Cow::Borrowed(library), format!("{}-{:08x}", env!("CARGO_PKG_VERSION"), fingerprint(library))))
}

/// A checkout's debug builds share one folder, or they would fill the cache.
#[cfg(not(agent_embedded))]
fn library() -> Result<(Cow<'static, [u8]>, String)> {
    const FILE: &str = env!("HEAPABS_AGENT_FILE");
    let Ok(library) = fs::read(FILE) else {
        bail!("a debug build carries no agent, and there is none at {FILE}; run `cargo build`, or add --release")
    };
    Ok((Cow::Owned(library), format!("debug-{:08x}", fingerprint(FILE.as_bytes()))))
}

fn fingerprint(bytes: &[u8]) -> u32 {
    let mut checksum = flate2::Crc::new();
    checksum.update(bytes);
    checksum.sum()
}
