//! Rebuilds the stacks of threads from their locals. Asking the JVM after the walk would give those of another moment.

use std::collections::BTreeMap;
use std::sync::Arc;

use heapabs_core::heap::Frame;
use rustc_hash::FxHashMap;

use super::log::Target;
use super::recorder::Origin;
use super::roots::method_name;
use crate::jvm::sys::{LineNumber, StackPlace};
use crate::jvm::{self, Jni, Jvmti, Method};

type NameAndLines = (Arc<str>, Vec<LineNumber>);

/// The frames of one thread that hold a reference, innermost first.
#[derive(Default)]
pub(super) struct Stack {
    pub frames: Vec<Frame>,
    /// The depth of each in the JVM's stack.
    depths: Vec<i32>,
}

impl Stack {
    /// The position of the frame at this depth of the JVM's stack, if its method is known.
    pub fn position(&self, depth: i32) -> Option<usize> {
        self.depths.binary_search(&depth).ok()
    }
}

/// The stack of each thread that has locals, by the thread's id.
pub(super) fn stacks(jvmti: Jvmti, jni: Jni, roots: &[(Origin, Target)]) -> BTreeMap<i64, Stack> {
    let mut methods: FxHashMap<Method, Option<NameAndLines>> = FxHashMap::default();
    let mut stacks: BTreeMap<i64, Stack> = BTreeMap::new();
    for (origin, _) in roots {
        let Origin::Frame(local) = origin else { continue };
        let stack = stacks.entry(local.thread_id).or_default();
        let describe = || {
            let name = method_name(jvmti, jni, local.method).ok()?;
            Some((name.into(), jvmti.line_numbers(local.method).unwrap_or_default()))
        };
        let Some((method, lines)) = methods.entry(local.method).or_insert_with(describe) else { continue };
        let position = stack.depths.binary_search(&local.depth).unwrap_or_else(|position| {
            stack.depths.insert(position, local.depth);
            stack.frames.insert(position, Frame { method: method.clone(), line: None });
            position
        });
        if let (line @ None, Some(variable)) = (&mut stack.frames[position].line, local.variable) {
            *line = line_at(lines, variable.location.into());
        }
    }
    stacks
}

/// `jvmti` is an environment that may read line numbers.
pub(crate) fn frame_at(jvmti: Jvmti, jni: Jni, place: StackPlace) -> jvm::Result<Frame> {
    let line = line_at(&jvmti.line_numbers(place.method).unwrap_or_default(), place.location);
    Ok(Frame { method: method_name(jvmti, jni, place.method)?.into(), line })
}

/// A line table may be in any order.
fn line_at(lines: &[LineNumber], location: i64) -> Option<u32> {
    lines.iter().filter(|line| line.start <= location).max_by_key(|line| line.start).map(|line| line.number as u32)
}
