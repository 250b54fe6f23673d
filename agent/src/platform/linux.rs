//! Memory limits on Linux: the machine's, the control group's and the process's. And the JVM's symbols.

use std::ffi::CString;
use std::fs;
use std::path::Path;

/// The bytes that this process could still take, if the system says.
pub(crate) fn available_memory() -> Option<u64> {
    available_under(Path::new("/"))
}

/// The bytes of private memory that this process has mapped, if the system says.
pub(crate) fn process_size() -> Option<u64> {
    number_after(Path::new("/proc/self/status"), "VmData:").map(|kilobytes| kilobytes << 10)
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

fn available_under(root: &Path) -> Option<u64> {
    let value = |file: &str, key: &str| number_after(&root.join(file), key);
    let left_of = |limit: &str, used: &str| {
        Some(value("proc/self/limits", limit)?.saturating_sub(value("proc/self/status", used)? << 10))
    };
    let machine = value("proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes << 10);
    let process = [left_of("Max address space", "VmSize:"), left_of("Max data size", "VmData:")];
    process.into_iter().chain([machine, left_in_control_groups(root)]).flatten().min()
}

/// The least room in this process's group and those above it. A container sees its own group at the top.
fn left_in_control_groups(root: &Path) -> Option<u64> {
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let left = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        // Past `memory.high` the kernel slows the whole group to a crawl.
        let (mount, limits, usage, cache): (_, &[&str], _, _) = match controllers
            .split(',')
            .find(|name| ["", "memory"].contains(name))?
        {
            "" => ("sys/fs/cgroup", &["memory.max", "memory.high"], "memory.current", "inactive_file "),
            _ => ("sys/fs/cgroup/memory", &["memory.limit_in_bytes"], "memory.usage_in_bytes", "total_inactive_file "),
        };
        let left_in = |group: &Path| {
            let value = |file: &str, key: &str| number_after(&root.join(mount).join(group).join(file), key);
            let used = value(usage, "")?.saturating_sub(value("memory.stat", cache).unwrap_or(0));
            Some(limits.iter().filter_map(|limit| value(limit, "")).min()?.saturating_sub(used))
        };
        Path::new(group).ancestors().filter_map(left_in).min()
    };
    groups.lines().filter_map(left).min()
}

/// `None` also for `max` and `unlimited`.
fn number_after(file: &Path, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    fn available(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n")].iter().chain(files) {
            let file = root.path().join(name);
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(file, text).unwrap();
        }
        super::available_under(root.path())
    }

    #[test]
    fn the_tightest_limit_counts() {
        assert_eq!(available(&[]), Some(8000 << 10));
        let nested = [
            ("proc/self/cgroup", "0::/pod/box\n"),
            ("sys/fs/cgroup/pod/box/memory.max", "max\n"),
            ("sys/fs/cgroup/pod/box/memory.current", "100\n"),
            ("sys/fs/cgroup/pod/memory.max", "5000\n"),
            ("sys/fs/cgroup/pod/memory.current", "3000\n"),
            ("sys/fs/cgroup/pod/memory.stat", "anon 1\ninactive_file 500\n"),
        ];
        assert_eq!(available(&nested), Some(2500));
        let throttled = [&nested[..], &[("sys/fs/cgroup/pod/box/memory.high", "1100\n")]].concat();
        assert_eq!(available(&throttled), Some(1000));
        let version_1 = [
            ("proc/self/cgroup", "5:cpu:/x\n4:memory:/docker/hidden\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "1000\n"),
        ];
        assert_eq!(available(&version_1), Some(4000));
        let ulimit = [
            ("proc/self/limits", "Max address space  4096  unlimited  bytes\n"),
            ("proc/self/status", "VmSize: 3 kB\n"),
        ];
        assert_eq!(available(&ulimit), Some(1024));
    }
}
