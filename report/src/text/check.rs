//! How a heap fared against its rules and its baseline.

use heapabs_core::rules::{Assertion, Excess, Outcome};
use heapabs_core::snapshot::RUNTIME;

use super::compare::type_names;
use crate::words::{self, route};

/// A line for each assertion of `file`, one for each excess if there is a `baseline`, and a summary. `unchecked` counts
/// the rules that could not be applied.
pub fn verdicts(file: &str, outcomes: &[Outcome], unchecked: usize, baseline: Option<&[Excess]>) -> String {
    let mut text: String = outcomes.iter().map(|outcome| assertion(file, outcome)).collect();
    match baseline {
        Some([]) => text += "ok    baseline  nothing grew by more than the tolerance\n",
        grown => text.extend(grown.into_iter().flatten().map(excess)),
    }
    let passed = outcomes.iter().filter(|outcome| outcome.holds).count() + usize::from(baseline == Some(&[]));
    let failed = outcomes.iter().filter(|outcome| !outcome.holds).count() + baseline.map_or(0, <[Excess]>::len);
    let rest = if unchecked > 0 { format!(", {unchecked} could not be checked") } else { String::new() };
    text + &format!("{passed} passed, {failed} failed{rest}\n")
}

fn assertion(file: &str, outcome: &Outcome) -> String {
    let objects = |count: u64| format!("{} object{}", words::number(count), if count == 1 { "" } else { "s" });
    let what = match (&outcome.assertion, outcome.holds) {
        // What a path keeps alive counts each shared object that is not known to stay without it.
        (&Assertion::MaxBytes(limit), _) if outcome.subject != "*" && outcome.found.is_some() && !outcome.exact => {
            format!("at most {}", against(outcome.found, limit, words::size))
        }
        (&Assertion::MaxBytes(limit), _) => against(outcome.found, limit, words::size),
        (&Assertion::MaxObjects(limit), _) => against(outcome.found, limit, objects),
        (Assertion::Absent, true) => "absent".to_owned(),
        (Assertion::Absent, false) => format!("{}, and should be absent", amount(outcome.found, objects)),
        (Assertion::Tree(_), true) => "a tree".to_owned(),
        (Assertion::Tree(fields), false) => {
            let through =
                if fields.is_empty() { String::new() } else { format!(" through {}", words::listed(fields, 6)) };
            let shapes: Vec<String> = outcome.shapes.iter().map(words::shape).collect();
            format!("not known to be a tree{through}; it has {}", shapes.join("; "))
        }
        (Assertion::NotShared, true) => "not shared".to_owned(),
        (Assertion::NotShared, false) => "may be shared".to_owned(),
        (Assertion::NeverNull, true) => "never null".to_owned(),
        (Assertion::NeverNull, false) => "may be null".to_owned(),
        (_, holds) => if holds { "holds" } else { "does not hold" }.to_owned(),
    };
    let what = outcome.note.iter().fold(what, |what, note| format!("{what}; {note}"));
    let subject = if outcome.subject == "*" { "the whole heap" } else { &outcome.subject };
    let name = outcome.name.as_ref().map_or(String::new(), |name| format!(" ({name})"));
    let line =
        format!("{}  {file}:{}  {subject}: {what}{name}", if outcome.holds { "ok  " } else { "FAIL" }, outcome.line);
    let place = outcome.path.as_ref().map(route).filter(|place| place.replace('→', "->") != subject.replace('→', "->"));
    format!("{}\n{}", words::printable(&line), place.map_or(String::new(), |place| format!("      at {place}\n")))
}

fn excess(excess: &Excess) -> String {
    let place = match &excess.path {
        None => "the whole heap".to_owned(),
        Some(path) if excess.types == [RUNTIME] => {
            format!("the JVM's and the JDK's own objects, most at {}", route(path))
        }
        Some(path) => format!("{} ({})", route(path), type_names(&excess.types)),
    };
    let was = if excess.baseline == 0 { "new".to_owned() } else { format!("was {}", words::size(excess.baseline)) };
    format!("FAIL  baseline  {place}: {was}, now {}\n", against(excess.found, excess.limit, words::size))
}

fn amount(found: Option<u64>, write: impl Fn(u64) -> String) -> String {
    found.map_or("no upper bound".to_owned(), write)
}

/// `1.2 MB, limit 1.0 MB`, unrounded if the two would read the same and are not.
pub(super) fn against(found: Option<u64>, limit: u64, write: impl Fn(u64) -> String) -> String {
    match found {
        Some(found) if found > limit && write(found) == write(limit) => {
            format!("{} B, limit {} B", words::number(found), words::number(limit))
        }
        _ => format!("{}, limit {}", amount(found, &write), write(limit)),
    }
}
