//! Follows a rule's path through a snapshot. It reads what heapabs prints, and `->` or `.` in place of an arrow.

use std::collections::{BTreeMap, BTreeSet};

use super::hint;
use super::names::{Miss, Names, classes, matching, tail};
use crate::snapshot::graph::Graph;
use crate::snapshot::{Amount, ContainerKind, ELEMENTS, Edge, KEY, Link, NodeId, NodeType, RootEdge, VALUE};

/// The objects of one type in one region.
pub(super) type Cell<'a> = (NodeId, &'a str);
pub(super) type Cells<'a> = BTreeSet<Cell<'a>>;
/// The pointers of an edge from one cell to another.
pub(super) type Arrow<'a> = (&'a Edge, &'a Link);

const ANY_STEPS: &str = "…";

/// The objects that a rule is about, and how it came to them.
#[derive(Default)]
pub(super) struct Place<'a> {
    pub cells: Cells<'a>,
    pub entry: Entry<'a>,
    /// The cells that the path passed through.
    pub trail: Cells<'a>,
}

/// The last step to a [`Place`].
pub(super) enum Entry<'a> {
    /// There was none: the objects are all those of these classes, or all that some steps reach.
    Class(Names<'a>),
    Roots(Vec<&'a RootEdge>),
    /// A library static or a JVM root, and its part of the runtime's node.
    Runtime(Vec<&'a Amount>),
    Label {
        label: String,
        holders: Cells<'a>,
        arrows: Vec<Arrow<'a>>,
    },
}

impl Default for Entry<'_> {
    fn default() -> Self {
        Entry::Class(Names::default())
    }
}

/// Refuses classes that also have instances inside library objects, of which no more than their number is known.
pub(super) fn ensure_visible(graph: &Graph, names: &Names) -> Result<(), String> {
    let mut folded = graph.snapshot().nodes.iter().flat_map(|node| &node.folded);
    folded.find(|class| names.contains(class.name.as_str())).map_or(Ok(()), |class| {
        Err(format!(
            "some {} are inside library objects, where heapabs only counts them; give a path from a field of the program",
            class.name
        ))
    })
}

pub(super) fn type_of<'a>(graph: &Graph<'a>, (node, name): Cell) -> Option<&'a NodeType> {
    graph.snapshot().node(node).type_named(name)
}

pub(super) fn source<'a>((edge, link): Arrow<'a>) -> Cell<'a> {
    (edge.from, &link.from)
}

pub(super) fn target<'a>((edge, link): Arrow<'a>) -> Cell<'a> {
    (edge.to, &link.to)
}

pub(super) fn arrows<'a>(edges: &[&'a Edge]) -> impl Iterator<Item = Arrow<'a>> {
    edges.iter().flat_map(|&edge| edge.links.iter().map(move |link| (edge, link)))
}

/// The cells of some classes.
pub(super) fn cells_of<'a>(graph: &Graph<'a>, names: &Names) -> Cells<'a> {
    let all = graph.snapshot().nodes.iter().flat_map(|node| node.types.iter().map(|of| (node.id, of.name.as_str())));
    all.filter(|(_, name)| names.contains(name)).collect()
}

/// `start`, and every cell that it leads to through those that `enters` accepts.
pub(super) fn reach<'a>(graph: &Graph<'a>, start: &Cells<'a>, enters: impl Fn(Cell<'a>) -> bool) -> Cells<'a> {
    let mut leaving: BTreeMap<Cell, Vec<Cell>> = BTreeMap::new();
    let (mut reached, mut indexed) = (start.clone(), BTreeSet::new());
    let mut pending: Vec<Cell> = start.iter().copied().collect();
    while let Some(cell) = pending.pop() {
        if indexed.insert(cell.0) {
            arrows(graph.outgoing(cell.0))
                .for_each(|arrow| leaving.entry(source(arrow)).or_default().push(target(arrow)));
        }
        let targets = leaving.remove(&cell).unwrap_or_default();
        pending.extend(targets.into_iter().filter(|&next| enters(next) && reached.insert(next)));
    }
    reached
}

