//! Step 1: which objects are strongly reachable, and from which roots.

use rustc_hash::FxHashMap;

use super::orphans::{self, Adopted, LOST, NO_ROOT};
use super::plan::{Plan, WEAK_KINDS};
use super::state::*;
use crate::heap::library::{Marker, Role};
use crate::heap::{ClassId, ObjectId, Root, RootKind};
use crate::snapshot::Amount;
use crate::support::prefetch::prefetch;
use crate::support::worklist::Worklist;
use crate::{RootSet, Settings};

/// A root's identity across runs.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Variable {
    pub kind: RootKind,
    pub name: String,
    pub library: bool,
}

impl Variable {
    /// Whether what it holds folds into the runtime, as far as it is library objects.
    pub(super) fn is_runtime(&self) -> bool {
        self.library && matches!(self.kind, RootKind::Static | RootKind::Jvm)
    }

    /// Whether it is a local of a library method, which often points into the middle of a library object.
    pub(super) fn is_library_local(&self) -> bool {
        self.library && self.kind == RootKind::Local
    }
}

pub(super) struct Reached {
    /// Sorted.
    pub variables: Vec<Variable>,
    /// The roots that count, as positions in `variables`, sorted.
    pub roots: Vec<(u32, ObjectId)>,
    pub outside: Vec<Amount>,
    /// What the live weak, soft, phantom and finalizer references point to.
    pub referents: Vec<ObjectId>,
    pub adopted: Adopted,
}

const UNREACHABLE: &str = "unreachable";

/// Sets the flags from [`LIVE`] to [`WRAPPED_TWICE`], those of markers and runtime leaves, and [`ANCHORED`] on
/// what the fields of the program's objects point to.
pub(super) fn reach(state: &mut State, settings: &Settings) -> Reached {
    let (heap, plans) = (state.heap, state.plans);
    let reached = reach_with(state, settings, Adopted::default());
    let unreachable = reached.outside.iter().find(|amount| amount.name == UNREACHABLE).map_or(0, |of| of.bytes.low);
    let adopted = match settings.roots {
        RootSet::All if heap.roots_lost() => orphans::adopt_all(heap, plans, state.objects_with(LIVE)),
        RootSet::All if orphans::may_hide_live_objects(plans, unreachable) => {
            orphans::adopt_live(heap, plans, state.objects_with(LIVE | WEAKLY_LIVE))
        }
        _ => return reached,
    };
    if adopted.objects.is_empty() {
        return Reached { adopted, ..reached };
    }
    state.flags.fill(0);
    reach_with(state, settings, adopted)
}

fn reach_with(state: &mut State, settings: &Settings, adopted: Adopted) -> Reached {
    let heap = state.heap;
    let (variables, variable_of) = variables(heap.roots(), settings);
    let id = |name: &str| variables.iter().position(|known| known.kind == RootKind::Jvm && known.name == name);
    let mut search = Search {
        class_data: id(Root::CLASS_DATA).filter(|_| settings.roots == RootSet::All).map(|id| id as u32),
        seen_classes: vec![false; heap.classes().len()],
        holder_classes: vec![false; heap.classes().len()],
        held: FxHashMap::default(),
        variables: &variables,
        roots: Vec::new(),
        pending: Worklist::new(heap.object_count()),
        referents: Default::default(),
    };

    let all_roots = || heap.roots().iter().zip(variable_of.iter().copied());
    for (root, variable) in all_roots() {
        let of_program = !variables[variable as usize].library;
        match (settings.roots, root.holder) {
            (RootSet::All, Some(holder)) => {
                search.holder_classes[heap.class_of(holder).index()] = true;
                search.held.entry(holder).or_default().push((variable, root.target));
            }
            (RootSet::All, None) => search.add_root(state, variable, root.target),
            (RootSet::Params, _) if of_program && root.kind != RootKind::Local => {
                search.add_root(state, variable, root.target);
            }
            (RootSet::Params, _) => {}
        }
    }
    if let Some(variable) = id(adopted.name) {
        adopted.objects.iter().for_each(|&object| search.add_root(state, variable as u32, object));
    }
    search.spread(state);
    let referents = search.referents.concat();

    let mut outside = Vec::new();
    if settings.roots == RootSet::Params {
        // The runtime reaches nothing new, but still owns the constants that it shares with the program's objects.
        for (root, variable) in all_roots() {
            if variables[variable as usize].is_runtime() && state.has(root.target, LIVE) {
                search.add_root(state, variable, root.target);
            }
        }
    } else {
        outside = search.total_outside(state);
    }

    let mut roots = search.roots;
    roots.sort_unstable();
    roots.dedup();
    for &(variable, target) in &roots {
        let variable = &variables[variable as usize];
        if variable.is_runtime() && heap.slots(target).is_empty() && state.plan(target).library {
            state.set(target, RUNTIME_LEAF);
        }
        match settings.library.marker(&variable.name).filter(|_| variable.kind == RootKind::Static) {
            Some(Marker::Empty) => state.set(target, MARKS_EMPTY),
            Some(Marker::Null) => state.set(target, MARKS_NULL),
            None => {}
        }
    }
    Reached { variables, roots, outside, referents, adopted }
}

