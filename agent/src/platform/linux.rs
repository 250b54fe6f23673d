//! The process's memory and the JVM's symbols, on Linux.

use std::ffi::CString;

/// The bytes of private memory that this process has mapped, if the system says.
pub(crate) fn process_size() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: u64 = status.split_once("VmData:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes << 10)
}

/// The address of a symbol that is exported by the library that has code at `code`.
pub(crate) fn symbol_beside(code: usize, name: &str) -> Option<usize> {
    let name = CString::new(name).ok()?;
    // SAFETY: `dladdr` takes any address, and fills a structure of pointers. The library is loaded already, so opening
    // and closing it only count a use.
    unsafe {
        let mut found: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(std::ptr::without_provenance(code), &mut found) == 0 {
            return None;
        }
        let library = std::ptr::NonNull::new(libc::dlopen(found.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD))?;
        let symbol = libc::dlsym(library.as_ptr(), name.as_ptr());
        libc::dlclose(library.as_ptr());
        (!symbol.is_null()).then(|| symbol.expose_provenance())
    }
}

/// Gives freed memory back to the system.
pub(crate) fn release_free_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it takes no pointer, and is safe on any thread.
    unsafe {
        libc::malloc_trim(0);
    }
}
