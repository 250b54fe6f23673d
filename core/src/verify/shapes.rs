//! Shape: trees, lists, back pointers, and the presence or absence of cycles, by a topological sort of each region.

use super::embedding::Embedding;
use super::{Violation, named, require};
use crate::abstraction::fold::{FoldedHeap, Label, Target, Visible};
use crate::snapshot::{NodeId, Shape, ShapeKind, Snapshot};

pub(super) fn check(heap: &FoldedHeap, snapshot: &Snapshot, embedding: &Embedding) -> Result<(), Violation> {
    let mut checker = Checker { heap, embedding, incoming: vec![0; heap.len()], parents: vec![None; heap.len()] };
    for node in &snapshot.nodes {
        for shape in &node.shapes {
            let fault = checker.fault(node.id, shape);
            let (node, labels) = (named(snapshot, node.id), shape.labels.join(", "));
            require!(fault.is_none(), "{node} is no {:?} through {labels}: {}", shape.shape, fault.unwrap_or_default());
        }
    }
    Ok(())
}

struct Checker<'a> {
    heap: &'a FoldedHeap<'a>,
    embedding: &'a Embedding,
    /// By object, for the shape at hand.
    incoming: Vec<u32>,
    parents: Vec<Option<Visible>>,
}

impl Checker<'_> {
    fn fault(&mut self, node: NodeId, shape: &Shape) -> Option<&'static str> {
        let Checker { heap, embedding, incoming, parents } = self;
        let members = &embedding.members[node.index()];
        let inside = |target: Target| match target {
            Target::Object(target) if embedding.nodes[target.index()] == node => Some(target),
            _ => None,
        };
        let is_among = |label: Label, names: &[String]| names.iter().any(|name| name == heap.plans.label_name(label));
        let mut counts: Vec<Option<bool>> = Vec::new();
        let mut each_child = |object: Visible, visit: &mut dyn FnMut(Visible)| {
            heap.each_pointer(object, |label, target| {
                counts.resize(counts.len().max(label.0 as usize + 1), None);
                if *counts[label.0 as usize].get_or_insert_with(|| is_among(label, &shape.labels)) {
                    inside(target).into_iter().for_each(&mut *visit);
                }
            });
        };

        for object in members {
            (incoming[object.index()], parents[object.index()]) = (0, None);
        }
        let mut branches = false;
        for &object in members {
            let mut children = 0;
            each_child(object, &mut |child| {
                incoming[child.index()] += 1;
                children += 1;
            });
            branches |= children > 1;
        }
        let joins = members.iter().any(|object| incoming[object.index()] > 1);

        let mut ready: Vec<Visible> = members.iter().copied().filter(|object| incoming[object.index()] == 0).collect();
        let mut unsorted = members.len();
        while let Some(object) = ready.pop() {
            unsorted -= 1;
            let parent = if heap.plan(object).library { parents[object.index()] } else { Some(object) };
            each_child(object, &mut |child| {
                parents[child.index()] = parent;
                incoming[child.index()] -= 1;
                ready.extend((incoming[child.index()] == 0).then_some(child));
            });
        }

        let strays = |&object: &Visible| {
            let mut strays = false;
            heap.each_pointer(object, |label, target| {
                strays |= is_among(label, &shape.back) && inside(target) != parents[object.index()];
            });
            strays
        };
        match shape.shape {
            ShapeKind::Tree | ShapeKind::Dag if unsorted > 0 => Some("there is a cycle"),
            ShapeKind::Tree if joins => Some("an object has two incoming pointers"),
            ShapeKind::Tree if shape.list && branches => Some("it branches, and so is no list"),
            ShapeKind::Tree if !shape.back.is_empty() && members.iter().any(strays) => {
                Some("a back pointer does not lead to the parent")
            }
            ShapeKind::Cycle if unsorted == 0 => Some("there is no cycle"),
            _ => None,
        }
    }
}
