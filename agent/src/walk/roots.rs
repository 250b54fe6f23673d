//! Gives the roots of a walk their names.

use std::collections::BTreeMap;
use std::rc::Rc;

use heapabs_core::heap::{Root, RootKind};
use rustc_hash::FxHashSet;

use super::Entry;
use super::classes::Declaration;
use super::log::Target;
use super::recorder::Origin;
use super::stacks::Stack;
use crate::jvm::sys::{access, reference};
use crate::jvm::{self, Jvmti, Method};

/// A root whose target is still a key.
pub(super) struct NamedRoot {
    pub name: String,
    pub kind: RootKind,
    pub target: Target,
    /// The number of the class that holds it.
    pub holder: Option<u32>,
    /// The id of the thread that holds it, and the position of the frame.
    pub frame: Option<(i64, u32)>,
}

/// What the names come from.
pub(super) struct Naming<'a> {
    pub stacks: &'a BTreeMap<i64, Stack>,
    /// By class number, for the classes that have statics.
    pub declarations: &'a [Option<Rc<Declaration>>],
    /// The id of the thread that walked. Its JNI references are the agent's own.
    pub walker: i64,
    pub entry: Option<&'a Entry>,
}

impl Naming<'_> {
    pub fn name(&self, roots: &[(Origin, Target)]) -> Vec<NamedRoot> {
        let is_system = |origin: &Origin| matches!(origin, Origin::Jvm(reference::SYSTEM_CLASS));
        let permanent: FxHashSet<_> = roots.iter().filter(|root| is_system(&root.0)).map(|root| root.1.key).collect();
        let jvm = |name: &str| (name.to_owned(), RootKind::Jvm);
        let named = |&(origin, target): &(Origin, Target)| {
            let mut frame = None;
            let (name, kind) = match origin {
                // Most of what classes hold is classes that stay in any case.
                Origin::ClassData(_) if permanent.contains(&target.key) => return None,
                Origin::ClassData(_) => jvm(Root::CLASS_DATA),
                Origin::Static(class, index) => self
                    .static_name(class, index)
                    .map_or_else(|| jvm(Root::CLASS_DATA), |name| (name, RootKind::Static)),
                Origin::Frame(local) if local.variable.is_none() && local.thread_id == self.walker => return None,
                Origin::Frame(local) => {
                    let stack = &self.stacks[&local.thread_id];
                    let position = stack.position(local.depth);
                    frame = Some((local.thread_id, position.unwrap_or(stack.frames.len()) as u32));
                    match (self.entry.and_then(|entry| entry.parameter(&local)), position) {
                        (Some(name), _) => (name.to_owned(), RootKind::Parameter),
                        (None, Some(position)) => (stack.frames[position].method.to_string(), RootKind::Local),
                        (None, None) => jvm(Root::OTHER),
                    }
                }
                Origin::Jvm(reference::THREAD) => (Root::THREADS.to_owned(), RootKind::Thread),
                Origin::Jvm(reference::SYSTEM_CLASS) => jvm(Root::SYSTEM_CLASSES),
                Origin::Jvm(reference::JNI_GLOBAL) => jvm(Root::JNI_GLOBAL),
                Origin::Jvm(_) => jvm(Root::OTHER),
            };
            let holder =
                if let Origin::Static(class, _) | Origin::ClassData(class) = origin { Some(class) } else { None };
            Some(NamedRoot { name, kind, target, holder, frame })
        };
        roots.iter().filter_map(named).collect()
    }

    fn static_name(&self, class: u32, index: i32) -> Option<String> {
        let class = self.declarations[class as usize].as_ref()?;
        Some(format!("{}.{}", class.name, class.static_name(index)?))
    }
}

/// The numbers of the classes that hold something in a static field.
pub(super) fn holders_of_statics(roots: &[(Origin, Target)]) -> FxHashSet<u32> {
    roots.iter().filter_map(|root| if let Origin::Static(class, _) = root.0 { Some(class) } else { None }).collect()
}

/// The slot and the name of each parameter: from the debug information if the JVM gives it, else by position.
pub(super) fn parameters(jvmti: Jvmti, method: Method) -> jvm::Result<Vec<(i32, String)>> {
    let is_static = jvmti.method_modifiers(method)? & access::STATIC != 0;
    let mut parameters = by_position(&jvmti.method_name(method)?.1, is_static);
    for (slot, name) in jvmti.parameter_names(method).unwrap_or_default() {
        if let Some(parameter) = parameters.iter_mut().find(|parameter| parameter.0 == slot) {
            parameter.1 = name;
        }
    }
    Ok(parameters)
}

fn by_position(descriptor: &str, is_static: bool) -> Vec<(i32, String)> {
    let mut parameters = if is_static { Vec::new() } else { vec![(0, "this".to_owned())] };
    let mut slot = parameters.len() as i32;
    let mut letters = descriptor.chars().skip(1);
    for position in 0.. {
        let Some(first) = letters.next().filter(|&letter| letter != ')') else { break };
        let element = if first == '[' { letters.find(|&letter| letter != '[') } else { Some(first) };
        if element == Some('L') {
            letters.find(|&letter| letter == ';');
        }
        parameters.push((slot, format!("arg{position}")));
        slot += if matches!(first, 'J' | 'D') { 2 } else { 1 };
    }
    parameters
}

#[cfg(test)]
mod tests {
    #[test]
    fn longs_and_doubles_take_two_slots_and_arrays_of_them_one() {
        let parameters = super::by_position("(J[[DLa/J;D[La/B;)La/C;", false);
        let expected = [(0, "this"), (1, "arg0"), (3, "arg1"), (4, "arg2"), (5, "arg3"), (7, "arg4")];
        assert_eq!(parameters, expected.map(|(slot, name)| (slot, name.to_owned())));
    }
}
