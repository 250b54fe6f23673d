//! Checks the folded heap against the concrete one: no object is lost or counted twice, and no pointer is lost.

use rustc_hash::{FxHashMap, FxHashSet};

use super::embedding::type_name;
use super::{Violation, require};
use crate::abstraction::fold::{FoldedHeap, Owner, Target, Visible};
use crate::heap::library::Role;
use crate::heap::{ClassKind, ObjectId, Root, RootKind, Slot};
use crate::snapshot::{Amount, ELEMENTS};
use crate::{RootSet, Snapshot};

pub(super) fn check(folded: &FoldedHeap, snapshot: &Snapshot) -> Result<(), Violation> {
    let (live, roots) = reachable(folded, snapshot.capture.roots);
    check_owners(folded, snapshot, &live)?;
    check_roots(folded, &roots)?;
    folded.objects().try_for_each(|object| check_own_pointers(folded, object))?;
    check_all_pointers(folded)
}

/// The objects that `object` keeps alive by its slots.
fn strong_targets<'a>(folded: &'a FoldedHeap, object: ObjectId) -> impl Iterator<Item = ObjectId> + 'a {
    let fields = &folded.plans.of(folded.heap.class_of(object)).fields;
    let slots = folded.heap.slots(object).iter().enumerate();
    slots
        .filter(|&(index, _)| !matches!(fields.get(index), Some((_, Role::Weak))))
        .filter_map(|(_, slot)| slot.target())
}

/// A flag for each strongly reachable object, and the roots that count.
fn reachable<'a>(folded: &'a FoldedHeap, from: RootSet) -> (Vec<bool>, Vec<&'a Root>) {
    let heap = folded.heap;
    let of_library: FxHashSet<_> =
        folded.variables.iter().filter(|of| of.library).map(|of| (of.kind, &of.name)).collect();
    let (mut roots, mut waiting) = (Vec::new(), FxHashMap::<ObjectId, Vec<&Root>>::default());
    for root in heap.roots() {
        let is_papers = root.kind == RootKind::Parameter
            || root.kind == RootKind::Static && !of_library.contains(&(root.kind, &root.name));
        match root.holder {
            _ if from == RootSet::Params => roots.extend(is_papers.then_some(root)),
            Some(holder) => waiting.entry(holder).or_default().push(root),
            None => roots.push(root),
        }
    }
    let mut pending: Vec<ObjectId> = roots.iter().map(|root| root.target).collect();
    pending.extend(&folded.adopted.objects);
    if heap.roots_lost() && from == RootSet::All {
        pending.extend(heap.objects());
    }
    let mut live = vec![false; heap.object_count()];
    while let Some(object) = pending.pop() {
        if !std::mem::replace(&mut live[object.index()], true) {
            let held = waiting.remove(&object).unwrap_or_default();
            let class = heap.class_object(heap.class_of(object)).filter(|_| from == RootSet::All);
            let targets = strong_targets(folded, object).chain(class).chain(held.iter().map(|root| root.target));
            pending.extend(targets.filter(|target| !live[target.index()]));
            roots.extend(held);
        }
    }
    (live, roots)
}

/// Each live object has one owner, whose size includes it, and the rest is `outside`.
fn check_owners(folded: &FoldedHeap, snapshot: &Snapshot, live: &[bool]) -> Result<(), Violation> {
    let heap = folded.heap;
    let mut sizes = vec![0; folded.len()];
    let (mut runtime, mut outside) = ((0, 0), (0, 0));
    for object in heap.objects() {
        let (owner, name, bytes) = (folded.owner(object), &heap.class(object).name, heap.bytes(object));
        let is_live = live[object.index()];
        require!(
            is_live == (owner != Owner::Nobody),
            "a {name} is strongly reachable: {is_live}; its owner: {owner:?}"
        );
        let is_visible = matches!(owner, Owner::Visible(owner) if folded.concrete(owner) == object);
        require!(!is_live || is_visible || folded.plans.of(heap.class_of(object)).library, "a {name} is folded away");
        match owner {
            Owner::Visible(owner) => sizes[owner.index()] += bytes,
            Owner::Runtime => runtime = (runtime.0 + 1, runtime.1 + bytes),
            Owner::Nobody => outside = (outside.0 + 1, outside.1 + bytes),
        }
    }
    for object in folded.objects() {
        let name = || type_name(folded, object);
        require!(folded.owner(folded.concrete(object)) == Owner::Visible(object), "a {} is visible twice", name());
        require!(sizes[object.index()] == folded.bytes(object), "a {} has another size than its parts", name());
    }
    let total =
        |amounts: &[Amount]| amounts.iter().fold((0, 0), |sum, of| (sum.0 + of.count.low, sum.1 + of.bytes.low));
    require!(total(&snapshot.runtime) == runtime, "the runtime's holders do not add up to {runtime:?}");
    // From the paper's roots, the rest of the heap is simply not looked at.
    let counts_outside = snapshot.capture.roots == RootSet::All;
    require!(!counts_outside || total(&snapshot.outside) == outside, "what is outside does not add up to {outside:?}");
    Ok(())
}

