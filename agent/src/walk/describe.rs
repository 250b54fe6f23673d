//! Asks the JVM, once it has gone on, for the names of what a walk met.

use heapabs_core::Library;
use heapabs_core::heap::{Field, Layout};

use super::build::{RecordedClass, Recording};
use super::classes::{BACKTRACE, BACKTRACE_INDEX, Declarations, Described};
use super::log::{Record, Target};
use super::prepare::Prepared;
use super::recorder::{Origin, Recorder};
use super::traces::Traces;
use super::{Request, roots, stacks};
use crate::failure::Failure;
use crate::jvm::sys::Capability;
use crate::jvm::{Jni, Object, OwnedJvmti, Vm};

/// The name of a class that was loaded just before a walk and unloaded just after it.
const UNLOADED: &str = "(unloaded class)";

/// A walk whose pause is over.
pub(super) struct Walked {
    /// The environment that has the walk's tags.
    pub jvmti: OwnedJvmti,
    pub prepared: Prepared,
    pub recorder: Recorder,
    /// The classes that were loaded since the tagging and are still there, each with its tag.
    pub late: Vec<(i64, Object)>,
    pub traces: Traces,
}

struct MetClass {
    /// `None` once it is unloaded.
    reference: Option<Object>,
    object: Option<Target>,
    loader: Option<Target>,
}

impl Walked {
    pub fn describe(
        mut self,
        vm: Vm,
        jni: Jni,
        request: &Request,
        library: &Library,
        layout: Layout,
    ) -> Result<Recording, Failure> {
        let has_backtraces = !self.prepared.backtraces.is_empty();
        self.add_unreported(request.limits.memory)?;
        let classes = self.classes();
        let Recorder { log, roots, tagged, .. } = self.recorder;
        let samples = self.prepared.samples.map(|samples| samples.filter_map(|number| tagged[number]));
        drop(self.jvmti);

        let jvmti = vm.new_tagging_jvmti()?;
        jvmti.add_capability(Capability::GetLineNumbers)?;
        let (has_instances, has_statics) = (log.classes_used(classes.len()), roots::holders_of_statics(&roots));
        let mut reader = Declarations::new(*jvmti, jni);
        let (mut declarations, mut recorded) = (Vec::new(), Vec::new());
        for (number, MetClass { reference, object, loader }) in classes.into_iter().enumerate() {
            let is_needed = has_instances[number] || has_statics.contains(&(number as u32));
            let declaration = reference.filter(|_| is_needed).map(|class| reader.of(class)).transpose()?;
            let description = has_instances[number].then(|| {
                let Some(declaration) = &declaration else { return Described::opaque(UNLOADED) };
                let mut described = declaration.describe(library);
                if has_backtraces && declaration.hides_backtrace() {
                    described.class.fields.push(Field::new(BACKTRACE.0, BACKTRACE.1));
                }
                described
            });
            let definition = match reference {
                Some(class) if loader.is_some() || jvmti.class_loader(class)?.is_none() => {
                    Some((jvmti.class_name(class)?, loader))
                }
                _ => None,
            };
            declarations.push(declaration);
            recorded.push(RecordedClass { object, definition, description });
        }
        let stacks = stacks::stacks(*jvmti, jni, &roots, self.traces);
        let walker = jni.thread_id(jvmti.current_thread()?)?;
        let naming = roots::Naming { stacks: &stacks, declarations: &declarations, walker, entry: request.entry };
        Ok(Recording {
            layout,
            log,
            met: recorded.iter().filter_map(|class| class.object).chain(roots.iter().map(|root| root.1)).collect(),
            classes: recorded,
            roots: naming.name(&roots),
            stacks,
            samples,
            out_of_memory: request.out_of_memory,
            memory: request.limits.memory,
        })
    }

    /// Adds the references that were read before the walk, as it does not report them.
    fn add_unreported(&mut self, memory: u64) -> Result<(), Failure> {
        let Recorder { log, roots, tagged, .. } = &mut self.recorder;
        let held = self.prepared.held.iter();
        roots.extend(held.filter_map(|&(class, target)| Some((Origin::ClassData(class), tagged[target]?))));
        for &(exception, backtrace) in &self.prepared.backtraces {
            if log.is_full() {
                log.grow().map_err(|_| Failure::Memory(memory))?;
            }
            if let (Some(exception), Some(backtrace)) = (tagged[exception], tagged[backtrace]) {
                log.push(Record::Referrer(exception.key));
                log.push(Record::Reference(BACKTRACE_INDEX, backtrace));
            }
        }
        Ok(())
    }

    /// By class number.
    fn classes(&self) -> Vec<MetClass> {
        let Recorder { tagged, late, .. } = &self.recorder;
        let known = self.prepared.classes.iter().zip(&self.prepared.loaders).zip(tagged);
        let known = known.map(|((&class, loader), &object)| MetClass {
            reference: Some(class),
            object,
            loader: loader.and_then(|loader| tagged[loader]),
        });
        let late = late.iter().map(|class| MetClass {
            reference: self.late.iter().find(|found| found.0 == class.tag).map(|found| found.1),
            object: Some(class.object),
            loader: class.loader,
        });
        known.chain(late).collect()
    }
}
