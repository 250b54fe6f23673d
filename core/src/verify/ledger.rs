//! Counting: every number that a snapshot states, beside the same number as measured in the heap.

use std::collections::BTreeMap;

use super::{Violation, named, require};
use crate::snapshot::{Amount, Interval, NodeId, Snapshot};

/// What a number is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject<'a> {
    Node(NodeId),
    Type(NodeId, &'a str),
    /// A type's unshared containers with so many elements.
    SizeClass(NodeId, &'a str, usize),
    Folded(NodeId, &'a str),
    /// An edge's position, and the types at its ends.
    Link(usize, &'a str, &'a str),
    Class(&'a str),
    RuntimeHolder(&'a str),
}

/// A number that nobody states, or nobody measures, is 0.
#[derive(Default)]
pub(super) struct Ledger<'a> {
    /// What is stated, and what is measured.
    entries: BTreeMap<(Subject<'a>, &'static str), (Interval, u64)>,
}

impl<'a> Ledger<'a> {
    pub fn of(snapshot: &'a Snapshot) -> Ledger<'a> {
        let mut ledger = Ledger::default();
        for node in &snapshot.nodes {
            let totals =
                [("objects", node.count), ("bytes", node.bytes), ("library-held bytes", node.library_held_bytes)];
            ledger.state(Subject::Node(node.id), totals);
            ledger.state_amounts(&node.folded, |name| Subject::Folded(node.id, name));
            for of in &node.types {
                let subject = Subject::Type(node.id, &of.name);
                ledger.state(subject, [("objects", of.count), ("bytes", of.bytes)]);
                ledger.state(subject, [("duplicates", of.duplicates), ("duplicate bytes", of.duplicate_bytes)]);
                ledger.state(subject, [("referents", of.referents)]);
                let Some(container) = &of.container else { continue };
                ledger.state(subject, [("elements", container.elements)]);
                for (elements, class) in container.unshared.iter().enumerate() {
                    let subject = Subject::SizeClass(node.id, &of.name, elements);
                    ledger.state(subject, [("objects", class.count), ("bytes", class.bytes)]);
                    ledger.state(subject, [("sparse objects", class.sparse), ("spare bytes", class.spare_bytes)]);
                }
            }
        }
        for (index, edge) in snapshot.edges.iter().enumerate() {
            for link in &edge.links {
                let totals =
                    [("pointers", link.pointers), ("owned objects", link.owned), ("owned bytes", link.owned_bytes)];
                ledger.state(Subject::Link(index, &link.from, &link.to), totals);
            }
        }
        ledger.state_amounts(&snapshot.histogram, Subject::Class);
        ledger.state_amounts(&snapshot.runtime, Subject::RuntimeHolder);
        ledger
    }

    fn state(&mut self, subject: Subject<'a>, numbers: impl IntoIterator<Item = (&'static str, Interval)>) {
        for (what, stated) in numbers {
            let entry = self.entries.entry((subject, what)).or_default();
            entry.0 = entry.0 + stated;
        }
    }

    fn state_amounts(&mut self, amounts: &'a [Amount], subject: impl Fn(&'a str) -> Subject<'a>) {
        for amount in amounts {
            self.state(subject(&amount.name), [("objects", amount.count), ("bytes", amount.bytes)]);
        }
    }

    /// Adds to the measured numbers.
    pub fn measure(&mut self, subject: Subject<'a>, numbers: impl IntoIterator<Item = (&'static str, u64)>) {
        numbers.into_iter().for_each(|(what, value)| self.entries.entry((subject, what)).or_default().1 += value);
    }

    pub fn balance(&self, snapshot: &Snapshot) -> Result<(), Violation> {
        for (&(subject, what), &(Interval { low, high }, found)) in &self.entries {
            require!(
                low <= found && high.is_none_or(|high| found <= high),
                "{} has {found} {what}, and the snapshot says from {low} to {}",
                describe(snapshot, subject),
                high.map_or("any number".to_owned(), |high| high.to_string())
            );
        }
        Ok(())
    }
}

fn describe(snapshot: &Snapshot, subject: Subject) -> String {
    match subject {
        Subject::Node(node) => named(snapshot, node),
        Subject::Type(node, name) => format!("{name} in node {node}"),
        Subject::SizeClass(node, name, elements) => format!("size class {elements} of {name} in node {node}"),
        Subject::Folded(node, name) => format!("{name} folded into {}", named(snapshot, node)),
        Subject::Link(edge, from, to) => {
            let edge = &snapshot.edges[edge];
            format!("{} from {from} in node {} to {to} in node {}", edge.label, edge.from, edge.to)
        }
        Subject::Class(name) => format!("the class {name}"),
        Subject::RuntimeHolder(name) => format!("the runtime under {name}"),
    }
}
