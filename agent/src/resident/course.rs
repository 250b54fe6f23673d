//! The course of one of the worker's walks: it lets a waiting thread go on, and notes what the walk cost and found.

use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use crate::failure::Failure;
use crate::walk::{Onlooker, Size};

pub(super) struct Course<'a> {
    pub start: Instant,
    /// A thread at a method's entry waits for the walk. Any other waits until this is dropped, and so for the file:
    /// after an `OutOfMemoryError` the process may not live long.
    pub waiter: Option<Sender<()>>,
    is_at_entry: bool,
    /// Whether the thread at the entry also waits until the walk has been looked at.
    pub holds_back: bool,
    /// Whether it gave up waiting, so that this is not the heap at the entry.
    pub has_left: bool,
    /// Says whether a sample with so many live bytes is wanted. What was asked for is not measured.
    filter: Option<&'a dyn Fn(u64) -> bool>,
    /// When the program went on, from `start`, and how long it had been held.
    pub resumed: Option<Duration>,
    pub pause: Duration,
    pub live: Option<u64>,
    pub is_small: bool,
}

impl<'a> Course<'a> {
    pub fn new(waiter: Option<Sender<()>>, is_at_entry: bool, filter: Option<&'a dyn Fn(u64) -> bool>) -> Course<'a> {
        let (resumed, pause, live, holds_back, has_left, is_small) = Default::default();
        let start = Instant::now();
        Course { start, waiter, is_at_entry, holds_back, has_left, filter, resumed, pause, live, is_small }
    }

    /// Lets the thread at the entry go on. Returns whether it was still held.
    pub fn release(&mut self) -> bool {
        let waiter = self.waiter.take_if(|_| self.is_at_entry);
        waiter.map(|waiter| self.has_left = waiter.send(()).is_err()).is_some()
    }
}

impl Onlooker for Course<'_> {
    fn resume(&mut self, pause: Duration) {
        let elapsed = self.start.elapsed();
        // A thread at an entry has also waited while the walk was prepared.
        (self.resumed, self.pause) = (Some(elapsed), if self.is_at_entry { elapsed } else { pause });
        if !self.holds_back {
            self.release();
        }
    }

    fn wants(&mut self, size: Size) -> Result<bool, Failure> {
        let Some(filter) = self.filter.filter(|_| !self.has_left) else { return Ok(!self.has_left) };
        let live = size.live_bytes()?;
        (self.live, self.is_small) = (Some(live), size.is_small());
        Ok(filter(live))
    }
}
