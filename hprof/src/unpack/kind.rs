//! Tells the kind of a file by its first bytes.

use crate::DumpError;

/// Enough for a tar header.
pub(super) const HEAD_BYTES: usize = 512;

const TAKE_ONE: &str = "take one with `jcmd PID GC.heap_dump FILE`";
const UNPACK: &str = "unpack it first: heapabs reads gzip, zip and tar";

pub(super) enum Kind {
    Hprof,
    Gzip,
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

const FOREIGN: [(&[u8], &str, &str); 11] = [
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
    (b"\x28\xb5\x2f\xfd", "a zstd file", UNPACK),
    (b"\xfd7zXZ\0", "an xz file", UNPACK),
    (b"BZh", "a bzip2 file", UNPACK),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", UNPACK),
    (b"\x04\x22\x4d\x18", "an LZ4 file", UNPACK),
];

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
        [0x1f, 0x8b, ..] => Kind::Gzip,
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Kind::Zip,
        _ if head.get(257..262) == Some(b"ustar") => Kind::Tar,
        [0xff, 0xfe, b'J', 0, b'A', 0, b'V', 0, ..] => Kind::Other(Foreign {
            kind: "a dump that a shell's redirection has rewritten as UTF-16 text",
            remedy: "copy the original again, as a binary file",
        }),
        [b'{', ..] => other("JSON, such as a snapshot"),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => other("a text file"),
        _ if head.iter().all(|&byte| byte >= b' ' || b"\t\n\r\x0c\x1b".contains(&byte)) => other("a text file"),
        _ => other("a binary file of an unknown kind"),
    }
}
