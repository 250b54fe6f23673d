//! Fills the heap from object records. References stay ids until every object is known.

use heapabs_core::Library;
use heapabs_core::heap::{Class, ClassId, ClassKind, Heap, ObjectId, Primitive, Slot};
use rustc_hash::FxHashMap;

use crate::classes::{self, CLASS, ClassRecord, Classes, Offsets};
use crate::damage::Damage;
use crate::error::Stop;
use crate::index::IndexBuilder;
use crate::names::Names;
use crate::plans::{Plan, Plans};
use crate::stream::{id_at, number_at, u32_at};
use crate::targets::Targets;
use crate::{DumpError, Options};

pub(crate) struct Objects<'a> {
    library: &'a Library,
    id_bytes: usize,
    pub names: Names,
    pub classes: Classes,
    /// Its slots hold what `targets` gave for them.
    pub heap: Heap,
    pub origins: Origins,
    pub targets: Targets,
    /// Per class of the heap, its id in the dump; 0 for a class of primitive arrays.
    pub class_ids: Vec<u64>,
    /// Each stack chunk, with the words of stack that it has room for.
    pub stack_chunks: Vec<(ObjectId, u32)>,
    plans: Plans,
    object_arrays: FxHashMap<u64, ClassId>,
    primitive_arrays: [Option<ClassId>; 8],
    /// Instances that came before their class: origin, class and the length of their values in `early_values`.
    early: Vec<(Origin, u64, u32)>,
    early_values: Vec<u8>,
}

/// An object's id, and where its record starts in the stream.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub id: u64,
    pub offset: u64,
}

/// The origin of each object, as far as it is asked for.
pub(crate) struct Origins {
    pub index: IndexBuilder,
    pub ids: Option<Vec<u64>>,
    pub offsets: Option<Vec<u64>>,
    /// The first object and the offset of each run of object records that have nothing between them.
    pub runs: Vec<(ObjectId, u64)>,
}

impl Origins {
    #[inline(always)]
    fn push(&mut self, Origin { id, offset }: Origin) {
        self.index.push(id);
        if let Some(ids) = &mut self.ids {
            ids.push(id);
        }
        if let Some(offsets) = &mut self.offsets {
            offsets.push(offset);
        }
    }
}

