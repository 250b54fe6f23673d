//! What is left once every record is read: turning ids into objects, and finding sizes and roots.

use heapabs_core::heap::ClassId;

use crate::index::Index;
use crate::records::Contents;
use crate::sizes::{self, Spacing};
use crate::{Dump, DumpError, LayoutOverride};

pub(crate) fn link(contents: Contents, layout: LayoutOverride) -> Result<Dump, DumpError> {
    let Contents { time_ms, mut objects, roots, version_texts, mut damage } = contents;
    if objects.is_empty() {
        return Err(DumpError::NoObjects(damage.why_empty()));
    }
    objects.finish(&mut damage)?;
    let index = Index::new(&objects.ids);
    damage.repeated_ids = (objects.ids.len() - index.distinct_ids()) as u64;

    damage.dangling = std::mem::take(&mut objects.targets).resolve(&mut objects.heap, &index);
    let spacing = Spacing::measure(&objects.heap, &objects.ids, index.by_address());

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
