//! What changed between snapshots, and the leak suspects of a series.

use std::cmp::Reverse;

use heapabs_core::diff::{Change, Diff, Fact, Suspect};
use heapabs_core::snapshot::{RUNTIME, Shape};

use super::compare::{section, type_names};
use super::growth;
use crate::words::{self, route, signed_size};

/// How many values of one series fit in a line.
const VALUES: usize = 6;

/// The heap's `sizes` over a series, its suspects if it is long enough to have any, and the changes from its first
/// snapshot to its last. With a `limit` it is a summary, with so many items in a section, and twice as many of growth.
pub fn difference(sizes: &[u64], suspects: Option<&[Suspect]>, diff: &Diff, limit: Option<usize>) -> String {
    let mut text = format!("Heap: {} ({})\n", series(sizes, words::size), signed_size(diff.bytes_delta));
    match suspects {
        Some([]) => text += &format!("\nNo leak suspect: nothing keeps growing over the {} snapshots.\n", sizes.len()),
        Some(suspects) => {
            let line = |(index, found): (usize, &Suspect)| {
                format!("{:>3}. {}\n     {}\n", index + 1, route(&found.path), suspect(found).replace('\n', "\n     "))
            };
            text += &section("Leak suspects", suspects.iter().enumerate().map(line).collect(), limit);
        }
        None => {}
    }
    text += &growth::sections(&diff.changes, limit.map(|limit| 2 * limit));
    let mut changes: Vec<&Change> = diff.changes.iter().collect();
    changes.sort_by_key(|change| Reverse(change.bytes[1]));
    let lines = |change: &Change| change.facts.iter().map(|of| format!("  {}\n", fact(change, of))).collect::<Vec<_>>();
    text += &section("Changed", changes.into_iter().flat_map(lines).collect(), limit);
    if diff.changes.is_empty() {
        text += "\nNo structure changed.\n";
    }
    text
}

/// Two lines on a suspect, without its path: how fast it grows, and with what.
pub fn suspect(suspect: &Suspect) -> String {
    let (pace, sizes) = (signed_size(suspect.bytes_per_snapshot), series(&suspect.bytes, words::size));
    let (holder, counts) = (words::short_type(&suspect.holder), series(&suspect.counts, words::number));
    let what = match &suspect.types[..] {
        _ if suspect.holder == RUNTIME => format!("the JDK's own objects: {counts}"),
        [] if suspect.counts.first() == suspect.counts.last() => format!("{holder}, growing in size"),
        [] => format!("{holder}: {counts}"),
        types => format!("{holder}: {counts}, holding {}", type_names(types)),
    };
    let about = if suspect.exact { "" } else { "about " };
    format!("{about}{pace} per snapshot: {sizes}\n{what}")
}

/// One line on a fact of `change`, with its path.
pub fn fact(change: &Change, fact: &Fact) -> String {
    let shapes = |shapes: &[Shape]| match shapes {
        [] => "no pointers inside".to_owned(),
        [only] => words::shape(only),
        [main, .., all] => format!("{}; {}", words::shape(main), words::shape(all)),
    };
    let (path, what) = match fact {
        Fact::Types { added, removed } => {
            let parts = [("now also holds", added), ("no longer holds", removed)];
            let parts = parts.iter().filter(|(_, types)| !types.is_empty());
            (
                &change.path,
                parts.map(|(verb, types)| format!("{verb} {}", type_names(types))).collect::<Vec<_>>().join("; "),
            )
        }
        Fact::Shape { before, after } => (&change.path, format!("had {}, now has {}", shapes(before), shapes(after))),
        Fact::Sharing { path, shared: true } => (path, "was never shared, now is".to_owned()),
        Fact::Sharing { path, .. } => (path, "was shared, now never is".to_owned()),
        Fact::Nullity { path, nullable: true } => (path, "was never null, now may be".to_owned()),
        Fact::Nullity { path, .. } => (path, "was sometimes null, now never is".to_owned()),
        _ => (&change.path, "changed".to_owned()),
    };
    format!("{}: {what}", route(path))
}

/// `1 → 2 → 3`, with the middle of a long series left out.
fn series(values: &[u64], write: fn(u64) -> String) -> String {
    let mut values: Vec<String> = values.iter().copied().map(write).collect();
    if values.len() > VALUES {
        values.splice(2..values.len() - 3, ["…".to_owned()]);
    }
    values.join(" → ")
}
