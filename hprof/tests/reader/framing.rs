//! Whole dumps whose lengths are wrong, or that have padding.

use std::io::{self, Read};

use heapabs_hprof::Options;

use crate::writer::{BYTE, Writer, record, u4};
use crate::{assert_reads_as, assert_warns, histogram, read};

/// Where each of the heap's segments starts, and where the last one ends.
pub fn segment_edges(sample: &Writer) -> Vec<usize> {
    let mut edges = vec![sample.start("1.0.2").len()];
    for records in sample.heap().chunks(5) {
        edges.push(edges[edges.len() - 1] + 9 + records.concat().len());
    }
    edges
}

#[test]
fn a_segment_is_read_whatever_its_length_says() {
    for id_bytes in [4, 8] {
        let sample = Writer::sample(id_bytes);
        let (edges, one) = (segment_edges(&sample), sample.in_one_record());
        let whole = read(&one);
        let segments = edges.windows(2).map(|edge| (sample.in_segments(), edge[0], edge[1] - edge[0] - 9));
        for (plain, start, length) in segments.chain([(one.clone(), edges[0], one.len() - edges[0] - 9)]) {
            for wrong in (0..length + 30).step_by(17).chain([length - 9, length + 9, 1 << 31, u32::MAX as usize]) {
                let mut bytes = plain.clone();
                bytes[start + 5..start + 9].copy_from_slice(&u4(wrong));
                let (dump, case) = (read(&bytes), format!("{id_bytes}: {wrong} for {length} at {start}"));
                assert_eq!((dump.complete, dump.heap.object_count(), dump.warnings), (true, 27, vec![]), "{case}");
                assert_eq!(dump.heap.roots(), whole.heap.roots(), "{case}");
            }
        }
    }
}

#[test]
fn a_length_that_wrapped_at_4_gb_is_followed_to_the_end() {
    const ARRAY_BYTES: usize = 1_500 << 20;
    let sample = Writer::sample(8);
    let array = |id: u64| [vec![0x23], sample.id(id << 32), u4(0), u4(ARRAY_BYTES), vec![BYTE]].concat();
    let (objects, roots) = ([&sample.classes[..], &sample.objects].concat().concat(), sample.roots.concat());
    let length = objects.len() + 3 * (array(0).len() + ARRAY_BYTES) + roots.len();
    let start = [sample.start("1.0.1"), vec![0x0c], u4(0), u4(length), objects].concat();
    let mut source: Box<dyn Read + Send> = Box::new(&start[..]);
    for id in 1..=3 {
        source = Box::new(source.chain(io::Cursor::new(array(id))).chain(Unwritten.take(ARRAY_BYTES as u64)));
    }
    let dump = heapabs_hprof::read(source.chain(&roots[..]), &Options::default()).unwrap();
    assert_eq!(histogram(&dump)["byte[]"], (13, 10 * 24 + 3 * (16 + ARRAY_BYTES as u64)));
    assert!(dump.complete && dump.warnings.is_empty(), "{:?}", dump.warnings);
}

/// Gives whatever the buffer holds, which costs no time.
struct Unwritten;

impl Read for Unwritten {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(buffer.len())
    }
}

#[test]
fn zeros_between_segments_are_padding() {
    let sample = Writer::sample(8);
    let plain = sample.in_segments();
    for &edge in &segment_edges(&sample)[1..] {
        assert_reads_as(&[&plain[..edge], &[0; 13], &plain[edge..]].concat(), &plain, &format!("at {edge}"));
    }
    let padded_inside = record(0x1c, &[sample.heap().concat(), vec![0; 7]].concat());
    assert_reads_as(&[sample.start("1.0.2"), padded_inside, record(0x2c, &[])].concat(), &plain, "inside");
    assert_reads_as(&[sample.in_one_record(), vec![0; 300_000]].concat(), &plain, "after one record");
}

#[test]
fn zeros_in_place_of_records_are_damage() {
    let sample = Writer::sample(8);
    let (mut bytes, edges) = (sample.in_segments(), segment_edges(&sample));
    bytes[edges[2] + 9..][..sample.objects[5].len()].fill(0);
    assert_warns(&read(&bytes), "corrupt in 1 place");
    bytes[edges[2]..].fill(0);
    assert_warns(&read(&bytes), "truncated");
}