/// The distinct variables, sorted, and each root's position among them.
fn variables(roots: &[Root], settings: &Settings) -> (Vec<Variable>, Vec<u32>) {
    let own = [Root::CLASS_DATA, Root::OTHER, LOST, NO_ROOT].map(|name| (RootKind::Jvm, name));
    let mut positions: FxHashMap<(RootKind, &str), u32> =
        roots.iter().map(|root| (root.kind, root.name.as_str())).chain(own).map(|key| (key, 0)).collect();
    let mut keys: Vec<_> = positions.keys().copied().collect();
    keys.sort_unstable();
    positions.extend(keys.iter().copied().zip(0..));
    let variable = |(kind, name): (RootKind, &str)| {
        let library = match kind {
            RootKind::Parameter => false,
            RootKind::Static | RootKind::Local => settings.library.declares(name) || name.starts_with('('),
            RootKind::Thread | RootKind::Jvm => name != LOST && name != NO_ROOT,
        };
        Variable { kind, name: name.to_owned(), library }
    };
    let variable_of = roots.iter().map(|root| positions[&(root.kind, root.name.as_str())]).collect();
    (keys.into_iter().map(variable).collect(), variable_of)
}

/// The flags that each slot of an instance gives its target; 0 if it does not keep that alive.
fn slot_flags(plan: &Plan) -> Vec<u16> {
    let flags = |&(_, role): &(_, Role)| match role {
        Role::Weak => 0,
        Role::Shown if !plan.library => LIVE | EXPOSED | ANCHORED,
        Role::Shown | Role::Element | Role::Key | Role::Value => LIVE | EXPOSED,
        Role::Delegate | Role::DelegateKeys => LIVE | WRAPPED,
        _ => LIVE,
    };
    plan.fields.iter().map(flags).collect()
}

struct Search<'a> {
    variables: &'a [Variable],
    /// The variable under which instances keep their classes alive, if they do.
    class_data: Option<u32>,
    seen_classes: Vec<bool>,
    holder_classes: Vec<bool>,
    /// The roots that wait for their holder to be reached.
    held: FxHashMap<ObjectId, Vec<(u32, ObjectId)>>,
    roots: Vec<(u32, ObjectId)>,
    pending: Worklist,
    referents: [Vec<ObjectId>; WEAK_KINDS.len()],
}

