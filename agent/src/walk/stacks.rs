//! The stacks of threads at a walk: whole where one of the `traces` is known, and else rebuilt from their locals.

use std::collections::BTreeMap;
use std::sync::Arc;

use heapabs_core::heap::Frame;
use rustc_hash::{FxHashMap, FxHashSet};

use super::log::Target;
use super::recorder::{Local, Origin};
use super::traces::Traces;
use crate::jvm::frames::{line_at, method_name};
use crate::jvm::sys::{LineNumber, StackPlace};
use crate::jvm::{Jni, Jvmti, Method};

type NameAndLines = (Arc<str>, Vec<LineNumber>);

/// The frames of one thread, innermost first.
#[derive(Default)]
pub(super) struct Stack {
    pub frames: Vec<Frame>,
    /// Otherwise it has only the frames that hold a reference.
    pub is_whole: bool,
    /// The depth of each in the JVM's stack.
    depths: Vec<i32>,
}

impl Stack {
    /// The position of the frame at this depth of the JVM's stack, if its method is known.
    pub fn position(&self, depth: i32) -> Option<usize> {
        self.depths.binary_search(&depth).ok()
    }

    fn methods(&self) -> Vec<Arc<str>> {
        self.frames.iter().map(|frame| frame.method.clone()).collect()
    }
}

/// The stack of each thread that has locals or a trace, by the thread's id.
pub(super) fn stacks(jvmti: Jvmti, jni: Jni, roots: &[(Origin, Target)], mut traces: Traces) -> BTreeMap<i64, Stack> {
    let mut methods: FxHashMap<Method, Option<NameAndLines>> = FxHashMap::default();
    let mut frame = |method: Method, location: Option<i64>| {
        let describe =
            || Some((method_name(jvmti, jni, method).ok()?.into(), jvmti.line_numbers(method).unwrap_or_default()));
        let (name, lines) = methods.entry(method).or_insert_with(describe).as_ref()?;
        Some(Frame { method: name.clone(), line: location.and_then(|location| line_at(lines, location)) })
    };
    let mut stacks: BTreeMap<i64, Stack> = BTreeMap::new();
    for (origin, _) in roots {
        let Origin::Frame(local) = origin else { continue };
        let stack = stacks.entry(local.thread_id).or_default();
        let Some(frame) = frame(local.method, local.variable.map(|variable| variable.location.into())) else {
            continue;
        };
        if traces.get(&local.thread_id).is_some_and(|trace| !has_frame_of(trace, local)) {
            traces.remove(&local.thread_id);
        }
        match stack.depths.binary_search(&local.depth) {
            Ok(position) => stack.frames[position].line = stack.frames[position].line.or(frame.line),
            Err(position) => {
                stack.depths.insert(position, local.depth);
                stack.frames.insert(position, frame);
            }
        }
    }

    // Of many threads that poll, some will have woken. The rest stay like those, so that all remain one holder.
    let unsure = stacks.iter().filter(|(id, stack)| !traces.contains_key(id) && !stack.frames.is_empty());
    let unsure: FxHashSet<_> = unsure.map(|(_, stack)| stack.methods()).collect();
    for (id, trace) in traces {
        let stack = stacks.entry(id).or_default();
        if !unsure.contains(&stack.methods())
            && let Some(frames) = trace.iter().map(|place| frame(place.method, Some(place.location))).collect()
        {
            *stack = Stack { frames, is_whole: true, depths: (0..trace.len() as i32).collect() };
        }
    }
    stacks
}

/// A trace and a walk count frames differently around a virtual thread.
fn has_frame_of(trace: &[StackPlace], local: &Local) -> bool {
    trace.get(local.depth as usize).is_some_and(|place| {
        let is_there = |location: u16| place.location.max(0) == i64::from(location);
        place.method == local.method && local.variable.is_none_or(|variable| is_there(variable.location))
    })
}
