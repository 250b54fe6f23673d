//! Upper bounds on the objects at the end of a path, and on the bytes that they keep alive.
//!
//! A guard must not pass on a figure that is too low, so a shared object counts unless it is known to stay without
//! them. `None` is a quantity that a widened snapshot does not bound.

use super::path::{Entry, Place, Types, reach};
use crate::analysis::dominators::measured;
use crate::snapshot::graph::{Graph, Pointers, RegionType};
use crate::snapshot::route::grammar;
use crate::snapshot::{Interval, NodeType};
use crate::text::names::is_named;

/// The objects at `place`. With `by_elements`, a collection counts as its elements.
pub(super) fn objects(place: &Place, by_elements: bool) -> Option<u64> {
    if let Entry::Runtime(holders) = &place.entry {
        return holders.iter().map(|holder| holder.count.high).sum();
    }
    let each = |&end: &RegionType| {
        let of = end.of;
        let count = match &place.entry {
            Entry::Label { pointers, .. } => {
                let entering = pointers.iter().filter(|pointers| pointers.to.index == end.index);
                least(of.count.high, entering.map(|pointers| pointers.link.pointers.high).sum())
            }
            _ => of.count.high,
        };
        let Some(container) = of.container.as_ref().filter(|container| by_elements && !container.unshared.is_empty())
        else {
            return count;
        };
        let filled = count.zip(container.size.high).map(|(count, size)| count.saturating_mul(size));
        least(container.elements.high, filled)
    };
    place.types.iter().map(each).try_fold(0, |sum: u64, count| Some(sum.saturating_add(count?)))
}

/// The retained size of the objects at `place`, if they are all of one region and the snapshot has that measured.
pub(super) fn exact_bytes(graph: &Graph, place: &Place) -> Option<u64> {
    let node = place.types.first()?.node;
    let is_whole = |of: &RegionType| match &place.entry {
        Entry::Class(names) => names.contains(of.name()),
        _ if node.count.exact() == Some(1) => true,
        Entry::Label { pointers, .. } => {
            let entering = || pointers.iter().filter(|pointers| pointers.to.index == of.index);
            // A step from some objects of a recursive region stands for the same step from all of them.
            entering().all(|pointers| pointers.edge.from != node.id)
                && entering().any(|pointers| pointers.edge.injective && pointers.link.pointers == of.of.count)
                && place.trail.iter().all(|above| above.count() == 1 || graph.types().incoming(*above).len() == 1)
        }
        _ => false,
    };
    let is_all =
        place.types.len() == node.types.len() && place.types.iter().all(|of| of.node.id == node.id && is_whole(of));
    measured(graph.snapshot(), node.id).filter(|_| is_all)
}

/// At most what the objects at `place` keep alive. Some of a region's objects retain no more than all of them do.
pub(super) fn bytes<'a>(graph: &Graph<'a>, place: &Place<'a>, path: &str) -> Option<u64> {
    let only = place.types.first().map(|of| of.node.id).filter(|&node| place.types.iter().all(|of| of.node.id == node));
    let of_region = only.and_then(|node| measured(graph.snapshot(), node));
    exact_bytes(graph, place).or_else(|| Some(least(by_regions(graph, place), of_region)?.max(of_holders(graph, path))))
}

/// What the holders behind the last field of `path` keep. That includes class loaders with their statics, to which
/// no edge of the map leads.
fn of_holders(graph: &Graph, path: &str) -> u64 {
    let last = grammar::parse(path).ok().and_then(|mut legs| legs.pop()).filter(|leg| leg.text.contains('.'));
    let is_on = |steps: &Vec<String>| last.iter().any(|leg| steps.iter().any(|step| is_named(step, &leg.text)));
    let holders = graph.snapshot().retention.iter().flat_map(|retention| &retention.holders);
    let behind = holders.filter(|holder| holder.more_names == 0 && holder.paths.iter().all(is_on));
    behind.map(|holder| holder.bytes.saturating_sub(holder.soft_bytes)).sum()
}

