//! Tells the kind of a file by its first bytes.

use super::compression::Compression;
use crate::DumpError;

/// Enough for a tar header.
pub(super) const HEAD_BYTES: usize = 512;

const TAKE_ONE: &str = "take one with `jcmd PID GC.heap_dump FILE`";
const UNPACK: &str = "unpack it first: heapabs reads gzip, zstd, xz, zip and tar";

pub(super) enum Kind {
    Hprof,
    /// Heap segments with no header before them.
    Part,
    Compressed(Compression),
    Zip,
    Tar,
    Other(Foreign),
}

/// A file that is not a dump, and what to do about it.
#[derive(Clone, Copy)]
pub(super) struct Foreign {
    pub kind: &'static str,
    pub remedy: &'static str,
}

impl Foreign {
    pub const fn new(kind: &'static str) -> Foreign {
        Foreign { kind, remedy: TAKE_ONE }
    }

    /// Whether it says more about what the user has than that it is some file.
    pub fn is_telling(self) -> bool {
        self.remedy != TAKE_ONE
    }

    /// The error for this kind of file at `place`, such as ` in gzip`.
    pub fn error(self, place: &str) -> DumpError {
        DumpError::NotADump { kind: format!("{}{place}", self.kind), remedy: self.remedy }
    }
}

const FOREIGN: [(&[u8], &str, &str); 9] = [
    (b"JAVA PROFILE 1.0.3\0", "an Android heap dump", "open it in Android Studio or LeakCanary's Shark"),
    (b"JAVA PROFILE 1.0.1,", "a text profile of the old hprof agent", "run that agent with heap=dump,format=b"),
    (b"\0\x12portable heap dump", "an IBM Portable Heap Dump (PHD)", "open it in Eclipse MAT with the DTFJ plug-in"),
    (
        b"FLR\0",
        "a Java Flight Recorder (JFR) recording",
        "it holds no heap, so take a dump with `jcmd PID GC.heap_dump FILE`",
    ),
    (
        b"\x7fELF",
        "a core file or a program (ELF)",
        "`jhsdb jmap --binaryheap --exe JAVA --core FILE` makes a dump of a core",
    ),
    (b"\xca\xfe\xba\xbe", "a Java class file", TAKE_ONE),
    (b"BZh", "a bzip2 file", UNPACK),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", UNPACK),
    (b"\x04\x22\x4d\x18", "an LZ4 file", UNPACK),
];

pub(super) const LONE_PART: Foreign = Foreign {
    kind: "one part of a dump that the JVM had not yet joined",
    remedy: "name the file without the ending .p0, and keep its parts beside it",
};

/// How many of the first bytes could be what a terminal was meant to show.
pub(super) fn text_length(head: &[u8]) -> usize {
    head.iter().position(|&byte| byte < b' ' && !b"\x07\x08\t\n\r\x0c\x1b".contains(&byte)).unwrap_or(head.len())
}

/// Where a dump or an archive starts after some text, such as `kubectl exec` or a login script puts before it.
pub(super) fn start_after_text(head: &[u8]) -> Option<usize> {
    // The mark of each kind ends the text, or comes within a file name's length of that.
    let end = text_length(head);
    let mut starts = (end.saturating_sub(100).max(1)..=end).filter(|_| end < head.len());
    starts.find(|&start| match of(&head[start..head.len().min(start + HEAD_BYTES)]) {
        Kind::Other(foreign) => foreign.is_telling() && head[start - 1] == b'\n',
        Kind::Part => false,
        _ => true,
    })
}

pub(super) fn of(head: &[u8]) -> Kind {
    let versions: [&[u8]; 2] = [b"JAVA PROFILE 1.0.1\0", b"JAVA PROFILE 1.0.2\0"];
    let other = |kind| Kind::Other(Foreign::new(kind));
    if let Some(&(_, kind, remedy)) = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic)) {
        return Kind::Other(Foreign { kind, remedy });
    }
    match head {
        [] => other("an empty file"),
        // A file may be cut even inside these few bytes.
        _ if versions.iter().any(|version| head.starts_with(version) || version.starts_with(head)) => Kind::Hprof,
        _ if head.starts_with(b"JAVA PROFILE ") => other("a profile in a format other than 1.0.1 and 1.0.2"),
        [0x1c, 0, 0, 0, 0, _, _, _, _, 0x01..=0x08 | 0x20..=0x23 | 0xff, ..] => Kind::Part,
        [0x1f, 0x8b, ..] => Kind::Compressed(Compression::Gzip),
        // The second is a frame to be skipped, with which pzstd starts.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Kind::Compressed(Compression::Zstd),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Kind::Compressed(Compression::Xz),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Kind::Zip,
        _ if head.get(257..262) == Some(b"ustar") => Kind::Tar,
        [0xff, 0xfe, b'J', 0, b'A', 0, b'V', 0, ..] => Kind::Other(Foreign {
            kind: "a dump that a shell's redirection has rewritten as UTF-16 text",
            remedy: "copy the original again, as a binary file",
        }),
        [b'{', ..] => other("JSON, such as a snapshot"),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => other("a text file"),
        _ if text_length(head) == head.len() => other("a text file"),
        _ => other("a binary file of an unknown kind"),
    }
}
