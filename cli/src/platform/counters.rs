//! The performance counters that HotSpot keeps in `hsperfdata_USER/PID`, and that `jps` and `jstat` read.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A copy of the file. A running JVM writes it, so nothing in it is trusted.
pub struct Counters(Vec<u8>);

/// The most that -XX:PerfDataMemorySize allows.
const MAX_BYTES: u64 = 2 << 20;
const MAGIC: [u8; 4] = [0xca, 0xfe, 0xc0, 0xc0];
/// Offsets in the file's header.
const ACCESSIBLE: usize = 7;
const FIRST_ENTRY: usize = 24;
/// Offsets in an entry's header, which starts with its length.
const NAME: usize = 4;
const VALUE: usize = 16;

/// The folders of counters in a JVM's temporary folder, one for each user.
pub fn folders_in(temporary: &Path) -> Vec<PathBuf> {
    let entries = temporary.read_dir().into_iter().flatten().flatten();
    let folders = entries.filter(|entry| entry.file_name().as_encoded_bytes().starts_with(b"hsperfdata_"));
    folders.map(|folder| folder.path()).collect()
}

fn offset_at(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_ne_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

fn terminated(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

impl Counters {
    pub fn read(file: File) -> Option<Counters> {
        let mut bytes = Vec::new();
        file.take(MAX_BYTES).read_to_end(&mut bytes).ok()?;
        bytes.starts_with(&MAGIC).then_some(Counters(bytes))
    }

    /// The JVM sets this last, just before it loads the main class.
    pub fn has_started(&self) -> bool {
        self.0.get(ACCESSIBLE) == Some(&1)
    }

    pub fn allows_attach(&self) -> Option<bool> {
        self.text("sun.rt.jvmCapabilities").map(|capabilities| capabilities.starts_with('1'))
    }

    pub fn text(&self, name: &str) -> Option<String> {
        let (_, value) = self.entries().find(|entry| entry.0 == name)?;
        Some(String::from_utf8_lossy(terminated(value)).into_owned()).filter(|text| !text.is_empty())
    }

    /// With garbage, and as of the last time that the collector counted.
    pub fn heap_used(&self) -> Option<u64> {
        self.of_generations(|name| name.contains(".space.") && name.ends_with(".used")).reduce(u64::saturating_add)
    }

    pub fn heap_limit(&self) -> Option<u64> {
        let limits = self.of_generations(|name| !name.contains(".space.") && name.ends_with(".maxCapacity"));
        // In a heap of regions, either generation may take all of it.
        let collector = self.text("sun.gc.collector.0.name").unwrap_or_default();
        let is_divided =
            ["Copy", "PCopy", "PSScavenge", "Serial", "Parallel"].iter().any(|is| collector.starts_with(is));
        limits.reduce(if is_divided { u64::saturating_add } else { u64::max })
    }

    fn of_generations(&self, is_wanted: fn(&str) -> bool) -> impl Iterator<Item = u64> {
        let wanted = self.entries().filter(move |(name, _)| name.starts_with("sun.gc.generation.") && is_wanted(name));
        wanted.filter_map(|(_, value)| Some(u64::from_ne_bytes(*value.first_chunk()?)))
    }

    /// Each name, with the bytes that its value starts.
    fn entries(&self) -> impl Iterator<Item = (&str, &[u8])> {
        let mut rest = offset_at(&self.0, FIRST_ENTRY).and_then(|first| self.0.get(first..)).unwrap_or_default();
        std::iter::from_fn(move || {
            let entry;
            (entry, rest) = rest.split_at_checked(offset_at(rest, 0)?)?;
            let name = str::from_utf8(terminated(entry.get(offset_at(entry, NAME)?..)?)).ok()?;
            Some((name, entry.get(offset_at(entry, VALUE)?..)?))
        })
    }
}
