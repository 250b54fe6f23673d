//! The natives of `heapabs.Agent`, in java/, which loads this library into a JVM that is already running.
//!
//! Each takes the agent's usual snapshot, through a `session`. `subject` narrows it to the object in question, and
//! `series` keeps the heaps of an `assertNoLeak`. The Java side lets one of them run at a time.

mod series;
mod session;
mod subject;

use heapabs_core::assertions::Claim;

use crate::failure::{self, Failure, guarded};
use crate::jvm::{Jni, Object};
use session::Session;

/// The answer of a native whose exception is pending, and of `measure` if nothing grows.
const NOTHING: i64 = -1;

/// Runs `work`, and turns its failure into a Java exception.
fn native<T>(jni: Jni, work: impl FnOnce() -> Result<T, Failure>) -> Option<T> {
    let outcome = guarded(|| {
        failure::silence_panics();
        // The JVM unloads a library with its class loader, while threads may still have our destructors to run.
        crate::platform::stay_loaded();
        jni.scope(work)
    });
    let throw = |failure: &Failure| {
        let class = match failure {
            Failure::Options(_) => c"java/lang/IllegalArgumentException",
            _ => c"java/lang/IllegalStateException",
        };
        jni.throw(class, &format!("heapabs: {}", heapabs_report::text::assertions::plain(&failure.to_string())));
    };
    outcome.inspect_err(throw).ok()
}

/// A native that gives a diagnosis, or null if its assertion holds.
fn assertion(
    jni: Jni,
    agent: Object,
    work: impl FnOnce(&Session) -> Result<Option<String>, Failure>,
) -> Option<Object> {
    let diagnosis = native(jni, || work(&Session::new(jni, agent)?))??;
    jni.string_or_throw(&diagnosis)
}

#[unsafe(no_mangle)]
extern "system" fn Java_heapabs_Agent_forceCollection(jni: Jni, _class: Object) {
    native(jni, || Ok(jni.vm()?.new_jvmti()?.collect_garbage()?));
}

#[unsafe(no_mangle)]
extern "system" fn Java_heapabs_Agent_measure(jni: Jni, agent: Object, id: i64, runs: i64) -> i64 {
    let grown = native(jni, || series::measure(&Session::new(jni, agent)?, id, runs as u64));
    grown.flatten().map_or(NOTHING, |bytes| bytes as i64)
}

#[unsafe(no_mangle)]
extern "system" fn Java_heapabs_Agent_describeGrowth(jni: Jni, agent: Object, id: i64) -> Option<Object> {
    assertion(jni, agent, |session| series::describe(session, id).map(Some))
}

#[unsafe(no_mangle)]
extern "system" fn Java_heapabs_Agent_forget(jni: Jni, _class: Object, id: i64) {
    native(jni, || {
        series::forget(id);
        Ok(())
    });
}

#[unsafe(no_mangle)]
extern "system" fn Java_heapabs_Agent_keepers(jni: Jni, agent: Object) -> Option<Object> {
    assertion(jni, agent, subject::keepers)
}

#[unsafe(no_mangle)]
extern "system" fn Java_heapabs_Agent_retainsAtMost(jni: Jni, agent: Object, bytes: i64) -> Option<Object> {
    assertion(jni, agent, |session| subject::retains_at_most(session, bytes as u64))
}

#[unsafe(no_mangle)]
extern "system" fn Java_heapabs_Agent_tree(jni: Jni, agent: Object, fields: Object) -> Option<Object> {
    assertion(jni, agent, |session| {
        let fields = jni.text(fields)?.split(',').map(str::to_owned).collect();
        subject::check(session, Claim::Tree(fields))
    })
}

#[unsafe(no_mangle)]
extern "system" fn Java_heapabs_Agent_notShared(jni: Jni, agent: Object, path: Object) -> Option<Object> {
    assertion(jni, agent, |session| subject::check(session, Claim::NotShared(jni.text(path)?)))
}

#[unsafe(no_mangle)]
extern "system" fn Java_heapabs_Agent_neverNull(jni: Jni, agent: Object, path: Object) -> Option<Object> {
    assertion(jni, agent, |session| subject::check(session, Claim::NeverNull(jni.text(path)?)))
}

#[unsafe(no_mangle)]
extern "system" fn Java_heapabs_Agent_snapshot(jni: Jni, agent: Object, file: Object) {
    native(jni, || Session::new(jni, agent)?.save_snapshot(jni.text(file)?.as_ref()));
}
