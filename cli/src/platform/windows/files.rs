//! Folders and paths. A new folder has the access list of its parent, and those in a user's profile are private.

use std::ffi::{OsStr, OsString};
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::path::{Component, Path, PathBuf, Prefix};
use std::{env, fs, io};

use windows_sys::Win32::Storage::FileSystem::GetShortPathNameW;

use crate::platform::absolute_variable;

pub const NO_PLACE_REMEDY: &str = "Set XDG_CACHE_HOME to a folder that only you can write.";
/// The longest path that Windows has, with its terminator.
pub(super) const MAX_UNITS: usize = 1 << 15;

/// Where the agent may be unpacked. A service's temporary folder is shared, so that is not among them.
pub fn agent_folders(_is_in_container: bool) -> Vec<PathBuf> {
    ["XDG_CACHE_HOME", "LOCALAPPDATA"]
        .into_iter()
        .filter_map(absolute_variable)
        .map(|own| own.join("heapabs"))
        .collect()
}

pub fn private_folder(_root: &Path, folder: &Path) -> io::Result<PathBuf> {
    fs::create_dir_all(folder).map(|()| for_jvm(folder))
}

pub fn private_temporary_folder(parent: &Path, prefix: &str) -> io::Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix(prefix).tempdir_in(parent)
}

/// Shows that a JVM can name `file`.
pub fn check_loadable(file: &Path) -> io::Result<()> {
    const MAX_PATH: usize = 260;
    match file.as_os_str().encode_wide().count() < MAX_PATH {
        true => Ok(()),
        false => Err(io::Error::other("the path is too long for a JVM")),
    }
}

/// A JVM reads its options in the system's code page, which may lack some letters of `path`. So the part of it that
/// exists goes by its short name, where the disk keeps those.
pub fn for_jvm(path: &Path) -> PathBuf {
    let shortened = |start: &Path| {
        let rest = path.strip_prefix(start).ok()?;
        Some(short_name(start)?.components().chain(rest.components()).collect())
    };
    let not_ascii = path.ancestors().filter(|start| !start.as_os_str().is_ascii());
    // An ending that is ASCII stays as it is, as `heapabs.dll` must.
    let mut starts = not_ascii.skip_while(|start| start.file_name().is_some_and(OsStr::is_ascii));
    starts.find_map(shortened).unwrap_or_else(|| path.to_owned())
}

fn short_name(path: &Path) -> Option<PathBuf> {
    let long: Vec<u16> = path.as_os_str().encode_wide().chain([0]).collect();
    let mut short = vec![0; MAX_UNITS];
    // SAFETY: the first is terminated, and the second has this length.
    let length = unsafe { GetShortPathNameW(long.as_ptr(), short.as_mut_ptr(), MAX_UNITS as u32) };
    short.get(..length as usize).filter(|short| !short.is_empty()).map(|short| OsString::from_wide(short).into())
}

/// Whether `path` is `NUL`, `CON`, a pipe or the like.
pub fn is_device(path: &Path) -> bool {
    let whole = std::path::absolute(path).unwrap_or_default();
    matches!(whole.components().next(), Some(Component::Prefix(prefix)) if matches!(prefix.kind(), Prefix::DeviceNS(_)))
}

/// The files that match a pattern, in order. Neither `cmd` nor PowerShell expands one.
pub fn matching_files(pattern: &Path) -> Vec<PathBuf> {
    let is_wildcard = |letter| matches!(letter, '*' | '?');
    let Some(text) = pattern.to_str().filter(|text| text.trim_start_matches(r"\\?\").contains(is_wildcard)) else {
        return Vec::new();
    };
    // On Windows a bracket is a plain letter.
    let options = glob::MatchOptions { case_sensitive: false, ..Default::default() };
    let matches = glob::glob_with(&text.replace('[', "[[]"), options).into_iter().flatten().flatten();
    matches.filter(|path| path.is_file()).collect()
}

/// The file that a shell would start for `name`. `Command` finds only an `.exe`, and `mvn` is `mvn.cmd`.
pub fn program(name: &OsStr) -> PathBuf {
    const ENDINGS: [&str; 4] = [".com", ".exe", ".bat", ".cmd"];
    let name = Path::new(name);
    let search = env::var_os("PATH").filter(|_| name.components().count() == 1).unwrap_or_default();
    // The current folder comes last: it has `gradlew`, but should not stand in for `java`.
    let folders = env::split_paths(&search).filter(|folder| folder.is_absolute()).chain(env::current_dir().ok());
    let with_endings = |folder: PathBuf| {
        ENDINGS.map(|ending| {
            let mut file = folder.join(name).into_os_string();
            file.push(ending);
            PathBuf::from(file)
        })
    };
    folders.flat_map(with_endings).find(|file| file.is_file()).unwrap_or_else(|| name.to_owned())
}