impl<'a> Objects<'a> {
    pub fn new(options: &'a Options, id_bytes: usize) -> Objects<'a> {
        Objects {
            library: &options.library,
            id_bytes,
            names: Names::default(),
            classes: Classes::default(),
            heap: Heap::default(),
            origins: Origins {
                index: IndexBuilder::default(),
                ids: options.keep_ids.then(Vec::new),
                offsets: options.keep_records.then(Vec::new),
                runs: Vec::new(),
            },
            targets: Targets::default(),
            class_ids: Vec::new(),
            stack_chunks: Vec::new(),
            plans: Plans::default(),
            object_arrays: FxHashMap::default(),
            primitive_arrays: [None; 8],
            early: Vec::new(),
            early_values: Vec::new(),
        }
    }

    pub fn add_class_record(&mut self, record: ClassRecord) {
        if self.classes.records.is_empty() && self.heap.object_count() == 0 {
            self.targets = Targets::around(record.id);
        }
        self.classes.add(record);
    }

    /// The next objects are those of the records that follow each other from `offset` on.
    pub fn start_run(&mut self, offset: u64) {
        self.origins.runs.push((ObjectId(self.heap.object_count() as u32), offset));
    }

    /// Returns false if `values` cannot be those of an instance of the class. `id_bytes` is passed in so that the
    /// caller's constant reaches the loop.
    #[inline(always)]
    pub fn add_instance(&mut self, origin: Origin, class: u64, values: &[u8], id_bytes: usize) -> Result<bool, Stop> {
        match self.plans.get(class) {
            Some(plan) if plan.offsets.length != values.len() => Ok(false),
            Some(Plan { class, offsets, .. }) => {
                let (object, slots) = self.heap.add_instance(*class)?;
                for (slot, &offset) in slots.iter_mut().zip(&offsets.references) {
                    *slot = self.targets.slot(id_at(&values[offset..], id_bytes));
                }
                self.origins.push(origin);
                if offsets.has_numbers {
                    add_numbers(&mut self.heap, &mut self.stack_chunks, object, offsets, values);
                }
                Ok(true)
            }
            None => self.add_first_instance(origin, class, values),
        }
    }

    #[cold]
    #[inline(never)]
    fn add_first_instance(&mut self, origin: Origin, class: u64, values: &[u8]) -> Result<bool, Stop> {
        if self.names.has_class(class) && self.classes.is_whole(class) {
            self.plan(class)?;
            return self.add_instance(origin, class, values, self.id_bytes);
        }
        self.early.push((origin, class, values.len() as u32));
        self.early_values.extend_from_slice(values);
        Ok(true)
    }

    /// `fill` is given the array's slots, all null.
    #[inline(always)]
    pub fn add_object_array(
        &mut self,
        origin: Origin,
        class: u64,
        length: u32,
        fill: impl FnOnce(&mut [Slot], &mut Targets),
    ) -> Result<(), Stop> {
        let class = match self.object_arrays.get(&class) {
            Some(&known) => known,
            None => self.add_array_class(class)?,
        };
        fill(self.heap.add_object_array(class, length)?.1, &mut self.targets);
        self.origins.push(origin);
        Ok(())
    }

    #[inline(always)]
    pub fn add_primitive_array(
        &mut self,
        origin: Origin,
        element: Primitive,
        length: u32,
        hash: Option<u64>,
    ) -> Result<ObjectId, Stop> {
        let class = self.primitive_arrays[element as usize].unwrap_or_else(|| self.add_primitive_array_class(element));
        let array = self.heap.add_primitive_array(class, length, hash)?;
        self.origins.push(origin);
        Ok(array)
    }

    /// Adds the instances that came before their class or have none, and then the `Class` object of each class record.
    pub fn finish(&mut self, damage: &mut Damage) -> Result<(), DumpError> {
        let all_values = std::mem::take(&mut self.early_values);
        let mut rest = &all_values[..];
        for (origin, class, length) in std::mem::take(&mut self.early) {
            let mut values = rest.split_off(..length as usize).expect("every early instance has its values");
            let known_length = self.plan(class)?.offsets.length;
            if !self.classes.is_whole(class) {
                // A class's own fields come first, so those before the missing superclass can still be read.
                values = &values[..known_length.min(values.len())];
                damage.missing_classes.insert(class);
                damage.objects_without_class += 1;
            }
            match self.add_instance(origin, class, values, self.id_bytes) {
                Err(Stop::Refused(error)) => return Err(*error),
                added => damage.misfits += u64::from(!matches!(added, Ok(true))),
            }
        }
        let unnamed = self.class_ids.iter().filter(|&&class| class != 0 && !self.names.has_class(class));
        damage.unnamed_classes = unnamed.filter(|class| !damage.missing_classes.contains(class)).count() as u64;

        let class_class = match self.classes.named(CLASS, &self.names) {
            Some(record) => self.plan(record.id)?.class,
            None => self.add_class(0, Class::new(CLASS, ClassKind::Instance)),
        };
        for record in &self.classes.records {
            self.heap.add_object(class_class, 0)?;
            self.origins.push(Origin { id: record.id, offset: record.offset });
        }
        Ok(())
    }

    /// The `Class` objects of [`Classes::records`], in the same order.
    pub fn class_objects(&self) -> impl Iterator<Item = ObjectId> + use<> {
        let end = self.heap.object_count();
        ((end - self.classes.records.len()) as u32..end as u32).map(ObjectId)
    }

    /// How many instances and arrays were read so far.
    pub fn count(&self) -> usize {
        self.heap.object_count() + self.early.len()
    }

    pub fn id_bytes(&self) -> usize {
        self.id_bytes
    }

    fn plan(&mut self, id: u64) -> Result<&Plan, DumpError> {
        if self.plans.get(id).is_none() {
            let (class, offsets) = classes::describe(id, &self.classes, &self.names, self.library, self.id_bytes)?;
            let class = self.add_class(id, class);
            self.plans.add(Plan { id, class, offsets });
        }
        Ok(self.plans.get(id).expect("it was added"))
    }

    #[cold]
    fn add_array_class(&mut self, id: u64) -> Result<ClassId, DumpError> {
        let mut name = self.names.class(id);
        self.names.spend(name.len() + size_of::<Class>())?;
        // The oldest dumps name the class of the elements.
        if !name.ends_with("[]") {
            name += "[]";
        }
        let class = self.add_class(id, array_class(name, ClassKind::ObjectArray));
        self.object_arrays.insert(id, class);
        Ok(class)
    }

    #[cold]
    fn add_primitive_array_class(&mut self, element: Primitive) -> ClassId {
        let class = self.add_class(0, array_class(format!("{}[]", element.name()), ClassKind::PrimitiveArray(element)));
        *self.primitive_arrays[element as usize].insert(class)
    }

    fn add_class(&mut self, id: u64, class: Class) -> ClassId {
        self.class_ids.push(id);
        self.heap.add_class(class)
    }
}

#[inline(never)]
fn add_numbers(heap: &mut Heap, chunks: &mut Vec<(ObjectId, u32)>, object: ObjectId, offsets: &Offsets, values: &[u8]) {
    if let Some(offset) = offsets.list_size {
        heap.set_list_size(object, u32_at(&values[offset..]));
    }
    chunks.extend(offsets.stack_words.map(|offset| (object, u32_at(&values[offset..]))));
    for (index, &(offset, kind)) in offsets.watched.iter().enumerate() {
        heap.set_watched(object, index, number_at(&values[offset..], kind));
    }
}

fn array_class(name: String, kind: ClassKind) -> Class {
    let mut class = Class::new(name, kind);
    class.superclasses.push("java.lang.Object".to_owned());
    class
}
