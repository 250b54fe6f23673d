//! The JDK's dates and times, in ISO 8601.

use std::io;

use heapabs_core::heap::ObjectId;

use crate::Values;

pub(crate) const DATE: &str = "java.util.Date";

pub(crate) fn text(values: &Values, object: ObjectId) -> io::Result<Option<String>> {
    let class = values.heap.class(object);
    match class.name.as_str() {
        "java.time.Instant" => Ok(integers(values, object, ["seconds", "nanos"])?.map(instant)),
        "java.time.Duration" => Ok(integers(values, object, ["seconds", "nanos"])?.map(duration)),
        "java.time.LocalDate" => Ok(integers(values, object, ["year", "month", "day"])?.map(date)),
        "java.time.LocalTime" => Ok(integers(values, object, ["hour", "minute", "second", "nano"])?.map(time)),
        "java.time.LocalDateTime" => {
            let (date, time) = (part(values, object, "date", "LocalDate")?, part(values, object, "time", "LocalTime")?);
            Ok(date.zip(time).map(|(date, time)| format!("{date}T{time}")))
        }
        "java.time.OffsetDateTime" | "java.time.ZonedDateTime" => {
            let local = part(values, object, "dateTime", "LocalDateTime")?;
            let offset = part(values, object, "offset", "ZoneOffset")?;
            let zone = part(values, object, "zone", "ZoneRegion")?.map(|zone| format!("[{zone}]")).unwrap_or_default();
            Ok(local.zip(offset).map(|(local, offset)| format!("{local}{offset}{zone}")))
        }
        _ if class.extends(DATE) => {
            // After a deprecated setter, `fastTime` is out of date until the calendar has been normalized.
            if let Some(calendar) = values.referent(object, "cdate")
                && values.field(calendar, "normalized")? != Some(heapabs_hprof::Value::Boolean(true))
            {
                return Ok(None);
            }
            let nanos = if class.name == "java.sql.Timestamp" { values.integer(object, "nanos")? } else { None };
            let split = |ms: i64| [ms.div_euclid(1000), nanos.unwrap_or(ms.rem_euclid(1000) * 1_000_000)];
            Ok(values.integer(object, "fastTime")?.map(split).map(instant))
        }
        _ => Ok(None),
    }
}

/// The text of a field, if it holds the class of `java.time` that it should. A damaged dump could lead in a circle.
fn part(values: &Values, object: ObjectId, field: &str, class: &str) -> io::Result<Option<String>> {
    let is_expected = |&part: &ObjectId| values.heap.class(part).name.strip_prefix("java.time.") == Some(class);
    let Some(part) = values.referent(object, field).filter(is_expected) else { return Ok(None) };
    Ok(values.text(part, 100)?.map(|text| text.start))
}

fn integers<const N: usize>(values: &Values, object: ObjectId, names: [&str; N]) -> io::Result<Option<[i64; N]>> {
    let mut integers = [0; N];
    for (integer, name) in integers.iter_mut().zip(names) {
        let Some(value) = values.integer(object, name)? else { return Ok(None) };
        *integer = value;
    }
    Ok(Some(integers))
}

fn instant([seconds, nanos]: [i64; 2]) -> String {
    let (days, second) = (seconds.div_euclid(86_400), seconds.rem_euclid(86_400));
    // Years start in March here, so that a leap day is the last of its year. 400 years have 146,097 days.
    let (era, day) = ((days + 719_468).div_euclid(146_097), (days + 719_468).rem_euclid(146_097));
    let year = (day - day / 1460 + day / 36_524 - day / 146_096) / 365;
    let day = day - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    let date = date([era * 400 + year + month / 10, (month + 2) % 12 + 1, day - (153 * month + 2) / 5 + 1]);
    format!("{date}T{}Z", time([second / 3600, second / 60 % 60, second % 60, nanos]))
}

fn date([year, month, day]: [i64; 3]) -> String {
    format!("{}{:04}-{month:02}-{day:02}", if year < 0 { "-" } else { "" }, year.unsigned_abs())
}

fn time([hour, minute, second, nanos]: [i64; 4]) -> String {
    format!("{hour:02}:{minute:02}:{second:02}{}", fraction(nanos))
}

fn duration([seconds, nanos]: [i64; 2]) -> String {
    let total = i128::from(seconds) * 1_000_000_000 + i128::from(nanos);
    let (whole, nanos) = (total.abs() / 1_000_000_000, (total.abs() % 1_000_000_000) as i64);
    format!("PT{}{whole}{}S", if total < 0 { "-" } else { "" }, fraction(nanos))
}

/// In groups of three digits, as Java writes it.
fn fraction(nanos: i64) -> String {
    format!(".{nanos:09}").trim_end_matches("000").trim_end_matches('.').to_owned()
}

#[cfg(test)]
mod tests {
    use super::instant;

    #[test]
    fn instants_before_1970_and_on_leap_days_have_their_dates() {
        assert_eq!(instant([0, 0]), "1970-01-01T00:00:00Z");
        assert_eq!(instant([-1, 120_000_000]), "1969-12-31T23:59:59.120Z");
        assert_eq!(instant([951_782_400, 1]), "2000-02-29T00:00:00.000000001Z");
        assert_eq!(instant([4_107_542_400, 0]), "2100-03-01T00:00:00Z");
    }
}
