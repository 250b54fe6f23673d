//! Dumps that are cut short, corrupt or inconsistent.

use heapabs_core::heap::Slot;
use heapabs_hprof::Options;

use crate::writer::{ARRAY, BYTE, FIRST_ITEM, ITEM, ITEMS, OBJECT, Writer, record, u4};
use crate::{allocations, assert_warns, histogram, instances, read, refusal, snapshot};

#[test]
fn a_dump_cut_at_any_byte_gives_the_objects_before_the_cut() {
    let sample = Writer::sample(8);
    let bytes = sample.in_segments();
    let end_of = |record: &Vec<u8>| bytes.windows(record.len()).position(|at| at == record).unwrap() + record.len();
    let ends: Vec<usize> = sample.objects.iter().map(end_of).collect();
    for cut in 1..bytes.len() {
        let whole = ends.iter().filter(|&&end| end <= cut).count();
        if whole == 0 {
            assert!(refusal(&bytes[..cut]).starts_with("the dump holds no objects: it ends"), "{cut}");
            continue;
        }
        let dump = read(&bytes[..cut]);
        assert_warns(&dump, &format!("{:03} bytes with {whole} object", cut % 1000));
        let snapshot = snapshot(&dump);
        assert!(!snapshot.capture.complete);
        assert_eq!(snapshot.objects().low, (whole + sample.classes.len()) as u64, "cut at {cut}");
    }
}

#[test]
fn lost_roots_are_told_from_lost_objects() {
    let sample = Writer::sample(8);
    let cut = |records: Vec<Vec<u8>>| [sample.start("1.0.2"), record(0x1c, &records.concat())].concat();
    assert_warns(&read(&cut([&sample.classes[..], &sample.objects].concat())), "The roots were cut off");
    let roots_first = cut([&sample.classes[..], &sample.roots, &sample.objects[..4]].concat());
    assert_warns(&read(&roots_first), "Paths from the roots may be lost");
}

#[test]
fn a_segment_whose_length_was_never_filled_in_is_read_to_the_end() {
    let sample = Writer::sample(8);
    let dump = read(&[sample.start("1.0.2"), record(0x1c, &[]), sample.heap().concat()].concat());
    assert_warns(&dump, "with 22 objects were read");
}

#[test]
fn a_corrupt_record_costs_itself_only() {
    for (id_bytes, object) in [4, 8].into_iter().flat_map(|id_bytes| (0..21).map(move |object| (id_bytes, object))) {
        let mut sample = Writer::sample(id_bytes);
        sample.objects[object][0] = 0x77;
        for bytes in [sample.in_segments(), sample.in_one_record()] {
            let dump = read(&bytes);
            assert_eq!((dump.complete, dump.heap.object_count()), (false, 21 + sample.classes.len()), "{object}");
            assert_warns(&dump, &format!(": {} bytes had to be skipped", sample.objects[object].len()));
        }
    }
}

#[test]
fn an_array_whose_length_is_corrupt_does_not_swallow_the_segments_after_it() {
    let mut sample = Writer::sample(8);
    sample.objects[1][14] = 0x77;
    let dump = read(&sample.in_segments());
    assert_eq!((dump.complete, histogram(&dump)["shop.Item"].0, histogram(&dump)["byte[]"].0), (false, 9, 9));
}

#[test]
fn a_whole_file_without_a_class_record_is_not_said_to_be_cut() {
    let mut sample = Writer::sample(8);
    sample.classes.remove(2);
    sample.roots.pop();
    let dump = read(&sample.in_one_record());
    assert_warns(&dump, "`jmap -F`");
    assert!(!dump.warnings.concat().contains("cut off"), "{:?}", dump.warnings);
}

#[test]
fn statics_are_live_in_a_dump_that_names_no_system_class() {
    let mut sample = Writer::sample(8);
    sample.roots.pop();
    assert!(snapshot(&read(&sample.in_one_record())).roots.iter().any(|root| root.name == "shop.App.items"));
}

