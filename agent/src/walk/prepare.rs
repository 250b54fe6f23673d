//! What must be known before a walk, whose callbacks cannot ask the JVM.

use crate::jvm::{self, Jni, Jvmti, Object};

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
    pub classes: Vec<Object>,
    /// For each class, the number of its loader. A walk reports none for an array class or one that is not linked.
    pub loaders: Vec<Option<usize>>,
    /// What the fields of `Class` objects hold, such as the values of a `ClassValue`, which a walk does not report:
    /// the number of the class and that of the target. This thread's references bring the targets into the walk.
    pub held: Vec<(u32, usize)>,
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
        let mut tags = classes.len();
        let mut number_of = |object: Object| match jvmti.tag(object)? {
            0 => {
                tags += 1;
                jvmti.set_tag(object, tags as i64).map(|()| tags - 1)
            }
            tag => {
                jni.delete(object);
                Ok(tag as usize - 1)
            }
        };
        let (mut held, mut loaders) = (Vec::new(), Vec::new());
        for (&class, number) in classes.iter().zip(0..) {
            loaders.push(jvmti.class_loader(class)?.map(&mut number_of).transpose()?);
            for target in fields.iter().filter_map(|field| jni.object_field(class, field.id)) {
                held.push((number, number_of(target)?));
            }
        }
        Ok(Prepared { classes, loaders, held, tags })
    }
}
