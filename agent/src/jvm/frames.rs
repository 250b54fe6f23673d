//! Methods and lines as a stack trace names them.

use heapabs_core::heap::Frame;

use super::sys::{LineNumber, StackPlace};
use super::{Jni, Jvmti, Method, Result};

/// As `pkg.Class.method`.
pub(crate) fn method_name(jvmti: Jvmti, jni: Jni, method: Method) -> Result<String> {
    Ok(format!("{}.{}", jvmti.method_class_name(jni, method)?, jvmti.method_name(method)?.0))
}

/// `jvmti` is an environment that may read line numbers.
pub(crate) fn frame_at(jvmti: Jvmti, jni: Jni, place: StackPlace) -> Result<Frame> {
    let line = line_at(&jvmti.line_numbers(place.method).unwrap_or_default(), place.location);
    Ok(Frame { method: method_name(jvmti, jni, place.method)?.into(), line })
}

/// A line table may be in any order.
pub(crate) fn line_at(lines: &[LineNumber], location: i64) -> Option<u32> {
    lines.iter().filter(|line| line.start <= location).max_by_key(|line| line.start).map(|line| line.number as u32)
}
