//! Tells a dump whose values a sanitiser has overwritten, with whatever filling.

use heapabs_core::heap::Heap;
use rustc_hash::FxHashSet;

use crate::index::Index;
use crate::objects::Objects;

/// Shorter constants, such as separators, do repeat.
const MIN_LENGTH: u32 = 4;
/// Fewer repeats could be chance.
const ENOUGH: usize = 8;

/// If the dump is sanitised, makes the heap forget what was overwritten, and returns true.
pub(crate) fn discard_overwritten(objects: &mut Objects, index: &Index) -> bool {
    let is_sanitised = constants_repeat(objects, index);
    if is_sanitised {
        let fields_too = lists_are_all_empty(&objects.heap);
        objects.heap.forget_values(fields_too);
    }
    is_sanitised
}

/// The JDK's string constants are interned, so nearly all differ. Once overwritten, those of one length are equal.
fn constants_repeat(objects: &Objects, index: &Index) -> bool {
    let heap = &objects.heap;
    let statics = objects.classes.records.iter().filter(|class| class.loader == 0).flat_map(|class| &class.statics);
    let arrays: FxHashSet<_> = (statics.filter_map(|field| index.get(field.target()?)))
        .filter(|&object| heap.class(object).name == "java.lang.String")
        .filter_map(|string| heap.slots(string).first()?.target())
        .filter(|&array| heap.length(array).is_some_and(|length| length >= MIN_LENGTH))
        .collect();
    let contents: FxHashSet<_> = arrays.iter().map(|&array| heap.content_hash(array)).collect();
    let repeats = arrays.len() - contents.len();
    repeats >= ENOUGH && repeats > arrays.len() / 4
}

fn lists_are_all_empty(heap: &Heap) -> bool {
    let mut sizes = heap.objects().filter_map(|object| heap.list_size(object)).peekable();
    sizes.peek().is_some() && sizes.all(|size| size == 0)
}
