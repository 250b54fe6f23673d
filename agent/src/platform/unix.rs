//! Libraries and their symbols, on Linux and macOS.

use std::ffi::{CString, c_int, c_void};
use std::ptr::NonNull;

/// Opens the library that has code at `code` once more. It loads none.
pub(super) fn library_at(code: usize, flags: c_int) -> Option<NonNull<c_void>> {
    // SAFETY: `dladdr` takes any address, and fills a structure of pointers. The library is loaded already, so opening
    // it only counts a use.
    unsafe {
        let mut found: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(std::ptr::without_provenance(code), &mut found) == 0 {
            return None;
        }
        NonNull::new(libc::dlopen(found.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD | flags))
    }
}

pub(crate) fn symbol_beside(code: usize, name: &str) -> Option<usize> {
    let name = CString::new(name).ok()?;
    let library = library_at(code, 0)?.as_ptr();
    // SAFETY: the handle is open, and closing it takes back only our own use.
    unsafe {
        let symbol = libc::dlsym(library, name.as_ptr());
        libc::dlclose(library);
        (!symbol.is_null()).then(|| symbol.expose_provenance())
    }
}

pub(crate) fn decode(options: &[u8]) -> Option<String> {
    String::from_utf8(options.to_vec()).ok()
}
