//! Other processes, on macOS.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::Process;
use super::unix::user_id;

/// `None` if it has ended, or is another user's.
pub(super) fn process(pid: u32) -> Option<Process> {
    let (pid, length) = (i32::try_from(pid).ok()?, size_of::<libc::proc_bsdinfo>() as i32);
    // SAFETY: all zeros are a valid record of numbers, and it has the flavour's type and this length.
    let info = unsafe {
        let mut info: libc::proc_bsdinfo = std::mem::zeroed();
        (libc::proc_pidinfo(pid, libc::PROC_PIDTBSDINFO, 0, (&raw mut info).cast(), length) == length)
            .then_some(info)?
    };
    if info.pbi_status == libc::SZOMB || info.pbi_uid != user_id() {
        return None;
    }
    let mut path = vec![0u8; libc::PROC_PIDPATHINFO_MAXSIZE as usize];
    // SAFETY: the buffer has this length.
    let length = unsafe { libc::proc_pidpath(pid, path.as_mut_ptr().cast(), path.len() as u32) };
    path.truncate(usize::try_from(length).unwrap_or(0));
    let since_1970 = Duration::from_secs(info.pbi_start_tvsec) + Duration::from_micros(info.pbi_start_tvusec);
    Some(Process {
        program: OsStr::from_bytes(&path).into(),
        start: SystemTime::UNIX_EPOCH + since_1970,
        is_stopped: info.pbi_status == libc::SSTOP,
    })
}

/// Where HotSpot keeps this user's counters, whatever `TMPDIR` says.
pub(super) fn temporary_folder() -> PathBuf {
    let mut path = vec![0u8; libc::PATH_MAX as usize];
    // SAFETY: the buffer has this length.
    let length = unsafe { libc::confstr(libc::_CS_DARWIN_USER_TEMP_DIR, path.as_mut_ptr().cast(), path.len()) };
    // The length counts the terminator, and is 0 on failure.
    length
        .checked_sub(1)
        .and_then(|length| path.get(..length))
        .map_or("/tmp".into(), |path| OsStr::from_bytes(path).into())
}