/// Refuses what could match in no heap, so that a slip cannot satisfy a rule that asserts absence.
pub(super) fn well_formed(path: String) -> Result<String, String> {
    let segments = segments(&path);
    let is_broken = |segment: &String| {
        let name = segment.replace(ELEMENTS, "");
        let strays = name.contains(ANY_STEPS) && name != ANY_STEPS;
        segment.is_empty()
            || strays
            || name.contains(['[', ']', '>', '?'])
            || name.contains("..")
            || name.ends_with('.')
    };
    if segments.iter().any(is_broken) || segments[0] == ANY_STEPS || segments[0].starts_with(['[', '.']) {
        return Err(format!("{path:?} is not a path; write it like \"Shop.cart -> items[]\", with [] for any element"));
    }
    Ok(path)
}

fn segments(path: &str) -> Vec<String> {
    let path = path.replace("->", "→").replace("...", ANY_STEPS).replace("()", "");
    path.split('→').map(|segment| segment.trim().to_owned()).collect()
}

/// The labels in `.items[].name`.
fn labels(steps: &str) -> Vec<String> {
    steps.replace(ELEMENTS, ".[]").split('.').filter(|label| !label.is_empty()).map(str::to_owned).collect()
}

/// Where `path` leads. Its last step may lead to nothing, if it is a field that is null or an empty collection.
pub(super) fn follow<'a>(graph: &Graph<'a>, path: &str, any_will_do: bool) -> Result<Place<'a>, Miss> {
    let segments = segments(path);
    let (mut place, mut steps) = start(graph, &segments[0], any_will_do)?;
    if let Entry::Class(names) = &place.entry {
        ensure_visible(graph, names).map_err(Miss::Unclear)?;
    }
    let mut skipping = false;
    for segment in &segments[1..] {
        if segment == ANY_STEPS {
            place = walk(graph, place, std::mem::take(&mut steps))?;
            place = Place { cells: reach(graph, &place.cells, |_| true), entry: Entry::default(), trail: place.trail };
        } else if let Some((mut holder, rest)) = skipping.then(|| start(graph, segment, true).ok()).flatten() {
            holder.cells.retain(|cell| place.cells.contains(cell));
            if holder.cells.is_empty() {
                return Err(Miss::Nothing(format!("the path leads to no {segment}")));
            }
            (place.cells, steps) = (holder.cells, rest);
        } else {
            steps.extend(labels(segment));
        }
        skipping = segment == ANY_STEPS;
    }
    walk(graph, place, steps)
}

/// The root or class that the longest start of `segment` names, and the labels that follow.
fn start<'a>(graph: &Graph<'a>, segment: &str, any_will_do: bool) -> Result<(Place<'a>, Vec<String>), Miss> {
    let snapshot = graph.snapshot();
    let head = &segment[..segment.find('[').unwrap_or(segment.len())];
    let variables = || {
        let holders = snapshot.runtime.iter().map(|holder| holder.name.as_str());
        snapshot.roots.iter().map(|root| root.name.as_str()).chain(holders)
    };
    for end in std::iter::once(head.len()).chain(head.rmatch_indices('.').map(|(dot, _)| dot)) {
        let (given, steps) = (&head[..end], labels(&segment[end..]));
        // A bare word is a parameter or a class, and not every static that ends with it.
        let roots = || variables().filter(|&name| name == given || given.contains('.'));
        let names = matching(given, roots(), roots(), any_will_do)?;
        if !names.is_empty() {
            return Ok((at_roots(graph, &names), steps));
        }
        let array = format!("{given}{ELEMENTS}");
        let is_array = steps.first().is_some_and(|label| label == ELEMENTS);
        for class in is_array.then_some(array.as_str()).into_iter().chain([given]) {
            match classes(snapshot, class, any_will_do) {
                Ok(names) => {
                    return Ok((
                        Place { cells: cells_of(graph, &names), entry: Entry::Class(names), ..Place::default() },
                        steps,
                    ));
                }
                Err(Miss::Nothing(_)) => {}
                Err(unclear) => return Err(unclear),
            }
        }
    }
    let class = head.rsplit_once('.').map_or(head, |(class, _)| class);
    let fields = snapshot.histogram.iter().map(|of| format!("{}{}", tail(&of.name, class), &head[class.len()..]));
    let candidates: Vec<String> = variables().map(|name| tail(name, head).to_owned()).chain(fields).collect();
    let nearest = hint(head, candidates.iter().map(String::as_str));
    Err(Miss::Nothing(format!("{head} is no root that holds an object, and no class that has one{nearest}")))
}

