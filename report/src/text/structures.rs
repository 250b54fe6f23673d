//! The summary's rows of regions.

use heapabs_core::dominators::Dominators;
use heapabs_core::graph::Graph;
use heapabs_core::heap::RootKind;
use heapabs_core::snapshot::{Edge, Interval, Node, NodeId};

use super::facts::facts;
use crate::words::{self, printable};
use crate::wrap::{WIDTH, clipped};

/// A region is listed as a part of its owner if the owner has at most this many of its objects each.
const MAX_PARTS_EACH: u64 = 16;

/// A region with the regions that are mere parts of its objects, as their boxes and small arrays are.
pub(super) struct Structure<'a> {
    pub(super) head: &'a Node,
    pub(super) parts: Vec<&'a Node>,
    pub(super) bytes: Interval,
}

pub(super) fn structures<'a>(graph: &Graph<'a>) -> Vec<Structure<'a>> {
    let snapshot = graph.snapshot();
    let owner = |part: &Node| -> Option<NodeId> {
        let edges = graph.incoming(part.id);
        let owner = snapshot.node(edges.iter().max_by_key(|edge| edge.owned_bytes().peak())?.from);
        let (own, others): (Vec<&Edge>, Vec<&Edge>) = edges.iter().partition(|edge| edge.from == owner.id);
        let owns_all = others.is_empty() && own.iter().all(|edge| edge.links.iter().all(|link| graph.owns(edge, link)));
        // A few shared constants among library values, such as a zero, make no difference.
        let owned: Interval = own.iter().map(|edge| edge.owned_bytes()).sum();
        let is_value = part.types[0].library && graph.outgoing(part.id).is_empty();
        let alone = owns_all || (is_value && owned.low >= part.bytes.peak() - part.bytes.peak() / 50);
        let few = owner.count.peak() > 1 && part.count.peak() <= owner.count.peak().saturating_mul(MAX_PARTS_EACH);
        let plain = owner.id != part.id && owner.shapes.is_empty() && part.pin.is_none();
        // Library objects are better known by the class of the program that they hold.
        let more_telling = owner.types[0].library && !part.types[0].library && graph.last_step(owner.id).root.is_some();
        (alone && few && plain && !more_telling && !graph.last_step(part.id).edges.is_empty()).then_some(owner.id)
    };
    let owners: Vec<Option<NodeId>> = snapshot.nodes.iter().map(owner).collect();
    let mut structures: Vec<_> =
        snapshot.nodes.iter().map(|head| Structure { head, parts: Vec::new(), bytes: head.bytes }).collect();
    let head_of = |node: &Node| std::iter::successors(Some(node.id), |id| owners[id.index()]).last().unwrap_or(node.id);
    for part in snapshot.nodes.iter().filter(|node| owners[node.id.index()].is_some()) {
        let structure = &mut structures[head_of(part).index()];
        structure.parts.push(part);
        structure.bytes = structure.bytes + part.bytes;
    }
    structures.retain(|structure| owners[structure.head.id.index()].is_none());
    structures
}

impl Structure<'_> {
    /// One line on what the objects are, with as much as fits, and one on where they are.
    pub(super) fn row(&self, graph: &Graph, dominators: &Dominators, total: u64) -> String {
        let (head, columns) = (self.head, region_columns(self.bytes.peak(), total, self.head.id));
        let pin = head.pin.as_ref().map_or(String::new(), |pin| format!(" (pinned: {})", printable(pin)));
        let objects = words::objects(head) + &pin;
        let mut room = WIDTH.saturating_sub(columns.len() + objects.chars().count());
        let mut fitting = |clause: Option<String>| {
            let clause = clause.filter(|clause| clause.chars().count() <= room).unwrap_or_default();
            room -= clause.chars().count();
            clause
        };
        let retained = dominators.retained_bytes(head.id);
        let keeps = (!head.is_runtime() && retained > self.bytes.peak() * 3 / 2)
            .then(|| format!("; {}", words::keeps_alive(dominators.retained(head.id))));
        let keeps = fitting(keeps);
        let fact = fitting(facts(graph, head.id).first().map(|fact| format!(", {fact}")));
        let part = fitting(self.main_part());
        let first = clipped(&columns, &format!("{objects}{fact}{part}{keeps}"));
        if head.is_runtime() {
            return first;
        }
        let is_parameter = graph.path_to(head.id).root.is_some_and(|root| root.kind == RootKind::Parameter);
        let from = if is_parameter { "from the parameter" } else { "from" };
        let from = format!("{:1$}{from} ", "", columns.len());
        first + &clipped(&from, &ending(&words::short_path(graph, head.id), WIDTH - from.len()))
    }

    /// The part that is larger than the region itself, if there is one.
    fn main_part(&self) -> Option<String> {
        let part = self.parts.iter().max_by_key(|part| part.bytes.peak())?;
        (part.bytes.peak() > self.head.bytes.peak())
            .then(|| format!("; {} is {} (#{})", words::size(part.bytes.peak()), words::types(part, 1), part.id))
    }
}

/// `path`, without its first steps if it is longer than `room`. Its last steps say most.
fn ending(path: &str, room: usize) -> String {
    let ends = path.match_indices(" → ").map(|(at, _)| &path[at..]).filter(|end| !end.starts_with(" → …"));
    let mut ever_shorter = [path.to_owned()].into_iter().chain(ends.map(|end| format!("…{end}")));
    ever_shorter.find(|text| text.chars().count() <= room).unwrap_or_else(|| path.to_owned())
}

pub(super) fn columns(bytes: u64, total: u64) -> String {
    format!("{:>5} {:>9}   ", words::share(bytes, total), words::size(bytes))
}

/// The region's number has a column of its own, so that it does not run into a count of objects.
pub(super) fn region_columns(bytes: u64, total: u64, region: NodeId) -> String {
    format!("{}{:<5} ", columns(bytes, total), format!("#{region}"))
}
