//! What must be known before a walk, whose callbacks cannot ask the JVM, and what a walk would not be told of.
//!
//! The walking thread holds a local reference to each such object, which brings it into the walk, and a tag tells
//! which it is. The references that really hold it are added afterwards.

use crate::jvm::{self, ConstantPools, Jni, Jvmti, Object, Vm};
use crate::sites::{self, Samples};

/// Fields of `Class` with these types hold what a walk reaches in other ways, or nothing of the program's.
const PASSED_OVER: [&str; 5] = [
    "Ljava/lang/Class;",
    "Ljava/lang/ClassLoader;",
    "Ljava/lang/Module;",
    "Ljava/lang/String;",
    "Ljava/security/ProtectionDomain;",
];

/// The loaded classes and what they hold, tagged from 1 up. An object's number is its tag less one.
pub(super) struct Prepared {
    jvmti: Jvmti,
    jni: Jni,
    pub classes: Vec<Object>,
    /// For each class, the number of its loader. A walk reports none for an array class or one that is not linked.
    pub loaders: Vec<Option<usize>>,
    /// What classes hold unreported, such as the values of a `ClassValue` and the targets of call sites: the number of
    /// the class and that of the target.
    pub held: Vec<(u32, usize)>,
    /// The numbers of exceptions and of their stack traces, which JDK 8 does not report.
    pub backtraces: Vec<(usize, usize)>,
    /// The numbers of the objects whose allocations were sampled. Nothing of the agent's holds those.
    pub samples: Option<Samples<usize>>,
    pub tags: usize,
}

impl Prepared {
    pub fn new(jvmti: Jvmti, jni: Jni) -> jvm::Result<Prepared> {
        let classes = jvmti.loaded_classes(jni)?;
        classes.iter().zip(1..).try_for_each(|(&class, tag)| jvmti.set_tag(class, tag))?;
        let mut fields = jvmti.fields(jni.class_of(classes[0])?)?;
        fields.retain(|field| {
            !field.is_static && field.descriptor.starts_with(['L', '[']) && !PASSED_OVER.contains(&&*field.descriptor)
        });

        let (loaders, held, backtraces, samples) = Default::default();
        let mut prepared = Prepared { jvmti, jni, tags: classes.len(), classes, loaders, held, backtraces, samples };
        for number in 0..prepared.classes.len() {
            let class = prepared.classes[number];
            let loader = jvmti.class_loader(class)?.map(|loader| prepared.number_of(loader)).transpose()?;
            prepared.loaders.push(loader);
            for target in fields.iter().filter_map(|field| jni.object_field(class, field.id)) {
                let target = prepared.number_of(target)?;
                prepared.held.push((number as u32, target));
            }
        }
        Ok(prepared)
    }

    /// Adds what each class's call sites and dynamic constants hold.
    pub fn add_resolved_references(&mut self, vm: Vm, pools: &ConstantPools) -> jvm::Result<()> {
        // One tag for all turns the handles into references, as looking many tags up takes quadratic time.
        const FOUND: i64 = 1;
        let collector = vm.new_tagging_jvmti()?;
        for (&class, number) in self.classes.iter().zip(0..) {
            if !self.jvmti.is_prepared(class)? {
                continue;
            }
            let Some(handle) = pools.resolved_references(self.jni, class)? else { continue };
            // Redefining the class empties the handle.
            if self.jvmti.set_handle_tag(handle, self.tags as i64 + 1).is_ok() {
                self.held.push((number, self.tags));
                self.tags += 1;
                let _ = collector.set_handle_tag(handle, FOUND);
            }
        }
        collector.objects_with_tags(&[FOUND])?;
        self.jni.reserve_locals();
        Ok(())
    }

    /// Adds the stack traces of these instances of `Throwable`.
    pub fn add_backtraces(&mut self, exceptions: &[Object]) -> jvm::Result<()> {
        let Some(&first) = exceptions.first() else { return Ok(()) };
        let field = self.jni.base_field(first, c"backtrace", c"Ljava/lang/Object;")?;
        for &exception in exceptions {
            self.jni.reserve_locals();
            if let Some(backtrace) = self.jni.object_field(exception, field) {
                let numbers = (self.number_of(exception)?, self.number_of(backtrace)?);
                self.backtraces.push(numbers);
            }
        }
        Ok(())
    }

    /// Adds the sampled objects that have not been collected. The walk shows which of them are alive.
    pub fn add_samples(&mut self) {
        self.samples = sites::samples(self.jni, |object| {
            let tag = self.jvmti.offer_tag(object, self.tags as i64 + 1).ok()? as usize;
            self.tags = self.tags.max(tag);
            Some(tag - 1)
        });
    }

    /// Takes the reference over.
    fn number_of(&mut self, object: Object) -> jvm::Result<usize> {
        match self.jvmti.tag(object)? {
            0 => {
                self.tags += 1;
                self.jvmti.set_tag(object, self.tags as i64).map(|()| self.tags - 1)
            }
            tag => {
                self.jni.delete(object);
                Ok(tag as usize - 1)
            }
        }
    }
}
