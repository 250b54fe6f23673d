//! Describes classes, and finds the field that a walk means by an index.
//!
//! A walk numbers the fields of a class in one sequence, statics and primitives included: first those of all its
//! interfaces, then those of its superclasses from the top down, then its own.

use std::collections::BTreeSet;
use std::rc::Rc;

use heapabs_core::Library;
use heapabs_core::heap::{Class, ClassKind, Field, Primitive, stable_class_name};
use rustc_hash::FxHashMap;

use super::recorder::NO_FIELD;
use crate::jvm::{self, DeclaredField, Jni, JvmError, Jvmti, Object};

/// In [`Described::slots`], an index that is no reference field of an instance.
pub(super) const NO_SLOT: u32 = u32::MAX;

const CLASS_NOT_PREPARED: u32 = 22;

/// A class as the heap has it, and what its field indices mean.
pub(super) struct Described {
    pub class: Class,
    /// For each index, the position in [`Class::fields`].
    pub slots: Vec<u32>,
    /// The index of the field that holds a list's size.
    pub size_field: i32,
}

impl Described {
    /// A class of which only the name is known.
    pub fn opaque(name: &str) -> Described {
        let element = name.strip_suffix("[]");
        let kind = match Primitive::ALL.into_iter().find(|primitive| element == Some(primitive.name())) {
            Some(primitive) => ClassKind::PrimitiveArray(primitive),
            None if element.is_some() => ClassKind::ObjectArray,
            None => ClassKind::Instance,
        };
        Described { class: Class::new(name, kind), slots: Vec::new(), size_field: NO_FIELD }
    }
}

/// What a class declares itself, and its supertypes.
pub(super) struct Declaration {
    pub name: String,
    fields: Vec<DeclaredField>,
    superclass: Option<Rc<Declaration>>,
    /// Direct or not, each once.
    interfaces: Vec<Rc<Declaration>>,
}

impl Declaration {
    /// The class and its superclasses, nearest first.
    fn ancestry(&self) -> impl Iterator<Item = &Declaration> {
        std::iter::successors(Some(self), |class| class.superclass.as_deref())
    }

    fn interface_fields(&self) -> usize {
        self.interfaces.iter().map(|interface| interface.fields.len()).sum()
    }

    /// The name of the static field with this index.
    pub fn static_name(&self, index: i32) -> Option<&str> {
        let inherited: usize = self.ancestry().skip(1).map(|class| class.fields.len()).sum();
        let field = self.fields.get((index as usize).checked_sub(self.interface_fields() + inherited)?)?;
        field.is_static.then_some(&field.name)
    }

    pub fn describe(&self, library: &Library) -> Described {
        let mut described = Described::opaque(&self.name);
        let Described { class, slots, size_field } = &mut described;
        if class.kind != ClassKind::Instance {
            return described;
        }
        class.superclasses = self.ancestry().skip(1).map(|class| class.name.clone()).collect();
        let interfaces: BTreeSet<&String> = self.interfaces.iter().map(|interface| &interface.name).collect();
        class.interfaces = interfaces.into_iter().cloned().collect();
        slots.resize(self.interface_fields(), NO_SLOT);
        for declaring in self.ancestry().collect::<Vec<_>>().into_iter().rev() {
            let size_name = library.size_field(&declaring.name);
            for field in &declaring.fields {
                let mut slot = NO_SLOT;
                match field.descriptor.bytes().next().and_then(Primitive::from_descriptor) {
                    _ if field.is_static => {}
                    Some(primitive) => {
                        class.primitive_bytes += primitive.bytes();
                        if primitive == Primitive::Int && size_name == Some(&field.name) {
                            (*size_field, class.has_size_field) = (slots.len() as i32, true);
                        }
                    }
                    None => {
                        slot = class.fields.len() as u32;
                        let mut reference = Field::new(&declaring.name, &field.name);
                        reference.declared_type = Some(stable_class_name(&field.descriptor));
                        class.fields.push(reference);
                    }
                }
                slots.push(slot);
            }
        }
        described
    }
}

/// Reads declarations from the JVM, each once. It knows a class by a tag, in an environment of its own.
pub(super) struct Declarations {
    jvmti: Jvmti,
    jni: Jni,
    read: FxHashMap<i64, Rc<Declaration>>,
}

impl Declarations {
    pub fn new(jvmti: Jvmti, jni: Jni) -> Declarations {
        Declarations { jvmti, jni, read: FxHashMap::default() }
    }

    /// This recurses as deep as the hierarchy, as the JVM did to load it, but with far smaller frames.
    pub fn of(&mut self, class: Object) -> jvm::Result<Rc<Declaration>> {
        if let Some(known) = self.read.get(&self.jvmti.tag(class)?) {
            return Ok(known.clone());
        }
        let (jvmti, jni) = (self.jvmti, self.jni);
        let (superclass, direct) = jni.scope(|| {
            let superclass = jni.superclass(class).map(|superclass| self.of(superclass)).transpose()?;
            let direct = none_if_unprepared(jvmti.interfaces(class))?.into_iter().map(|interface| self.of(interface));
            jvm::Result::Ok((superclass, direct.collect::<jvm::Result<Vec<_>>>()?))
        })?;
        let inherited = superclass.iter().chain(&direct).flat_map(|supertype| &supertype.interfaces);
        let mut interfaces: Vec<_> = inherited.chain(&direct).cloned().collect();
        interfaces.sort_by_key(Rc::as_ptr);
        interfaces.dedup_by_key(|interface| Rc::as_ptr(interface));
        let fields = none_if_unprepared(jvmti.fields(class))?;
        let declaration = Rc::new(Declaration { name: jvmti.class_name(class)?, fields, superclass, interfaces });
        let tag = self.read.len() as i64 + 1;
        jvmti.set_tag(class, tag)?;
        self.read.insert(tag, declaration.clone());
        Ok(declaration)
    }
}

/// The JVM cannot describe a class that it has not linked. Only its own archived objects can be of such a class.
fn none_if_unprepared<T>(answer: jvm::Result<Vec<T>>) -> jvm::Result<Vec<T>> {
    if let Err(JvmError::Jvmti(_, CLASS_NOT_PREPARED)) = answer { Ok(Vec::new()) } else { answer }
}
