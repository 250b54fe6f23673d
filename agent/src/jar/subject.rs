//! The assertions about one object. Each gives its diagnosis, or `None` if it holds.

use heapabs_core::assertions::Claim;
use heapabs_core::heap::{Heap, ObjectId, Root, RootKind, Slot};
use heapabs_core::retention::{DominatorTree, Keepers, ObjectGraph, RetainedSizes};
use heapabs_core::{Pin, RootSet, Settings};
use heapabs_report::text::assertions;

use super::session::Session;
use crate::failure::Failure;

/// The static that holds the object during the walk.
const SUBJECT: &str = "heapabs.Agent.subject";
/// What paths call the object.
const ROOT: &str = "root";

/// The diagnosis is empty if not even a soft or finalizer reference keeps the referent.
pub(super) fn keepers(session: &Session) -> Result<Option<String>, Failure> {
    let (snapshot, (is_kept, keepers)) = session.look(|heap, settings| {
        let reference = take_subject(heap)?;
        let graph = ObjectGraph::new(heap, settings);
        let tree = DominatorTree::new(&graph);
        let kept = graph.referent(reference).filter(|&object| tree.is_kept(object));
        let held = kept.filter(|&object| tree.is_strongly_reachable(object));
        settings.pins.extend(held.map(|object| Pin::Object(object, "not collectable".to_owned())));
        Ok((kept.is_some(), held.map(|object| Keepers::of(object, &graph, &tree, &settings.library))))
    })?;
    match keepers {
        Some(keepers) => session.with_report(&assertions::keepers(&keepers), &snapshot).map(Some),
        None => Ok((!is_kept).then(String::new)),
    }
}

pub(super) fn retains_at_most(session: &Session, limit: u64) -> Result<Option<String>, Failure> {
    let (snapshot, (class, bytes)) = session.look(|heap, settings| {
        let root = take_subject(heap)?;
        heap.add_root(Root::new(ROOT, RootKind::Parameter, root));
        let tree = DominatorTree::new(&ObjectGraph::new(heap, settings));
        let bytes = RetainedSizes::new(heap, &tree).of(root);
        let is_retained = retained_by(root, heap, &tree);
        // The snapshot is to have what the object retains, and no more.
        heap.edit_slots(|(): &mut (), slots| {
            let leads_out = |slot: &&mut Slot| slot.target().is_some_and(|target| !is_retained[target.index()]);
            slots.iter_mut().filter(leads_out).for_each(|slot| *slot = Slot::MISSING);
        });
        let is_own = |root: &Root| root.holder.is_some_and(|class| is_retained[class.index()]);
        start_at_subject(heap, settings, |root| is_own(root) && is_retained[root.target.index()]);
        Ok((heap.class(root).name.clone(), bytes))
    })?;
    let diagnosis = || session.with_report(&assertions::too_large(&class, bytes, limit, &snapshot), &snapshot);
    (bytes > limit).then(diagnosis).transpose()
}

fn retained_by(root: ObjectId, heap: &Heap, tree: &DominatorTree) -> Vec<bool> {
    let mut is_retained = vec![false; heap.object_count()];
    for object in tree.top_down().filter(|&object| tree.is_strongly_reachable(object)) {
        is_retained[object.index()] =
            object == root || tree.dominator(object).is_some_and(|above| is_retained[above.index()]);
    }
    is_retained
}

/// The report shows what the object reaches.
pub(super) fn check(session: &Session, claim: Claim) -> Result<Option<String>, Failure> {
    let (snapshot, counterexample) = session.look(|heap, settings| {
        let root = take_subject(heap)?;
        let counterexample = claim.refute(root, heap, &settings.library).map_err(Failure::Options)?;
        heap.add_root(Root::new(ROOT, RootKind::Parameter, root));
        start_at_subject(heap, settings, |_| false);
        settings.pins.extend(counterexample.as_ref().map(|found| Pin::Object(found.object, "at fault".to_owned())));
        Ok(counterexample)
    })?;
    counterexample.map(|found| session.with_report(&assertions::refuted(&claim, &found), &snapshot)).transpose()
}

/// Finds the object, and takes away the root by which it was found.
fn take_subject(heap: &mut Heap) -> Result<ObjectId, Failure> {
    let subject = heap.roots().iter().find(|root| root.name == SUBJECT).map(|root| root.target);
    heap.retain_roots(|root| root.name != SUBJECT);
    subject.ok_or_else(|| Failure::Bug(format!("the walk did not come to {SUBJECT}")))
}

/// Leaves the parameter as the only root that counts, with the program's statics that `keeps` accepts.
fn start_at_subject(heap: &mut Heap, settings: &mut Settings, keeps: impl Fn(&Root) -> bool) {
    settings.roots = RootSet::Params;
    settings.pins.clear();
    // Those of libraries lead nowhere now, but tell their markers for null and for nothing.
    heap.retain_roots(|root| root.kind != RootKind::Static || settings.library.declares(&root.name) || keeps(root));
}
