//! Which primitive fields a walk writes down. Its callbacks cannot ask the JVM, so this is worked out before it.

use heapabs_core::Library;
use rustc_hash::FxHashMap;

use super::classes::{Declaration, Declarations};
use super::size::Form;
use crate::jvm::{self, Jni, Object, OwnedJvmti, Vm};

/// What is wanted of one class's instances, beside their references.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Wanted {
    /// A bit for the index of each primitive field.
    fields: u64,
    /// Whether they are exceptions whose stack traces a walk leaves out.
    pub hides_backtrace: bool,
    pub form: Form,
}

impl Wanted {
    fn of(class: &Declaration, library: &Library) -> Wanted {
        let fields = class.values(library).iter().fold(0, |bits, (index, _)| bits | 1 << (index % 64));
        let form = class.referent().and_then(|index| index.try_into().ok()).map_or(Form::Plain, Form::Reference);
        Wanted { fields, hides_backtrace: class.hides_backtrace(), form }
    }

    /// It may say yes of a field that is not wanted, in a class with more than 64.
    #[inline(always)]
    pub fn includes(self, index: i32) -> bool {
        self.fields >> (index & 63) & 1 != 0
    }
}

/// Remembers what is wanted of each class, since a thread waits while that is worked out.
pub(super) struct WantedByClass {
    /// A class's tag here is its answer's position plus one. Tags go when their classes unload.
    jvmti: OwnedJvmti,
    answers: Vec<Wanted>,
    tags: FxHashMap<Wanted, i64>,
}

impl WantedByClass {
    pub fn new(vm: Vm) -> jvm::Result<WantedByClass> {
        Ok(WantedByClass { jvmti: vm.new_tagging_jvmti()?, answers: Vec::new(), tags: FxHashMap::default() })
    }

    /// `library` must be the same in every call.
    pub fn of(&mut self, vm: Vm, jni: Jni, classes: &[Object], library: &Library) -> jvm::Result<Vec<Wanted>> {
        let scratch = vm.new_tagging_jvmti()?;
        let mut declarations = Declarations::new(*scratch, jni);
        let wanted = |&class: &Object| {
            if let Some(&known) = self.answers.get((self.jvmti.tag(class)? as usize).wrapping_sub(1)) {
                return Ok(known);
            }
            if !self.jvmti.is_prepared(class)? {
                let form = if self.jvmti.is_array(class)? { Form::Array } else { Form::Plain };
                return Ok(Wanted { form, ..Wanted::default() });
            }
            let wanted = Wanted::of(&*declarations.of(class)?, library);
            let tag = *self.tags.entry(wanted).or_insert_with(|| {
                self.answers.push(wanted);
                self.answers.len() as i64
            });
            self.jvmti.set_tag(class, tag).map(|()| wanted)
        };
        classes.iter().map(wanted).collect()
    }
}
