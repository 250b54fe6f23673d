//! Puts the agent on disk. A JVM runs whatever is at that path, so nobody else may be able to write there.

use std::borrow::Cow;
use std::env::consts;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use heapabs_core::snapshot::replace_atomically;

use crate::platform;

const GLIBC_LOADERS: [&str; 2] = ["/lib64/ld-linux-x86-64.so.2", "/lib/ld-linux-aarch64.so.1"];

/// The path of a library that a JVM of this user can load.
pub fn unpack() -> Result<PathBuf> {
    if cfg!(target_env = "musl") && !GLIBC_LOADERS.iter().any(|loader| Path::new(loader).exists()) {
        ensure_fits_musl()?;
    }
    first_usable(Path::new("/"), platform::agent_folders(false), platform::NO_PLACE_REMEDY)
}

/// The same for a JVM that has its own file system, as in a container. The path is the one that it sees.
pub fn unpack_under(root: &Path) -> Result<PathBuf> {
    let remedy = "Copy the file that `heapabs agent-path` names into the container, and give its path with --agent.";
    first_usable(root, platform::agent_folders(true), remedy)
}

/// Refuses a JVM that uses musl, unless the agent was built for that. The static command line carries glibc's.
pub fn ensure_fits_musl() -> Result<()> {
    const NEEDED: &[u8] = b"\0libc.so.6\0";
    ensure!(
        !library()?.0.windows(NEEDED.len()).any(|bytes| bytes == NEEDED),
        "the agent needs a JVM that uses glibc, and not musl as on Alpine; \
         take a dump with `jcmd PID GC.heap_dump FILE` and open that"
    );
    Ok(())
}

fn first_usable(root: &Path, folders: Vec<PathBuf>, remedy: &str) -> Result<PathBuf> {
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
    // The file is replaced and never rewritten, since a running JVM may have it mapped. A link is not followed,
    // since the folder may be another user's.
    if !fs::read(&ours).is_ok_and(|present| present == library) {
        replace_atomically(&ours, |out| out.write_all(library))?;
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
