//! The dump reader, on dumps that the tests write, dumps of real JVMs, and public ones.

mod allocations;
mod corruption;
mod damage;
mod formats;
mod jvms;
mod packing;
mod public;
mod writer;

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use heapabs_core::heap::ObjectId;
use heapabs_core::{Settings, Snapshot, abstract_heap};
use heapabs_hprof::{Dump, Options};

fn read(bytes: &[u8]) -> Dump {
    heapabs_hprof::read(bytes, &Options::default()).unwrap()
}

fn open(path: &Path) -> Dump {
    heapabs_hprof::read(File::open(path).unwrap(), &Options::default()).unwrap()
}

fn refusal(bytes: &[u8]) -> String {
    heapabs_hprof::read(bytes, &Options::default()).map(|dump| dump.warnings).unwrap_err().to_string()
}

fn snapshot(dump: &Dump) -> Snapshot {
    let mut snapshot = abstract_heap(&dump.heap, &Settings::default()).unwrap().into_snapshot();
    dump.describe(&mut snapshot.capture);
    snapshot
}

/// Count and bytes by class, reachable or not.
fn histogram(dump: &Dump) -> BTreeMap<&str, (u64, u64)> {
    let mut histogram = BTreeMap::<_, (u64, u64)>::new();
    for object in dump.heap.objects() {
        let (count, bytes) = histogram.entry(dump.heap.class(object).name.as_str()).or_default();
        *count += 1;
        *bytes += dump.heap.bytes(object);
    }
    histogram
}

fn instances<'a>(dump: &'a Dump, class: &'a str) -> impl Iterator<Item = ObjectId> {
    dump.heap.objects().filter(move |&object| dump.heap.class(object).name == class)
}

#[track_caller]
fn assert_warns(dump: &Dump, text: &str) {
    assert!(dump.warnings.iter().any(|warning| warning.contains(text)), "no {text:?} in {:#?}", dump.warnings);
}
