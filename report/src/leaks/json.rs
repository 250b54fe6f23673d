//! Suspects for programs. docs/leaks.md describes the members.

use heapabs_core::Snapshot;
use heapabs_core::leaks::{self, Suspect};
use heapabs_core::snapshot::Holder;
use serde_json::{Value, json};

use super::Wording;

const MAX_PATHS: usize = 3;

/// `last` is the heap that the suspects' sizes are of.
pub fn json(last: &Snapshot, suspects: &[Suspect]) -> Value {
    let suspects: Vec<Value> = suspects.iter().map(|suspect| one(last, suspect)).collect();
    json!({ "suspects": suspects, "total_bytes": leaks::total_bytes(last), "exact": leaks::is_exact(last) })
}

fn one(last: &Snapshot, suspect: &Suspect) -> Value {
    let (holder, wording) = (&suspect.holder, Wording::new(last, suspect));
    let mut value = json!({
        "holders": holder.names,
        "paths": paths(holder),
        "bytes": holder.bytes,
        "native_bytes": holder.native_bytes,
        "soft_bytes": holder.soft_bytes,
        "summary": wording.headline,
        "elements": { "count": holder.elements.count, "class": holder.elements.class },
        "evidence": wording.evidence,
        "advice": wording.advice,
        "allocated_at": crate::sites::json(&heapabs_core::sites::of_suspect(last, suspect)),
    });
    if let Some(stack) = holder.stack_in(last) {
        let frames: Vec<String> = stack.frames.iter().map(super::text::frame).collect();
        value["threads"] = json!({ "count": holder.threads, "virtual": stack.is_virtual(), "stack": frames });
    }
    if let Some(growth) = &suspect.growth {
        value["series"] = json!({ "bytes": growth.bytes, "counts": growth.counts });
    }
    value
}

/// The way to each holder and then, if there is room, on from the first to the field that most of the bytes are in.
fn paths(holder: &Holder) -> Vec<String> {
    let is_container = |part: &&heapabs_core::snapshot::Part| part.elements.count > holder.elements.count;
    let part = holder.parts.first().filter(|part| part.bytes * 2 >= holder.total_bytes()).filter(is_container);
    let within: Vec<String> =
        holder.link.iter().chain(part.into_iter().flat_map(|part| &part.steps)).cloned().collect();
    let longer = (!within.is_empty()).then(|| [&holder.paths[0][..], &within].concat());
    holder.paths.iter().chain(&longer).take(MAX_PATHS).map(|steps| steps.join(" → ")).collect()
}
