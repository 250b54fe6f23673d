//! Lengauer and Tarjan's dominator algorithm, in O(E log N) and without recursion.

use super::adjacency::Adjacency;

const NONE: u32 = u32::MAX;

/// The immediate dominator of each vertex. Vertex 0 must reach them all, and is given as its own dominator.
pub(crate) fn immediate_dominators(vertices: usize, edges: Vec<(u32, u32)>) -> Vec<u32> {
    let successors = Adjacency::new(vertices, edges.iter().copied());
    drop(edges);
    // From here on, vertices go by their number in depth-first order.
    let (number, parent) = depth_first(vertices, &successors);
    let reversed = successors.pairs().map(|(source, target)| (number[target as usize], number[source as usize]));
    let predecessors = Adjacency::new(vertices, reversed);
    drop(successors);

    let dominator = in_preorder(parent, &predecessors);
    drop(predecessors);
    let mut vertex_of = vec![0; vertices];
    number.iter().zip(0..).for_each(|(&number, vertex)| vertex_of[number as usize] = vertex);
    number.into_iter().map(|number| vertex_of[dominator[number as usize] as usize]).collect()
}

/// Each vertex's number, and by number the number of its parent.
fn depth_first(vertices: usize, successors: &Adjacency) -> (Vec<u32>, Vec<u32>) {
    let (mut number, mut parent) = (vec![NONE; vertices], Vec::with_capacity(vertices));
    let mut pending = vec![(0, 0)];
    while let Some((vertex, from)) = pending.pop() {
        if number[vertex as usize] == NONE {
            let own = parent.len() as u32;
            number[vertex as usize] = own;
            parent.push(from);
            let unseen = successors.of(vertex).iter().filter(|&&next| number[next as usize] == NONE);
            pending.extend(unseen.map(|&next| (next, own)));
        }
    }
    (number, parent)
}

fn in_preorder(parent: Vec<u32>, predecessors: &Adjacency) -> Vec<u32> {
    let count = parent.len() as u32;
    let mut forest =
        Forest { ancestor: parent, best: (0..count).collect(), semi: (0..count).collect(), path: Vec::new() };
    // Until a vertex's dominator is known, its place holds the next vertex that waits for the same semidominator.
    let mut dominator = vec![0; count as usize];
    let mut waiting = vec![NONE; count as usize];
    for vertex in (0..count).rev() {
        let mut next = waiting[vertex as usize];
        while next != NONE {
            let least = forest.least(next, vertex);
            let found = if forest.semi[least as usize] < vertex { least } else { vertex };
            next = std::mem::replace(&mut dominator[next as usize], found);
        }
        let parent = forest.ancestor[vertex as usize];
        let mut semi = parent;
        for &source in predecessors.of(vertex) {
            let least = forest.least(source, vertex);
            semi = semi.min(forest.semi[least as usize]);
        }
        forest.semi[vertex as usize] = semi;
        dominator[vertex as usize] =
            if semi == parent { parent } else { std::mem::replace(&mut waiting[semi as usize], vertex) };
    }
    for vertex in 1..count as usize {
        if dominator[vertex] != forest.semi[vertex] {
            dominator[vertex] = dominator[dominator[vertex] as usize];
        }
    }
    dominator
}

/// The vertices after the current one, each linked to its parent.
struct Forest {
    ancestor: Vec<u32>,
    best: Vec<u32>,
    semi: Vec<u32>,
    path: Vec<u32>,
}

impl Forest {
    /// The vertex with the least semidominator among `vertex` and its ancestors after `current`. Compresses the path.
    #[inline]
    fn least(&mut self, vertex: u32, current: u32) -> u32 {
        if vertex <= current {
            return vertex;
        }
        let mut top = vertex as usize;
        while self.ancestor[top] > current {
            self.path.push(top as u32);
            top = self.ancestor[top] as usize;
        }
        while let Some(below) = self.path.pop() {
            let below = below as usize;
            if self.semi[self.best[top] as usize] < self.semi[self.best[below] as usize] {
                self.best[below] = self.best[top];
            }
            self.ancestor[below] = self.ancestor[top];
            top = below;
        }
        self.best[vertex as usize]
    }
}
