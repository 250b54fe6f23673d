//! Roots: the variables of the paper's environment, and the JVM's own references into the heap.

use std::borrow::Cow;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ObjectId, ThreadId};
use crate::text::source;

/// What kind of variable a root is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RootKind {
    /// A parameter of the method at whose entry the heap was taken, named `this`, as in the source, or `arg0`.
    Parameter,
    /// A static field, named `pkg.Class.field`.
    Static,
    /// A local variable or operand of a running method, named `pkg.Class.method`.
    Local,
    /// A live thread, named `(threads)`.
    Thread,
    /// A reference that the JVM holds, named by its kind in brackets, such as `(JNI global)`.
    Jvm,
}

impl RootKind {
    /// The name of such a root as in its source: `Shop.cart`.
    #[doc(hidden)]
    pub fn in_source(self, name: &str) -> Cow<'_, str> {
        if matches!(self, RootKind::Static | RootKind::Local) { source::member(name) } else { name.into() }
    }

    /// Whether it lasts no longer than a call.
    pub(crate) fn is_transient(self) -> bool {
        matches!(self, RootKind::Parameter | RootKind::Local)
    }
}

/// A named reference into the heap. The name is the same in every run: it holds no thread id or address.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Root {
    /// See [`RootKind`] for the form of the name.
    pub name: String,
    /// The kind of variable.
    pub kind: RootKind,
    /// The object that it refers to.
    pub target: ObjectId,
    /// For a static or a constant: the `Class` object that holds it. The root counts only while that is reachable.
    pub holder: Option<ObjectId>,
    /// For a local or a parameter: its thread, and the position of its frame in [`Thread::frames`](super::Thread::frames).
    #[doc(hidden)]
    pub frame: Option<(ThreadId, u32)>,
}

impl Root {
    /// The name of every [`RootKind::Thread`] root.
    pub const THREADS: &str = "(threads)";
    /// The [`RootKind::Jvm`] name for what a class holds beside its statics: constants, loader, signers, superclass.
    pub const CLASS_DATA: &str = "(class data)";
    /// The [`RootKind::Jvm`] name for classes that are never unloaded.
    pub const SYSTEM_CLASSES: &str = "(system classes)";
    /// The [`RootKind::Jvm`] name for JNI global references.
    pub const JNI_GLOBAL: &str = "(JNI global)";
    /// The [`RootKind::Jvm`] name for every other reference that the JVM holds.
    pub const OTHER: &str = "(JVM)";

    /// A root that always counts.
    pub fn new(name: impl Into<String>, kind: RootKind, target: ObjectId) -> Root {
        Root { name: name.into(), kind, target, holder: None, frame: None }
    }

    /// The same root, counting only while the `Class` object `holder` is reachable.
    pub fn held_by(self, holder: ObjectId) -> Root {
        Root { holder: Some(holder), ..self }
    }

    /// The same root, in the frame at `depth` of `thread`. A depth beyond the stack stands for the thread as a whole.
    #[doc(hidden)]
    pub fn in_frame(self, thread: ThreadId, depth: u32) -> Root {
        Root { frame: Some((thread, depth)), ..self }
    }
}
