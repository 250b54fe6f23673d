//! Well-formed dumps.

use heapabs_core::heap::{Layout, Primitive, RootKind, Slot};
use heapabs_hprof::{LayoutOverride, Options};

use crate::writer::{ARRAY, FIRST_ITEM, ITEM, ITEMS, OBJECT, Writer, record, u4};
use crate::{assert_warns, histogram, instances, read, snapshot};

#[test]
fn both_formats_and_both_id_sizes_give_the_objects_that_were_written() {
    for (id_bytes, layout, code_bytes) in [(4, Layout::new(8, 12, 4, 8), 16), (8, Layout::new(12, 16, 4, 8), 24)] {
        let sample = Writer::sample(id_bytes);
        for bytes in [sample.in_one_record(), sample.in_segments()] {
            let dump = read(&bytes);
            assert_eq!((dump.complete, &dump.warnings, dump.time_ms), (true, &vec![], 1_700_000_000_000));
            assert_eq!(dump.heap.layout(), layout);
            let histogram = histogram(&dump);
            assert_eq!(histogram["shop.Item"], (9, 9 * 24));
            assert_eq!(histogram["shop.SubItem"], (1, 32));
            assert_eq!(histogram["byte[]"], (10, 10 * code_bytes));

            let id = |slot: &Slot| slot.target().map_or(0, |target| dump.ids[target.index()]);
            let last = instances(&dump, "shop.SubItem").next().unwrap();
            let fields = dump.heap.class(last).fields.iter().map(|field| field.name.as_str());
            let values: Vec<_> = fields.zip(dump.heap.slots(last).iter().map(id)).collect();
            assert_eq!(values, [("extra", FIRST_ITEM), ("next", 0), ("code", dump.ids[last.index()] + 32)]);
            assert_eq!(dump.heap.class(last).superclasses, ["shop.Item", "java.lang.Object"]);

            let root = |name: &str| dump.heap.roots().iter().find(|root| root.name == name).unwrap();
            let (local, items) = (root("shop.App.main"), root("shop.App.items"));
            assert_eq!((local.kind, dump.ids[local.target.index()]), (RootKind::Local, FIRST_ITEM));
            assert_eq!((items.kind, dump.ids[items.target.index()]), (RootKind::Static, ARRAY));
            assert_eq!(dump.heap.slots(items.target).iter().position(|&slot| slot == Slot::NULL), Some(10));
        }
    }
}

#[test]
fn the_order_of_records_does_not_change_the_map() {
    let sample = Writer::sample(8);
    let mut backwards = sample.heap();
    backwards.reverse();
    let backwards = [sample.start("1.0.1"), record(0x0c, &backwards.concat())].concat();
    assert_eq!(snapshot(&read(&backwards)), snapshot(&read(&sample.in_segments())));
}

#[test]
fn arrays_have_equal_hashes_just_when_they_have_equal_content() {
    let mut sample = Writer::sample(8);
    // Longer than the reader's chunks, which cut the two copies in different places.
    let long: Vec<u8> = (0..700_001_u32).map(|index| (index % 251) as u8).collect();
    let other = [&long[..700_000], &[0xff]].concat();
    for (id, content) in [(1, &long), (2, &long), (3, &other)] {
        sample.bytes_array(id << 20, content);
    }
    let dump = read(&sample.in_segments());
    let hashes: Vec<u64> = instances(&dump, "byte[]").map(|array| dump.heap.content_hash(array).unwrap()).collect();
    assert!(hashes[0] == hashes[2] && hashes[0] != hashes[1]);
    assert!(hashes[10] == hashes[11] && hashes[10] != hashes[12]);
}

#[test]
fn references_resolve_across_chunks_and_in_any_address_order() {
    for id_bytes in [4, 8] {
        let mut sample = Writer::sample(id_bytes);
        let scattered: Vec<u64> = (0..40_000).map(|index| 0x10_0000 + index * 7_919 % 40_000 * 24).collect();
        for (&id, &next) in scattered.iter().zip(scattered.iter().cycle().skip(1)) {
            sample.instance(id, ITEM, &[sample.id(next), u4(0), sample.id(0)].concat());
        }
        sample.array(0x9000_0000, ITEMS, &scattered.repeat(2));
        let dump = read(&sample.in_segments());
        let array = instances(&dump, "shop.Item[]").last().unwrap();
        let elements: Vec<_> = dump.heap.slots(array).iter().map(|slot| slot.target().unwrap()).collect();
        assert!(elements.iter().map(|item| dump.ids[item.index()]).eq(scattered.repeat(2)));
        assert!(elements.windows(2).all(|pair| dump.heap.slots(pair[0])[0].target() == Some(pair[1])));
    }
}

