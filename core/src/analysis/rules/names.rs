//! Finds the classes and roots that a rule means by a name, which may lack its package.

use std::collections::BTreeSet;

use super::hint;
use crate::Snapshot;

/// Why a rule selects nothing.
pub(super) enum Miss {
    /// The heap has no such thing, which satisfies a rule that asserts absence.
    Nothing(String),
    /// The name fits several things, or the snapshot cannot tell.
    Unclear(String),
}

pub(super) type Names<'a> = BTreeSet<&'a str>;

/// The classes of the heap that `given` names. Only a `*` may make them several, or else `any_will_do`.
pub(super) fn classes<'a>(snapshot: &'a Snapshot, given: &str, any_will_do: bool) -> Result<Names<'a>, Miss> {
    let all = || snapshot.histogram.iter().map(|class| class.name.as_str());
    let visible = snapshot.nodes.iter().flat_map(|node| &node.types);
    let programs = visible.filter(|of| !of.library).map(|of| of.name.as_str());
    let found = matching(given, all(), programs, any_will_do)?;
    if found.is_empty() {
        let candidates = all().map(|name| tail(name, given));
        return Err(Miss::Nothing(format!("the heap holds no {given}{}", hint(given, candidates))));
    }
    Ok(found)
}

/// The names among `all` that `given` is the whole of or, failing that, the end of after a dot. Failing that too, it
/// may be a nested class of the `programs`, written with a dot or without its outer class.
pub(super) fn matching<'a>(
    given: &str,
    all: impl Iterator<Item = &'a str>,
    programs: impl Iterator<Item = &'a str>,
    any_will_do: bool,
) -> Result<Names<'a>, Miss> {
    let ends_with =
        |name: &str, end: &str| fits(name, end) || name.match_indices('.').any(|(dot, _)| fits(&name[dot + 1..], end));
    let mut found: Names = all.filter(|name| ends_with(name, given)).collect();
    if let Some(&exact) = found.get(given) {
        return Ok(Names::from([exact]));
    }
    if found.is_empty() {
        let dotted = given.replace('$', ".");
        found = programs.filter(|name| name.contains('$') && ends_with(&name.replace('$', "."), &dotted)).collect();
    }
    if found.len() > 1 && !given.contains('*') && !any_will_do {
        let some: Vec<&str> = found.into_iter().take(4).collect();
        return Err(Miss::Unclear(format!("{given} could be {}; write the full name", some.join(" or "))));
    }
    Ok(found)
}

/// Whether `name` is `pattern`, in which a `*` stands for any text.
fn fits(name: &str, pattern: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return name == pattern };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inside = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    inside.and_then(|inside| middle.split('*').try_fold(inside, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}

/// The end of `name` that has as many parts as `given`, so that the two can be held against each other.
pub(super) fn tail<'a>(name: &'a str, given: &str) -> &'a str {
    name.rmatch_indices('.').nth(given.matches('.').count()).map_or(name, |(dot, _)| &name[dot + 1..])
}
