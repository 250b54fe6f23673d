//! Whether some fields form a tree, or several.

use rustc_hash::FxHashMap;

use super::objects::{Objects, Pointer, reach};
use super::{Fault, Flaw, shared};
use crate::heap::ObjectId;

pub(super) fn fault<'h>(objects: &Objects<'h>, fields: &[String]) -> Result<Option<Fault<'h>>, String> {
    let mut is_used = vec![false; fields.len()];
    let mut children = |node: ObjectId| {
        let own = fields
            .iter()
            .zip(&mut is_used)
            .filter_map(|(name, is_used)| objects.field(node, name).inspect(|_| *is_used = true));
        own.reduce(|all, more| [all, more].concat())
    };
    // A collection at the root only lists nodes, so it may have the parents with their children.
    let mut tops = Vec::new();
    reach(&[objects.root], |object| {
        let listed = children(object).is_none().then(|| objects.elements(object)).flatten();
        tops.extend(listed.is_none().then_some(object));
        listed.unwrap_or_default()
    });
    let mut links = Vec::new();
    let nodes = reach(&tops, |object| {
        let pointers = children(object).or_else(|| objects.elements(object)).unwrap_or_default();
        links.extend(&pointers);
        pointers
    });
    let unused = fields.iter().zip(is_used).find(|&(_, is_used)| !is_used);
    if let Some((name, _)) = unused.filter(|_| !nodes.is_empty()) {
        return Err(objects.lack(&nodes, name));
    }

    // Leaves may share one empty collection.
    let mut is_empty = FxHashMap::default();
    let mut leads_nowhere = |target: ObjectId| {
        *is_empty.entry(target).or_insert_with(|| {
            let is_node = fields.iter().any(|name| objects.field(target, name).is_some());
            !is_node && objects.elements(target).is_some_and(|all| all.iter().all(|it| it.target.is_none()))
        })
    };
    links.retain(|link: &Pointer| link.target.is_some_and(|target| !leads_nowhere(target)));
    Ok(shared(&links).or_else(|| cycle(objects, &tops, &links)))
}

/// No object has two links to it, so a cycle cannot be entered from outside, and has one of `tops` on it.
fn cycle<'h>(objects: &Objects<'h>, tops: &[ObjectId], links: &[Pointer<'h>]) -> Option<Fault<'h>> {
    let link_to: FxHashMap<ObjectId, Pointer> = links.iter().filter_map(|&link| Some((link.target?, link))).collect();
    let mut seen_from: FxHashMap<ObjectId, ObjectId> = FxHashMap::default();
    let on_cycle = |&top: &ObjectId| {
        let mut upwards = std::iter::successors(Some(top), |object| Some(link_to.get(object)?.source));
        upwards.find_map(|object| Some((object, seen_from.insert(object, top)?))).filter(|&(_, from)| from == top)
    };
    let (object, _) = tops.iter().find_map(on_cycle)?;
    Some(Fault { flaw: Flaw::Cycle(objects.path_to(object)), object, pointers: vec![link_to[&object]] })
}
