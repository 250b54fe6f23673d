//! Definition 2: two nodes are one if a node points to both under one label, and they have a type in common.

use rustc_hash::{FxHashMap, FxHashSet};

/// The source of the roots' pointers, which every closure starts with. No object belongs to it.
pub(super) const ENVIRONMENT: u32 = 0;

/// A labelled graph that stays closed under Definition 2 as nodes and edges are added and united.
///
/// The result is the least such partition, so it does not depend on the order of the calls. A union moves the smaller
/// side into the larger, so each edge moves O(log N) times. A node without types is only ever united on request.
#[derive(Debug, Default)]
pub(crate) struct Closure {
    parent: Vec<u32>,
    nodes: Vec<Node>,
    pending: Vec<(u32, u32)>,
}

#[derive(Debug, Default)]
struct Node {
    types: FxHashSet<u32>,
    /// For each label and each type of a target under it: that target.
    targets: FxHashMap<(u32, u32), u32>,
    /// The source and label of each edge that enters.
    sources: Vec<(u32, u32)>,
}

impl Closure {
    pub(super) fn with_environment() -> Closure {
        let mut closure = Closure::default();
        closure.add_node([]);
        closure
    }

    /// Applies Definition 2 to a pointer to an object of the node `had`, which is [`ENVIRONMENT`] if it has none yet, and
    /// gives that object's node. A second call with the same arguments changes nothing, so a caller may remember the answer.
    pub(super) fn point(&mut self, from: u32, label: u32, had: u32, of_type: u32) -> u32 {
        let node = self.target(from, label, of_type).unwrap_or_else(|| {
            let node = if had == ENVIRONMENT { self.add_node([of_type]) } else { had };
            self.add_edge(from, label, node);
            node
        });
        if had != ENVIRONMENT {
            self.unite(had, node);
        }
        self.find(node)
    }

    pub fn add_node(&mut self, types: impl IntoIterator<Item = u32>) -> u32 {
        let node = self.parent.len() as u32;
        self.parent.push(node);
        self.nodes.push(Node { types: types.into_iter().collect(), ..Node::default() });
        node
    }

    /// The number of nodes ever added; ids are below it.
    pub fn len(&self) -> usize {
        self.parent.len()
    }

    pub fn add_edge(&mut self, from: u32, label: u32, to: u32) {
        let to = self.find(to);
        self.nodes[to as usize].sources.push((from, label));
        let types: Vec<u32> = self.nodes[to as usize].types.iter().copied().collect();
        self.register(&[(from, label)], &types, to);
        self.settle();
    }

    #[inline(always)]
    pub fn unite(&mut self, a: u32, b: u32) {
        if a != b && self.find(a) != self.find(b) {
            self.pending.push((a, b));
            self.settle();
        }
    }

    /// The node that stands for all that `node` is united with.
    #[inline(always)]
    pub fn find(&mut self, node: u32) -> u32 {
        let parent = self.parent[node as usize];
        if self.parent[parent as usize] == parent { parent } else { self.find_by_halving(node) }
    }

    #[cold]
    fn find_by_halving(&mut self, mut node: u32) -> u32 {
        while self.parent[node as usize] != node {
            let grandparent = self.parent[self.parent[node as usize] as usize];
            self.parent[node as usize] = grandparent;
            node = grandparent;
        }
        node
    }

    /// The node that an object of this type belongs to when `from` points to it under `label`, if there is one yet.
    #[inline]
    pub fn target(&mut self, from: u32, label: u32, of_type: u32) -> Option<u32> {
        let from = self.find(from);
        self.nodes[from as usize].targets.get(&(label, of_type)).copied()
    }

    fn register(&mut self, sources: &[(u32, u32)], types: &[u32], to: u32) {
        for &of_type in types {
            for &(from, label) in sources {
                let from = self.find(from);
                self.insert_target(from, (label, of_type), to);
            }
        }
    }

    fn insert_target(&mut self, from: u32, key: (u32, u32), to: u32) {
        let known = *self.nodes[from as usize].targets.entry(key).or_insert(to);
        if known != to {
            self.pending.push((known, to));
        }
    }

    fn settle(&mut self) {
        while let Some((a, b)) = self.pending.pop() {
            let (a, b) = (self.find(a), self.find(b));
            if a == b {
                continue;
            }
            let weight = |node: u32| self.nodes[node as usize].targets.len() + self.nodes[node as usize].sources.len();
            let (kept, absorbed) = if weight(a) >= weight(b) { (a, b) } else { (b, a) };
            self.parent[absorbed as usize] = kept;
            let small = std::mem::take(&mut self.nodes[absorbed as usize]);
            let large = &mut self.nodes[kept as usize];
            let new_to_small: Vec<u32> = large.types.difference(&small.types).copied().collect();
            let new_to_large: Vec<u32> =
                small.types.into_iter().filter(|&of_type| large.types.insert(of_type)).collect();
            let mut sources = std::mem::take(&mut large.sources);

            small.targets.into_iter().for_each(|(key, to)| self.insert_target(kept, key, to));
            self.register(&sources, &new_to_large, kept);
            self.register(&small.sources, &new_to_small, kept);
            sources.extend(small.sources);
            self.nodes[kept as usize].sources = sources;
        }
    }
}
