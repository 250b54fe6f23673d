//! What must be known before a walk, whose callbacks cannot ask the JVM.

use heapabs_core::Library;

use super::classes::Declarations;
use super::recorder::NO_FIELD;
use crate::jvm::{self, Jni, Jvmti, Object, Vm};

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
    pub classes: Vec<Option<Object>>,
    /// For each class, the index of the field that holds a list's size.
    pub size_fields: Vec<i32>,
    /// What the fields of `Class` objects hold, such as the values of a `ClassValue`, which a walk does not report:
    /// the number of the class and that of the target. This thread's references bring the targets into the walk.
    pub held: Vec<(u32, usize)>,
    pub tags: usize,
}

impl Prepared {
    pub fn new(vm: Vm, jvmti: Jvmti, jni: Jni, library: &Library) -> jvm::Result<Prepared> {
        let classes = jvmti.loaded_classes(jni)?;
        classes.iter().zip(1..).try_for_each(|(&class, tag)| jvmti.set_tag(class, tag))?;

        let mut fields = jvmti.fields(jni.class_of(classes[0])?)?;
        fields.retain(|field| {
            !field.is_static && field.descriptor.starts_with(['L', '[']) && !PASSED_OVER.contains(&&*field.descriptor)
        });
        let (mut held, mut tags) = (Vec::new(), classes.len());
        for (&class, number) in classes.iter().zip(0..) {
            for target in fields.iter().filter_map(|field| jni.object_field(class, field.id)) {
                let mut tag = jvmti.tag(target)? as usize;
                if tag == 0 {
                    tags += 1;
                    tag = tags;
                    jvmti.set_tag(target, tag as i64)?;
                }
                held.push((number, tag - 1));
            }
        }
        let size_fields = size_fields(*vm.new_tagging_jvmti()?, jni, &classes, library)?;
        Ok(Prepared { classes: classes.into_iter().map(Some).collect(), size_fields, held, tags })
    }
}

fn size_fields(jvmti: Jvmti, jni: Jni, classes: &[Object], library: &Library) -> jvm::Result<Vec<i32>> {
    let mut lists = Vec::new();
    for &class in classes {
        if library.size_field(&jvmti.class_name(class)?).is_some() {
            lists.push(class);
        }
    }
    let mut declarations = Declarations::new(jvmti, jni);
    let size_field = |&class: &Object| {
        let is_list = lists.iter().any(|&list| jni.is_subclass(class, list));
        Ok(if is_list { declarations.of(class)?.describe(library).size_field } else { NO_FIELD })
    };
    classes.iter().map(size_field).collect()
}
