//! Uses a second core for a while. A pool would leave threads behind in the agent's host.

use std::sync::{Mutex, PoisonError};

use super::memory::available_memory;

/// Below this many objects, a thread costs more than it saves.
const WORTH_A_THREAD: usize = 20_000;
/// A thread that gets its stack and then no memory is ended by glibc, with the whole process and no remedy.
const ROOM_FOR_A_THREAD: u64 = 16 << 20;

/// Runs both, at once if there are enough `objects` and the system has room for a thread and grants it.
pub(crate) fn both<A, B: Send>(objects: usize, first: impl FnOnce() -> A, second: impl FnOnce() -> B + Send) -> (A, B) {
    let second = Mutex::new(Some(second));
    let run_second = || second.lock().unwrap_or_else(PoisonError::into_inner).take().map(|second| second());
    let is_wanted = objects >= WORTH_A_THREAD && available_memory().is_none_or(|bytes| bytes >= ROOM_FOR_A_THREAD);
    std::thread::scope(|scope| {
        let helper = is_wanted.then(|| std::thread::Builder::new().spawn_scoped(scope, run_second).ok());
        let a = first();
        let b = match helper.flatten() {
            Some(helper) => helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => run_second(),
        };
        (a, b.expect("one thread or the other ran it"))
    })
}
