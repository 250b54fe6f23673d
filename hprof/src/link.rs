//! What is left once every record is read: turning ids into objects, and finding sizes and roots.

use heapabs_core::heap::{ClassId, Heap, Slot};

use crate::index::{Index, Recent};
use crate::records::Contents;
use crate::sizes::{self, Spacing};
use crate::{Dump, DumpError, LayoutOverride};

const NOT_FOUND: u64 = u64::MAX;

pub(crate) fn link(contents: Contents, layout: LayoutOverride) -> Result<Dump, DumpError> {
    let Contents { time_ms, mut objects, roots, version_texts, mut damage } = contents;
    if objects.is_empty() {
        return Err(DumpError::NoObjects(damage.why_empty()));
    }
    objects.finish(&mut damage)?;
    let index = Index::new(&objects.ids);
    damage.repeated_ids = (objects.ids.len() - index.by_address().len()) as u64;

    let mut targets = std::mem::take(&mut objects.targets);
    let spacing = std::thread::scope(|scope| {
        // The other thread also measures the spacing, so it takes the smaller share.
        let share = targets.len() / 3;
        let (theirs, ours) = targets.split_at_mut(share);
        let other = scope.spawn(|| {
            resolve(theirs, &index);
            Spacing::measure(&objects.heap, &objects.ids, index.by_address())
        });
        resolve(ours, &index);
        crate::join(other)
    });
    damage.dangling = fill_slots(&mut objects.heap, targets);

    for (class, &id) in objects.class_ids.iter().enumerate() {
        if let Some(object) = index.get(id).filter(|_| id != 0) {
            objects.heap.set_class_object(ClassId(class as u32), object);
        }
    }
    damage.roots_cut_off = !roots.seem_whole();
    let complete = damage.is_complete();
    damage.dangling += roots.add_to(&mut objects, &index, !complete)?;
    if !complete {
        objects.heap.mark_roots_lost();
    }
    let mut warnings = damage.warnings(objects.ids.len() - objects.classes.records.len());
    warnings.extend(sizes::assign(&mut objects, &spacing, layout));
    let jvm = version_texts.runtime(&objects, &index);
    Ok(Dump { heap: objects.heap, ids: objects.ids, time_ms, jvm, complete, warnings })
}

/// Replaces each id by the number of its object.
fn resolve(targets: &mut [u64], index: &Index) {
    let mut recent = Recent::default();
    for target in targets {
        *target = index.get_near(*target, &mut recent).map_or(NOT_FOUND, |object| object.0.into());
    }
}

/// Moves the resolved targets into the slots that wait for them, and returns how many were not found.
fn fill_slots(heap: &mut Heap, targets: Vec<u64>) -> u64 {
    let (mut targets, mut dangling) = (targets.into_iter(), 0);
    for object in heap.objects() {
        for slot in heap.slots_mut(object).iter_mut().filter(|slot| **slot == Slot::MISSING) {
            match targets.next().expect("every slot that is not null has a target") {
                NOT_FOUND => dangling += 1,
                target => *slot = Slot::to(heapabs_core::heap::ObjectId(target as u32)),
            }
        }
    }
    dangling
}