#[test]
fn references_resolve_in_a_heap_of_any_extent() {
    let mut sample = Writer::sample(8);
    let (window, high) = (1 << 35, 0x7f00_0000_0000);
    let edges = (0..8).flat_map(|step| [window - 32 + 8 * step, high - window / 2 - 32 + 8 * step]);
    let ids: Vec<u64> = edges.chain([0x9000, 0x9101, high + 64, high + window, u64::MAX - 7]).collect();
    ids.iter().for_each(|&id| sample.instance(id, OBJECT, &[]));
    let absent = [0x9200, 0x9201, high + 128, high + 2 * window];
    sample.array(0xa000, ITEMS, &[&absent[..], &ids, &absent].concat());
    sample.class(high, "shop/High", OBJECT, &[], &[]);
    // The first class decides which addresses fit in a slot.
    for _ in 0..2 {
        let dump = read(&sample.in_segments());
        let slots = dump.heap.slots(instances(&dump, "shop.Item[]").last().unwrap());
        let found: Vec<u64> = slots.iter().filter_map(|slot| Some(dump.ids[slot.target()?.index()])).collect();
        assert_eq!((&found, &slots[..4]), (&ids, &[Slot::MISSING; 4][..]));
        assert_warns(&dump, "8 references to objects that it does not hold");
        sample.classes.rotate_right(1);
    }
}

#[test]
fn a_given_layout_is_used_and_a_conflict_with_the_addresses_is_said() {
    let read_as = |layout: &str| {
        let mut options = Options::default();
        options.layout = layout.parse().unwrap();
        heapabs_hprof::read(&Writer::sample(8).in_segments()[..], &options).unwrap()
    };
    assert_eq!(read_as("reference=4").warnings, [""; 0]);
    let dump = read_as("header=16, array-header=24, reference=8, alignment=16");
    assert_eq!(dump.heap.layout(), Layout::new(16, 24, 8, 16));
    assert_eq!(histogram(&dump)["shop.Item"], (9, 9 * 48));
    assert_warns(&dump, "addresses point to header=12,array-header=16,reference=4,alignment=8");
    for wrong in ["", "reference=6", "alignment=24", "alignment=0", "refs=4", "header"] {
        assert!(wrong.parse::<LayoutOverride>().unwrap_err().to_string().contains("reference=4|8"));
    }
}

#[test]
fn ids_that_are_not_addresses_leave_the_usual_layout_and_a_warning() {
    let mut sample = Writer::sample(8);
    sample.objects.clear();
    for serial in 1..20 {
        sample.instance(0x5000_0000 + 2 * serial, OBJECT, &[]);
        sample.bytes_array(0x5000_0001 + 2 * serial, &vec![0; serial as usize]);
    }
    let dump = read(&sample.in_one_record());
    assert_eq!(histogram(&dump)["java.lang.Object"], (19, 19 * 16));
    assert_warns(&dump, "sizes assume the layout header=12");
}

#[test]
fn holes_after_objects_are_not_taken_for_their_size() {
    let sizes = |gap: u64, ids: &mut dyn Iterator<Item = u64>| {
        let mut sample = Writer::sample(8);
        ids.for_each(|index| sample.instance(0x10_0000 + index * gap, OBJECT, &[]));
        sample.objects.remove(21);
        let dump = read(&sample.in_segments());
        dump.heap.bytes(instances(&dump, "java.lang.Object").next().unwrap())
    };
    // CMS gives no object less than 24 bytes. Shenandoah follows references, and leaves out the dead in between.
    assert_eq!((sizes(24, &mut (0..100)), sizes(56, &mut (0..100).rev())), (16, 16));
    assert_eq!(sizes(144, &mut (0..100)), 144, "padding that the dump does not list");
}

#[test]
fn the_record_of_each_object_can_be_found_again() {
    let sample = Writer::sample(8);
    let packed = crate::packing::gzip(&[b"some text\n", &sample.in_segments()[..]].concat());
    let mut options = Options::default();
    options.keep_records = true;
    let (dump, mut stream) = (heapabs_hprof::read(&packed[..], &options).unwrap(), Vec::new());
    heapabs_hprof::unpack(&mut [&mut &packed[..]], &options, &mut stream).unwrap();
    let records = dump.records.unwrap();
    assert_eq!(records.offsets.len(), 27);
    for (&offset, record) in records.offsets.iter().zip(sample.objects.iter().chain(&sample.classes)) {
        assert!(stream[offset as usize..].starts_with(record));
    }
    let fields: Vec<_> = records.classes[1].fields.iter().map(|field| (field.name.as_str(), field.kind)).collect();
    assert_eq!(fields, [("next", None), ("price", Some(Primitive::Int)), ("code", None)]);
    assert_eq!(records.classes[4].statics[0].1, ARRAY);
}

#[test]
fn references_resolve_where_threads_share_one_array() {
    let mut sample = Writer::sample(8);
    let targets: Vec<u64> = (0..600_000).map(|index| [FIRST_ITEM, 0, ARRAY][index % 3]).collect();
    sample.array(0x9000, ITEMS, &targets);
    let dump = read(&sample.in_segments());
    let slots = dump.heap.slots(instances(&dump, "shop.Item[]").last().unwrap());
    assert!(slots.iter().map(|slot| slot.target().map_or(0, |target| dump.ids[target.index()])).eq(targets));
}
