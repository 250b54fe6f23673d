//! Describes classes, and finds the field that a walk means by an index.
//!
//! A walk numbers the fields of a class in one sequence, statics and primitives included: first those of all its
//! interfaces, then those of its superclasses from the top down, then its own.

use std::collections::BTreeSet;
use std::rc::Rc;

use heapabs_core::Library;
use heapabs_core::heap::{Class, ClassKind, Field, Primitive, WatchedField, stable_class_name};
use rustc_hash::FxHashMap;

use crate::jvm::{self, DeclaredField, Jni, JvmError, Jvmti, Object};

/// In [`Described::slots`], an index that is no reference field of an instance.
pub(super) const NO_SLOT: u32 = u32::MAX;

/// The index that stands for the field that JDK 8 leaves out of an exception. It comes last in [`Class::fields`].
pub(super) const BACKTRACE_INDEX: i32 = -1;
pub(super) const BACKTRACE: (&str, &str) = ("java.lang.Throwable", "backtrace");

const CLASS_NOT_PREPARED: u32 = 22;

/// A class as the heap has it, and what its field indices mean.
pub(super) struct Described {
    pub class: Class,
    /// For each index, the position in [`Class::fields`].
    pub slots: Vec<u32>,
    /// The indices of the primitive fields whose values are of use.
    pub values: Vec<(u16, Use)>,
}

/// What the value of a primitive field is for.
#[derive(Clone, Debug)]
pub(super) enum Use {
    ListSize,
    /// Its position among these is that in [`Class::watched`].
    Watched(WatchedField),
    /// A local names its thread by this.
    ThreadId,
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
        Described { class: Class::new(name, kind), slots: Vec::new(), values: Vec::new() }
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

    /// The fields of an instance, each with its index and the class that declares it.
    fn instance_fields(&self) -> impl Iterator<Item = (usize, &str, &DeclaredField)> {
        let top_down = self.ancestry().collect::<Vec<_>>().into_iter().rev();
        let fields = top_down.flat_map(|class| class.fields.iter().map(move |field| (&*class.name, field)));
        let numbered = fields.zip(self.interface_fields()..).map(|((class, field), index)| (index, class, field));
        numbered.filter(|(.., field)| !field.is_static)
    }

    /// Whether this is an exception of a JVM that does not report [`BACKTRACE`].
    pub fn hides_backtrace(&self) -> bool {
        let throwable = self.ancestry().find(|class| class.name == BACKTRACE.0);
        throwable.is_some_and(|class| class.fields.iter().all(|field| field.name != BACKTRACE.1))
    }

    /// The index of the field that keeps nothing alive, if the class is a `Reference`.
    pub fn referent(&self) -> Option<usize> {
        let mut fields = self.instance_fields();
        fields.find(|(_, class, field)| *class == "java.lang.ref.Reference" && field.name == "referent").map(|it| it.0)
    }

    /// As [`Described::values`].
    pub fn values(&self, library: &Library) -> Vec<(u16, Use)> {
        let mut values = Vec::new();
        for (index, class, field) in self.instance_fields() {
            let (Ok(index), Some(kind)) = (u16::try_from(index), primitive(field)) else { continue };
            if kind == Primitive::Int && library.size_field(class) == Some(&field.name) {
                // A subclass's entry in the table replaces its superclass's.
                values.retain(|value| !matches!(value, (_, Use::ListSize)));
                values.push((index, Use::ListSize));
            }
            if library.watches(class, &field.name, kind) {
                let (name, declared_by) = (field.name.clone(), class.to_owned());
                values.push((index, Use::Watched(WatchedField { name, declared_by, kind })));
            }
            if (class, &*field.name) == ("java.lang.Thread", "tid") {
                values.push((index, Use::ThreadId));
            }
        }
        values
    }

    pub fn describe(&self, library: &Library) -> Described {
        let mut described = Described::opaque(&self.name);
        let Described { class, slots, values } = &mut described;
        if class.kind != ClassKind::Instance {
            return described;
        }
        class.superclasses = self.ancestry().skip(1).map(|class| class.name.clone()).collect();
        let interfaces: BTreeSet<&String> = self.interfaces.iter().map(|interface| &interface.name).collect();
        class.interfaces = interfaces.into_iter().cloned().collect();
        for (index, declaring, field) in self.instance_fields() {
            if let Some(primitive) = primitive(field) {
                class.primitive_bytes += primitive.bytes();
                continue;
            }
            slots.resize(index, NO_SLOT);
            slots.push(class.fields.len() as u32);
            let mut reference = Field::new(declaring, &field.name);
            reference.declared_type = Some(stable_class_name(&field.descriptor));
            class.fields.push(reference);
        }
        *values = self.values(library);
        for (_, purpose) in values {
            match purpose {
                Use::ListSize => class.has_size_field = true,
                Use::Watched(field) => class.watched.push(field.clone()),
                Use::ThreadId => {}
            }
        }
        described
    }
}

fn primitive(field: &DeclaredField) -> Option<Primitive> {
    field.descriptor.bytes().next().and_then(Primitive::from_descriptor)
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