fn at_roots<'a>(graph: &Graph<'a>, names: &Names) -> Place<'a> {
    let snapshot = graph.snapshot();
    let is_named = |root: &&RootEdge| names.contains(root.name.as_str()) && !snapshot.node(root.node).is_runtime();
    let roots: Vec<&RootEdge> = snapshot.roots.iter().filter(is_named).collect();
    if roots.is_empty() {
        let holders = snapshot.runtime.iter().filter(|holder| names.contains(holder.name.as_str()));
        return Place { entry: Entry::Runtime(holders.collect()), ..Place::default() };
    }
    let cells = roots.iter().flat_map(|root| snapshot.node(root.node).types.iter().map(|of| (root.node, &*of.name)));
    Place { cells: cells.collect(), entry: Entry::Roots(roots), trail: Cells::new() }
}

fn walk<'a>(graph: &Graph<'a>, place: Place<'a>, steps: Vec<String>) -> Result<Place<'a>, Miss> {
    steps.into_iter().try_fold(place, |place, label| step(graph, place, label))
}

fn step<'a>(graph: &Graph<'a>, place: Place<'a>, label: String) -> Result<Place<'a>, Miss> {
    let Place { cells, entry, mut trail } = place;
    let nodes: BTreeSet<NodeId> = cells.iter().map(|&(node, _)| node).collect();
    let leaving = || {
        let all = nodes.iter().flat_map(|&node| arrows(graph.outgoing(node)));
        all.filter(|&arrow| cells.contains(&source(arrow)))
    };
    if nodes.iter().flat_map(|&node| graph.outgoing(node)).any(|edge| edge.label == label && edge.links.is_empty()) {
        return Err(Miss::Unclear(format!("the snapshot has no `links` for {label}; take it again with heapabs")));
    }
    let taken: Vec<Arrow> = leaving().filter(|(edge, _)| edge.label == label).collect();
    let mut holders: Cells = taken.iter().map(|&arrow| source(arrow)).collect();
    trail.extend(&holders);
    holders.extend(cells.iter().filter(|&&cell| idle_labels(graph, cell).any(|idle| idle == label)));
    if !holders.is_empty() {
        let cells = taken.iter().map(|&arrow| target(arrow)).collect();
        return Ok(Place { cells, entry: Entry::Label { label, holders, arrows: taken }, trail });
    }
    let known = leaving().map(|(edge, _)| edge.label.as_str());
    let nearest = hint(&label, known.chain(cells.iter().flat_map(|&cell| idle_labels(graph, cell))));
    // A library object may well have such a field, so nothing is known to be absent.
    let is_opaque = |&cell: &Cell| type_of(graph, cell).is_some_and(|of| of.library);
    let is_unclear = matches!(entry, Entry::Runtime(_)) || (!cells.is_empty() && cells.iter().all(is_opaque));
    let miss = if is_unclear { Miss::Unclear } else { Miss::Nothing };
    Err(miss(match (cells.first(), entry) {
        (Some((_, name)), _) => format!("the path comes to {name}, which shows no reference field {label}{nearest}"),
        (None, Entry::Label { label: empty, .. }) => {
            format!("the path finds no object at {empty}, so it cannot go on to {label}; end it earlier")
        }
        (None, _) => format!("the path comes to the JDK's own objects, so it cannot go on to {label}; end it earlier"),
    }))
}

/// The labels that a cell may have with no edge to show for it: null fields, and the content of empty containers.
fn idle_labels<'a>(graph: &Graph<'a>, cell: Cell) -> impl Iterator<Item = &'a str> + use<'a> {
    let content: &[&str] = match type_of(graph, cell).and_then(|of| of.container.as_ref()) {
        Some(container) if container.kind == ContainerKind::Map => &[KEY, VALUE],
        Some(container) if !container.unshared.is_empty() => &[ELEMENTS],
        _ => &[],
    };
    content.iter().copied().chain(graph.snapshot().node(cell.0).nulls.iter().map(String::as_str))
}
