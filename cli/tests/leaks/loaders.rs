//! Class loaders that outlive their application.

use crate::support::*;
use crate::threads::SERVER;

/// As in `Loaders.java`: the server still uses the last of ten.
const STALE_TEMPLATES: u64 = 9 * 200_000;

from_both! { SERVER:
    a_static_of_the_jdk_keeps_loaders,
    a_thread_local_keeps_loaders,
    threads_keep_their_context_loaders,
    many_small_loaders_are_a_suspect,
}

#[track_caller]
fn stale<'a>(answer: &'a Answer, application: &str) -> &'a Suspect {
    answer.with_evidence(application).retains(STALE_TEMPLATES).says("/evidence", "9 of 10 loaders")
}

fn a_static_of_the_jdk_keeps_loaders(answer: &Answer) {
    stale(answer, "Loaders$Shop").has("/holders/0", "java.lang.ApplicationShutdownHooks.hooks");
}

fn a_thread_local_keeps_loaders(answer: &Answer) {
    stale(answer, "Loaders$Wiki").has("/holders/0", "kinds.Loaders$Wiki.CURRENT").says("/advice", "remove()");
}

fn threads_keep_their_context_loaders(answer: &Answer) {
    stale(answer, "Loaders$Forum").says("/paths", "contextClassLoader");
}

fn many_small_loaders_are_a_suspect(answer: &Answer) {
    let formulas = answer.held_by("kinds.Loaders.FORMULAS");
    formulas.says("/evidence", "300").says("/evidence", "loaders");
    let larger = answer.held_by("kinds.Threads.export");
    assert!(formulas.json["bytes"].as_u64() < larger.json["bytes"].as_u64(), "{}", answer.summaries());
    assert!(formulas.rank < larger.rank, "{}", answer.summaries());
}
