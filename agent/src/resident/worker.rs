//! The agent's thread. It takes one snapshot at a time, so there is never more than one heap in memory.

use std::time::{Duration, Instant};

use heapabs_core::RootSet;

use super::Agent;
use super::mailbox::{Job, Mail};
use super::policy::Policy;
use super::pressure::Pressure;
use crate::capture::{self, Camera, Trigger};
use crate::failure::{Failure, guarded};
use crate::jvm::Jni;

/// How long a window waits for the program to enter a method.
const WINDOW: Duration = Duration::from_millis(20);

struct Worker {
    agent: &'static Agent,
    jni: Jni,
    camera: Camera<'static>,
    policy: Policy,
    pressure: Pressure,
    has_told_of_budget: bool,
}

/// Returns when the JVM exits.
pub(super) fn run(agent: &'static Agent, jni: Jni) -> Result<(), Failure> {
    let camera = Camera::new(agent.vm, jni, &agent.options, &agent.messages, false)?;
    let mut worker = Worker {
        agent,
        jni,
        pressure: Pressure::new(camera.gauge.safe_limit()),
        camera,
        policy: Policy::new(agent.options.budget, agent.options.every),
        has_told_of_budget: false,
    };
    loop {
        let job = worker.next_job()?;
        if job.trigger == Trigger::Exit {
            worker.finish();
            agent.mailbox.close();
            return Ok(());
        }
        worker.capture(job);
    }
}

impl Worker {
    fn now(&self) -> Duration {
        self.agent.started.elapsed()
    }

    fn next_job(&mut self) -> Result<Job, Failure> {
        let Agent { mailbox, watch, started, .. } = self.agent;
        loop {
            let next_look = self.policy.next_look(self.now()).max(self.pressure.next_look());
            let collected = match mailbox.receive(watch.is_none().then(|| *started + next_look)) {
                Mail::Job(job) => return Ok(job),
                Mail::Collected => true,
                Mail::Nothing => false,
            };
            // This fails only when the Java heap is full, and then the program's own error will bring a job.
            if let Ok(used) = self.camera.gauge.used() {
                self.pressure.observe(self.now(), used, collected);
                self.policy.observe(used, collected);
            }
            self.tell_of_budget(false);
            // During an attach, a thread that was caught would wait for the whole of that capture.
            if !capture::is_under_way()
                && self.policy.is_due(self.now())
                && self.has_room()
                && let Some(job) = self.catch_entry()?
            {
                return Ok(job);
            }
        }
    }

    fn has_room(&mut self) -> bool {
        if self.pressure.has_lasted(self.now()) {
            self.agent.messages.warn(format_args!("no snapshot: {}", Failure::HeapFull));
        }
        self.pressure.allows_walk(self.now())
    }

    /// Waits a moment for a method entry. A program that is idle, or deep in one loop, is sampled where it is.
    fn catch_entry(&mut self) -> Result<Option<Job>, Failure> {
        let Agent { mailbox, window, jvmti, options, .. } = self.agent;
        let where_it_is = Job { trigger: Trigger::Sampling, entry: None, waiter: None };
        if options.settings.roots != RootSet::Params && !self.pressure.allows_window() {
            return Ok(Some(where_it_is));
        }
        window.open(*jvmti)?;
        let deadline = Instant::now() + WINDOW;
        let job = loop {
            match mailbox.receive(Some(deadline)) {
                Mail::Job(job) => break Some(job),
                Mail::Collected if Instant::now() < deadline => {}
                _ => break None,
            }
        };
        let caught_none = window.close(*jvmti)?;
        if job.is_some() || !caught_none {
            return Ok(job);
        }
        if options.settings.roots == RootSet::Params {
            // There are no parameters to start from. The window slowed the program, so the budget pays for it.
            self.policy.walked(self.now(), WINDOW / 4, true);
            return Ok(None);
        }
        Ok(Some(where_it_is))
    }

    fn capture(&mut self, job: Job) {
        let Job { trigger, entry, mut waiter } = job;
        let Agent { messages, store, window, .. } = self.agent;
        let is_sample = trigger.is_sample();
        let (start, mut walked, mut has_left) = (Instant::now(), None, false);
        let limit = self.policy.time_limit(self.now()).filter(|_| trigger == Trigger::Sampling);
        let taken = self.camera.take(self.jni, trigger, entry.as_ref(), limit.map(|limit| start + limit), || {
            walked = Some((self.agent.started.elapsed(), start.elapsed()));
            // The others wait for the file: after an OutOfMemoryError the process may not live long.
            has_left = waiter.take_if(|_| entry.is_some()).is_some_and(|waiter| waiter.send(()).is_err());
        });
        if is_sample {
            let (now, pause) = walked.unwrap_or((self.now(), start.elapsed()));
            self.policy.walked(now, pause, !matches!(taken, Err(Failure::Budget | Failure::HeapFull)));
        }
        let saved = guarded(|| {
            let (snapshot, mut store) = (taken?, store.lock());
            // The thread gave up waiting, so this is not the heap at the method's entry.
            if has_left {
                return Ok(None);
            }
            if is_sample && !self.policy.is_remarkable(snapshot.bytes().peak(), &store.sizes()) {
                entry.iter().for_each(|entry| window.back_off(entry.method));
                return Ok(None);
            }
            store.save(&snapshot, trigger).map(Some)
        });
        match saved {
            Ok(Some(path)) if matches!(trigger, Trigger::OutOfMemory(_) | Trigger::Request) => {
                messages.note(format_args!("wrote {}", path.display()));
            }
            Ok(_) => {}
            Err(Failure::HeapFull) if trigger == Trigger::Sampling => {}
            Err(failure) => {
                if matches!(failure, Failure::Memory(_)) {
                    self.policy.ran_out_of_memory();
                }
                messages.warn(format_args!("no snapshot: {failure}"));
            }
        }
    }

    fn finish(&mut self) {
        let Agent { messages, store, watch, .. } = self.agent;
        if let Some(watch) = watch {
            return watch.disappointment().into_iter().for_each(|text| messages.warn(text));
        }
        let kept = store.lock().sizes().len();
        self.tell_of_budget(true);
        if self.policy.wants_exit(kept) {
            self.capture(Job { trigger: Trigger::Exit, entry: None, waiter: None });
        }
    }

    fn tell_of_budget(&mut self, is_over: bool) {
        if let Some(bytes) = self.policy.missed(self.now(), is_over).filter(|_| !self.has_told_of_budget) {
            self.has_told_of_budget = true;
            self.agent.messages.warn(format_args!(
                "skipped a snapshot with {} MB of heap in use, to keep pauses within {}% of the run time; \
                 allow more with budget=PERCENT, or name the moment with at=METHOD",
                bytes >> 20,
                (self.agent.options.budget * 1e6).round() / 1e4
            ));
        }
    }
}
