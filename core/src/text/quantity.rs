//! Sizes, times, counts and percentages as people type them, in agent options, flags and rule files alike.

use std::time::Duration;

use super::hint;

/// Each unit with its base and power: as heapabs prints them, and as the JVM and Kubernetes take them.
const UNITS: [(&str, u64, u32); 19] = [
    ("B", 1, 0),
    ("bytes", 1, 0),
    ("kB", 1000, 1),
    ("MB", 1000, 2),
    ("GB", 1000, 3),
    ("TB", 1000, 4),
    ("KiB", 1024, 1),
    ("MiB", 1024, 2),
    ("GiB", 1024, 3),
    ("TiB", 1024, 4),
    ("byte", 1, 0),
    ("k", 1024, 1),
    ("m", 1024, 2),
    ("g", 1024, 3),
    ("t", 1024, 4),
    ("Ki", 1024, 1),
    ("Mi", 1024, 2),
    ("Gi", 1024, 3),
    ("Ti", 1024, 4),
];

/// The bytes in `4096`, `1.5 MB`, `64 KiB` or `512m`. An error names the cause and the remedy.
pub fn parse_size(text: &str) -> Result<u64, String> {
    size(text, |base| base)
}

/// The size of `memory=`. It stands beside `-Xmx`, so its `GB` is the JVM's `g`, as it has been since the first release.
pub fn parse_memory(text: &str) -> Result<u64, String> {
    limit(text, size(text, |_| 1024)?)
}

/// A limit above 0 in which a bare number counts GB, as in `--max-unpacked 500`.
pub fn parse_gigabytes(text: &str) -> Result<u64, String> {
    match text.trim().parse::<f64>() {
        Ok(gigabytes) if gigabytes > 0.0 => Ok((gigabytes * 1e9).round() as u64),
        Ok(_) => limit(text, 0),
        Err(_) if text.contains(char::is_alphabetic) => limit(text, parse_size(text)?),
        Err(_) => limit(text, parse_size(text)?.saturating_mul(1_000_000_000)),
    }
}

fn limit(text: &str, bytes: u64) -> Result<u64, String> {
    match bytes {
        0 => Err(format!("{text:?} allows nothing; give a size above 0, such as 512m or 4g")),
        u64::MAX => Err(format!("{text:?} is more than any machine has; give a size such as 512m or 4g")),
        _ => Ok(bytes),
    }
}

fn size(text: &str, base_for: fn(u64) -> u64) -> Result<u64, String> {
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.trim();
    if unit.is_empty() {
        return parse_count(digits).map_err(|_| not_a_size(text));
    }
    let value = decimal(digits).ok_or_else(|| not_a_size(text))?;
    match UNITS.iter().find(|(name, ..)| name.eq_ignore_ascii_case(unit)) {
        Some(&(_, base, power)) => Ok((value * base_for(base).pow(power) as f64).round() as u64),
        None => Err(format!("{unit:?} is not a unit{}", hint(unit, UNITS[..10].iter().map(|&(name, ..)| name)))),
    }
}

/// The time in `30s`, `1.5 min`, `1h 30m` or Java's `PT30S`. An error names the cause and the remedy.
pub fn parse_time(text: &str) -> Result<Duration, String> {
    let text = text.trim();
    let lower = text.to_lowercase();
    let iso = lower.strip_prefix("pt");
    // To `humantime` it is a month, and to nearly everyone who types it a minute.
    if iso.is_none() && text.split(|letter: char| !letter.is_alphabetic()).any(|unit| unit == "M") {
        return Err(format!("M could mean minutes or months; write {lower} for minutes"));
    }
    humantime::parse_duration(iso.unwrap_or(&lower))
        .map_err(|_| format!("{text:?} is not a time; give a number with its unit, such as 500ms, 30s or 5m"))
}

fn not_a_size(text: &str) -> String {
    format!("{text:?} is not a size; give one such as 512m, \"1.5 MB\", \"64 KiB\" or 4096")
}

/// The number in `62912` or `62,912`.
pub fn parse_count(text: &str) -> Result<u64, String> {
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
    let whole = if whole.is_empty() && !fraction.is_empty() && text.contains('.') { "0" } else { whole };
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
    use super::*;

    #[test]
    fn sizes_read_as_they_are_printed_and_as_the_jvm_takes_them() {
        let sizes =
            ["4096", "4,096 B", "1.5 MB", "1.5mb", " 64\u{a0}KiB ", "512m"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [4096, 4096, 1_500_000, 1_500_000, 65_536, 512 << 20]);
    }

    #[test]
    fn every_size_is_taken_wherever_one_is() {
        for (text, bytes) in [("1.5g", 3 << 29), ("512Mi", 512 << 20), (" 2 GiB", 2 << 30), (".5K", 512)] {
            assert_eq!([parse_size, parse_memory, parse_gigabytes].map(|parse| parse(text).unwrap()), [bytes; 3]);
        }
    }

    #[test]
    fn a_released_size_keeps_its_meaning() {
        assert_eq!((parse_memory("1GB"), parse_memory("4096b")), (Ok(1 << 30), Ok(4096)));
        for parsed in [parse_size("1GB"), parse_gigabytes("1GB"), parse_gigabytes("1"), parse_gigabytes("1e0")] {
            assert_eq!(parsed, Ok(1_000_000_000));
        }
        assert!(parse_memory("0").is_err() && parse_gigabytes("0").is_err() && parse_gigabytes("-1").is_err());
    }

    #[test]
    fn a_time_has_a_unit_that_means_one_thing() {
        for text in ["90s", "90 S", "1.5m", "1m30s", "1 Min 30 sec", "PT1M30S", "90000MS"] {
            assert_eq!(parse_time(text), Ok(Duration::from_secs(90)), "{text}");
        }
        assert_eq!(parse_time("1M").unwrap_err(), "M could mean minutes or months; write 1m for minutes");
        assert!(["90", "1:30", "-1s", "", "1h 30M"].iter().all(|text| parse_time(text).is_err()));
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
