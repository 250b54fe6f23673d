//! The output of `jcmd GC.class_histogram`.

use std::collections::BTreeMap;

/// The live objects by class. Names are in source form (`a.B$C`, `int[]`); hidden classes keep their address.
pub type Histogram = BTreeMap<String, ClassTotal>;

/// The live objects of one class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ClassTotal {
    /// How many there are.
    pub count: u64,
    /// Their size.
    pub bytes: u64,
}

pub(crate) fn parse(text: &str) -> Histogram {
    let mut histogram = Histogram::new();
    for line in text.lines() {
        let [rank, count, bytes, name, ..] = line.split_whitespace().collect::<Vec<_>>()[..] else { continue };
        if let (true, Ok(count), Ok(bytes)) = (rank.ends_with(':'), count.parse::<u64>(), bytes.parse::<u64>()) {
            let total = histogram.entry(source_form(name)).or_default();
            total.count += count;
            total.bytes += bytes;
        }
    }
    assert!(!histogram.is_empty(), "this is no histogram:\n{text}");
    histogram
}

fn source_form(name: &str) -> String {
    let Some(element) = name.strip_prefix('[') else { return name.to_owned() };
    let element = match element {
        "Z" => "boolean",
        "B" => "byte",
        "C" => "char",
        "S" => "short",
        "I" => "int",
        "F" => "float",
        "J" => "long",
        "D" => "double",
        _ => element.strip_prefix('L').and_then(|class| class.strip_suffix(';')).unwrap_or(element),
    };
    source_form(element) + "[]"
}
