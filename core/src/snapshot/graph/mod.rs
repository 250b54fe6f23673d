//! A snapshot's graph, indexed for walking, with the best path from a root to each node.

mod steps;

use std::fmt;

use crate::heap::RootKind;
use crate::snapshot::{ELEMENTS, Edge, Interval, Link, NodeId, RootEdge, Snapshot};
use crate::text::{simple_name, simple_root};
use steps::Step;

/// A snapshot with its edges indexed by node. Building it costs O(E log N).
#[derive(Debug)]
pub struct Graph<'a> {
    snapshot: &'a Snapshot,
    outgoing: Vec<Vec<&'a Edge>>,
    incoming: Vec<Vec<&'a Edge>>,
    /// Whether a root that outlasts a call points into each node.
    rooted: Vec<bool>,
    last_step: Vec<Option<Step<'a>>>,
}

/// A way from a root to a node. It prints as `shop.Shop.cart → items[]`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Path<'a> {
    /// Where it starts; `None` only for a node that an edited snapshot left unreachable.
    pub root: Option<&'a RootEdge>,
    /// The edges from the root's node on.
    pub edges: Vec<&'a Edge>,
    /// For the edges that may start deep inside a region: their positions, and the fields that hold them there.
    deep: Vec<(usize, String)>,
}

impl<'a> Graph<'a> {
    /// Indexes `snapshot`.
    pub fn new(snapshot: &'a Snapshot) -> Graph<'a> {
        let none = vec![Vec::new(); snapshot.nodes.len()];
        let mut rooted = vec![false; snapshot.nodes.len()];
        for root in snapshot.roots.iter().filter(|root| !root.kind.is_transient()) {
            rooted[root.node.index()] = true;
        }
        let mut graph = Graph { snapshot, outgoing: none.clone(), incoming: none, rooted, last_step: Vec::new() };
        for edge in &snapshot.edges {
            graph.outgoing[edge.from.index()].push(edge);
            graph.incoming[edge.to.index()].push(edge);
        }
        graph.last_step = steps::last_steps(&graph);
        graph
    }

    /// The snapshot that was indexed.
    pub fn snapshot(&self) -> &'a Snapshot {
        self.snapshot
    }

    /// The edges that leave `node`, self-edges included, sorted by label.
    pub fn outgoing(&self, node: NodeId) -> &[&'a Edge] {
        &self.outgoing[node.index()]
    }

    /// The edges that enter `node`, self-edges included.
    pub fn incoming(&self, node: NodeId) -> &[&'a Edge] {
        &self.incoming[node.index()]
    }

