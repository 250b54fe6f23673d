//! What is left once every record is read: turning ids into objects, and finding sizes and roots.

use heapabs_core::heap::{ClassId, Heap, ObjectId, RootKind};
use rustc_hash::FxHashSet;

use crate::records::Contents;
use crate::roots::keep_classes;
use crate::sizes::{self, Spacing};
use crate::{Dump, DumpError, Options, Records, sanitised};

pub(crate) fn link(contents: Contents, options: &Options) -> Result<Dump, DumpError> {
    let Contents { time_ms, mut objects, roots, version_texts, mut damage } = contents;
    if objects.count() == 0 {
        return Err(DumpError::NoObjects(damage.why_empty()));
    }
    let is_by_address = objects.origins.index.is_by_address();
    let is_as_in_file = objects.count() == objects.heap.object_count() && damage.misfits == 0;
    objects.finish(&mut damage)?;
    let index = std::mem::take(&mut objects.origins.index).build();
    damage.repeated_ids = (objects.heap.object_count() - index.distinct_ids()) as u64;

    let holders_of_dangling = std::mem::take(&mut objects.targets).resolve(&mut objects.heap, &index);
    let spacing = Spacing::measure(&objects.heap, &index, is_by_address);
    for (class, &id) in objects.class_ids.iter().enumerate() {
        if let Some(object) = index.get(id).filter(|_| id != 0) {
            objects.heap.set_class_object(ClassId(class as u32), object);
        }
    }

    damage.roots_missing = !roots.seem_whole();
    let has_system_classes = roots.has_system_classes();
    damage.dangling = roots.add_to(&mut objects, &index)? + unexplained(&holders_of_dangling, &objects.heap);
    damage.settle_ending();
    let complete = damage.is_complete();
    if !complete || !has_system_classes {
        keep_classes(&mut objects.heap, !complete);
    }
    if !complete {
        objects.heap.mark_roots_lost();
    }
    damage.sanitised = sanitised::discard_overwritten(&mut objects, &index);

    let mut warnings = damage.warnings(objects.heap.object_count() - objects.classes.records.len());
    warnings.extend(sizes::assign(&mut objects, &spacing, options.layout));
    let jvm = version_texts.runtime(&objects, &index);
    let records = match objects.origins.offsets.take() {
        Some(offsets) => Some(Records::new(&objects, offsets, index)?),
        None => is_as_in_file.then(|| Records::for_strings(&mut objects)).transpose()?,
    };
    let ids = objects.origins.ids.unwrap_or_default();
    Ok(Dump { heap: objects.heap, ids, time_ms, jvm, complete, warnings, records })
}

/// How many dangling references are a sign of damage. With class data sharing, the JVM's own arrays list `Class`
/// objects of classes that are not loaded, which no dump holds.
fn unexplained(holders: &[ObjectId], heap: &Heap) -> u64 {
    let of_the_jvm: FxHashSet<ObjectId> = (heap.roots().iter())
        .filter(|root| root.kind == RootKind::Jvm && heap.class(root.target).name == "java.lang.Object[]")
        .map(|root| root.target)
        .collect();
    holders.iter().filter(|holder| !of_the_jvm.contains(holder)).count() as u64
}
