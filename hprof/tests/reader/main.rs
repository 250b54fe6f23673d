//! The dump reader, on dumps that the tests write, dumps of real JVMs, and public ones.

mod allocations;
mod corruption;
mod damage;
mod formats;
mod framing;
mod jvms;
mod packing;
mod parts;
mod public;
mod writer;

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;
use std::sync::LazyLock;

use heapabs_core::heap::ObjectId;
use heapabs_core::{Settings, Snapshot, abstract_heap};
use heapabs_hprof::{Dump, Options};

/// Each has the library table, which takes longer to load than a small dump does to read.
static OPTIONS: LazyLock<Options> = LazyLock::new(Options::default);
static SETTINGS: LazyLock<Settings> = LazyLock::new(Settings::default);

fn read(bytes: &[u8]) -> Dump {
    heapabs_hprof::read(bytes, &OPTIONS).unwrap()
}

fn open(path: &Path) -> Dump {
    heapabs_hprof::read(File::open(path).unwrap(), &OPTIONS).unwrap()
}

fn refusal(bytes: &[u8]) -> String {
    heapabs_hprof::read(bytes, &OPTIONS).map(|dump| dump.warnings).unwrap_err().to_string()
}

fn snapshot(dump: &Dump) -> Snapshot {
    let mut snapshot = abstract_heap(&dump.heap, &SETTINGS).unwrap().into_snapshot();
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

/// Reading `bytes` gives what reading `plain` does, warnings included.
#[track_caller]
fn assert_reads_as(bytes: &[u8], plain: &[u8], case: &str) {
    let (dump, expected) = (read(bytes), read(plain));
    assert_eq!((&dump.warnings, histogram(&dump)), (&expected.warnings, histogram(&expected)), "{case}");
    assert!(snapshot(&dump) == snapshot(&expected), "{case}");
}

#[track_caller]
fn assert_warns(dump: &Dump, text: &str) {
    assert!(dump.warnings.iter().any(|warning| warning.contains(text)), "no {text:?} in {:#?}", dump.warnings);
}
