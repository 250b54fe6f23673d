//! How the JVM's threads hand work to the worker. Nobody calls the JVM while holding the lock, so a thread that the
//! JVM has stopped never holds it.

use std::collections::VecDeque;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use crate::capture::Trigger;
use crate::walk::Entry;

/// How often a waiting thread asks whether the worker can still answer. A job may rightly take minutes.
const PATIENCE: Duration = Duration::from_secs(2);

/// A snapshot to take.
#[derive(Debug)]
pub(super) struct Job {
    pub trigger: Trigger,
    pub entry: Option<Entry>,
    /// The thread that asked goes on when this is dropped or used. Sending fails if it has given up.
    pub waiter: Option<Sender<()>>,
}

/// What the worker wakes to.
pub(super) enum Mail {
    Job(Job),
    /// A garbage collection has finished.
    Collected,
    Nothing,
}

#[derive(Debug, Default)]
pub(super) struct Mailbox {
    state: Mutex<State>,
    arrived: Condvar,
}

#[derive(Debug, Default)]
struct State {
    jobs: VecDeque<Job>,
    collected: bool,
    closed: bool,
}

impl Mailbox {
    /// Asks for a snapshot, and waits: at a method's entry for the walk, and elsewhere for the file. Gives up,
    /// and returns false, if the worker `is_stuck` twice running.
    pub fn post(&self, trigger: Trigger, entry: Option<Entry>, is_stuck: impl Fn() -> bool) -> bool {
        let (waiter, released) = mpsc::channel();
        {
            let mut state = self.state.lock();
            if state.closed {
                return true;
            }
            state.jobs.push_back(Job { trigger, entry, waiter: Some(waiter) });
        }
        self.arrived.notify_one();
        let mut was_stuck = false;
        while released.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            let is_stuck = is_stuck();
            if is_stuck && was_stuck {
                return false;
            }
            was_stuck = is_stuck;
        }
        true
    }

    pub fn note_collection(&self) {
        self.state.lock().collected = true;
        self.arrived.notify_one();
    }

    /// Waits for mail, up to `deadline` if there is one.
    pub fn receive(&self, deadline: Option<Instant>) -> Mail {
        let mut state = self.state.lock();
        let is_empty = |state: &mut State| state.jobs.is_empty() && !state.collected;
        match deadline {
            Some(deadline) => _ = self.arrived.wait_while_until(&mut state, is_empty, deadline),
            None => self.arrived.wait_while(&mut state, is_empty),
        }
        match state.jobs.pop_front() {
            Some(job) => Mail::Job(job),
            None if std::mem::take(&mut state.collected) => Mail::Collected,
            None => Mail::Nothing,
        }
    }

    /// Lets every waiting thread go on, now and from now on.
    pub fn close(&self) {
        let mut state = self.state.lock();
        state.closed = true;
        state.jobs.clear();
    }

    pub fn is_closed(&self) -> bool {
        self.state.lock().closed
    }
}
