//! Containers, memory without a plain holder, and the evidence that tells a leak from a cache.

use std::sync::LazyLock;

use crate::support::*;

/// As in `Holders.java`.
const PAYLOADS: u64 = 200 * 10_000;

const TABLE: &str = r#"
[[patterns]]
class = "kinds.Holders$Ticket"
fields = ["phase"]
is = [7]
says = "are resolved tickets"
fix = "Archive each ticket once it is resolved."
"#;

static HOLDERS: LazyLock<Answers> = LazyLock::new(|| {
    let program = java(jdk()).start("kinds.Holders", &[]);
    std::fs::write(program.folder().join("tickets.toml"), TABLE).unwrap();
    Answers::of(&program, &["--table", "tickets.toml"])
});

from_both! { HOLDERS:
    a_healthy_cache_has_no_evidence,
    soft_references_count_for_their_holder,
    a_blocked_finalizer_is_named,
    direct_buffers_count_once_whatever_their_views,
    mapped_buffers_count_once_whatever_their_views,
    two_owners_are_one_suspect,
    cancelled_tasks_are_counted,
    weak_keys_that_their_values_keep_are_counted,
    closed_objects_are_counted,
    an_atomic_boolean_marks_objects_closed,
    owners_that_only_their_listeners_keep_are_counted,
    a_users_pattern_is_evidence,
}

/// The suspect with this holder, which its evidence must lift above the larger healthy cache.
#[track_caller]
fn leak<'a>(answer: &'a Answer, holder: &str) -> &'a Suspect {
    let suspect = answer.held_by(holder);
    assert!(suspect.rank < answer.held_by("kinds.Holders.HEALTHY").rank, "{holder}:\n{}", answer.summaries());
    suspect
}

fn a_healthy_cache_has_no_evidence(answer: &Answer) {
    let cache = answer.held_by("kinds.Holders.HEALTHY");
    cache.retains(3 * PAYLOADS).has("/elements/count", 600).has("/evidence", serde_json::json!([]));
}

fn soft_references_count_for_their_holder(answer: &Answer) {
    answer.held_by("kinds.Holders.THUMBNAILS").retains(PAYLOADS).says("", "soft references");
}

fn a_blocked_finalizer_is_named(answer: &Answer) {
    // One of the 200 is on the finalizer thread's stack.
    let queue = answer.with_evidence("finalize");
    queue.retains(PAYLOADS - 10_000).says("/holders", "Finalizer").says("", "Holders$Handle");
    leak(answer, queue.holders()[0]);
}

fn direct_buffers_count_once_whatever_their_views(answer: &Answer) {
    answer.held_by("kinds.Holders.DIRECT").has("/native_bytes", 10 * 400_000);
}

fn mapped_buffers_count_once_whatever_their_views(answer: &Answer) {
    answer.held_by("kinds.Holders.MAPPED").has("/native_bytes", 10 * 300_000);
}

fn two_owners_are_one_suspect(answer: &Answer) {
    let orders = answer.held_by("kinds.Holders.BY_NUMBER");
    orders.retains(PAYLOADS).has("/elements/count", 200).has("/elements/class", "kinds.Holders$Order");
    assert_eq!(orders.rank, answer.held_by("kinds.Holders.BY_CUSTOMER").rank);
}

fn cancelled_tasks_are_counted(answer: &Answer) {
    let tasks = answer.with_evidence("cancelled tasks");
    // A ScheduledFutureTask takes 72 bytes, and its slot in the queue 4.
    tasks.retains(25_000 * 76).says("/evidence", "25,000 of 25,001").says("/paths", "kinds.Holders.TIMEOUTS");
    leak(answer, tasks.holders()[0]).says("/advice", "setRemoveOnCancelPolicy");
}

fn weak_keys_that_their_values_keep_are_counted(answer: &Answer) {
    leak(answer, "kinds.Holders.STYLES").retains(PAYLOADS).says("/evidence", "200").says("/evidence", "own values");
}

fn closed_objects_are_counted(answer: &Answer) {
    let connections = leak(answer, "kinds.Holders.CONNECTIONS");
    connections.retains(PAYLOADS).says("/evidence", "180 of 200").says("/evidence", "closed");
}

fn an_atomic_boolean_marks_objects_closed(answer: &Answer) {
    let channels = leak(answer, "kinds.Holders.CHANNELS");
    channels.retains(PAYLOADS).says("/evidence", "180 of 200").says("/evidence", "closed");
}

fn owners_that_only_their_listeners_keep_are_counted(answer: &Answer) {
    let listeners = leak(answer, "kinds.Holders.LISTENERS");
    listeners.retains(PAYLOADS).says("/evidence", "200").says("/evidence", "Holders$Dialog");
}

fn a_users_pattern_is_evidence(answer: &Answer) {
    let tickets = leak(answer, "kinds.Holders.TICKETS");
    tickets.retains(PAYLOADS).says("/evidence", "180 of 200").says("/evidence", "are resolved tickets");
    tickets.says("/advice", "Archive each ticket once it is resolved.");
}
