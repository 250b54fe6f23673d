//! Fills the heap from object records. References stay ids until every object is known.

use heapabs_core::Library;
use heapabs_core::heap::{Class, ClassId, ClassKind, Heap, ObjectId, Primitive, Slot};
use rustc_hash::FxHashMap;

use crate::DumpError;
use crate::classes::{self, CLASS, ClassRecord, Classes, Offsets};
use crate::damage::Damage;
use crate::names::Names;
use crate::stream::{id_at, number_at, u32_at};
use crate::targets::Targets;

pub(crate) struct Objects<'a> {
    library: &'a Library,
    id_bytes: usize,
    pub names: Names,
    pub classes: Classes,
    /// Its slots hold what `targets` gave for them.
    pub heap: Heap,
    /// Per object, its id in the dump.
    pub ids: Vec<u64>,
    pub targets: Targets,
    /// Per class of the heap, its id in the dump; 0 for a class of primitive arrays.
    pub class_ids: Vec<u64>,
    /// Each stack chunk, with the words of stack that it has room for.
    pub stack_chunks: Vec<(ObjectId, u32)>,
    plans: FxHashMap<u64, Plan>,
    object_arrays: FxHashMap<u64, ClassId>,
    primitive_arrays: [Option<ClassId>; 8],
    /// Instances that came before their class: id, class and the length of their values in `early_values`.
    early: Vec<(u64, u64, u32)>,
    early_values: Vec<u8>,
}

struct Plan {
    class: ClassId,
    offsets: Offsets,
}

impl<'a> Objects<'a> {
    pub fn new(library: &'a Library, id_bytes: usize) -> Objects<'a> {
        Objects {
            library,
            id_bytes,
            names: Names::default(),
            classes: Classes::default(),
            heap: Heap::default(),
            ids: Vec::new(),
            targets: Targets::default(),
            class_ids: Vec::new(),
            stack_chunks: Vec::new(),
            plans: FxHashMap::default(),
            object_arrays: FxHashMap::default(),
            primitive_arrays: [None; 8],
            early: Vec::new(),
            early_values: Vec::new(),
        }
    }

    pub fn add_class_record(&mut self, record: ClassRecord) {
        if self.classes.records.is_empty() && self.ids.is_empty() {
            self.targets = Targets::around(record.id);
        }
        self.classes.add(record);
    }

    /// Returns false if `values` cannot be those of an instance of the class.
    #[inline(always)]
    pub fn add_instance(&mut self, id: u64, class: u64, values: &[u8]) -> Result<bool, DumpError> {
        match self.plans.get(&class) {
            Some(plan) if plan.offsets.length != values.len() => Ok(false),
            Some(Plan { class, offsets }) => {
                let object = self.heap.add_object(*class, 0)?;
                self.ids.push(id);
                for (slot, &offset) in self.heap.slots_mut(object).iter_mut().zip(&offsets.references) {
                    *slot = self.targets.slot(id_at(&values[offset..], self.id_bytes));
                }
                if let Some(offset) = offsets.list_size {
                    self.heap.set_list_size(object, u32_at(&values[offset..]));
                }
                if let Some(offset) = offsets.stack_words {
                    self.stack_chunks.push((object, u32_at(&values[offset..])));
                }
                for (index, &(offset, kind)) in offsets.watched.iter().enumerate() {
                    self.heap.set_watched(object, index, number_at(&values[offset..], kind));
                }
                Ok(true)
            }
            None => self.add_first_instance(id, class, values),
        }
    }

    #[cold]
    #[inline(never)]
    fn add_first_instance(&mut self, id: u64, class: u64, values: &[u8]) -> Result<bool, DumpError> {
        if self.names.has_class(class) && self.classes.is_whole(class) {
            self.plan(class)?;
            return self.add_instance(id, class, values);
        }
        self.early.push((id, class, values.len() as u32));
        self.early_values.extend_from_slice(values);
        Ok(true)
    }

    /// Adds an array whose elements `targets` has just given.
    #[inline]
    pub fn add_object_array(&mut self, id: u64, class: u64, elements: &[Slot]) -> Result<(), DumpError> {
        let class = match self.object_arrays.get(&class) {
            Some(&known) => known,
            None => self.add_array_class(class)?,
        };
        let array = self.heap.add_object(class, elements.len() as u32)?;
        self.ids.push(id);
        self.heap.slots_mut(array).copy_from_slice(elements);
        Ok(())
    }

    #[inline]
    pub fn add_primitive_array(&mut self, id: u64, element: Primitive, length: u32) -> Result<ObjectId, DumpError> {
        let class = self.primitive_arrays[element as usize].unwrap_or_else(|| {
            self.add_class(0, array_class(format!("{}[]", element.name()), ClassKind::PrimitiveArray(element)))
        });
        self.primitive_arrays[element as usize] = Some(class);
        let array = self.heap.add_object(class, length)?;
        self.ids.push(id);
        Ok(array)
    }

    /// Adds the instances that came before their class or have none, and then the `Class` object of each class record.
    pub fn finish(&mut self, damage: &mut Damage) -> Result<(), DumpError> {
        let all_values = std::mem::take(&mut self.early_values);
        let mut rest = &all_values[..];
        for (id, class, length) in std::mem::take(&mut self.early) {
            let mut values = rest.split_off(..length as usize).expect("every early instance has its values");
            let known_length = self.plan(class)?.offsets.length;
            if !self.classes.is_whole(class) {
                // A class's own fields come first, so those before the missing superclass can still be read.
                values = &values[..known_length.min(values.len())];
                damage.missing_classes.insert(class);
                damage.objects_without_class += 1;
            }
            damage.misfits += u64::from(!self.add_instance(id, class, values)?);
        }
        let unnamed = self.class_ids.iter().filter(|&&class| class != 0 && !self.names.has_class(class));
        damage.unnamed_classes = unnamed.filter(|class| !damage.missing_classes.contains(class)).count() as u64;

        let class_class = match self.classes.named(CLASS, &self.names) {
            Some(record) => self.plan(record.id)?.class,
            None => self.add_class(0, Class::new(CLASS, ClassKind::Instance)),
        };
        for record in &self.classes.records {
            self.heap.add_object(class_class, 0)?;
            self.ids.push(record.id);
        }
        Ok(())
    }

    /// The `Class` objects of [`Classes::records`], in the same order.
    pub fn class_objects(&self) -> impl Iterator<Item = ObjectId> + use<> {
        ((self.ids.len() - self.classes.records.len()) as u32..self.ids.len() as u32).map(ObjectId)
    }

    /// Whether any instance or array was read.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty() && self.early.is_empty()
    }

    pub fn id_bytes(&self) -> usize {
        self.id_bytes
    }

    fn plan(&mut self, id: u64) -> Result<&Plan, DumpError> {
        if !self.plans.contains_key(&id) {
            let (class, offsets) = classes::describe(id, &self.classes, &self.names, self.library, self.id_bytes)?;
            let class = self.add_class(id, class);
            self.plans.insert(id, Plan { class, offsets });
        }
        Ok(&self.plans[&id])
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

    fn add_class(&mut self, id: u64, class: Class) -> ClassId {
        self.class_ids.push(id);
        self.heap.add_class(class)
    }
}

fn array_class(name: String, kind: ClassKind) -> Class {
    let mut class = Class::new(name, kind);
    class.superclasses.push("java.lang.Object".to_owned());
    class
}
