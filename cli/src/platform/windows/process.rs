//! Other processes.

use std::ffi::OsString;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::time::{Duration, SystemTime};

use windows_sys::Win32::Foundation::{FILETIME, WAIT_TIMEOUT};
use windows_sys::Win32::System::Threading::{
    GetProcessTimes, OpenProcess, PROCESS_NAME_WIN32, PROCESS_QUERY_LIMITED_INFORMATION, PROCESS_SYNCHRONIZE,
    QueryFullProcessImageNameW, WaitForSingleObject,
};

use super::files::MAX_UNITS;
use crate::platform::Process;

/// Windows counts time in steps of 100 ns from 1601. So many of those are before 1970.
const STEPS_BEFORE_1970: u64 = 116_444_736_000_000_000;

/// `None` if it has ended, or is closed to us.
pub fn process(pid: u32) -> Option<Process> {
    let access = PROCESS_QUERY_LIMITED_INFORMATION | PROCESS_SYNCHRONIZE;
    // SAFETY: it returns null, or a handle that nothing else owns.
    let handle = OwnedHandle::try_from(unsafe { HandleOrNull::from_raw_handle(OpenProcess(access, 0, pid)) }).ok()?;
    let [mut start, mut end, mut kernel, mut user] = [FILETIME::default(); 4];
    let (mut path, mut length) = (vec![0; MAX_UNITS], MAX_UNITS as u32);
    // SAFETY: the handle is open, each pointer is to a local of the right type, and `path` has this length.
    let is_known = unsafe {
        let handle = handle.as_raw_handle();
        WaitForSingleObject(handle, 0) == WAIT_TIMEOUT
            && GetProcessTimes(handle, &mut start, &mut end, &mut kernel, &mut user) != 0
            && QueryFullProcessImageNameW(handle, PROCESS_NAME_WIN32, path.as_mut_ptr(), &mut length) != 0
    };
    let steps = u64::from(start.dwHighDateTime) << 32 | u64::from(start.dwLowDateTime);
    is_known.then(|| Process {
        program: OsString::from_wide(&path[..length as usize]).into(),
        start: SystemTime::UNIX_EPOCH + Duration::from_micros(steps.saturating_sub(STEPS_BEFORE_1970) / 10),
        is_stopped: false,
    })
}
