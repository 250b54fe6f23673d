//! What is wrong with a dump, and how to say it.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::unpack::Packing;

const LAMBDAS: &str =
    "; `jmap -F` and `jhsdb jmap` leave out those of lambdas, and `jcmd PID GC.heap_dump FILE` does not";

/// How the records end. Positions count unpacked bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Ending {
    #[default]
    Whole,
    /// The heap is whole, and another follows it.
    AnotherHeap,
    /// The heap is whole, and something else follows it.
    Trailing {
        at: u64,
    },
    /// Nothing marks the end, and no record is cut. The heap is whole if no root or reference leads out of it.
    Unmarked {
        at: u64,
    },
    Cut {
        at: u64,
    },
    Corrupt {
        at: u64,
    },
}

#[derive(Debug, Default)]
pub(crate) struct Damage {
    pub packing: Packing,
    pub ending: Ending,
    /// From each corrupt record to the next that could be read.
    pub skipped: Vec<Range<u64>>,
    pub roots_missing: bool,
    /// Classes of instances for which a record, their own or a superclass's, is missing.
    pub missing_classes: FxHashSet<u64>,
    pub objects_without_class: u64,
    pub unnamed_classes: u64,
    /// Instances whose values are not those of their class's fields.
    pub misfits: u64,
    pub repeated_ids: u64,
    pub shortened_arrays: u64,
    /// References to objects that are not there, but for those that every JVM leaves.
    pub dangling: u64,
    pub sanitised: bool,
}

impl Damage {
    /// Decides about an end that nothing marks, once the references have been followed.
    pub fn settle_ending(&mut self) {
        if let Ending::Unmarked { at } = self.ending
            && (self.roots_missing || self.dangling > 0)
        {
            self.ending = Ending::Cut { at };
        }
    }

    /// Whether every byte that the JVM wrote was read.
    fn is_file_whole(&self) -> bool {
        !matches!(self.ending, Ending::Cut { .. } | Ending::Corrupt { .. })
            && self.packing.failure.is_none()
            && self.skipped.is_empty()
    }

    /// Whether every object that the JVM wrote was read, with all its references.
    pub fn is_complete(&self) -> bool {
        self.is_file_whole()
            && self.objects_without_class + self.misfits + self.repeated_ids + self.shortened_arrays == 0
    }

    pub fn why_empty(&self) -> String {
        match (self.ending, self.skipped.first()) {
            (_, Some(&Range { start: at, .. })) | (Ending::Corrupt { at }, _) => {
                format!("the record at byte {} is corrupt, or holds a name of more than 65,535 bytes", number(at))
            }
            (Ending::Cut { at } | Ending::Unmarked { at }, _) => {
                format!("it ends after {}, before the first", counted(at, "byte", "bytes"))
            }
            _ => "its heap is empty".to_owned(),
        }
    }

    /// One sentence for each kind of damage, the worst first.
    pub fn warnings(&self, objects_read: usize) -> Vec<String> {
        let objects = counted(objects_read as u64, "object", "objects");
        let mut warnings = Vec::from_iter(match self.ending {
            Ending::Whole | Ending::Unmarked { .. } => None,
            Ending::AnotherHeap => Some("The file holds more than one heap; only the first was read.".to_owned()),
            Ending::Trailing { at } => {
                Some(format!("What follows the dump, from byte {} on, was ignored.", number(at)))
            }
            Ending::Cut { at } => Some(format!(
                "The dump is truncated: {} bytes with {objects} were read, and the rest is missing.",
                number(at)
            )),
            Ending::Corrupt { at } => Some(format!(
                "The dump is corrupt in the record at byte {}: {objects} were read, and nothing after it.",
                number(at)
            )),
        });
        if self.packing.parts > 0 {
            warnings.push(format!(
                "The JVM stopped before it had joined the dump, so {} (.p0 and so on) had to be read too; keep the files together.",
                counted(self.packing.parts as u64, "part", "parts")
            ));
        }
        if let Some(part) = self.packing.early_part.as_ref().filter(|_| !self.is_file_whole()) {
            warnings.push(format!("The archive has {part} before the dump, where it cannot be read; unpack it first."));
        }
        if let Some(failure) = &self.packing.failure {
            warnings.push(format!("The file could not be unpacked in full ({failure})."));
        }
        if let Some(first) = self.skipped.first() {
            let bytes = self.skipped.iter().map(|range| range.end - range.start).sum();
            warnings.push(format!(
                "The dump is corrupt in {}, first at byte {}: {} had to be skipped.",
                counted(self.skipped.len() as u64, "place", "places"),
                number(first.start),
                counted(bytes, "byte", "bytes")
            ));
        }
        if self.objects_without_class > 0 {
            warnings.push(format!(
                "The dump lacks the records of {}, so the fields of {} could not all be read{}.",
                counted(self.missing_classes.len() as u64, "class", "classes"),
                counted(self.objects_without_class, "object", "objects"),
                if self.is_file_whole() { LAMBDAS } else { "" }
            ));
        }
        let mut count = |count: u64, one: &str, many: &str, rest: &str| {
            warnings.extend((count > 0).then(|| format!("The dump has {} {rest}.", counted(count, one, many))));
        };
        count(self.unnamed_classes, "class", "classes", "without a name");
        count(self.misfits, "object", "objects", "of the wrong length for its class, left out of the map");
        count(self.repeated_ids, "object", "objects", "with the id of another");
        count(self.shortened_arrays, "array", "arrays", "that the JVM cut short at 4 GB, and counted at that size");
        count(self.dangling, "reference", "references", "to objects that it does not hold");
        if !self.is_complete() {
            let cause = if self.roots_missing && !self.is_file_whole() {
                "The roots were cut off"
            } else {
                "Paths from the roots may be lost"
            };
            warnings.push(format!("{cause}, so objects that no root reaches count as live, and some may be garbage."));
        }
        if self.sanitised {
            warnings
                .push("The dump is sanitised: its strings were overwritten, so duplicates are not looked for.".into());
        }
        if let [first, others @ ..] = &self.packing.dumps[..]
            && let Some(second) = others.first()
        {
            let dumps = others.len() + 1;
            warnings.push(format!(
                "The archive holds {dumps} dumps, and {first} was read; unpack it for others, such as {second}."
            ));
        }
        warnings
    }
}

fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{} {}", number(count), if count == 1 { one } else { many })
}

fn number(value: u64) -> String {
    let digits = value.to_string();
    digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect::<Vec<_>>().join(",")
}
