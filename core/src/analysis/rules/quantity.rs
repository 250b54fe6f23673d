//! Sizes, counts and percentages as people type them.

use super::hint;

/// As heapabs prints them, and as the JVM's options take them.
const UNITS: [(&str, u64); 14] = [
    ("B", 1),
    ("bytes", 1),
    ("kB", 1_000),
    ("MB", 1_000_000),
    ("GB", 1_000_000_000),
    ("TB", 1_000_000_000_000),
    ("KiB", 1 << 10),
    ("MiB", 1 << 20),
    ("GiB", 1 << 30),
    ("TiB", 1 << 40),
    ("k", 1 << 10),
    ("m", 1 << 20),
    ("g", 1 << 30),
    ("t", 1 << 40),
];

/// The bytes in `4096`, `1.5 MB`, `64 KiB` or `512m`. An error names the cause and the remedy.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.trim();
    if unit.is_empty() {
        return parse_count(digits).map_err(|_| not_a_size(text));
    }
    let value = decimal(digits).ok_or_else(|| not_a_size(text))?;
    match UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit)) {
        Some(&(_, bytes)) => Ok((value * bytes as f64).round() as u64),
        None => Err(format!("{unit:?} is not a unit{}", hint(unit, UNITS[..10].iter().map(|&(name, _)| name)))),
    }
}

fn not_a_size(text: &str) -> String {
    format!("{text:?} is not a size; write it like 4096, \"1.5 MB\" or \"64 KiB\"")
}

/// The number in `62912` or `62,912`.
pub(super) fn parse_count(text: &str) -> Result<u64, String> {
    let count = ungrouped(text.trim()).and_then(|digits| digits.parse().ok());
    count.ok_or_else(|| format!("{text:?} is not a count; write a whole number from 0, like 10000 or \"10,000\""))
}

/// The number in `10%` or `2.5 %`. The sign is needed, since `0.1` could mean either 10% or 0.1%.
pub fn parse_percent(text: &str) -> Result<f64, String> {
    let percent = text.trim().strip_suffix('%').and_then(decimal);
    percent.ok_or_else(|| format!("{text:?} is not a percentage; write it like 10% or 2.5%"))
}

fn decimal(text: &str) -> Option<f64> {
    let (whole, fraction) = text.trim().split_once('.').unwrap_or((text.trim(), "0"));
    let number = format!("{}.{fraction}", ungrouped(whole)?);
    fraction.bytes().all(|digit| digit.is_ascii_digit()).then(|| number.parse().ok())?
}

/// Digits without their separators. Those must make groups of three: `1,5` is more likely one and a half than 15.
fn ungrouped(text: &str) -> Option<String> {
    let groups: Vec<&str> = text.split([',', '_']).collect();
    let digits = groups.concat();
    let is_grouped = !groups[0].is_empty() && groups[1..].iter().all(|group| group.len() == 3);
    (is_grouped && digits.bytes().all(|digit| digit.is_ascii_digit())).then_some(digits)
}

#[cfg(test)]
mod tests {
    use super::{parse_percent, parse_size};

    #[test]
    fn sizes_read_as_they_are_printed_and_as_the_jvm_takes_them() {
        let sizes =
            ["4096", "4,096 B", "1.5 MB", "1.5mb", " 64\u{a0}KiB ", "512m"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [4096, 4096, 1_500_000, 1_500_000, 65_536, 512 << 20]);
    }

    #[test]
    fn what_could_mean_two_things_is_refused() {
        for text in ["", "MB", "1,5 MB", "10.000", "-1", "1e3", "1.5.2 MB", "10 MB each"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
        assert_eq!(parse_size("3 MBs").unwrap_err(), "\"MBs\" is not a unit; did you mean \"MB\"?");
        assert_eq!((parse_percent("2.5 %"), parse_percent("0.1").ok()), (Ok(2.5), None));
    }
}
