//! Whole stacks for the moment of a walk, which itself reports only the frames that hold a reference.
//!
//! The JVM gives whole stacks only in a pause of their own. A thread that has used no processor time from before the
//! walk until after that pause had the same stack in both.

use rustc_hash::FxHashMap;

use crate::jvm::sys::{Capability, StackPlace};
use crate::jvm::{self, Jni, Jvmti, Object};

/// HotSpot sets room aside for so many frames of every thread. A deeper stack is asked for by itself.
const USUAL_DEPTH: usize = 512;
/// The stacks may take this part of the agent's memory.
const MEMORY_PART: u64 = 8;

/// Stacks by thread id, innermost call first.
pub(super) type Traces = FxHashMap<i64, Vec<StackPlace>>;

/// The processor time of each platform thread before a walk, by its id.
pub(super) struct Clocks(FxHashMap<i64, Option<i64>>);

impl Clocks {
    pub fn read(jvmti: Jvmti, jni: Jni) -> jvm::Result<Clocks> {
        jni.scope(|| {
            let can_tell = jvmti.add_capability(Capability::GetThreadCpuTime).is_ok() && is_fine(jvmti)?;
            let read = |thread: Object| Ok((jni.thread_id(thread)?, jvmti.cpu_time(thread).ok().filter(|_| can_tell)));
            Ok(Clocks(jvmti.platform_threads(jni)?.into_iter().map(read).collect::<jvm::Result<_>>()?))
        })
    }

    /// The stacks of the threads that have not run since, of this one, and of those that are `held` for the walk.
    pub fn traces(&self, jvmti: Jvmti, jni: Jni, held: &[Option<i64>], memory: u64) -> jvm::Result<Traces> {
        let room = (memory / MEMORY_PART) as usize / size_of::<StackPlace>();
        let Some(mut room) = room.checked_sub(self.0.len() * USUAL_DEPTH) else { return Ok(Traces::default()) };
        jni.scope(|| {
            let (mut traces, walker) = (Traces::default(), jni.thread_id(jvmti.current_thread()?)?);
            for (thread, mut places) in jvmti.stack_traces(jni, USUAL_DEPTH)? {
                let id = jni.thread_id(thread)?;
                let has_stood_still = || {
                    let is_unchanged = |before: i64| jvmti.cpu_time(thread).is_ok_and(|now| now == before);
                    id == walker
                        || held.contains(&Some(id))
                        || self.0.get(&id).is_some_and(|at| at.is_some_and(is_unchanged))
                };
                if places.len() == USUAL_DEPTH {
                    let Some(whole) = has_stood_still().then(|| deep_trace(jvmti, thread, room)).flatten() else {
                        continue;
                    };
                    (room, places) = (room - whole.len(), whole);
                }
                if has_stood_still() {
                    traces.insert(id, places);
                }
            }
            Ok(traces)
        })
    }
}

/// Whether the clock shows the shortest of runs. That of Windows moves only with the timer's ticks.
fn is_fine(jvmti: Jvmti) -> jvm::Result<bool> {
    const READINGS: usize = 32;
    let this = jvmti.current_thread()?;
    let mut readings = (0..READINGS).map(|_| jvmti.cpu_time(this)).collect::<jvm::Result<Vec<_>>>()?;
    readings.dedup();
    Ok(readings.len() > 2)
}

fn deep_trace(jvmti: Jvmti, thread: Object, room: usize) -> Option<Vec<StackPlace>> {
    let depth = usize::try_from(jvmti.frame_count(thread).ok()?).ok().filter(|&depth| depth <= room)?;
    let mut places = vec![StackPlace::default(); depth];
    (jvmti.stack_trace(Some(thread), &mut places).ok()?.len() == depth).then_some(places)
}
