//! The abstraction against the independent checker, on random heaps.

use heapabs_core::heap::ObjectId;
use heapabs_core::{Pin, Settings, abstract_heap, gamma, merge, sketch};
use proptest::prelude::*;

use crate::random::{recipe, seeded, shuffled, web};

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_heap_is_in_gamma_of_its_snapshot(recipe in recipe()) {
        prop_assert_eq!(gamma::verify(&recipe.abstraction(&recipe.heap())), Ok(()));
    }

    #[test]
    fn so_is_a_heap_with_an_open_runtime_in_any_order_and_in_a_merge_with_the_closed_one(recipe in recipe(), seed in any::<u64>()) {
        let (heap, mut settings) = (recipe.heap(), recipe.settings());
        settings.pins.clear();
        let closed = abstract_heap(&heap, &settings).unwrap();
        settings.open_runtime = true;
        let open = abstract_heap(&heap, &settings).unwrap();
        prop_assert_eq!(gamma::verify(&open), Ok(()));
        prop_assert_eq!(open.snapshot(), &abstract_heap(&shuffled(&heap, seed), &settings).unwrap().into_snapshot());
        let merged = merge::merge(open.snapshot(), closed.snapshot());
        prop_assert_eq!((gamma::check(&open, &merged), gamma::check(&closed, &merged)), (Ok(()), Ok(())));
    }

    #[test]
    fn so_is_a_heap_that_lost_its_roots(recipe in recipe()) {
        let text = recipe.sketch();
        let objects: Vec<&str> = text.split([';', '\n']).filter(|statement| !statement.contains("->")).collect();
        let mut heap = sketch::heap(&objects.join("\n"));
        heap.mark_roots_lost();
        prop_assert_eq!(gamma::verify(&recipe.abstraction(&heap)), Ok(()));
    }

    #[test]
    fn the_order_of_objects_classes_fields_and_roots_leaves_no_trace(recipe in recipe(), seed in any::<u64>()) {
        let mut settings: Settings = recipe.settings();
        settings.pins.clear();
        let heap = recipe.heap();
        let [first, second] = [&heap, &shuffled(&heap, seed)].map(|heap| abstract_heap(heap, &settings).unwrap().into_snapshot());
        prop_assert_eq!(first, second);
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_web_of_many_classes_is_sound_in_any_order(text in web(), seed in any::<u64>()) {
        let (heap, settings) = (sketch::heap(&text), Settings::default());
        let abstraction = abstract_heap(&heap, &settings).unwrap();
        prop_assert_eq!(gamma::verify(&abstraction), Ok(()));
        prop_assert_eq!(abstraction.into_snapshot(), abstract_heap(&shuffled(&heap, seed), &settings).unwrap().into_snapshot());
    }
}

#[test]
fn a_string_still_points_to_its_bytes_when_they_are_pinned() {
    for also in ["", "jvm -> bytes"] {
        let heap =
            sketch::heap(&format!("bytes: byte[1];  s: java.lang.String {{ value: bytes }};  root s -> s;  {also}"));
        let mut settings = Settings::default();
        settings.pins.push(Pin::Object(ObjectId(0), "pinned".to_owned()));
        assert_eq!(gamma::verify(&abstract_heap(&heap, &settings).unwrap()), Ok(()));
    }
}
