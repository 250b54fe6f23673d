//! The fast way to tell objects apart, and the probe that must pass before it is used.
//!
//! HotSpot hands a heap callback pointers to tags that lie in a record on its stack, and the same record holds the
//! addresses of the two objects. JVMTI promises none of this. An address serves only as a name within one walk: it is
//! never followed.

use std::collections::BTreeSet;
use std::ffi::c_void;

use super::log::{KEY_BITS, Key};
use crate::jvm::sys::{HeapCallbacks, ReferenceInfo, VISIT_ABORT, VISIT_OBJECTS};
use crate::jvm::{self, Jni, Vm};

/// The key of the object that a callback is about, or `None` if the record does not look as it should.
///
/// # Safety
/// `tag` is the tag pointer of a running heap callback of HotSpot's, and so points well inside that thread's stack.
#[inline(always)]
pub(super) unsafe fn of_target(tag: *const i64, size: i64) -> Option<Key> {
    // SAFETY: by this function's contract, the words before the tag can be read.
    let (address, recorded_size) = unsafe { (tag.sub(2).read_volatile(), tag.sub(1).read_volatile()) };
    key(address).filter(|_| recorded_size == size)
}

/// The key of the object whose primitive field a callback reports.
///
/// # Safety
/// As for [`of_target`].
#[inline(always)]
pub(super) unsafe fn of_holder(tag: *const i64) -> Option<Key> {
    // SAFETY: by this function's contract, the words before the tag can be read.
    key(unsafe { tag.sub(2).read_volatile() })
}

/// The key of the referrer, if that is not the target itself.
///
/// # Safety
/// As for [`of_target`], with the referrer's tag pointer.
#[inline(always)]
pub(super) unsafe fn of_referrer(tag: *const i64) -> Option<Key> {
    // SAFETY: by this function's contract, the word before the tag can be read.
    key(unsafe { tag.sub(1).read_volatile() })
}

#[inline(always)]
fn key(address: i64) -> Option<Key> {
    let key = address as u64 >> 3;
    (address & 7 == 0 && key != 0 && key >> KEY_BITS == 0).then_some(key)
}

/// Whether addresses and tags agree on a small graph with sharing, cycles and self-references.
pub(super) fn probe(vm: Vm, jni: Jni) -> jvm::Result<bool> {
    const ARRAYS: u32 = 16;

    let jvmti = vm.new_tagging_jvmti()?;
    let name = jvmti.property(c"java.vm.name")?;
    let is_hotspot = ["OpenJDK", "HotSpot"].iter().any(|known| name.contains(known));
    if !is_hotspot || !cfg!(target_pointer_width = "64") {
        return Ok(false);
    }
    jni.scope(|| {
        let arrays = (0..ARRAYS).map(|index| jni.new_object_array(4 + index)).collect::<jvm::Result<Vec<_>>>()?;
        for (index, &array) in arrays.iter().enumerate() {
            let targets = [array, arrays[(index + 1) % arrays.len()], arrays[0], jni.new_byte_array(index as u32)?];
            targets.iter().zip(0..).try_for_each(|(&target, slot)| jni.set_element(array, slot, target))?;
        }
        let mut seen = Seen::default();
        let callbacks = HeapCallbacks { reference: Some(compare), ..HeapCallbacks::default() };
        // SAFETY: `compare` takes its data for a `Seen`, and does not call the JVM.
        unsafe { jvmti.follow_references(Some(arrays[0]), &callbacks, &mut seen) }?;
        Ok(seen.tags >= i64::from(2 * ARRAYS) && seen.is_one_to_one())
    })
}

#[derive(Default)]
struct Seen {
    tags: i64,
    pairs: BTreeSet<(i64, Option<Key>)>,
}

impl Seen {
    fn is_one_to_one(&self) -> bool {
        let keys: BTreeSet<Key> = self.pairs.iter().filter_map(|pair| pair.1).collect();
        self.pairs.len() as i64 == self.tags && keys.len() == self.pairs.len()
    }
}

unsafe extern "system" fn compare(
    _kind: u32,
    _info: *const ReferenceInfo,
    _class_tag: i64,
    _referrer_class_tag: i64,
    size: i64,
    tag: *mut i64,
    referrer_tag: *mut i64,
    _length: i32,
    data: *mut c_void,
) -> i32 {
    const MAX_PAIRS: usize = 10_000;
    // SAFETY: `probe` passed a `Seen`, which nothing else uses during the walk.
    let seen = unsafe { &mut *data.cast::<Seen>() };
    // The walk runs on one thread, so a tag that lies in HotSpot's record is a few frames above this one.
    let here = (&raw const seen).addr();
    let is_on_stack = |tag: *mut i64| (here + 16..here + (64 << 10)).contains(&tag.addr());
    let mut note = |tag: *mut i64, key: Option<Key>| {
        // SAFETY: JVMTI lets a callback read and write the tag.
        let tag = unsafe { &mut *tag };
        if *tag == 0 {
            seen.tags += 1;
            *tag = seen.tags;
        }
        seen.pairs.insert((*tag, key));
    };
    // SAFETY: the pointer is inside this thread's stack.
    note(tag, is_on_stack(tag).then(|| unsafe { of_target(tag, size) }).flatten());
    if !referrer_tag.is_null() && referrer_tag != tag {
        // SAFETY: the pointer is inside this thread's stack.
        note(referrer_tag, is_on_stack(referrer_tag).then(|| unsafe { of_referrer(referrer_tag) }).flatten());
    }
    if seen.pairs.len() < MAX_PAIRS { VISIT_OBJECTS } else { VISIT_ABORT }
}

#[cfg(test)]
mod tests {
    use super::Seen;

    #[test]
    fn the_probe_fails_unless_each_tag_has_one_address_of_its_own() {
        let agrees =
            |pairs: &[(i64, Option<u64>)]| Seen { tags: 2, pairs: pairs.iter().copied().collect() }.is_one_to_one();
        assert!(agrees(&[(1, Some(10)), (2, Some(20))]));
        assert!(!agrees(&[(1, Some(10)), (2, Some(10))]));
        assert!(!agrees(&[(1, Some(10)), (2, Some(20)), (2, Some(30))]));
        assert!(!agrees(&[(1, Some(10)), (2, None)]));
    }
}
