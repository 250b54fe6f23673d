//! Any bytes are refused, or give a heap whose abstraction passes the γ checker. From `hprof/`:
//!
//! `cargo +nightly fuzz run --sanitizer none read -- -max_total_time=600 -timeout=10 -rss_limit_mb=1024`

#![no_main]

#[allow(dead_code)]
#[path = "../../tests/reader/writer.rs"]
mod writer;

use std::sync::LazyLock;

use heapabs_core::{Settings, abstract_heap, gamma};
use heapabs_hprof::{Options, read};

static SAMPLES: LazyLock<[Vec<u8>; 2]> =
    LazyLock::new(|| [writer::Writer::sample(4).in_one_record(), writer::Writer::sample(8).in_segments()]);

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut options = Options::default();
    options.max_unpacked_bytes = 1 << 20;
    if let Ok(dump) = read(&bytes_for(input)[..], &options) {
        assert!(dump.complete || !dump.warnings.is_empty());
        assert_eq!(dump.ids.len(), dump.heap.object_count());
        let abstraction = abstract_heap(&dump.heap, &Settings::default()).expect("there are no pins");
        gamma::verify(&abstraction).expect("the map is true of the heap");
    }
});

/// An input that starts with 0 or 1 is a list of bytes to change in a valid dump, so that a run with no corpus gets
/// past the headers at once.
fn bytes_for(input: &[u8]) -> Vec<u8> {
    let [sample @ (0 | 1), changes @ ..] = input else { return input.to_vec() };
    let mut bytes = SAMPLES[usize::from(*sample)].clone();
    for &[high, low, byte] in changes.as_chunks().0 {
        let at = usize::from(u16::from_be_bytes([high, low])) % bytes.len();
        bytes[at] = byte;
    }
    bytes
}
