//! The assertions about one object. Each gives its diagnosis, or `None` if it holds.

use heapabs_core::heap::{Heap, ObjectId, Root, RootKind, Slot};
use heapabs_core::retention::{DominatorTree, Keepers, ObjectGraph, RetainedSizes};
use heapabs_core::rules::{Assertion, Rules};
use heapabs_core::text::simple_name;
use heapabs_core::{Pin, RootSet, Settings};
use heapabs_report::text::assertions;

use super::session::Session;
use crate::capture::on_own_thread;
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
    for &object in tree.top_down().iter().filter(|&&object| tree.is_strongly_reachable(object)) {
        is_retained[object.index()] =
            object == root || tree.dominator(object).is_some_and(|above| is_retained[above.index()]);
    }
    is_retained
}

/// Holds what the object reaches to one rule. Without a `path`, the rule is about the object itself.
pub(super) fn check(session: &Session, path: Option<&str>, assertion: Assertion) -> Result<Option<String>, Failure> {
    let asserted = match assertion {
        Assertion::Tree(fields) => format!("tree = {fields:?}"),
        Assertion::NotShared => "not-shared = true".to_owned(),
        _ => "never-null = true".to_owned(),
    };
    let rule = format!("[[rule]]\npath = {:?}\n{asserted}", path.map_or(ROOT.to_owned(), from_root));
    let rules = Rules::parse(rule.as_bytes()).map_err(|mut errors| Failure::Options(errors.remove(0).message))?;
    let (snapshot, class) = session.look(|heap, settings| {
        let root = take_subject(heap)?;
        heap.add_root(Root::new(ROOT, RootKind::Parameter, root));
        start_at_subject(heap, settings, |_| false);
        Ok(heap.class(root).name.clone())
    })?;
    let outcome = on_own_thread(|| rules.check(&snapshot).remove(0).map_err(|error| Failure::Options(error.message)))?;
    let subject = path.unwrap_or(simple_name(&class));
    (!outcome.holds).then(|| session.with_report(&assertions::broken_rule(subject, &outcome), &snapshot)).transpose()
}

/// A path starts at the object, unless it starts with a class, whose name has a capital first.
fn from_root(path: &str) -> String {
    let start = path.trim_start().split(['[', '-', '→', ' ']).next().unwrap_or_default();
    let has_class = start.split(['.', '/']).any(|word| word.starts_with(char::is_uppercase));
    if has_class { path.to_owned() } else { format!("{ROOT} -> {path}") }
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
    let is_library = |root: &Root| root.name.rsplit_once('.').is_some_and(|(of, _)| settings.library.contains(of));
    heap.retain_roots(|root| root.kind != RootKind::Static || is_library(root) || keeps(root));
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_path_starts_at_the_object_unless_it_names_a_class() {
        for path in ["items[]", "[].name", "byId -> Order.lines", "root.left"] {
            assert_eq!(super::from_root(path), format!("root -> {path}"));
        }
        for path in ["Order.lines[]", "shop.Order.customer"] {
            assert_eq!(super::from_root(path), path);
        }
    }
}