impl Search<'_> {
    fn add_root(&mut self, state: &mut State, variable: u32, target: ObjectId) {
        self.roots.push((variable, target));
        let Variable { kind, library, .. } = self.variables[variable as usize];
        self.hold(&mut state.flags, target, if library || kind == RootKind::Local { LIVE } else { LIVE | EXPOSED });
    }

    #[inline(always)]
    fn hold(&mut self, flags: &mut [u16], target: ObjectId, held_as: u16) {
        const _: () = assert!(SHARED == LIVE << 2 && WRAPPED_TWICE == WRAPPED << 1);
        let had = flags[target.index()];
        flags[target.index()] = had | held_as | (had & LIVE) << 2 | (had & held_as & WRAPPED) << 1;
        if had & LIVE == 0 {
            self.pending.push(target.0);
        }
    }

    fn spread(&mut self, state: &mut State) {
        let (heap, plans) = (state.heap, state.plans);
        let classes = (0..heap.classes().len() as u32).map(|class| plans.of(ClassId(class)));
        // For each class: the flags that its slots give, and whether its next object may keep more than their targets.
        let mut classes: Vec<(Vec<u16>, bool)> = classes.map(|plan| (slot_flags(plan), true)).collect();
        while let Some(object) = self.pending.pop().map(ObjectId) {
            let class = heap.class_of(object).index();
            let ((fields, keeps_more), flags) = (&mut classes[class], &mut state.flags[..]);
            for (index, (slot, upcoming)) in heap.slots_with_upcoming(object).enumerate() {
                prefetch(flags, upcoming);
                let held_as = fields.get(index).copied().unwrap_or(LIVE | EXPOSED);
                if let Some(target) = slot.target().filter(|_| held_as != 0) {
                    self.hold(flags, target, held_as);
                }
            }
            if *keeps_more {
                *keeps_more = self.holder_classes[class] || state.plan(object).referent.is_some();
                for (variable, target) in self.roots_kept_by(state, object) {
                    self.add_root(state, variable, target);
                }
                self.note_referent(state, object, 0);
            }
        }
    }

    /// The roots that count from now on because `object` is reachable: its class, or its statics if it is one.
    fn roots_kept_by(&mut self, state: &State, object: ObjectId) -> Vec<(u32, ObjectId)> {
        let class = state.heap.class_of(object);
        let mut roots = Vec::new();
        if self.holder_classes[class.index()] {
            roots = self.held.remove(&object).unwrap_or_default();
        }
        if !std::mem::replace(&mut self.seen_classes[class.index()], true) {
            roots.extend(self.class_data.zip(state.heap.class_object(class)));
        }
        roots
    }

    /// A referent is held no more strongly than the reference to it is, which is `weak_kind`.
    #[inline]
    fn note_referent(&mut self, state: &State, object: ObjectId, weak_kind: usize) {
        if let Some((slot, kind)) = state.plan(object).referent {
            self.referents[kind.max(weak_kind)].extend(state.heap.slots(object)[slot].target());
        }
    }

    fn total_outside(&mut self, state: &mut State) -> Vec<Amount> {
        let heap = state.heap;
        let mut totals = Vec::new();
        for (kind, (name, _)) in WEAK_KINDS.iter().enumerate() {
            let (mut count, mut bytes) = (0, 0);
            while let Some(object) = self.referents[kind].pop() {
                if !state.has(object, LIVE | WEAKLY_LIVE) {
                    state.set(object, WEAKLY_LIVE);
                    (count, bytes) = (count + 1, bytes + heap.bytes(object));
                    let slots = heap.slots(object).iter().enumerate();
                    let strong = slots.filter(|&(index, _)| state.plan(object).keeps_alive(index));
                    self.referents[kind].extend(strong.filter_map(|(_, slot)| slot.target()));
                    let kept = self.roots_kept_by(state, object);
                    self.referents[kind].extend(kept.into_iter().map(|(_, target)| target));
                    self.note_referent(state, object, kind);
                }
            }
            totals.push((*name, count, bytes));
        }
        let unreachable = heap.objects().filter(|&object| !state.has(object, LIVE | WEAKLY_LIVE));
        let (count, bytes) = unreachable.fold((0, 0), |(count, bytes), object| (count + 1, bytes + heap.bytes(object)));
        totals.push((UNREACHABLE, count, bytes));
        let amount = |(name, count, bytes)| Amount::exactly(name, count, bytes);
        totals.into_iter().filter(|&(_, count, _)| count > 0).map(amount).collect()
    }
}