    /// The path that best explains `node`: short, from one of the program's variables, along the edges that carry
    /// most of the pointers. It leaves out the steps inside a recursive region, and prints `…` where they lead
    /// to another type.
    pub fn path_to(&self, node: NodeId) -> Path<'a> {
        self.explained(self.steps_to(node))
    }

    fn steps_to(&self, mut node: NodeId) -> Path<'a> {
        let mut path = Path::default();
        while let Some(step) = self.last_step[node.index()] {
            match step {
                Step::Root(root) => {
                    path.root = Some(root);
                    break;
                }
                Step::Edge(edge) => {
                    path.edges.push(edge);
                    node = edge.from;
                }
            }
        }
        path.edges.reverse();
        path
    }

    /// The end of [`Graph::path_to`], in constant time: only its last edge, or only its root if it has no edge.
    pub fn last_step(&self, node: NodeId) -> Path<'a> {
        match self.last_step[node.index()] {
            Some(Step::Root(root)) => Path::new(Some(root), Vec::new()),
            Some(Step::Edge(edge)) => Path::new(None, vec![edge]),
            None => Path::default(),
        }
    }

    /// The best path that ends with `edge`.
    pub fn path_through(&self, edge: &'a Edge) -> Path<'a> {
        let mut path = self.steps_to(edge.from);
        path.edges.push(edge);
        self.explained(path)
    }

    /// The best path to the objects of one type in `node`. For a collection or an array in a region of many types, and
    /// for a type that the region is not entered at, it goes on to the field that holds most of them.
    pub fn path_to_type(&self, node: NodeId, name: &str) -> Path<'a> {
        let region = self.snapshot.node(node);
        let is_entered = self.enters_at(node, name);
        let is_inner = region.types.len() > 1 && region.type_named(name).is_some_and(|of| of.library || !is_entered);
        let links = self.incoming(node).iter().flat_map(|&edge| edge.links.iter().map(move |link| (edge, link)));
        let main = links.filter(|(_, link)| is_inner && link.to == name).max_by_key(|(_, link)| link.pointers.peak());
        let Some((edge, link)) = main else { return self.path_to(node) };
        let mut path = self.path_through(edge);
        let last = path.edges.len() - 1;
        if path.deep.pop_if(|(at, _)| *at == last).is_some()
            || (edge.from == node && !is_entered && !self.enters_at(node, &link.from))
        {
            path.deep.push((last, self.field(edge, link)));
        }
        path
    }

    /// Whether the best path to `node` may end at an object of this type.
    fn enters_at(&self, node: NodeId, name: &str) -> bool {
        match self.last_step[node.index()] {
            Some(Step::Root(root)) => root.may_lead_to(name),
            Some(Step::Edge(edge)) => edge.links.iter().any(|link| link.to == name),
            None => true,
        }
    }

    /// `path` with `…` for its first `steps` edges, and the class named at the next. It has more edges than that.
    #[doc(hidden)]
    pub fn abridged(&self, path: &Path<'a>, steps: usize) -> Path<'a> {
        let first = path.edges[steps];
        let mut deep: Vec<_> = path.deep.iter().filter(|(at, _)| *at >= steps).cloned().collect();
        deep.iter_mut().for_each(|(at, _)| *at -= steps);
        if deep.first().is_none_or(|&(at, _)| at > 0) {
            deep.insert(0, (0, main_link(first).map_or(first.label.clone(), |link| self.field(first, link))));
        }
        Path { root: path.root, edges: path.edges[steps..].to_vec(), deep }
    }

    /// Marks where a path enters a region at one type and leaves it at another, so that it is not read as one step.
    fn explained(&self, mut path: Path<'a>) -> Path<'a> {
        for (at, edge) in path.edges.iter().enumerate() {
            let Some(main) = main_link(edge) else { continue };
            let holds = |name: &str| edge.links.iter().any(|link| link.from == name);
            let direct = match at.checked_sub(1) {
                Some(before) => path.edges[before].links.iter().any(|link| holds(&link.to)),
                None if path.root.is_some_and(|root| !root.types.is_empty()) => {
                    path.root.iter().flat_map(|root| &root.types).any(|name| holds(name))
                }
                // This root does not say which type it points to; containers are rarely the top of a structure.
                None => self
                    .snapshot
                    .node(edge.from)
                    .types
                    .iter()
                    .all(|of| holds(&of.name) || (of.library && edge.label != ELEMENTS)),
            };
            if !direct {
                path.deep.push((at, self.field(edge, main)));
            }
        }
        path
    }

    /// The program's field behind the pointers of `link`, which is part of `edge`: `Order.name`, `Shop.orders → value`.
    /// Where several fields lead to the library objects that hold them, it starts at those: `HashMap → value`.
    pub fn field(&self, edge: &Edge, link: &Link) -> String {
        const MAX_STEPS: usize = 4;
        let (mut edge, mut link, mut steps) = (edge, link, String::new());
        for _ in 0..MAX_STEPS {
            if self.snapshot.node(edge.from).type_named(&link.from).is_some_and(|of| !of.library) {
                return format!("{}.{}{steps}", simple_name(&link.from), edge.label);
            }
            steps.insert_str(0, &step(&edge.label));
            let entering =
                self.incoming(edge.from).iter().flat_map(|other| other.links.iter().map(move |link| (*other, link)));
            let entering: Vec<_> = entering.filter(|(_, other)| other.to == link.from).collect();
            match (entering.iter().max_by_key(|(_, link)| link.pointers.peak()), self.last_step[edge.from.index()]) {
                (None, Some(Step::Root(root))) => {
                    return Path::new(Some(root), Vec::new()).text_from(simple_root(&root.name, root.kind)) + &steps;
                }
                (Some(&main), _)
                    if entering.iter().all(|(other, _)| (other.from, &other.label) == (main.0.from, &main.0.label)) =>
                {
                    (edge, link) = main;
                }
                _ => return simple_name(&link.from).trim_end_matches(ELEMENTS).to_owned() + &steps,
            }
        }
        simple_name(&link.to).trim_end_matches(ELEMENTS).to_owned() + &steps
    }

    /// Whether, in every heap, each of the pointers of `link`, which is part of `edge`, is all that holds its target.
    pub fn owns(&self, edge: &Edge, link: &Link) -> bool {
        let reaches = |other: &&&Edge| other.links.iter().any(|other| other.to == link.to);
        let alone = || {
            edge.injective
                && !self.rooted[edge.to.index()]
                && self.snapshot.node(edge.to).library_held_bytes == Interval::ZERO
                && self.incoming(edge.to).iter().filter(reaches).count() == 1
        };
        // Equal intervals prove nothing of a merge unless they are single values, but the form of its graph may.
        link.pointers.exact().is_some_and(|pointers| link.owned.exact() == Some(pointers)) || alone()
    }
}

fn main_link(edge: &Edge) -> Option<&Link> {
    edge.links.iter().max_by_key(|link| link.pointers.peak())
}

fn step(label: &str) -> String {
    if label == ELEMENTS { label.to_owned() } else { format!(" → {label}") }
}

impl<'a> Path<'a> {
    pub(crate) fn new(root: Option<&'a RootEdge>, edges: Vec<&'a Edge>) -> Path<'a> {
        Path { root, edges, deep: Vec::new() }
    }

    /// The path as it prints, but with `root_name` in place of the root's full name.
    pub fn text_from(&self, root_name: &str) -> String {
        let mut text = root_name.to_owned();
        if self.root.is_some_and(|root| root.kind == RootKind::Local) {
            text += "()";
        }
        let mut deep = self.deep.iter().peekable();
        for (at, edge) in self.edges.iter().enumerate() {
            if let Some((_, holder)) = deep.next_if(|(position, _)| *position == at) {
                text += " → … → ";
                text += holder;
                continue;
            }
            text += &step(&edge.label);
        }
        text
    }
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text_from(self.root.map_or("(no root)", |root| &root.name)))
    }
}
