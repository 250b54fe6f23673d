//! Dumps that their JVM did not finish joining.

use std::io::Read;

use heapabs_hprof::Dump;

use crate::packing::{gzip, tar};
use crate::writer::{Writer, record};
use crate::{OPTIONS, assert_warns, histogram, read};

/// The records before the heap, and two parts as JDK 22 and later write them: classes and roots come first.
fn files() -> [Vec<u8>; 3] {
    let sample = Writer::sample(8);
    let heap = [&sample.classes[..], &sample.roots, &sample.objects].concat();
    let part = |records: &[Vec<u8>]| records.chunks(5).flat_map(|records| record(0x1c, &records.concat())).collect();
    [sample.start("1.0.2"), part(&heap[..15]), part(&heap[15..])]
}

fn read_parts(files: &[&[u8]]) -> Dump {
    let mut files = files.to_vec();
    let mut files: Vec<_> = files.iter_mut().map(|file| file as &mut (dyn Read + Send)).collect();
    heapabs_hprof::read_parts(&mut files, &OPTIONS).unwrap()
}

#[track_caller]
fn assert_whole(dump: &Dump) {
    assert!(dump.complete, "{:?}", dump.warnings);
    assert_eq!(histogram(dump), histogram(&read(&Writer::sample(8).in_segments())));
}

#[test]
fn every_object_is_read_once_wherever_the_joining_stopped() {
    let [start, first, second] = files();
    for copied in 0..=first.len() {
        assert_whole(&read_parts(&[&[&start, &first[..copied]].concat(), &first, &second]));
    }
    for copied in 0..=second.len() {
        assert_whole(&read_parts(&[&[&start, &first, &second[..copied]].concat(), &second]));
    }
    assert_whole(&read_parts(&[&[&start[..], &first, &second, &record(0x2c, &[])].concat(), &second]));
    assert_whole(&read(&[start, first, second].concat()));
}

#[test]
fn parts_may_be_compressed_or_in_an_archive() {
    let [start, first, second] = files().map(|file| gzip(&file));
    let cut = [&start, &first[..first.len() - 40]].concat();
    assert_whole(&read_parts(&[&cut, &first, &second]));
    let archive = [("d/a.hprof", &cut[..]), ("d/a.hprof.p0", &first), ("d/a.hprof.p1", &second)];
    assert_whole(&read(&tar(&archive)));
    assert_warns(&read(&tar(&[archive[2], archive[0], archive[1]])), "has d/a.hprof.p1 before the dump");
}

#[test]
fn a_part_that_is_missing_or_cut_makes_the_dump_incomplete() {
    let [start, first, second] = files();
    assert!(!read_parts(&[&start, &first]).complete);
    assert!(!read_parts(&[&start, &first[..first.len() - 3], &second]).complete);
    assert!(!read_parts(&[&start, &first, &second[..second.len() - 3]]).complete);
    assert!(!read_parts(&[&start[..start.len() - 3], &first, &second]).complete);
}
