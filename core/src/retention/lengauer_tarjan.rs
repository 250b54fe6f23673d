//! Lengauer and Tarjan's dominator algorithm, in O(E log N) and without recursion.

use super::adjacency::Adjacency;

const NONE: u32 = u32::MAX;
/// Marks a vertex that has the same dominator, in place of that dominator.
const SAME_AS: u32 = 1 << 31;

/// The immediate dominator of each vertex. Vertex 0 must reach them all, and is given as its own dominator.
pub(crate) fn immediate_dominators(vertices: usize, edges: Vec<(u32, u32)>) -> Vec<u32> {
    let successors = Adjacency::new(vertices, edges.into_iter());
    let (mut graph, mut numbers, mut vertex_of) = (NumberedGraph::new(), vec![NONE; vertices], vec![0]);
    numbers[0] = 0;
    let mut pending: Vec<_> = successors.of(0).iter().map(|&next| (next, 0)).collect();
    while let Some((vertex, from)) = pending.pop() {
        let number = &mut numbers[vertex as usize];
        if *number == NONE {
            *number = graph.add_vertex(from);
            vertex_of.push(vertex);
            pending.extend(successors.of(vertex).iter().map(|&next| (next, *number)));
        } else {
            graph.add_edge(from, *number);
        }
    }
    let dominators: Vec<u32> = graph.into_dominators().collect();
    numbers.into_iter().map(|number| vertex_of[dominators[number as usize] as usize]).collect()
}

/// A graph as a depth-first search from vertex 0 finds it, which numbers the vertices in that order.
pub(super) struct NumberedGraph {
    vertices: Vec<Vertex>,
    /// The edges from a higher number to a lower, in a linked list for each target.
    edges: Vec<Edge>,
    /// The source of the last edge, and the first of the edges in a row that it has added.
    run: (u32, u32),
    path: Vec<u32>,
}

/// The vertices are taken from the last to the first. One whose turn is over is linked to its parent, in a forest whose
/// paths get compressed. The fields change their use then, which saves a third of the memory.
#[derive(Clone, Copy)]
struct Vertex {
    /// Its parent, and later some ancestor.
    ancestor: u32,
    /// Its least predecessor, and later the least semidominator on the path up to `ancestor`.
    semi: u32,
    /// The first vertex whose semidominator it is, and later the one on that path that has `semi`.
    best: u32,
    /// The first edge to it, then the next vertex with the same semidominator, and in the end its dominator.
    link: u32,
}

#[derive(Clone, Copy)]
struct Edge {
    source: u32,
    next: u32,
}

impl NumberedGraph {
    /// Vertex 0 alone.
    pub fn new() -> NumberedGraph {
        let mut graph = NumberedGraph { vertices: Vec::new(), edges: Vec::new(), run: (0, 0), path: Vec::new() };
        graph.add_vertex(0);
        graph
    }

    /// Adds the next vertex, and the edge by which the search came to it.
    #[inline(always)]
    pub fn add_vertex(&mut self, parent: u32) -> u32 {
        self.vertices.push(Vertex { ancestor: parent, semi: parent, best: NONE, link: NONE });
        self.vertices.len() as u32 - 1
    }

    #[inline(always)]
    pub fn add_edge(&mut self, source: u32, target: u32) {
        let vertex = &mut self.vertices[target as usize];
        if source <= target {
            vertex.semi = vertex.semi.min(source);
        } else if vertex.semi != 0 {
            let next = self.edges.len() as u32;
            if source != self.run.0 {
                self.run = (source, next);
            }
            let is_repeated = (self.run.1..next).contains(&vertex.link);
            if !is_repeated {
                self.edges.push(Edge { source, next: std::mem::replace(&mut vertex.link, next) });
            }
        }
    }

    /// The immediate dominator of each vertex.
    pub fn into_dominators(mut self) -> impl Iterator<Item = u32> {
        for vertex in (0..self.vertices.len() as u32).rev() {
            let Vertex { ancestor: parent, mut semi, best: mut waiting, link: mut edge } =
                self.vertices[vertex as usize];
            while waiting != NONE {
                let least = self.least(waiting, vertex);
                let dominator = if least.semi < vertex { least.best | SAME_AS } else { vertex };
                waiting = std::mem::replace(&mut self.vertices[waiting as usize].link, dominator);
            }
            while let Some(&Edge { source, next }) = self.edges.get(edge as usize) {
                (semi, edge) = (semi.min(self.least(source, vertex).semi), next);
            }
            let link =
                if semi == parent { parent } else { std::mem::replace(&mut self.vertices[semi as usize].best, vertex) };
            self.vertices[vertex as usize] = Vertex { ancestor: parent, semi, best: vertex, link };
        }
        let mut vertices = self.vertices;
        (0..vertices.len()).map(move |vertex| {
            if vertices[vertex].link & SAME_AS != 0 {
                vertices[vertex].link = vertices[(vertices[vertex].link & !SAME_AS) as usize].link;
            }
            vertices[vertex].link
        })
    }

    /// `vertex`, which comes after `current`, once its path reaches up to `current` or beyond.
    #[inline(always)]
    fn least(&mut self, vertex: u32, current: u32) -> Vertex {
        let (mut at, mut top) = (vertex, self.vertices[vertex as usize]);
        if top.ancestor <= current {
            return top;
        }
        while top.ancestor > current {
            self.path.push(at);
            (at, top) = (top.ancestor, self.vertices[top.ancestor as usize]);
        }
        for below in self.path.drain(..).rev() {
            let below = &mut self.vertices[below as usize];
            below.ancestor = top.ancestor;
            if top.semi < below.semi {
                (below.semi, below.best) = (top.semi, top.best);
            }
            top = *below;
        }
        top
    }
}
