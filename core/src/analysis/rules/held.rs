//! Upper bounds on the objects at the end of a path, and on the bytes that they keep alive.
//!
//! A guard must not pass on a figure that is too low, so a shared object counts unless it is known to stay without
//! them. `None` is a quantity that a widened snapshot does not bound.

use super::path::{Arrow, Cell, Cells, Entry, Place, arrows, reach, source, target, type_of};
use crate::snapshot::graph::Graph;
use crate::snapshot::{Interval, NodeType};

/// The objects at `place`. With `by_elements`, a collection counts as its elements.
pub(super) fn objects(graph: &Graph, place: &Place, by_elements: bool) -> Option<u64> {
    if let Entry::Runtime(holders) = &place.entry {
        return holders.iter().map(|holder| holder.count.high).sum();
    }
    let each = |&cell: &Cell| {
        let of = type_of(graph, cell)?;
        let count = match &place.entry {
            Entry::Label { arrows, .. } => {
                let entering = arrows.iter().filter(|&&arrow| target(arrow) == cell);
                least(of.count.high, entering.map(|(_, link)| link.pointers.high).sum())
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
    place.cells.iter().map(each).try_fold(0, |sum: u64, count| Some(sum.saturating_add(count?)))
}

/// The size of the objects at `place`, and of all that may be alive only because of them.
pub(super) fn bytes(graph: &Graph, place: &Place) -> Option<u64> {
    if let Entry::Runtime(holders) = &place.entry {
        return holders.iter().map(|holder| holder.bytes.high).sum();
    }
    let held = held(graph, place);
    let each = |&cell: &Cell| {
        let (of, is_end) = (type_of(graph, cell)?, place.cells.contains(&cell));
        if is_end && matches!(place.entry, Entry::Class(_)) {
            return of.bytes.high;
        }
        let is_ours = |&arrow: &Arrow| held.contains(&source(arrow)) || is_last_step(place, arrow);
        let (ours, theirs): (Vec<Arrow>, Vec<Arrow>) = entering(graph, cell).partition(is_ours);
        let is_rooted = is_end && matches!(place.entry, Entry::Roots(_));
        let owned = |arrows: &[Arrow]| arrows.iter().map(|(_, link)| link.owned_bytes).sum::<Interval>();
        // A local may point to an object that a field owns.
        if is_rooted && has_transient_root(place) {
            return of.bytes.high;
        }
        let not_theirs = of.bytes.high.map(|bytes| bytes.saturating_sub(owned(&theirs).low));
        let sharing = ours.iter().map(|(_, link)| Some(link.pointers.high?.saturating_sub(link.owned.low)));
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

/// The cells that `place` leads to, without those that its path came through and those that stay anyway.
fn held<'a>(graph: &Graph<'a>, place: &Place<'a>) -> Cells<'a> {
    // Inside a recursive structure, a cell that the path came through also holds objects from further down.
    let is_above = |cell: &&Cell| place.cells.iter().all(|end| end.0 != cell.0);
    let mut staying: Cells = place.trail.iter().filter(is_above).copied().collect();
    for root in graph.snapshot().roots.iter().filter(|root| !root.kind.is_transient()) {
        let node = graph.snapshot().node(root.node);
        // In a merge the root may be null in some heaps.
        if node.count.high == Some(1) && graph.snapshot().capture.heaps == 1 {
            staying.insert((node.id, &node.types[0].name));
        }
    }
    staying.retain(|cell| !place.cells.contains(cell));
    loop {
        let held = reach(graph, &place.cells, |cell| !staying.contains(&cell));
        let is_covered = |&&cell: &&Cell| {
            let count = type_of(graph, cell).and_then(|of| of.count.high);
            let from_elsewhere = entering(graph, cell).filter(|&arrow| !held.contains(&source(arrow)));
            let mut distinct =
                from_elsewhere.map(|(edge, link)| link.pointers.low.min(if edge.injective { u64::MAX } else { 1 }));
            !place.cells.contains(&cell) && count.is_some_and(|count| distinct.any(|targets| targets >= count))
        };
        let covered: Vec<Cell> = held.iter().filter(is_covered).copied().collect();
        if covered.is_empty() {
            return held;
        }
        staying.extend(covered);
    }
}

fn entering<'a>(graph: &Graph<'a>, cell: Cell) -> impl Iterator<Item = Arrow<'a>> {
    arrows(graph.incoming(cell.0)).filter(move |(_, link)| link.to == cell.1)
}

fn is_last_step(place: &Place, (_, link): Arrow) -> bool {
    matches!(&place.entry, Entry::Label { arrows, .. } if arrows.iter().any(|(_, last)| std::ptr::eq(*last, link)))
}

/// The size that all objects of a cell have, if they have no internals.
fn size_of_each(of: &NodeType) -> Option<u64> {
    let size = u64::from(of.instance?.0);
    (of.count.exact()?.checked_mul(size) == of.bytes.exact()).then_some(size)
}

fn least(a: Option<u64>, b: Option<u64>) -> Option<u64> {
    a.into_iter().chain(b).min()
}
