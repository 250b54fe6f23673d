//! Whether an `OutOfMemoryError` may have its snapshot.
//!
//! The heap stays full while the snapshot is taken, and from JDK 16 a walk makes the JVM allocate the objects that
//! compiled code had optimised away. Either can make another thread run out that otherwise would not have.

use crate::jvm::{self, HotSpot, Jni, Jvmti, Vm};
use crate::options::FullHeap;

/// The agent's thread, and those of the JDK's that wait for the collector and survive running out of memory.
const HOUSEKEEPERS: [&str; 4] = ["heapabs", "Reference Handler", "Finalizer", "Common-Cleaner"];

const DUMP_REMEDY: &str = "add -XX:+HeapDumpOnOutOfMemoryError and open the dump with heapabs show";

/// Whether the JVM keeps the heap itself.
fn dumps(vm: Vm) -> bool {
    HotSpot::of(vm).is_some_and(|hotspot| hotspot.is_on("HeapDumpOnOutOfMemoryError"))
}

/// A warning for the start, if the JVM will act on the error before any agent is told of it.
pub(super) fn warning_at_start(vm: Vm, choice: FullHeap) -> Option<String> {
    let hotspot = HotSpot::of(vm).filter(|_| choice != FullHeap::Never && !dumps(vm))?;
    // This collector turns the first flag on by itself.
    if hotspot.is_on("UseEpsilonGC") {
        return None;
    }
    let ending = ["ExitOnOutOfMemoryError", "CrashOnOutOfMemoryError"].into_iter().find(|flag| hotspot.is_on(flag));
    let cause = match ending {
        Some(flag) => format!("-XX:+{flag} ends the JVM"),
        None if hotspot.runs_command_on_out_of_memory() => "-XX:OnOutOfMemoryError may end the JVM".to_owned(),
        None => return None,
    };
    Some(format!("{cause} before the agent can take a snapshot of a full heap; {DUMP_REMEDY}"))
}

/// What to say when the snapshot is left out for the sake of other threads.
pub(super) fn warning_at_error(vm: Vm) -> Option<String> {
    (!dumps(vm)).then(|| {
        format!(
            "no snapshot at this OutOfMemoryError, since it could make other threads run out too; {DUMP_REMEDY}, \
             or take that risk with oom=always"
        )
    })
}

/// Whether the program has no thread but this one. Virtual threads show by those that carry them.
pub(super) fn is_alone(jvmti: Jvmti, jni: Jni) -> jvm::Result<bool> {
    jni.scope(|| {
        let current = jni.thread_id(jvmti.current_thread()?)?;
        for thread in jvmti.platform_threads(jni)? {
            let is_other = jni.thread_id(thread)? != current && jvmti.frame_count(thread)? > 0;
            if is_other && !HOUSEKEEPERS.contains(&&*jvmti.thread_name(jni, thread)?) {
                return Ok(false);
            }
        }
        Ok(true)
    })
}
