//! The process's memory, the JVM's symbols and the encoding of its options, on Windows.

use std::ffi::CString;
use std::ptr::{null_mut, without_provenance};

use windows_sys::Win32::Foundation::HMODULE;
use windows_sys::Win32::Globalization::{CP_ACP, MB_ERR_INVALID_CHARS, MultiByteToWideChar};
use windows_sys::Win32::System::JobObjects::{
    JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
    JobObjectExtendedLimitInformation, QueryInformationJobObject,
};
use windows_sys::Win32::System::LibraryLoader::{
    GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN,
    GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT, GetModuleHandleExW, GetProcAddress,
};
use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

/// Windows refuses memory that the page file could not hold, however much of the RAM is free.
pub(crate) fn available_memory() -> Option<u64> {
    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: it fills the record, which says its own length.
    let is_filled = unsafe { GlobalMemoryStatusEx(&mut status) } != 0;
    let machine = is_filled.then(|| status.ullAvailPhys.min(status.ullAvailPageFile));
    [machine, left_in_job()].into_iter().flatten().min()
}

/// A container's limit is that of a job.
fn left_in_job() -> Option<u64> {
    let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    let (class, length) = (JobObjectExtendedLimitInformation, size_of_val(&job) as u32);
    // SAFETY: null is this process's job, and the record has the class's type and this length.
    if unsafe { QueryInformationJobObject(null_mut(), class, (&raw mut job).cast(), length, null_mut()) } == 0 {
        return None;
    }
    let limits =
        [(JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit), (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit)];
    let in_force = limits.into_iter().filter(|(flag, _)| job.BasicLimitInformation.LimitFlags & flag != 0);
    Some(in_force.map(|(_, limit)| limit as u64).min()?.saturating_sub(process_size()?))
}

/// The process's commit charge.
pub(crate) fn process_size() -> Option<u64> {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    let length = size_of_val(&counters) as u32;
    // SAFETY: it fills the record, which has this length.
    let is_filled = unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, length) } != 0;
    is_filled.then_some(counters.PagefileUsage as u64)
}

/// The process's heap gives a large block back as soon as it is freed.
pub(crate) fn release_free_memory() {}

pub(crate) fn symbol_beside(code: usize, name: &str) -> Option<usize> {
    let name = CString::new(name).ok()?;
    let library = library_at(code, GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT)?;
    // SAFETY: the JVM's library stays loaded, and the name is terminated.
    unsafe { GetProcAddress(library, name.as_ptr().cast()) }.map(|symbol| symbol as usize)
}

pub(crate) fn stay_loaded() {
    library_at(stay_loaded as fn() as usize, GET_MODULE_HANDLE_EX_FLAG_PIN);
}

fn library_at(code: usize, flags: u32) -> Option<HMODULE> {
    let (flags, mut library) = (flags | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, null_mut());
    // SAFETY: with that flag it takes any address, and reads nothing there.
    let is_found = unsafe { GetModuleHandleExW(flags, without_provenance(code), &mut library) } != 0;
    is_found.then_some(library)
}

/// The JVM passes its command line on in the system's code page. An argument file or an attach may bring UTF-8.
pub(crate) fn decode(options: &[u8]) -> Option<String> {
    if let Ok(text) = str::from_utf8(options) {
        return Some(text.to_owned());
    }
    // No code page gives more units than it has bytes.
    let (mut wide, length) = (vec![0; options.len()], i32::try_from(options.len()).ok()?);
    // SAFETY: both buffers have this length.
    let units = unsafe {
        MultiByteToWideChar(CP_ACP, MB_ERR_INVALID_CHARS, options.as_ptr(), length, wide.as_mut_ptr(), length)
    };
    String::from_utf16(wide.get(..usize::try_from(units).ok()?)?).ok().filter(|text| !text.is_empty())
}