/// The size of the objects at `place`, and of all that may be alive only because of them.
fn by_regions<'a>(graph: &Graph<'a>, place: &Place<'a>) -> Option<u64> {
    if let Entry::Runtime(holders) = &place.entry {
        return holders.iter().map(|holder| holder.bytes.high).sum();
    }
    let held = held(graph, place);
    let each = |&part: &RegionType<'a>| {
        let (of, is_end) = (part.of, place.types.contains(&part));
        if is_end && matches!(place.entry, Entry::Class(_)) {
            return of.bytes.high;
        }
        let is_ours = |&pointers: &Pointers<'a>| held.contains(&pointers.from) || is_last_step(place, pointers);
        let (ours, theirs): (Vec<Pointers>, Vec<Pointers>) =
            graph.types().incoming(part).iter().copied().partition(is_ours);
        let is_rooted = is_end && matches!(place.entry, Entry::Roots(_));
        let owned = |all: &[Pointers]| all.iter().map(|pointers| pointers.link.owned_bytes).sum::<Interval>();
        // A local may point to an object that a field owns.
        if is_rooted && has_transient_root(place) {
            return of.bytes.high;
        }
        let not_theirs = of.bytes.high.map(|bytes| bytes.saturating_sub(owned(&theirs).low));
        let sharing = ours.iter().map(|Pointers { link, .. }| Some(link.pointers.high?.saturating_sub(link.owned.low)));
        let shared = match sharing.sum::<Option<u64>>().filter(|_| !is_rooted) {
            Some(0) => Some(0),
            pointers => pointers.zip(size_of_each(of)).map(|(pointers, size)| pointers.saturating_mul(size)),
        };
        least(not_theirs, owned(&ours).high.zip(shared).map(|(owned, shared)| owned.saturating_add(shared)))
    };
    held.iter().map(each).try_fold(0, |sum: u64, bytes| Some(sum.saturating_add(bytes?)))
}

fn has_transient_root(place: &Place) -> bool {
    matches!(&place.entry, Entry::Roots(roots) if roots.iter().any(|root| root.kind.is_transient()))
}

/// What `place` leads to, without what its path came through and what stays anyway.
fn held<'a>(graph: &Graph<'a>, place: &Place<'a>) -> Types<'a> {
    // Inside a recursive structure, a type that the path came through also has objects further down.
    let is_above = |of: &&RegionType| place.types.iter().all(|end| end.node.id != of.node.id);
    let mut staying: Types = place.trail.iter().filter(is_above).copied().collect();
    for root in graph.snapshot().roots.iter().filter(|root| !root.kind.is_transient()) {
        // In a merge the root may be null in some heaps.
        if graph.snapshot().node(root.node).count.high == Some(1) && graph.snapshot().capture.heaps == 1 {
            staying.extend(graph.types().in_region(root.node).first());
        }
    }
    staying.retain(|of| !place.types.contains(of));
    loop {
        let held = reach(graph, &place.types, |next| !staying.contains(&next.to));
        let is_covered = |&&part: &&RegionType<'a>| {
            let from_elsewhere = graph.types().incoming(part).iter().filter(|pointers| !held.contains(&pointers.from));
            let mut distinct = from_elsewhere
                .map(|Pointers { edge, link, .. }| link.pointers.low.min(if edge.injective { u64::MAX } else { 1 }));
            !place.types.contains(&part)
                && part.of.count.high.is_some_and(|count| distinct.any(|targets| targets >= count))
        };
        let covered: Vec<RegionType> = held.iter().filter(is_covered).copied().collect();
        if covered.is_empty() {
            return held;
        }
        staying.extend(covered);
    }
}

fn is_last_step(place: &Place, step: Pointers) -> bool {
    matches!(&place.entry, Entry::Label { pointers, .. } if pointers.iter().any(|last| std::ptr::eq(last.link, step.link)))
}

/// The size that all objects of a type have, if they have no internals.
fn size_of_each(of: &NodeType) -> Option<u64> {
    let size = u64::from(of.instance?.0);
    (of.count.exact()?.checked_mul(size) == of.bytes.exact()).then_some(size)
}

fn least(a: Option<u64>, b: Option<u64>) -> Option<u64> {
    a.into_iter().chain(b).min()
}
