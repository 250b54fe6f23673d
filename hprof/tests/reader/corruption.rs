//! No damage to a dump makes the reader or the abstraction panic, hang, lose count or say what is false.

use heapabs_core::{abstract_heap, gamma};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::packing::{gzip, tar, xz, zip, zstd};
use crate::writer::Writer;
use crate::{OPTIONS, SETTINGS, allocations};

#[derive(Clone, Debug)]
enum Harm {
    Cut(Index),
    Overwrite(Index, Vec<u8>),
    Remove(Index, usize),
    Copy(Index, Index, usize),
}

fn harm() -> impl Strategy<Value = Harm> {
    let byte = prop_oneof![any::<u8>(), 0..=11_u8, 0x20..=0x23_u8, Just(0xff)];
    prop_oneof![
        1 => any::<Index>().prop_map(Harm::Cut),
        6 => (any::<Index>(), prop::collection::vec(byte, 1..5)).prop_map(|(at, bytes)| Harm::Overwrite(at, bytes)),
        1 => (any::<Index>(), 1..40_usize).prop_map(|(at, length)| Harm::Remove(at, length)),
        2 => (any::<Index>(), any::<Index>(), 1..60_usize).prop_map(|(from, to, length)| Harm::Copy(from, to, length)),
    ]
}

fn harmed(mut bytes: Vec<u8>, harms: &[Harm]) -> Vec<u8> {
    for harm in harms {
        let end = bytes.len();
        let range = |at: &Index, length: usize| at.index(end + 1)..end.min(at.index(end + 1) + length);
        match harm {
            Harm::Cut(at) => bytes.truncate(at.index(end + 1)),
            Harm::Overwrite(at, with) => drop(bytes.splice(range(at, with.len()), with.iter().copied())),
            Harm::Remove(at, length) => drop(bytes.drain(range(at, *length))),
            Harm::Copy(from, to, length) => {
                let copy = bytes[range(from, *length)].to_vec();
                bytes.splice(range(to, copy.len()), copy);
            }
        }
    }
    bytes
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4_000,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_harmed_dump_is_refused_or_mapped_with_every_object_counted(
        id_bytes in prop_oneof![Just(4), Just(8)],
        form in 0..12,
        harms in prop::collection::vec(harm(), 1..4),
    ) {
        let sample = Writer::sample(id_bytes);
        let bytes = match form {
            0 => gzip(&sample.in_segments()),
            1 => zip(&[("heap.hprof", &sample.in_segments())], id_bytes == 4),
            2 => tar(&[("heap.hprof", &sample.in_segments())]),
            10 => zstd(&sample.in_segments()),
            11 => xz(&sample.in_segments()),
            3..6 => sample.in_one_record(),
            _ => sample.in_segments(),
        };
        let bytes = harmed(bytes, &harms);
        let (outcome, largest) = allocations::largest(|| heapabs_hprof::read(&bytes[..], &OPTIONS));
        prop_assert!(largest < 1 << 20);
        if let Ok(dump) = outcome {
            prop_assert!(dump.complete || !dump.warnings.is_empty());
            let abstraction = abstract_heap(&dump.heap, &SETTINGS).unwrap();
            prop_assert_eq!(gamma::verify(&abstraction), Ok(()));
            let snapshot = abstraction.snapshot();
            let outside: u64 = snapshot.outside.iter().map(|amount| amount.count.low).sum();
            prop_assert_eq!(snapshot.objects().low + outside, dump.heap.object_count() as u64);
        }
    }
}
