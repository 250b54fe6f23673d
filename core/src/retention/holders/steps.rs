//! The names of references: fields, statics, locals and ThreadLocals.

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::types::Types;
use crate::Library;
use crate::heap::library::Role;
use crate::heap::{ClassId, Field, Root, RootKind};
use crate::retention::{LikeThreads, ObjectGraph, Via};
use crate::text::split_member;

/// Most telling first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Kind {
    Thread,
    Static,
    /// To a thread's value of a `ThreadLocal`, by the field that holds the `ThreadLocal`.
    ThreadLocal,
    Field,
    LibraryStatic,
    Local,
    /// Also a field that the compiler made up, such as `this$0`.
    LibraryField,
    /// An array's element, or a field inside a library's collection.
    Internal,
    LibraryLocal,
    /// Between instances, classes and loaders.
    Class,
    Jvm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Step<'h> {
    pub kind: Kind,
    /// For a thread, the position of its stack; for a local, the number of frames outside its own.
    pub position: u32,
    /// The class, or the whole name if there is no member.
    pub owner: &'h str,
    pub member: &'h str,
}

impl<'h> Step<'h> {
    fn of(kind: Kind, owner: &'h str) -> Step<'h> {
        Step { kind, position: 0, owner, member: "" }
    }

    pub fn name(&self) -> String {
        if self.member.is_empty() { self.owner.to_owned() } else { format!("{}.{}", self.owner, self.member) }
    }

    pub fn is_local(&self) -> bool {
        matches!(self.kind, Kind::Local | Kind::LibraryLocal)
    }

    pub fn is_static(&self) -> bool {
        matches!(self.kind, Kind::Static | Kind::LibraryStatic)
    }

    /// Whether it leads from an inner class's object or a lambda to what that captured.
    pub fn is_capture(&self) -> bool {
        is_capture(self.member)
    }
}

fn is_capture(field: &str) -> bool {
    field.starts_with("this$") || field.starts_with("arg$") || field == "$outer"
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct StepId(pub u32);

/// Every step of one heap, each once.
pub(super) struct Steps<'h> {
    all: Vec<Step<'h>>,
    ids: FxHashMap<Step<'h>, StepId>,
    /// By step: its kind, its position and a hash of its name, which are quicker to compare than the name.
    ranks: Vec<(Kind, u32, u64)>,
    /// By class and slot. An array has none.
    by_slot: Vec<Vec<StepId>>,
    by_root: Vec<StepId>,
    by_thread: Vec<StepId>,
    adopted: StepId,
}

impl<'h> Steps<'h> {
    pub const ELEMENT: StepId = StepId(0);
    const FIXED: [(Kind, &'static str); 5] = [
        (Kind::Internal, "[]"),
        (Kind::Class, "(class)"),
        (Kind::Class, "(loader)"),
        (Kind::Class, "(defined class)"),
        (Kind::Jvm, Root::SYSTEM_CLASSES),
    ];

    pub fn new(graph: &ObjectGraph<'h>, types: &Types, stacks: &[LikeThreads], library: &Library) -> Steps<'h> {
        let heap = graph.heap();
        let (all, ids, ranks, by_slot, by_root) = Default::default();
        let by_thread = vec![Steps::ELEMENT; heap.threads().len()];
        let mut steps = Steps { all, ids, ranks, by_slot, by_root, by_thread, adopted: Steps::ELEMENT };
        for (kind, name) in Steps::FIXED {
            steps.id(Step::of(kind, name));
        }
        steps.adopted = steps.id(Step::of(Kind::Jvm, graph.adopter()));

        let mut known: FxHashMap<&str, bool> = FxHashMap::default();
        let mut is_library = |class: &'h str| *known.entry(class).or_insert_with(|| library.contains(class));
        for (class, id) in heap.classes().iter().zip(0..) {
            let is_structure = types[types.id(ClassId(id))].is_structure();
            let step = |field: &'h Field| {
                let role = || library.entry(&field.declared_by)?.fields.get(&field.name).copied();
                let kind = match is_library(&field.declared_by) {
                    true if is_structure && role() != Some(Role::Shown) => Kind::Internal,
                    false if !is_capture(&field.name) => Kind::Field,
                    _ => Kind::LibraryField,
                };
                steps.id(Step { kind, position: 0, owner: &field.declared_by, member: &field.name })
            };
            let fields = class.fields.iter().map(step).collect();
            steps.by_slot.push(fields);
        }
        for root in heap.roots() {
            let frames =
                root.frame.map(|(thread, depth)| heap.threads()[thread.0 as usize].frames.get(depth as usize..));
            let frames = frames.flatten().unwrap_or_default();
            let (owner, member) = split_member(frames.first().map_or(&root.name, |frame| &frame.method));
            let position = frames.len().saturating_sub(1) as u32;
            let step = match root.kind {
                RootKind::Static if is_library(owner) => Step { kind: Kind::LibraryStatic, position, owner, member },
                RootKind::Static => Step { kind: Kind::Static, position, owner, member },
                RootKind::Thread => Step { position: u32::MAX, ..Step::of(Kind::Thread, Root::THREADS) },
                RootKind::Jvm => Step::of(Kind::Jvm, &root.name),
                _ if is_library(owner) => Step { kind: Kind::LibraryLocal, position, owner, member },
                _ => Step { kind: Kind::Local, position, owner, member },
            };
            let id = steps.id(step);
            steps.by_root.push(id);
        }
        for (like, position) in stacks.iter().zip(0..) {
            let id = steps.id(Step { position, ..Step::of(Kind::Thread, Root::THREADS) });
            like.threads.iter().for_each(|(thread, _)| steps.by_thread[thread.0 as usize] = id);
        }
        steps
    }

    pub fn id(&mut self, step: Step<'h>) -> StepId {
        *self.ids.entry(step).or_insert_with(|| {
            self.all.push(step);
            let hash = xxh3_64_with_seed(step.member.as_bytes(), xxh3_64(step.owner.as_bytes()));
            self.ranks.push((step.kind, step.position, hash));
            StepId(self.all.len() as u32 - 1)
        })
    }

    /// The step of a reference from an object of `class`. For a GC root, any class will do.
    #[inline(always)]
    pub fn of(&self, class: ClassId, via: Via) -> StepId {
        match via {
            Via::Slot(slot) => self.by_slot[class.index()].get(slot as usize).copied().unwrap_or(Steps::ELEMENT),
            Via::Root(root) => self.by_root[root as usize],
            Via::Class => StepId(1),
            Via::Loader => StepId(2),
            Via::Defined => StepId(3),
            Via::SystemClass => StepId(4),
            Via::Thread(thread) => self.by_thread[thread.0 as usize],
            Via::Adopted => self.adopted,
        }
    }

    pub fn of_fields(&self, class: ClassId) -> &[StepId] {
        &self.by_slot[class.index()]
    }

    /// The more telling of two, whatever their order.
    #[inline]
    pub fn better(&self, a: StepId, b: StepId) -> StepId {
        if a == b || self.ranks[a.0 as usize] < self.ranks[b.0 as usize] { a } else { b }
    }
}

impl<'h> std::ops::Index<StepId> for Steps<'h> {
    type Output = Step<'h>;

    #[inline]
    fn index(&self, id: StepId) -> &Step<'h> {
        &self.all[id.0 as usize]
    }
}
