//! Tells a leak from the progress of a running call, such as a compiler's, whose tables fill as its input is used up.

use crate::Snapshot;
use crate::analysis::trend::{growth, pace};
use crate::heap::Root;
use crate::snapshot::{Holder, HolderKind};

/// Whether only the locals of a call lead to `holder`, and its thread lets go of other memory as fast as the holder's
/// `bytes` grow. A leak adds to what the thread holds.
pub(super) fn is_work_in_progress(series: &[&Snapshot], holder: &Holder, bytes: &[f64]) -> bool {
    let last = series[series.len() - 1];
    let Some(call) = outermost_call(last, holder).filter(|_| holder.evidence.is_empty()) else { return false };
    let held = |snapshot: &&Snapshot| {
        let holders = snapshot.retention.iter().flat_map(|retention| &retention.holders);
        holders.filter(|other| outermost_call(snapshot, other) == Some(call)).map(Holder::total_bytes).sum::<u64>()
            as f64
    };
    let held: Vec<f64> = series.iter().map(held).collect();
    // One large first heap must not hide a leak.
    let level_steps = held.windows(2).filter(|pair| growth(pair) < pace(bytes) / 2.0).count();
    growth(&held) < growth(bytes) / 2.0 && level_steps * 2 >= series.len() - 1
}

/// The first of the program's methods on the stack through whose locals all the paths to `holder` go.
fn outermost_call<'s>(snapshot: &'s Snapshot, holder: &Holder) -> Option<&'s str> {
    if holder.kind == HolderKind::Threads || holder.paths.iter().any(|path| path[0] != Root::THREADS) {
        return None;
    }
    let (stacks, method) = (&snapshot.retention.as_ref()?.stacks, holder.paths[0].get(1)?);
    let stack = stacks.iter().find(|stack| stack.frames.iter().any(|frame| frame.method == *method))?;
    stack.frames.iter().rfind(|frame| !frame.library).map(|frame| &*frame.method)
}
