//! A snapshot's graph, indexed for walking, with the best path from a root to each node.

mod holders;
mod inside;
mod path;
mod steps;
mod types;

use crate::snapshot::route::{Route, bare};
use crate::snapshot::{ELEMENTS, Edge, Interval, Link, Node, NodeId, Snapshot};
use crate::text::{simple_name, source};
use holders::Required;
use path::Hop;
pub use path::Path;
use steps::Step;
pub(crate) use types::{Pointers, RegionType, TypeGraph};

/// A snapshot with its edges indexed by node. Building it costs O(E log N).
#[derive(Debug)]
pub struct Graph<'a> {
    snapshot: &'a Snapshot,
    outgoing: Vec<Vec<&'a Edge>>,
    incoming: Vec<Vec<&'a Edge>>,
    /// Whether a root that outlasts a call points into each node.
    rooted: Vec<bool>,
    last_step: Vec<Option<Step<'a>>>,
    types: TypeGraph<'a>,
    last_pointers: Vec<Option<Pointers<'a>>>,
}

impl<'a> Graph<'a> {
    /// Indexes `snapshot`.
    pub fn new(snapshot: &'a Snapshot) -> Graph<'a> {
        let none = vec![Vec::new(); snapshot.nodes.len()];
        let mut rooted = vec![false; snapshot.nodes.len()];
        for root in snapshot.roots.iter().filter(|root| !root.kind.is_transient()) {
            rooted[root.node.index()] = true;
        }
        let (types, last_step, last_pointers) = (TypeGraph::new(snapshot), Vec::new(), Vec::new());
        let mut graph =
            Graph { snapshot, outgoing: none.clone(), incoming: none, rooted, last_step, types, last_pointers };
        for edge in &snapshot.edges {
            graph.outgoing[edge.from.index()].push(edge);
            graph.incoming[edge.to.index()].push(edge);
        }
        graph.choose_paths(&Required::none(&graph));
        if let Some(required) = Required::by_holders(&graph) {
            graph.choose_paths(&required);
        }
        graph
    }

    fn choose_paths(&mut self, required: &Required<'a>) {
        self.last_step = steps::last_steps(self, &required.of_node);
        self.last_pointers = inside::last_pointers(self, &required.of_type);
    }

    pub(crate) fn types(&self) -> &TypeGraph<'a> {
        &self.types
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

    /// The path that best explains `node`: short, from one of the program's variables, through the holder of most
    /// of its bytes or, where that is not known, along the edges that carry most of the pointers.
    /// It leaves out the steps inside a recursive region, and prints `…` where they lead
    /// to another type.
    pub fn path_to(&self, node: NodeId) -> Path<'a> {
        let mut path = self.explained(self.steps_to(node));
        // Where the holder is inside the region, people are told the way on to it.
        let inner = self.types.in_region(node).iter().filter_map(|of| self.last_pointers[of.index]);
        if let Some(holder) = inner.filter(|last| last.edge.from == node).find(|&last| self.is_holder(last)) {
            path.way = self.way_along(Some(holder));
        }
        path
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
        let Some((edge, link)) = main else {
            let last = self.types.get(node, name).and_then(|of| self.last_pointers[of.index]);
            return Path { way: self.way_along(last), ..self.path_to(node) };
        };
        let mut path = self.path_through(edge);
        path.way = self.way_along(self.types.of_edge(edge).find(|pointers| std::ptr::eq(pointers.link, link)));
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

    /// The path to one type of a region, with every step inside the regions on its way.
    pub(crate) fn route_to(&self, of: RegionType) -> Route {
        let path = match self.last_pointers[of.index] {
            Some(last) => Path { way: self.way_along(Some(last)), ..self.path_to(of.node.id) },
            None if inside::is_rooted(self, of) => self.steps_to(of.node.id),
            None => self.path_to_type(of.node.id, of.name()),
        };
        Route::from(path).unabridged()
    }

    /// `route`, which leads to one of `nodes`, and then their pointers under `label`.
    pub(crate) fn extended(&self, route: Route, nodes: &[&Node], label: &str) -> Route {
        let types = || nodes.iter().flat_map(|node| self.types.in_region(node.id)).copied();
        let has_label = |of: &RegionType| self.types.outgoing(*of).iter().any(|pointers| pointers.label() == label);
        match types().find(has_label).or_else(|| types().next()) {
            Some(holder) => route.then_from(holder, label),
            None => route,
        }
    }

    /// The steps from type to type that end with `last`.
    fn way_along(&self, mut last: Option<Pointers<'a>>) -> Vec<Hop<'a>> {
        let mut way = Vec::new();
        while let Some(pointers) = last {
            let from = pointers.from;
            last = self.last_pointers[from.index];
            let is_gap = last.is_none() && !inside::is_rooted(self, from);
            if let (true, Some(Step::Edge(edge))) = (is_gap, self.last_step[from.node.id.index()]) {
                last = self.main_pointers(edge);
            }
            way.push(self.hop(pointers, is_gap));
        }
        way.reverse();
        way
    }

    fn hop(&self, pointers: Pointers<'a>, after_gap: bool) -> Hop<'a> {
        Hop { pointers, after_gap, is_holder: self.is_holder(pointers) }
    }

    fn main_pointers(&self, edge: &'a Edge) -> Option<Pointers<'a>> {
        self.types.of_edge(edge).max_by_key(|pointers| pointers.count())
    }

    /// Marks where a path enters a region at one type and leaves it at another, so that it is not read as one step.
    fn explained(&self, mut path: Path<'a>) -> Path<'a> {
        path.way = self.way_along(path.edges.last().and_then(|edge| self.main_pointers(edge)));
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
                return source::member_of(&link.from, &edge.label) + &steps;
            }
            steps.insert_str(0, &bare(&edge.label));
            let entering =
                self.incoming(edge.from).iter().flat_map(|other| other.links.iter().map(move |link| (*other, link)));
            let entering: Vec<_> = entering.filter(|(_, other)| other.to == link.from).collect();
            match (entering.iter().max_by_key(|(_, link)| link.pointers.peak()), self.last_step[edge.from.index()]) {
                (None, Some(Step::Root(root))) => {
                    return Path::new(Some(root), Vec::new()).text_from(&root.kind.in_source(&root.name)) + &steps;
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
