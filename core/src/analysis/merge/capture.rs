//! What two snapshots have in common in how they were taken, and where they are at odds.

use super::combine::union;
use crate::snapshot::{Capture, Source};
use crate::{Library, RootSet};

/// A merge of thousands of snapshots must not gather a warning from each.
const MAX_WARNINGS: usize = 20;

/// The ways in which two snapshots were taken that make them differ even if the heaps do not, one sentence each.
pub fn mismatches(a: &Capture, b: &Capture) -> Vec<String> {
    let mut warnings = Vec::new();
    if a.roots != b.roots {
        warnings.push(
            "the snapshots were taken from different roots (all, and params), so one holds objects that the other \
             leaves out; take both with the same roots"
                .to_owned(),
        );
    }
    // A snapshot of an older release lacks some of the built-in rules, which is not the user's to mend.
    let is_odd = |rule: &String| {
        a.library.contains(rule) != b.library.contains(rule) && !Library::default().rules().contains(rule)
    };
    let odd: Vec<String> = union(&a.library, &b.library).into_iter().filter(is_odd).collect();
    if !odd.is_empty() {
        warnings.push(format!(
            "the snapshots were taken with different library settings (only one has {}), so their regions differ; \
             take both with the same",
            odd.join(", ")
        ));
    }
    if a.layout.zip(b.layout).is_some_and(|(a, b)| a != b) {
        warnings.push(
            "the snapshots come from JVMs with different object layouts, so equal objects differ in size".to_owned(),
        );
    }
    warnings
}

pub(super) fn merged(a: &Capture, b: &Capture) -> Capture {
    fn agreed<T: Clone + PartialEq>(a: &Option<T>, b: &Option<T>) -> Option<T> {
        a.clone().filter(|_| a == b)
    }
    let mut warnings = union(&union(&a.warnings, &b.warnings), &mismatches(a, b));
    warnings.truncate(MAX_WARNINGS);
    Capture {
        method: agreed(&a.method, &b.method),
        complete: a.complete && b.complete,
        source: Source::Merge,
        trigger: agreed(&a.trigger, &b.trigger),
        walk: agreed(&a.walk, &b.walk),
        jvm: agreed(&a.jvm, &b.jvm),
        layout: agreed(&a.layout, &b.layout),
        roots: if a.roots == b.roots { a.roots } else { RootSet::All },
        library: union(&a.library, &b.library),
        heaps: a.heaps.saturating_add(b.heaps),
        warnings,
        ..Capture::default()
    }
}