/// A root to a visible object is a root of the folded heap, unless the object is marked as held by a library.
fn check_roots(folded: &FoldedHeap, roots: &[&Root]) -> Result<(), Violation> {
    let named = |&(variable, object): &(u32, Visible)| (&folded.variables[variable as usize].name, object);
    let kept: FxHashSet<(&String, Visible)> = folded.roots.iter().map(named).collect();
    for root in roots {
        let Owner::Visible(object) = folded.owner(root.target) else { continue };
        require!(
            kept.contains(&(&root.name, object)) || folded.is_library_held(object),
            "the root {} is lost",
            root.name
        );
        let lasts = !matches!(root.kind, RootKind::Parameter | RootKind::Local);
        require!(!lasts || folded.is_held_from_outside(object), "the target of {} may pass for owned", root.name);
    }
    Ok(())
}

/// The program's fields and the elements of its arrays are all there, under their own labels.
fn check_own_pointers(folded: &FoldedHeap, visible: Visible) -> Result<(), Violation> {
    let (object, plan) = (folded.concrete(visible), folded.plan(visible));
    let class = folded.heap.class(object);
    let mut expected = folded.heap.slots(object).iter().enumerate().filter_map(|(index, &slot)| match class.kind {
        ClassKind::Instance => (plan.fields[index].1 == Role::Shown).then(|| (class.fields[index].name.as_str(), slot)),
        _ => slot.target().map(|_| (ELEMENTS, slot)),
    });
    let is_image = |slot: Slot, target: Target| match (slot.target(), target) {
        (Some(concrete), Target::Object(target)) => folded.owner(concrete) == Owner::Visible(target),
        (Some(concrete), Target::Unknown) => {
            plan.library && folded.is_visible(concrete) && folded.is_library_held(Visible(concrete.0))
        }
        (None, target) => target == if slot == Slot::NULL { Target::Null } else { Target::Unknown },
        _ => false,
    };
    let (mut next, mut has_null) = (expected.next(), false);
    folded.each_pointer(visible, |label, target| {
        has_null |= target == Target::Null;
        if next.is_some_and(|(name, slot)| name == folded.plans.label_name(label) && is_image(slot, target)) {
            next = expected.next();
        }
    });
    require!(next.is_none(), "{} of a {} is lost", next.map_or("", |(name, _)| name), class.name);
    let hides_null =
        class.kind == ClassKind::ObjectArray && !has_null && folded.heap.slots(object).contains(&Slot::NULL);
    require!(!hides_null, "a null element of a {} is lost", class.name);
    Ok(())
}

/// Any pointer from one owner's objects into another's shows as a pointer, a root or a mark. Ownership rests on this.
fn check_all_pointers(folded: &FoldedHeap) -> Result<(), Violation> {
    let heap = folded.heap;
    let holder = |object: ObjectId| match folded.owner(object) {
        Owner::Visible(owner) => Some((Some(owner), object)),
        Owner::Runtime => Some((None, object)),
        Owner::Nobody => None,
    };
    let mut parts: Vec<(Option<Visible>, ObjectId)> = heap.objects().filter_map(holder).collect();
    parts.sort_unstable();
    // By object: the last owner that was seen to point to it.
    let mut pointed_to_by = vec![Visible(u32::MAX); folded.len()];
    for whole in parts.chunk_by(|a, b| a.0 == b.0) {
        let owner = whole[0].0;
        if let Some(owner) = owner {
            folded.each_pointer(owner, |_, target| {
                if let Target::Object(target) = target {
                    pointed_to_by[target.index()] = owner;
                }
            });
        }
        for (part, target) in whole.iter().flat_map(|&(_, part)| strong_targets(folded, part).map(move |to| (part, to)))
        {
            let Owner::Visible(other) = folded.owner(target) else { continue };
            let shows = owner.map_or(folded.is_held_from_outside(other), |owner| {
                owner == other || pointed_to_by[other.index()] == owner || folded.is_library_held(other)
            });
            require!(shows, "a pointer from a {} to a {} is lost", heap.class(part).name, heap.class(target).name);
        }
    }
    Ok(())
}
