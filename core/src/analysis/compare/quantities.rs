//! Finds a number of A that B's interval does not cover. What a list leaves out is `[0, 0]`.

use super::Cause;
use crate::analysis::merge::combine::{Pair, either, paired};
use crate::snapshot::{Amount, Container, Interval, Link, Node, NodeType};

fn excess<T>(of: &'static str, (a, b): Pair<T>, field: impl Fn(&T) -> Interval) -> Option<Cause> {
    let (found, allowed) = (a.map_or(Interval::ZERO, &field), b.map_or(Interval::ZERO, &field));
    (!allowed.covers(found)).then_some(Cause::Size { of, found, allowed })
}

/// The first excess, and the one class that it is about, if it is not about the whole node.
pub(super) fn of_node(found: &Node, allowed: &Node) -> Option<(Option<String>, Cause)> {
    let nodes = (Some(found), Some(allowed));
    let whole = excess("objects", nodes, |node| node.count)
        .or_else(|| excess("bytes", nodes, |node| node.bytes))
        .or_else(|| excess("bytes that libraries hold", nodes, |node| node.library_held_bytes));
    let by_type = || {
        let mut types = paired(&found.types, &allowed.types, |of| &of.name).into_iter();
        types.find_map(|pair| Some((either(pair).0.name.as_str(), of_type(pair)?)))
    };
    let folded = || of_amounts(&found.folded, &allowed.folded).next().map(|(class, cause)| (&*class.name, cause));
    let part = || by_type().or_else(folded);
    whole.map(|cause| (None, cause)).or_else(|| part().map(|(name, cause)| (Some(name.to_owned()), cause)))
}

fn of_type(types: Pair<NodeType>) -> Option<Cause> {
    let instance = || {
        let (found, (size, fields)) = (types.0?.instance, types.1?.instance?);
        let known = |value: Option<u32>| value.map_or(Interval { low: 0, high: None }, |n| Interval::exactly(n.into()));
        let sizes = |of, found, allowed| excess(of, (Some(&found), Some(&Some(allowed))), |&value| known(value));
        sizes("bytes each", found.map(|found| found.0), size)
            .or_else(|| sizes("bytes of fields each", found.map(|found| found.1), fields))
    };
    excess("objects", types, |of| of.count)
        .or_else(|| excess("bytes", types, |of| of.bytes))
        .or_else(instance)
        .or_else(|| {
            of_container((types.0.and_then(|of| of.container.as_ref()), types.1.and_then(|of| of.container.as_ref())))
        })
        .or_else(|| excess("objects behind weak references", types, |of| of.referents))
        .or_else(|| excess("duplicates", types, |of| of.duplicates))
        .or_else(|| excess("bytes of duplicates", types, |of| of.duplicate_bytes))
}

fn of_container(containers: Pair<Container>) -> Option<Cause> {
    let each = || match containers {
        (None, _) => None,
        (Some(_), None) => excess("containers", containers, |_| Interval { low: 0, high: None }),
        _ => excess("elements each", containers, |of| of.size)
            .or_else(|| excess("slots each", containers, |of| of.capacity)),
    };
    let size_class = |index: usize| {
        let classes =
            (containers.0.and_then(|of| of.unshared.get(index)), containers.1.and_then(|of| of.unshared.get(index)));
        excess("unshared containers of one size", classes, |class| class.count)
            .or_else(|| excess("bytes of unshared containers of one size", classes, |class| class.bytes))
            .or_else(|| excess("sparse containers", classes, |class| class.sparse))
            .or_else(|| excess("bytes of spare capacity", classes, |class| class.spare_bytes))
    };
    let classes = containers.0.into_iter().chain(containers.1).map(|of| of.unshared.len()).max().unwrap_or(0);
    each().or_else(|| excess("elements", containers, |of| of.elements)).or_else(|| (0..classes).find_map(size_class))
}

pub(super) fn of_links(found: &[Link], allowed: &[Link]) -> Option<Cause> {
    paired(found, allowed, |link| (&link.from, &link.to)).into_iter().find_map(|links| {
        excess("pointers", links, |link| link.pointers)
            .or_else(|| excess("owned objects", links, |link| link.owned))
            .or_else(|| excess("bytes of owned objects", links, |link| link.owned_bytes))
    })
}

pub(super) fn of_amounts<'a>(found: &'a [Amount], allowed: &'a [Amount]) -> impl Iterator<Item = (&'a Amount, Cause)> {
    paired(found, allowed, |amount| &amount.name).into_iter().filter_map(|amounts| {
        let cause = excess("objects", amounts, |of| of.count).or_else(|| excess("bytes", amounts, |of| of.bytes))?;
        Some((either(amounts).0, cause))
    })
}
