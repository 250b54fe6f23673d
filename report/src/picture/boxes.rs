//! What the boxes of a picture say.

use heapabs_core::Snapshot;
use heapabs_core::findings::heat;
use heapabs_core::graph::Graph;
use heapabs_core::heap::RootKind;
use heapabs_core::snapshot::{Node, NodeType, RootEdge};
use heapabs_core::view::{Group, Head, View};

use crate::words;

/// Longer lines are cut, so that one name cannot spoil a picture.
const LINE_LETTERS: usize = 44;
const TITLE_LETTERS: usize = 22;
const VARIABLES_NAMED: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Variables,
    OneObject,
    ManyObjects,
}

/// A box.
#[derive(Debug)]
pub(super) struct Shape {
    pub(super) id: String,
    pub(super) kind: Kind,
    /// Never empty. Of a region, the first is its title.
    pub(super) lines: Vec<String>,
    /// The full names behind the lines.
    pub(super) tooltip: String,
    pub(super) heat: u8,
    /// Its bytes, if it is a structure of the program's.
    pub(super) weight: u64,
}

pub(super) fn group(snapshot: &Snapshot, group: &Group, total: u64) -> Shape {
    let size = format!("{} · {}", words::bytes(group.bytes), words::share(group.bytes.peak(), total));
    let regions = |count: usize| format!("{} region{}", words::number(count as u64), if count == 1 { "" } else { "s" });
    let mut kind = Kind::ManyObjects;
    let (id, lines, tooltip) = match &group.head {
        &Head::Region(id) => {
            let node = snapshot.node(id);
            let mut lines = vec![region_title(snapshot, node)];
            if node.count.peak() > 1 || node.count.high.is_none() {
                lines.push(format!("{} objects", words::count(node.count)));
            } else if !node.is_runtime() {
                kind = Kind::OneObject;
            }
            lines.extend(node.pin.iter().map(|pin| format!("pinned: {}", words::printable(pin))));
            lines.extend((group.members.len() > 1).then(|| format!("+{} inside", regions(group.members.len() - 1))));
            let names: Vec<_> = node.types.iter().map(|of| &of.name).collect();
            (format!("n{id}"), lines, format!("region {id}: {}", words::listed(&names, 12)))
        }
        Head::Statics(class) => {
            let lines = vec![format!("statics of {}", words::short_type(class)), regions(group.members.len())];
            (format!("s{}", group.members[0]), lines, format!("statics of {}", words::printable(class)))
        }
        _ => {
            let lines = vec!["Everything else".to_owned(), regions(group.members.len())];
            ("rest".to_owned(), lines, "regions that are too small for a box of their own".to_owned())
        }
    };
    let lines = lines.into_iter().chain([size]).map(cut).collect();
    let heat = if group.head == Head::Rest { 0 } else { heat(group.bytes.peak(), total) };
    let is_background = group.head == Head::Rest || snapshot.node(group.members[0]).is_runtime();
    Shape { id, kind, lines, tooltip, heat, weight: if is_background { 0 } else { group.bytes.peak() } }
}

/// As many of a region's types as fit on a line.
pub(crate) fn region_title(snapshot: &Snapshot, node: &Node) -> String {
    if node.is_runtime() {
        return words::RUNTIME.to_owned();
    }
    let first = namesake(snapshot, node);
    let others = node.types.iter().filter(|of| of.name != first.name);
    let names: Vec<String> = [first].into_iter().chain(others).take(3).map(words::sized_type).collect();
    let all = names.join(", ");
    match node.types.len() - 1 {
        0 => all,
        1 | 2 if all.chars().count() <= TITLE_LETTERS => all,
        1 => format!("{} +1 type", names[0]),
        more => format!("{} +{more} types", names[0]),
    }
}

/// The largest type, unless that is a library's: `Object[]` says less than the program's class that holds it.
fn namesake<'a>(snapshot: &Snapshot, node: &'a Node) -> &'a NodeType {
    let largest = &node.types[0];
    if !largest.library {
        return largest;
    }
    let edges = &snapshot.edges[snapshot.edges.partition_point(|edge| edge.from < node.id)..];
    let inner = edges.iter().take_while(|edge| edge.from == node.id).filter(|edge| edge.to == node.id);
    let links = inner.flat_map(|edge| &edge.links).filter(|link| link.to == largest.name);
    let holders = links.filter_map(|link| Some((node.type_named(&link.from).filter(|of| !of.library)?, link.pointers)));
    let holder = holders.max_by_key(|(_, pointers)| pointers.peak()).map(|(of, _)| of);
    holder.or_else(|| node.types.iter().find(|of| !of.library)).unwrap_or(largest)
}

/// For each group whose head a variable points to: the group's position, and one box for its variables.
pub(super) fn variables(graph: &Graph, view: &View) -> Vec<(usize, Shape)> {
    let mut roots = vec![Vec::new(); graph.snapshot().nodes.len()];
    graph.snapshot().roots.iter().for_each(|root| roots[root.node.index()].push(root));
    let shape = |(position, group): (usize, &Group)| {
        let Head::Region(node) = group.head else { return None };
        let mut roots = std::mem::take(&mut roots[node.index()]);
        let best = graph.last_step(node).root;
        roots.sort_by_key(|&root| (Some(root) != best, root.library));
        let shown = if roots.len() > VARIABLES_NAMED { VARIABLES_NAMED - 1 } else { roots.len() };
        let mut lines: Vec<_> = roots[..shown].iter().map(|root| cut(variable_name(root))).collect();
        lines.extend((roots.len() > shown).then(|| format!("and {} more", roots.len() - shown)));
        let tooltip = words::listed(&roots.iter().map(|root| &root.name).collect::<Vec<_>>(), 12);
        (shown > 0).then(|| {
            (position, Shape { id: format!("v{node}"), kind: Kind::Variables, lines, tooltip, heat: 0, weight: 0 })
        })
    };
    view.groups().iter().enumerate().filter_map(shape).collect()
}

/// `Shop.cart`, or `Shop.main()` for a method's locals.
pub(crate) fn variable_name(root: &RootEdge) -> String {
    words::short_root(&root.name, root.kind).into_owned() + if root.kind == RootKind::Local { "()" } else { "" }
}

pub(super) fn cut(line: String) -> String {
    match line.char_indices().nth(LINE_LETTERS) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}