#[test]
fn dangling_references_are_counted_and_are_not_nulls() {
    let mut sample = Writer::sample(8);
    sample.objects.remove(1);
    sample.array(0x9000, ITEMS, &[0xdead0, 0xdead1, FIRST_ITEM + 1]);
    let dump = read(&sample.in_segments());
    assert_warns(&dump, "4 references to objects that it does not hold");
    assert_eq!(dump.heap.slots(instances(&dump, "shop.Item").next().unwrap())[1], Slot::MISSING);
}

#[test]
fn objects_without_a_class_record_are_counted_and_kept() {
    let mut sample = Writer::sample(8);
    sample.classes.remove(1);
    sample.instance(0x9000, 0x666, &[1, 2, 3]);
    let dump = read(&sample.in_segments());
    assert!(!dump.complete);
    assert_warns(&dump, "lacks the records of 3 classes, so the fields of 11 objects");
    assert_eq!((histogram(&dump)["shop.Item"], histogram(&dump)["(unknown class)"].0), ((9, 9 * 24), 1));
    let extra = dump.heap.slots(instances(&dump, "shop.SubItem").next().unwrap())[0];
    assert_eq!(dump.ids[extra.target().unwrap().index()], FIRST_ITEM);
}

#[test]
fn inconsistent_records_are_counted() {
    let mut sample = Writer::sample(8);
    sample.instance(0x9000, ITEM, &[1, 2, 3]);
    sample.instance(ARRAY, OBJECT, &[]);
    sample.array(0x9100, 0x666, &[]);
    sample.class(0x600, "shop/Loop", 0x600, &[], &[]);
    sample.instance(0x9200, 0x600, &[]);
    let dump = read(&sample.in_segments());
    for text in ["1 object of the wrong length", "1 object with the id of another", "1 class without a name"] {
        assert_warns(&dump, text);
    }
    assert_eq!(histogram(&dump)["shop.Loop"].0, 1);
}

#[test]
fn what_follows_a_whole_dump_is_ignored() {
    let sample = Writer::sample(8);
    let second_heap = record(0x0c, &sample.heap().concat());
    for (after, text) in [(&b"pod deleted\n"[..], "was ignored"), (&second_heap, "only the first was read")] {
        let dump = read(&[&sample.in_one_record(), after].concat());
        assert!(dump.complete && histogram(&dump)["shop.Item"].0 == 9);
        assert_warns(&dump, text);
    }
}

#[test]
fn a_length_that_lies_allocates_nothing() {
    let sample = Writer::sample(8);
    let (id, most) = (sample.id(0x9000), u4(u32::MAX as usize));
    let in_endless_segment = |lie: Vec<u8>| [vec![0x1c], u4(0), most.clone(), lie].concat();
    for lie in [
        in_endless_segment([vec![0x22], id.clone(), u4(0), u4(500_000_000), sample.id(ITEMS)].concat()),
        in_endless_segment([vec![0x23], id.clone(), u4(0), u4(2_000_000_000), vec![BYTE]].concat()),
        in_endless_segment([vec![0x21], id.clone(), u4(0), sample.id(0x666), u4(16_000_000)].concat()),
        [vec![0x01], u4(0), most.clone(), id.clone()].concat(),
        [vec![0x05], u4(0), u4(12 + 8 * 500_000_000), u4(1), u4(1), u4(500_000_000)].concat(),
    ] {
        let bytes = [sample.start("1.0.2"), record(0x1c, &sample.heap().concat()), lie, vec![1; 64]].concat();
        let (dump, largest) = allocations::largest(|| heapabs_hprof::read(&bytes[..], &Options::default()).unwrap());
        assert!(largest < 1 << 20, "{largest}");
        assert!(!dump.complete && histogram(&dump)["shop.Item"].0 == 9);
    }
}

#[test]
fn a_name_may_be_as_long_as_the_jvm_allows_and_no_longer() {
    let with_name_of = |bytes: usize| {
        let mut sample = Writer::sample(8);
        sample.name(&"n".repeat(bytes));
        sample.in_segments()
    };
    assert!(read(&with_name_of(65_535)).complete);
    assert!(refusal(&with_name_of(65_536)).contains("a name of more than 65,535 bytes"));
}

#[test]
fn a_header_with_an_impossible_id_size_is_refused() {
    let mut bytes = Writer::sample(8).in_segments();
    bytes[22] = 5;
    assert!(refusal(&bytes).contains("ids take 5 bytes"));
}
