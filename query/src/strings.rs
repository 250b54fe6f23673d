//! Which strings are the duplicates.

use anyhow::Result;
use heapabs_core::heap::ObjectId;
use heapabs_report::words::{number, size};
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_128;

use crate::values::STRING;
use crate::{OpenDump, id_text, largest};

const SHOWN_CHARACTERS: u32 = 60;

/// The live strings that have one value.
#[derive(Serialize)]
pub struct Duplicates {
    /// In quotes, and cut if it is long.
    value: String,
    count: usize,
    /// What all but the largest of them retain.
    bytes: u64,
    /// The id of one of them.
    example: String,
}

/// The `count` values whose copies take most room.
pub fn duplicates(open: &OpenDump, count: usize) -> Result<Vec<Duplicates>> {
    let mut strings: Vec<([u8; 16], ObjectId)> = Vec::new();
    for class in open.class_ids().filter(|class| open.heap.classes()[class.index()].name == STRING) {
        for &string in open.by_class().of(class.index()) {
            let text = open.values.text(string, u32::MAX)?;
            strings.extend(text.map(|text| (xxh3_128(text.start.as_bytes()).to_le_bytes(), string)));
        }
    }
    strings.sort_unstable();
    let spare_bytes = |equal: &[(_, ObjectId)]| {
        let sizes = equal.iter().map(|&(_, string)| open.retained(string));
        sizes.clone().sum::<u64>() - sizes.max().unwrap_or(0)
    };
    let repeated = strings.chunk_by(|a, b| a.0 == b.0).filter(|equal| equal.len() > 1);
    let describe = |equal: &[(_, ObjectId)]| {
        let value = open.values.preview(equal[0].1, SHOWN_CHARACTERS)?.unwrap_or_default();
        Ok(Duplicates { value, count: equal.len(), bytes: spare_bytes(equal), example: id_text(open.id(equal[0].1)) })
    };
    largest(repeated, 0..count, |equal| (spare_bytes(equal), equal[0].0)).1.into_iter().map(describe).collect()
}

pub fn text(duplicates: &[Duplicates]) -> String {
    if duplicates.is_empty() {
        return "\nNo two strings are equal.\n".to_owned();
    }
    let line = |Duplicates { value, count, bytes, example }: &Duplicates| {
        format!("{:>9} {:>11} × {value}  such as {example}\n", size(*bytes), number(*count as u64))
    };
    format!(
        "\nDuplicate strings, by what their spare copies retain\n{}",
        String::from_iter(duplicates.iter().map(line))
    )
}
