//! The evidence against a holder, and the usual fix.

use heapabs_core::snapshot::{Evidence, Holder, HolderKind, Sign};
use heapabs_core::text::source;

use super::names;
use crate::words::number;

pub(super) fn stale_loaders(holder: &Holder) -> Option<u64> {
    holder
        .evidence
        .iter()
        .find(|evidence| matches!(evidence.sign, Sign::StaleLoaders { .. }))
        .map(|loaders| loaders.count)
}

pub(super) fn awaits_finalizer(holder: &Holder) -> bool {
    holder.evidence.iter().any(|evidence| matches!(evidence.sign, Sign::AwaitFinalizer { .. }))
}

pub(super) fn is_finalizable(holder: &Holder) -> bool {
    holder.paths[0][0].starts_with("java.lang.ref.Finalizer.")
}

pub(super) fn sentences(holder: &Holder) -> Vec<String> {
    holder.evidence.iter().map(|evidence| sentence(holder, evidence)).collect()
}

fn sentence(holder: &Holder, evidence: &Evidence) -> String {
    let (count, class) = (number(evidence.count), source::class(&evidence.class));
    let part = if evidence.count == evidence.of {
        format!("All {count}")
    } else {
        format!("{count} of {}", number(evidence.of))
    };
    match &evidence.sign {
        Sign::StaleLoaders { closed } => {
            let (subject, verb) = match (evidence.count, evidence.of) {
                (1, 1) => ("The loader".to_owned(), "is"),
                (1, _) => (format!("{part} loaders"), "is"),
                _ => (format!("{part} loaders"), "are"),
            };
            let closed = match *closed {
                0 => String::new(),
                all if all == evidence.count => format!(", and {verb} closed"),
                some => format!(", and {} of them closed", number(some)),
            };
            format!("{subject} of {} {verb} held only by {}{closed}.", evidence.class, names(holder))
        }
        Sign::AwaitFinalizer { running: Some(method) } => {
            format!("{count} {class} wait to be finalized, and the finalizer thread is in {}.", source::member(method))
        }
        Sign::AwaitFinalizer { running: None } => format!("{count} {class} wait to be finalized."),
        Sign::ValueKeepsKey => format!("{part} {class} are weak keys that only their own values keep."),
        Sign::Marked { says, .. } => format!("{part} {class} {says}."),
        Sign::AbandonedPools => {
            format!("{count} {class} are kept only by their own threads, so nothing can shut them down.")
        }
        Sign::KeptByOwnListener => format!("{count} {class} are kept only by their own inner class or lambda."),
        Sign::ClearedReferences => format!("{part} {class} are cleared, and refer to nothing."),
        Sign::RanOutOfMemory => "This thread ran out of memory.".to_owned(),
        _ => format!("{part} {class} show a sign of a leak."),
    }
}

/// The fix for the first evidence, or else for the kind of holder.
pub(super) fn advice(holder: &Holder, is_growing: bool, is_virtual: bool) -> String {
    let names = names(holder);
    let is_thread_local = match &holder.paths[0][..] {
        [_, map, rest @ ..] => {
            map == "java.lang.Thread.threadLocals" && rest.first().is_none_or(|field| *field == holder.names[0])
        }
        _ => false,
    };
    match holder.evidence.first().map(|evidence| &evidence.sign) {
        Some(Sign::StaleLoaders { .. }) if is_thread_local => {
            "Call remove() on the ThreadLocal before the thread goes back to its pool.".to_owned()
        }
        Some(Sign::StaleLoaders { .. }) if holder.kind == HolderKind::Threads || holder.threads > 0 => {
            "Stop these threads when their loader's code is unloaded, or give them another context class loader."
                .to_owned()
        }
        Some(Sign::StaleLoaders { .. }) => {
            format!("Remove a loader's classes and objects from {names} when its code is unloaded.")
        }
        Some(Sign::AwaitFinalizer { .. }) => {
            "Keep finalize() short and never block in it. Better, close the objects explicitly and use a Cleaner."
                .to_owned()
        }
        Some(Sign::ValueKeepsKey) if is_thread_local => {
            "Call remove() on each ThreadLocal, or make it static.".to_owned()
        }
        Some(Sign::ValueKeepsKey) => {
            "Let the value refer to its key through a WeakReference, or not at all.".to_owned()
        }
        Some(Sign::Marked { fix, .. }) => fix.clone(),
        Some(Sign::AbandonedPools) => {
            "Call shutdown() on each pool, or cancel() on each timer, when its owner is closed. Or share one."
                .to_owned()
        }
        Some(Sign::KeptByOwnListener) => {
            format!("Remove the listener or task from {names} when its owner is closed.")
        }
        Some(Sign::ClearedReferences) if holder.elements.class == "java.util.WeakHashMap$Entry" => {
            "A WeakHashMap drops such entries only while it is used. Call size() on it now and then.".to_owned()
        }
        Some(Sign::ClearedReferences) => {
            "Drop cleared references: poll a ReferenceQueue, or use a WeakHashMap.".to_owned()
        }
        _ if is_virtual && holder.threads > 1 => {
            "Find out what these virtual threads wait for. Give the wait a timeout, and take a Semaphore's permit before \
             starting each, since no pool bounds their number."
                .to_owned()
        }
        _ if holder.kind == HolderKind::Threads => {
            "Find out what these threads wait for, and bound how many are started.".to_owned()
        }
        _ if holder.threads > 0 => {
            "Work through the data in pages or as a stream, so that it is not all held at once.".to_owned()
        }
        _ if is_thread_local => "Call remove() on the ThreadLocal when a task ends, in a finally block.".to_owned(),
        _ if holder.native_bytes > holder.bytes => {
            "Drop or reuse the buffers. Their native memory is freed only after they are collected.".to_owned()
        }
        _ if is_finalizable(holder) => "Close these objects explicitly, and do not leave that to finalize().".to_owned(),
        _ if holder.soft_bytes * 2 > holder.bytes => {
            "The JVM clears soft references late, and only those that are not in use. Bound this cache by size."
                .to_owned()
        }
        _ if is_growing => {
            format!("Find what adds to {names}, and remove entries that are no longer needed, or bound its size.")
        }
        _ => format!(
            "If this is more than {names} should hold, bound its size or remove entries that are no longer needed."
        ),
    }
}
