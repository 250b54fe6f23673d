//! What is certain of the union of several nodes of one snapshot.
//!
//! The paper's §4.2 calls a union of trees a tree if one edge joins them. That edge may stand for many pointers, or
//! enter the middle of a tree, so each question here is answered "yes" only with a proof.

use std::borrow::Cow;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::combine::Combine;
use crate::snapshot::{Edge, Link, Node, NodeId, Shape, ShapeKind, Snapshot};

pub(crate) type Labels<'a> = BTreeSet<&'a str>;

/// Nodes of one snapshot, taken as one.
#[derive(Default)]
pub(crate) struct Region<'a> {
    /// By id.
    pub members: Vec<&'a Node>,
    /// The edges from a member to a member, by source.
    pub inner: Vec<&'a Edge>,
}

impl<'a> Region<'a> {
    /// The members' facts added up. Its shapes mean nothing: ask the region.
    pub fn node(&self) -> Cow<'a, Node> {
        let members = self.members.iter().map(|&node| Cow::Borrowed(node));
        members.reduce(|a, b| Cow::Owned(Combine::Sum.node(&a, &b))).unwrap_or_default()
    }

    /// The labels of the pointers inside the region.
    pub fn labels(&self) -> Labels<'a> {
        self.inner.iter().map(|edge| edge.label.as_str()).collect()
    }

    /// Whether the pointers with these labels form a forest.
    pub fn is_tree(&self, labels: &Labels) -> bool {
        // A member's own tree gives each of its objects at most one pointer, so its edges count as one.
        let part = |(index, edge): (usize, &'a Edge)| (if edge.from == edge.to { 0 } else { index + 1 }, edge);
        self.each_member_has(labels, |shape| shape.shape == ShapeKind::Tree)
            && self.crossing(labels).all(|edge| edge.injective)
            && (self.crossing(labels).next().is_none() || never_meet(self.edges(labels).enumerate().map(part)))
            && self.crossings_are_acyclic(labels)
    }

    /// Given a tree: whether no object has two of its pointers.
    pub fn is_list(&self, labels: &Labels) -> bool {
        let is_only_pointer = |edge: &Edge| {
            let rivals = self.edges(labels).filter(|other| other.from == edge.from && !std::ptr::eq(*other, edge));
            let mut rivals = rivals.flat_map(|other| &other.links);
            !edge.links.is_empty()
                && edge.pointers().high.is_some_and(|pointers| pointers <= 1)
                && !rivals.any(|rival| edge.links.iter().any(|link| link.from == rival.from))
        };
        self.each_member_has(labels, |shape| shape.shape == ShapeKind::Tree && shape.list)
            && self.crossing(labels).all(is_only_pointer)
    }

    /// Given a tree: whether `field` is its exact inverse.
    pub fn has_back_pointer(&self, snapshot: &Snapshot, labels: &Labels, field: &str) -> bool {
        let has_field = |node: &Node| {
            let first = snapshot.edges.partition_point(|edge| (edge.from, edge.label.as_str()) < (node.id, field));
            node.nulls.iter().any(|label| label == field)
                || snapshot.edges.get(first).is_some_and(|edge| edge.from == node.id && edge.label == field)
        };
        let holds_in = |node: &&Node| {
            let own = || self.inner.iter().filter(|edge| edge.from == node.id && edge.to == node.id);
            let same_tree = |shape: &Shape| {
                own().all(|edge| labels.contains(edge.label.as_str()) == shape.labels.contains(&edge.label))
            };
            let only_tops = !own().any(|edge| edge.label == field || labels.contains(edge.label.as_str()));
            only_tops
                || !has_field(node)
                || node.shapes.iter().any(|shape| shape.back.iter().any(|back| back == field) && same_tree(shape))
        };
        // An object that has the field then has all its ancestors in its own member.
        self.crossing(labels).all(|edge| !has_field(snapshot.node(edge.to)))
            && self.crossing(&Labels::from([field])).next().is_none()
            && self.members.iter().all(holds_in)
    }

    /// Whether the pointers with these labels form no cycle.
    pub fn is_acyclic(&self, labels: &Labels) -> bool {
        self.each_member_has(labels, |shape| matches!(shape.shape, ShapeKind::Tree | ShapeKind::Dag))
            && self.crossings_are_acyclic(labels)
    }

    /// Whether the pointers with these labels form a cycle, in every heap.
    pub fn has_cycle(&self, labels: &Labels) -> bool {
        let within = |shape: &Shape| shape.labels.iter().all(|label| labels.contains(label.as_str()));
        self.members.iter().flat_map(|node| &node.shapes).any(|shape| shape.shape == ShapeKind::Cycle && within(shape))
    }

    /// Whether everything that `shape` says is certain.
    pub fn has_shape(&self, snapshot: &Snapshot, shape: &Shape) -> bool {
        let labels = labels_of(shape);
        match shape.shape {
            ShapeKind::Tree => {
                self.is_tree(&labels)
                    && (!shape.list || self.is_list(&labels))
                    && shape.back.iter().all(|field| self.has_back_pointer(snapshot, &labels, field))
            }
            ShapeKind::Dag => self.is_acyclic(&labels),
            ShapeKind::Cycle => self.has_cycle(&labels),
            ShapeKind::Any => true,
        }
    }

    fn edges(&self, labels: &Labels) -> impl Iterator<Item = &'a Edge> {
        self.inner.iter().copied().filter(|edge| labels.contains(edge.label.as_str()))
    }

    fn crossing(&self, labels: &Labels) -> impl Iterator<Item = &'a Edge> {
        self.inner.iter().copied().filter(|edge| edge.from != edge.to && labels.contains(edge.label.as_str()))
    }

    /// Whether, in each member, one of the shapes that `counts` accepts takes in all its own pointers with `labels`.
    fn each_member_has(&self, labels: &Labels, counts: impl Fn(&Shape) -> bool) -> bool {
        let own: Vec<&Edge> = self.edges(labels).filter(|edge| edge.from == edge.to).collect();
        own.chunk_by(|a, b| a.from == b.from).all(|edges| {
            let member = self.members.binary_search_by_key(&edges[0].from, |node| node.id);
            let covers = |shape: &Shape| edges.iter().all(|edge| shape.labels.binary_search(&edge.label).is_ok());
            member.is_ok_and(|member| self.members[member].shapes.iter().any(|shape| counts(shape) && covers(shape)))
        })
    }

    fn crossings_are_acyclic(&self, labels: &Labels) -> bool {
        let mut edges: Vec<&Edge> = self.crossing(labels).collect();
        loop {
            let (entered, before): (BTreeSet<NodeId>, usize) =
                (edges.iter().map(|edge| edge.to).collect(), edges.len());
            edges.retain(|edge| entered.contains(&edge.from));
            if edges.len() == before {
                return edges.is_empty();
            }
        }
    }
}

pub(crate) fn labels_of(shape: &Shape) -> Labels<'_> {
    shape.labels.iter().map(String::as_str).collect()
}

/// Whether nothing else points to any target of the link's pointers.
pub(crate) fn is_exclusive(link: &Link) -> bool {
    link.pointers.high.is_some_and(|pointers| link.owned.low >= pointers)
}

/// Whether it is certain that edges of different parts, which are given by number, share no target.
pub(crate) fn never_meet<'a>(edges: impl Iterator<Item = (usize, &'a Edge)>) -> bool {
    let mut part_at = FxHashMap::default();
    edges.into_iter().all(|(part, edge)| {
        let mut open = edge.links.iter().filter(|link| !is_exclusive(link));
        !edge.links.is_empty() && open.all(|link| *part_at.entry((edge.to, &link.to)).or_insert(part) == part)
    })
}
