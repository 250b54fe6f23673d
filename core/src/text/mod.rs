//! Text in and out: decoding files as editors and shells save them, and writing names and numbers.

pub(crate) mod jvm;
pub(crate) mod names;
mod quantity;
pub mod source;

use std::borrow::Cow;

pub use quantity::{parse_count, parse_gigabytes, parse_memory, parse_percent, parse_size, parse_time};

/// Decodes UTF-8, or UTF-16 in either byte order, with or without a byte-order mark.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8(rest),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // Our files all start with an ASCII character, which gives unmarked UTF-16 away.
        [1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }
}

fn utf8(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    str::from_utf8(bytes).map(Cow::Borrowed).map_err(|error| {
        let line = 1 + bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
        format!("line {line} is not valid UTF-8")
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'_, str>, String> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).collect();
    text.ok().filter(|_| odd.is_empty()).map(Cow::Owned).ok_or_else(|| "it is not valid UTF-16".to_owned())
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    candidates.into_iter().min_by_key(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), *candidate))
}

/// `; did you mean "…"?`, or nothing if there is no candidate.
pub(crate) fn hint<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, candidates).map_or(String::new(), |nearest| format!("; did you mean {nearest:?}?"))
}

/// `62,912`.
pub fn number(value: u64) -> String {
    let digits = value.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// A class name without its package.
pub fn simple_name(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(_, simple)| simple)
}

/// The class and the member of `pkg.Class.member`.
pub(crate) fn split_member(name: &str) -> (&str, &str) {
    name.rsplit_once('.').unwrap_or((name, ""))
}

/// `a`, `a and b`, `a, b and c`.
pub fn listed(names: impl IntoIterator<Item = impl Into<String>>) -> String {
    let names: Vec<String> = names.into_iter().map(Into::into).collect();
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}

/// The names that a pattern stands for: `a.{B,C}Map` for `a.BMap` and `a.CMap`.
pub fn alternatives(pattern: &str) -> Vec<String> {
    let group = pattern.split_once('{').and_then(|(start, rest)| Some((start, rest.split_once('}')?)));
    let Some((start, (choices, rest))) = group else { return vec![pattern.to_owned()] };
    let ends = alternatives(rest);
    choices.split(',').flat_map(|choice| ends.iter().map(move |end| [start, choice, end].concat())).collect()
}
