//! The agent's thread. It takes one snapshot at a time, and only a small walk may wait for its own, so
//! there is never more than one large heap in memory.

use std::time::{Duration, Instant};

use heapabs_core::{RootSet, Snapshot};

use super::Agent;
use super::budget::Budget;
use super::course::Course;
use super::mailbox::{Job, Mail};
use super::policy::{Obstacle, Policy};
use super::pressure::Pressure;
use super::selection::Selection;
use crate::capture::{self, Camera, Captured, Trigger, Turn};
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
    selection: Selection<Captured>,
    /// Whether it has done more than wait since it last looked at the heap.
    was_busy: bool,
    has_told_of_miss: bool,
}

/// Returns when the JVM exits.
pub(super) fn run(agent: &'static Agent, jni: Jni) -> Result<(), Failure> {
    let camera = Camera::new(agent.vm, jni, &agent.options, &agent.messages, false)?;
    let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32);
    let mut worker = Worker {
        agent,
        jni,
        pressure: Pressure::new(camera.gauge.safe_limit()),
        camera,
        policy: Policy::new(Budget::new(agent.options.budget, cores), agent.options.every, crate::store::random()),
        selection: Selection::new(),
        was_busy: false,
        has_told_of_miss: false,
    };
    loop {
        let job = worker.next_job()?;
        if job.trigger == Trigger::Exit {
            worker.finish();
            agent.mailbox.close();
            return Ok(());
        }
        worker.capture(job);
        worker.was_busy = true;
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
            let next_look = self.selection.deadline().map_or(next_look, |deadline| next_look.min(deadline));
            let was_busy = std::mem::take(&mut self.was_busy);
            let next_look = if was_busy { self.now() } else { next_look };
            let collected = match mailbox.receive(watch.is_none().then(|| *started + next_look)) {
                Mail::Job(job) => return Ok(job),
                Mail::Collected => true,
                Mail::Nothing => false,
            };
            // This fails only when the Java heap is full, and then the program's own error will bring a job.
            if let Ok(used) = self.camera.gauge.used() {
                self.pressure.observe(self.now(), used, collected);
                match (collected, was_busy) {
                    (true, true) => self.policy.observe_late(self.now(), used),
                    _ => self.policy.observe(self.now(), used, collected),
                }
            }
            self.tell_of_miss(false);
            let is_owed = self.selection.regrets(self.now());
            // During an attach, a thread that was caught would wait for the whole of that capture.
            if !capture::is_under_way()
                && self.policy.is_due(self.now(), is_owed)
                && self.has_room()
                && let Some(job) = self.catch_entry()?
            {
                return Ok(job);
            }
            if self.selection.deadline().is_some_and(|deadline| self.now() >= deadline) {
                self.save_waiting(&Turn::wait());
                self.was_busy = true;
            }
        }
    }

    fn has_room(&mut self) -> bool {
        if self.pressure.has_lasted(self.now()) {
            self.agent.messages.warn(format_args!("no snapshot: {}", Failure::HeapFull));
        }
        let has_room = self.pressure.allows_walk(self.now());
        if !has_room {
            self.policy.refuse(Obstacle::FullHeap);
        }
        has_room
    }

    /// Waits a moment for a method entry. A program that is idle, or deep in one loop, is sampled where it is.
    fn catch_entry(&mut self) -> Result<Option<Job>, Failure> {
        let Agent { mailbox, window, jvmti, options, .. } = self.agent;
        let where_it_is = Job { trigger: Trigger::Sampling, entry: None, waiter: None };
        if options.settings.roots != RootSet::Params && !self.pressure.allows_window() {
            return Ok(Some(where_it_is));
        }
        window.open(*jvmti)?;
        let opened = Instant::now();
        let deadline = opened + WINDOW;
        let job = loop {
            match mailbox.receive(Some(deadline)) {
                Mail::Job(job) => break Some(job),
                Mail::Collected if Instant::now() < deadline => {}
                _ => break None,
            }
        };
        let caught_none = window.close(*jvmti)?;
        self.policy.budget.slow(opened.elapsed());
        if job.is_some() || !caught_none {
            return Ok(job);
        }
        if options.settings.roots == RootSet::Params {
            // There are no parameters to start from. The window slowed the program, so the budget pays for it.
            self.policy.walked(self.now(), WINDOW / 4, None);
            return Ok(None);
        }
        Ok(Some(where_it_is))
    }

    fn capture(&mut self, job: Job) {
        let (trigger, turn) = (job.trigger, Turn::wait());
        let outcome = guarded(|| if trigger.is_sample() { self.sample(&turn, job) } else { self.answer(&turn, job) });
        self.warn_of(outcome, trigger);
    }

    /// Takes a snapshot that was asked for.
    fn answer(&mut self, turn: &Turn, job: Job) -> Result<(), Failure> {
        self.save_waiting(turn);
        let Job { trigger, entry, waiter } = job;
        let mut course = Course::new(waiter, entry.is_some(), None);
        match self.camera.walk(turn, self.jni, trigger, entry.as_ref(), None, &mut course)? {
            Some(captured) => self.save(&self.camera.snapshot(turn, captured)?, trigger),
            None => Ok(()),
        }
    }

    /// Walks the heap, and saves it now or soon if it shows something new.
    fn sample(&mut self, turn: &Turn, job: Job) -> Result<(), Failure> {
        let (Job { trigger, entry, waiter }, options, now) = (job, &self.agent.options, self.now());
        let (is_last, keeps_all) = (trigger == Trigger::Exit, options.every.is_some());
        // Only the abstraction tells how much of the heap the parameters reach.
        let is_partial = options.settings.roots == RootSet::Params;
        let is_wanted = |live| is_partial || keeps_all || self.selection.wants(now, live, is_last);
        let mut course = Course::new(waiter, entry.is_some(), Some(&is_wanted));
        course.holds_back = self.policy.holds_back();
        let deadline = self.policy.time_limit(now).filter(|_| !is_last).map(|limit| course.start + limit);
        let used = self.camera.gauge.used().ok();
        let walked = self.camera.walk(turn, self.jni, trigger, entry.as_ref(), deadline, &mut course);
        let allocated = used.zip(self.camera.gauge.used().ok()).map_or(0, |(before, after)| after.abs_diff(before));
        let was_held = course.release();
        let Course { start, resumed, pause, live, is_small, has_left, waiter: _waiter, .. } = course;

        let then = now + resumed.filter(|_| !was_held).unwrap_or(start.elapsed());
        let rest = start.elapsed().saturating_sub(pause);
        if was_held {
            self.policy.held(rest, allocated);
        } else {
            self.policy.budget.work(rest, pause);
        }
        match walked {
            Err(Failure::Budget) => self.policy.gave_up(then, pause, Obstacle::Budget),
            Err(Failure::HeapFull) => self.policy.gave_up(then, pause, Obstacle::FullHeap),
            _ => self.policy.walked(then, pause, live),
        }

        let is_kept = match (walked?.filter(|_| !has_left), live) {
            (Some(captured), _) if is_partial => self.save_part(turn, captured, then)?,
            (captured, Some(live)) => {
                self.selection.saw(then, pause, live);
                captured.map(|captured| self.put_off(turn, captured, live, is_small && !keeps_all)).is_some()
            }
            _ => false,
        };
        entry.iter().filter(|_| !is_kept).for_each(|entry| self.agent.window.back_off(entry.method));
        Ok(())
    }

    /// Saves what the parameters reach, if that shows something new. Returns whether it does.
    fn save_part(&mut self, turn: &Turn, captured: Captured, now: Duration) -> Result<bool, Failure> {
        let trigger = captured.trigger;
        let snapshot = self.abstraction(turn, captured)?;
        let bytes = snapshot.bytes().peak();
        self.selection.saw(now, Duration::ZERO, bytes);
        let is_wanted =
            self.agent.options.every.is_some() || self.selection.wants(now, bytes, trigger == Trigger::Exit);
        if is_wanted {
            self.save(&snapshot, trigger)?;
            self.selection.keep(now, bytes);
        }
        Ok(is_wanted)
    }

    /// Lets a wanted walk wait for its snapshot, if it may. It replaces a smaller one that waits.
    fn put_off(&mut self, turn: &Turn, captured: Captured, live: u64, may_wait: bool) {
        if !self.selection.is_largest(live) {
            self.save_waiting(turn);
        }
        self.selection.put_off(self.now(), live, captured);
        if !may_wait {
            self.save_waiting(turn);
        }
    }

    fn save_waiting(&mut self, turn: &Turn) {
        let Some((captured, live)) = self.selection.take() else { return };
        let trigger = captured.trigger;
        let outcome = guarded(|| {
            let snapshot = self.abstraction(turn, captured)?;
            self.save(&snapshot, trigger)
        });
        if outcome.is_ok() {
            self.selection.keep(self.now(), live);
        }
        self.warn_of(outcome, trigger);
    }

    /// Abstracts a sample, at the cost of the budget.
    fn abstraction(&mut self, turn: &Turn, captured: Captured) -> Result<Snapshot, Failure> {
        let (start, pause) = (Instant::now(), captured.pause());
        let snapshot = self.camera.snapshot(turn, captured);
        self.policy.budget.work(start.elapsed(), 2 * pause);
        snapshot
    }

    fn save(&self, snapshot: &Snapshot, trigger: Trigger) -> Result<(), Failure> {
        let path = self.agent.store.lock().save(snapshot, trigger)?;
        if matches!(trigger, Trigger::OutOfMemory(_) | Trigger::Request) {
            self.agent.messages.note(format_args!("wrote {}", path.display()));
        }
        Ok(())
    }

    fn warn_of(&mut self, outcome: Result<(), Failure>, trigger: Trigger) {
        match outcome {
            Ok(()) => {}
            // These are told of only if a peak is lost to them.
            Err(Failure::HeapFull | Failure::Budget) if trigger == Trigger::Sampling => {}
            Err(failure) => {
                if matches!(failure, Failure::Memory(_)) {
                    self.policy.ran_out_of_memory();
                }
                self.agent.messages.warn(format_args!("no snapshot: {failure}"));
            }
        }
    }

    fn finish(&mut self) {
        let Agent { messages, watch, .. } = self.agent;
        if let Some(watch) = watch {
            return watch.disappointment().into_iter().for_each(|text| messages.warn(text));
        }
        if self.policy.wants_exit(self.selection.has_too_few()) {
            self.capture(Job { trigger: Trigger::Exit, entry: None, waiter: None });
        }
        self.save_waiting(&Turn::wait());
        self.tell_of_miss(true);
    }

    fn tell_of_miss(&mut self, is_over: bool) {
        let Some((bytes, obstacle)) = self.policy.missed(self.now(), is_over).filter(|_| !self.has_told_of_miss) else {
            return;
        };
        self.has_told_of_miss = true;
        let more = "allow more with budget=PERCENT, or name the moment with at=METHOD";
        let why = match (obstacle, self.agent.options.budget) {
            (Obstacle::FullHeap, _) => {
                "since the heap was nearly full or filling fast; raise -Xmx, or take a heap dump".to_owned()
            }
            (Obstacle::Budget, None) => format!("to keep pauses within the default budget; {more}"),
            (Obstacle::Budget, Some(share)) => {
                format!("to keep pauses within {}% of the run time; {more}", (share * 1e6).round() / 1e4)
            }
        };
        self.agent.messages.warn(format_args!("skipped a snapshot with {} MB of heap in use, {why}", bytes >> 20));
    }
}
