//! The facts of two nodes or edges as one: added up within a heap, or joined across heaps.

use std::cmp::Reverse;

use crate::heap::Primitive;
use crate::snapshot::{Amount, Container, Interval, Link, Node, NodeType, SizeClass};

/// How two descriptions become one. What one of them lacks is `[0, 0]` there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Combine {
    /// They describe different objects of the same heaps.
    Sum,
    /// They describe different heaps.
    Join,
    /// As `Join`, but a bound of the first that the second passes is given up.
    Widen,
}

impl Combine {
    /// For a total over a region's objects.
    fn total(self, a: Interval, b: Interval) -> Interval {
        if self == Combine::Sum { a + b } else { self.each(a, b) }
    }

    /// For a range that each object is in.
    fn each(self, a: Interval, b: Interval) -> Interval {
        let joined = a.join(b);
        if self != Combine::Widen {
            return joined;
        }
        // A falling bound stops at 1 on its way, since "there is always one" is worth keeping.
        let low = if joined.low < a.low { joined.low.min(1) } else { a.low };
        Interval { low, high: joined.high.filter(|_| joined.high == a.high) }
    }

    fn totals<T>(self, (a, b): Pair<T>, field: impl Fn(&T) -> Interval) -> Interval {
        self.total(a.map_or(Interval::ZERO, &field), b.map_or(Interval::ZERO, &field))
    }

    /// Everything but the id and the shapes, which depend on the edges.
    pub fn node(self, a: &Node, b: &Node) -> Node {
        let mut types: Vec<NodeType> =
            paired(&a.types, &b.types, |of| &of.name).into_iter().map(|pair| self.node_type(pair)).collect();
        types.sort_by(|a, b| largest_first(a.bytes, &a.name).cmp(&largest_first(b.bytes, &b.name)));
        Node {
            id: a.id,
            count: self.total(a.count, b.count),
            bytes: self.total(a.bytes, b.bytes),
            types,
            shapes: Vec::new(),
            nulls: union(&a.nulls, &b.nulls),
            folded: self.amounts(&a.folded, &b.folded),
            library_held_bytes: self.total(a.library_held_bytes, b.library_held_bytes),
            pin: a.pin.clone().or_else(|| b.pin.clone()),
        }
    }

    fn node_type(self, pair: Pair<NodeType>) -> NodeType {
        let (a, b) = either(pair);
        let containers = (pair.0.and_then(|of| of.container.as_ref()), pair.1.and_then(|of| of.container.as_ref()));
        let mut of = NodeType {
            name: a.name.clone(),
            count: self.totals(pair, |of| of.count),
            bytes: self.totals(pair, |of| of.bytes),
            library: a.library || b.library,
            instance: a.instance.filter(|_| a.instance == b.instance),
            container: (containers != (None, None)).then(|| self.container(containers)),
            always_null: a.always_null.iter().filter(|field| b.always_null.contains(field)).cloned().collect(),
            duplicates: self.totals(pair, |of| of.duplicates),
            duplicate_bytes: self.totals(pair, |of| of.duplicate_bytes),
            referents: self.totals(pair, |of| of.referents),
        };
        if self == Combine::Sum && pair.0.is_some() && pair.1.is_some() && has_content(&of.name) {
            // At worst, every object of one part equals one of the other.
            let least = |x: Interval, y: Interval| x.high.into_iter().chain(y.high).min();
            let (count, bytes) = (of.duplicates.low, of.duplicate_bytes.low);
            of.duplicates.high = least(a.duplicates + b.count, b.duplicates + a.count).map(|high| high.max(count));
            of.duplicate_bytes.high =
                least(a.duplicate_bytes + b.bytes, b.duplicate_bytes + a.bytes).map(|high| high.max(bytes));
        }
        of
    }

    fn container(self, pair: Pair<Container>) -> Container {
        let (a, b) = either(pair);
        let size_class = |index: usize| {
            let classes = (pair.0.and_then(|of| of.unshared.get(index)), pair.1.and_then(|of| of.unshared.get(index)));
            SizeClass {
                count: self.totals(classes, |class| class.count),
                bytes: self.totals(classes, |class| class.bytes),
                sparse: self.totals(classes, |class| class.sparse),
                spare_bytes: self.totals(classes, |class| class.spare_bytes),
            }
        };
        Container {
            kind: a.kind.max(b.kind),
            size: self.each(a.size, b.size),
            capacity: self.each(a.capacity, b.capacity),
            elements: self.totals(pair, |of| of.elements),
            unshared: (0..a.unshared.len().max(b.unshared.len())).map(size_class).collect(),
        }
    }

    pub fn links(self, a: &[Link], b: &[Link]) -> Vec<Link> {
        let link = |pair: Pair<Link>| Link {
            from: either(pair).0.from.clone(),
            to: either(pair).0.to.clone(),
            pointers: self.totals(pair, |link| link.pointers),
            owned: self.totals(pair, |link| link.owned),
            owned_bytes: self.totals(pair, |link| link.owned_bytes),
        };
        paired(a, b, |link| (&link.from, &link.to)).into_iter().map(link).collect()
    }

    pub fn amounts(self, a: &[Amount], b: &[Amount]) -> Vec<Amount> {
        let amount = |pair: Pair<Amount>| Amount {
            name: either(pair).0.name.clone(),
            count: self.totals(pair, |amount| amount.count),
            bytes: self.totals(pair, |amount| amount.bytes),
        };
        let mut amounts: Vec<Amount> = paired(a, b, |amount| &amount.name).into_iter().map(amount).collect();
        amounts.sort_by(|a, b| largest_first(a.bytes, &a.name).cmp(&largest_first(b.bytes, &b.name)));
        amounts
    }
}

/// An item of one list and its namesake in another; at least one is there.
pub(crate) type Pair<'a, T> = (Option<&'a T>, Option<&'a T>);

/// Lines two lists up by `key`, in the order of the keys.
pub(crate) fn paired<'a, T, K: Ord>(a: &'a [T], b: &'a [T], key: impl Fn(&'a T) -> K) -> Vec<Pair<'a, T>> {
    let mut items: Vec<Pair<T>> = a.iter().map(|item| (Some(item), None)).collect();
    items.extend(b.iter().map(|item| (None, Some(item))));
    items.sort_by_key(|&pair| key(either(pair).0));
    items.dedup_by(|later, earlier| {
        let namesakes = matches!((*earlier, *later), ((Some(a), None), (None, Some(b))) if key(a) == key(b));
        if namesakes {
            earlier.1 = later.1;
        }
        namesakes
    });
    items
}

/// Both of a pair, with the one that is there standing in for one that is not.
pub(crate) fn either<T>((a, b): Pair<'_, T>) -> (&T, &T) {
    a.or(b).zip(b.or(a)).expect("a pair is never empty")
}

/// The names in either list, sorted.
pub(crate) fn union(a: &[String], b: &[String]) -> Vec<String> {
    let mut names: Vec<&String> = a.iter().chain(b).collect();
    names.sort();
    names.dedup();
    names.into_iter().cloned().collect()
}

fn largest_first(bytes: Interval, name: &str) -> (Reverse<u64>, &str) {
    (Reverse(bytes.peak()), name)
}

/// Whether objects of this type can be duplicates of each other.
fn has_content(name: &str) -> bool {
    let is_primitive = |element: &str| Primitive::ALL.iter().any(|primitive| primitive.name() == element);
    name == "java.lang.String" || name.strip_suffix("[]").is_some_and(is_primitive)
}
