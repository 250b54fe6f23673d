//! The bytes in the JDK's own objects that a dump does not list: fields that HotSpot injects, and the padding
//! around `@Contended` fields. Releases are told apart by the fields that a class declares.

use heapabs_core::heap::Primitive::{Byte, Int, Long, Short};

use crate::classes::Type::{self, Primitive, Reference};

/// What HotSpot adds to one class.
#[derive(Default)]
pub(super) struct Hidden {
    pub injected: Vec<Type>,
    /// Whether only releases that pack fields tightly inject them.
    pub only_when_tight: bool,
    /// Whether releases that pack by class put its references first, and fill no hole.
    pub references_first: bool,
    /// Whether the class as a whole is padded.
    pub contended: bool,
    /// The fields that are padded as one group.
    pub contended_fields: &'static [&'static str],
}

pub(super) fn hidden(class: &str, declares: impl Fn(&str) -> bool, id_bytes: usize) -> Hidden {
    let pointer = Primitive(if id_bytes == 4 { Int } else { Long });
    let injects = |fields: &[Type]| Hidden { injected: fields.to_vec(), ..Hidden::default() };
    let pads = |contended, contended_fields| Hidden { contended, contended_fields, ..Hidden::default() };
    match class {
        "java.lang.Class" if declares("classValueMap") => {
            let references = if declares("protectionDomain") { 2 } else { 3 };
            injects(
                &[pointer, pointer, Primitive(Int), Primitive(Int), Reference, Reference, Reference][..4 + references],
            )
        }
        "java.lang.ClassLoader" if declares("parallelLockMap") => {
            Hidden { references_first: true, ..injects(&[pointer]) }
        }
        "java.lang.Module" => injects(&[pointer]),
        "java.lang.String" if declares("hashIsZero") => injects(&[Primitive(Byte)]),
        "java.lang.InternalError" => injects(&[Primitive(Byte)]),
        "java.lang.StackFrameInfo" => injects(&[Primitive(Short)]),
        "java.lang.Thread" if declares("holder") => {
            injects(&[pointer, Primitive(Int), Primitive(Short), Primitive(Byte)])
        }
        "java.lang.Thread" => {
            pads(false, &["threadLocalRandomSeed", "threadLocalRandomProbe", "threadLocalRandomSecondarySeed"])
        }
        "java.lang.VirtualThread" if declares("onWaitingList") => injects(&[pointer]),
        "java.lang.invoke.MemberName" if declares("method") => injects(&[pointer]),
        "java.lang.invoke.MemberName" if !declares("vmindex") => injects(&[pointer, pointer, Reference]),
        "java.lang.invoke.ResolvedMethodName" if declares("vmholder") => injects(&[pointer]),
        "java.lang.invoke.ResolvedMethodName" => injects(&[pointer, Reference]),
        "java.lang.invoke.MethodHandleNatives$CallSiteContext" => injects(&[pointer, Primitive(Long)]),
        "java.lang.invoke.CallSite" if !declares("context") => {
            Hidden { only_when_tight: true, ..injects(&[pointer, Primitive(Long)]) }
        }
        "jdk.internal.vm.StackChunk" => {
            injects(&[Reference, pointer, Primitive(Int), Primitive(Byte), Primitive(Byte)])
        }
        "java.util.concurrent.ConcurrentHashMap$CounterCell" | "java.util.concurrent.atomic.Striped64$Cell" => {
            pads(true, &[])
        }
        "java.util.concurrent.Exchanger$Slot" if declares("entry") => pads(true, &[]),
        "java.util.concurrent.Exchanger$Node" if declares("collides") => pads(true, &[]),
        "java.util.concurrent.SubmissionPublisher$BufferedSubscription" => pads(true, &["demand", "waiting"]),
        "java.util.concurrent.ForkJoinPool" if declares("parallelism") => pads(false, &["ctl", "parallelism"]),
        "java.util.concurrent.ForkJoinPool" => pads(false, &["ctl"]),
        "java.util.concurrent.ForkJoinPool$WorkQueue" if declares("parking") => {
            pads(false, &["top", "phase", "stackPred", "source", "nsteals", "parking"])
        }
        "java.util.concurrent.ForkJoinPool$WorkQueue" => pads(false, &["top", "source", "nsteals"]),
        _ => Hidden::default(),
    }
}
