//! The heaps of each `assertNoLeak` that is under way. They are native memory, and so no part of the next heap.

use std::collections::BTreeMap;

use heapabs_core::Snapshot;
use heapabs_core::leaks::{Leftovers, Suspect};
use heapabs_core::snapshot::{Holder, HolderKind};
use heapabs_core::text::number;
use heapabs_report::text::assertions;
use parking_lot::Mutex;

use super::session::Session;
use crate::capture::on_own_thread;
use crate::failure::Failure;

/// What a thread takes outside the heap, at most.
const STACK_BYTES: u64 = 1 << 20;

/// By the id that Java chose: each heap, with the number of runs before it.
static SERIES: Mutex<BTreeMap<i64, Vec<(Snapshot, u64)>>> = Mutex::new(BTreeMap::new());

/// Adds the present heap. Unless nothing grows with the runs, it returns how much memory that has gained so far.
pub(super) fn measure(session: &Session, id: i64, runs: u64) -> Result<Option<u64>, Failure> {
    let (snapshot, ()) = session.look(|_, _| Ok(()))?;
    let mut all = SERIES.lock();
    let series = all.entry(id).or_default();
    series.push((snapshot, runs));
    if series.len() == 1 {
        return Ok(Some(0));
    }
    let leftovers = leftovers(series)?;
    let of_classes = leftovers.classes.iter().map(|class| class.bytes).sum::<f64>() * (runs - series[0].1) as f64;
    let of_holders: u64 = leftovers.suspects.iter().map(gained).sum();
    Ok((!leftovers.is_empty()).then_some(of_holders.max(of_classes as u64)))
}

fn gained(Suspect { holder, growth, .. }: &Suspect) -> u64 {
    let stacks = if holder.kind == HolderKind::Threads { holder.threads * STACK_BYTES } else { 0 };
    stacks + growth.as_ref().map_or(0, |growth| growth.bytes_delta().max(0) as u64)
}

fn leftovers(series: &[(Snapshot, u64)]) -> Result<Leftovers, Failure> {
    on_own_thread(|| Ok(Leftovers::of(&Vec::from_iter(series.iter().map(|(snapshot, runs)| (snapshot, *runs))))))
}

pub(super) fn describe(session: &Session, id: i64) -> Result<String, Failure> {
    let series = SERIES.lock().remove(&id).expect("the series has been measured");
    let mut leftovers = leftovers(&series)?;
    leftovers.suspects.iter_mut().for_each(|suspect| look_past_local(&mut suspect.holder));
    let mut after_rounds: Vec<(&Snapshot, u64)> = series.iter().map(|(snapshot, runs)| (snapshot, *runs)).collect();
    after_rounds.dedup_by_key(|&mut (_, runs)| runs);
    let diagnosis = on_own_thread(|| Ok(assertions::leak(&after_rounds, &leftovers)))?;
    let named = after_rounds.iter().map(|&(snapshot, runs)| (format!("after {} runs", number(runs)), snapshot));
    session.with_report_of_series(&diagnosis, &Vec::from_iter(named), &leftovers.suspects)
}

/// A test keeps what it tests in a local, which is not the cause. Its stack is in the assertion's own trace.
fn look_past_local(holder: &mut Holder) {
    if holder.kind == HolderKind::Threads || holder.threads != 1 {
        return;
    }
    holder.stack = None;
    if let [path] = &holder.paths[..]
        && let Some(field) = path.last().filter(|&last| *last != holder.names[0])
    {
        (holder.names, holder.threads) = (vec![field.clone()], 0);
    }
}

pub(super) fn forget(id: i64) {
    SERIES.lock().remove(&id);
    crate::platform::release_free_memory();
}
