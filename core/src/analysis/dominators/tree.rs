//! Lengauer and Tarjan's dominator algorithm, in O(E log N) and without recursion.

use crate::snapshot::NodeId;
use crate::snapshot::graph::Graph;

/// Vertices are numbered in depth-first order. This one stands above all entries.
const TOP: usize = 0;

/// A dominator tree of the regions.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    /// By node: its immediate dominator, if a region dominates it.
    pub(crate) parent: Vec<Option<NodeId>>,
    /// Every node, each after its dominators.
    pub(crate) top_down: Vec<NodeId>,
}

impl Tree {
    /// Nothing dominates the targets of roots, nor the nodes in `also`, nor the first of any nodes that these miss.
    pub(crate) fn new(graph: &Graph, also: impl IntoIterator<Item = NodeId>) -> Tree {
        let entries = graph.snapshot().roots.iter().map(|root| root.node).chain(also);
        let search = Search::new(graph, entries);
        let size = search.parent.len();
        let mut forest = Forest { ancestor: vec![None; size], best: (0..size).collect(), path: Vec::new() };
        let mut semi: Vec<usize> = (0..size).collect();
        let mut dominator = vec![TOP; size];
        let mut waiting = vec![Vec::new(); size];

        for vertex in (1..size).rev() {
            let node = search.nodes[vertex - 1];
            if search.is_entry[node.index()] {
                semi[vertex] = TOP;
            }
            for edge in graph.incoming(node) {
                let least = forest.least(search.number[edge.from.index()], &semi);
                semi[vertex] = semi[vertex].min(semi[least]);
            }
            waiting[semi[vertex]].push(vertex);
            let parent = search.parent[vertex];
            forest.ancestor[vertex] = Some(parent);
            for below in std::mem::take(&mut waiting[parent]) {
                let least = forest.least(below, &semi);
                dominator[below] = if semi[least] < semi[below] { least } else { parent };
            }
        }

        let mut parent = vec![None; size - 1];
        for vertex in 1..size {
            if dominator[vertex] != semi[vertex] {
                dominator[vertex] = dominator[dominator[vertex]];
            }
            parent[search.nodes[vertex - 1].index()] = dominator[vertex].checked_sub(1).map(|at| search.nodes[at]);
        }
        Tree { parent, top_down: search.nodes }
    }

    /// By node: its highest dominator, or itself if it has none.
    pub(crate) fn tops(&self) -> Vec<NodeId> {
        let mut tops: Vec<NodeId> = (0..self.parent.len()).map(NodeId::from_index).collect();
        for node in &self.top_down {
            if let Some(parent) = self.parent[node.index()] {
                tops[node.index()] = tops[parent.index()];
            }
        }
        tops
    }
}

/// A depth-first search from [`TOP`].
struct Search {
    /// The node of each vertex but the top.
    nodes: Vec<NodeId>,
    /// By node: its vertex.
    number: Vec<usize>,
    /// By vertex: the one that found it.
    parent: Vec<usize>,
    is_entry: Vec<bool>,
}

impl Search {
    fn new(graph: &Graph, entries: impl Iterator<Item = NodeId>) -> Search {
        let size = graph.snapshot().nodes.len();
        let mut search =
            Search { nodes: Vec::new(), number: vec![TOP; size], parent: vec![TOP], is_entry: vec![false; size] };
        entries.for_each(|entry| search.enter(graph, entry));
        for index in 0..size {
            if search.number[index] == TOP {
                search.enter(graph, NodeId::from_index(index));
            }
        }
        search
    }

    fn enter(&mut self, graph: &Graph, entry: NodeId) {
        self.is_entry[entry.index()] = true;
        let mut stack = vec![(entry, TOP)];
        while let Some((node, parent)) = stack.pop() {
            if self.number[node.index()] == TOP {
                let vertex = self.parent.len();
                self.number[node.index()] = vertex;
                self.nodes.push(node);
                self.parent.push(parent);
                stack.extend(graph.outgoing(node).iter().rev().map(|edge| (edge.to, vertex)));
            }
        }
    }
}

/// The part of the search tree that is done, with path compression.
struct Forest {
    ancestor: Vec<Option<usize>>,
    best: Vec<usize>,
    path: Vec<(usize, usize)>,
}

impl Forest {
    /// The vertex with the least semidominator on the way up from `vertex`, the top of its tree left out.
    fn least(&mut self, vertex: usize, semi: &[usize]) -> usize {
        let mut at = vertex;
        while let Some(above) = self.ancestor[at].filter(|&above| self.ancestor[above].is_some()) {
            self.path.push((at, above));
            at = above;
        }
        while let Some((below, above)) = self.path.pop() {
            if semi[self.best[above]] < semi[self.best[below]] {
                self.best[below] = self.best[above];
            }
            self.ancestor[below] = self.ancestor[above];
        }
        self.best[vertex]
    }
}
