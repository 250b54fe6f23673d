//! Embed, Typing and Injective: finds the map μ from objects to nodes, and checks each pointer on the way.
//!
//! The targets of one variable, or of one node's label, have no type in common. So an object's type and any one
//! pointer to it decide its node, and there is nothing to search.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ledger::{Ledger, Subject};
use super::{Violation, named, require};
use crate::abstraction::fold::{FoldedHeap, Label, Target, TypeId, Visible};
use crate::snapshot::{NodeId, Snapshot};

/// No node has this id.
const NOWHERE: NodeId = NodeId(0);

pub(super) struct Embedding {
    /// By object.
    pub nodes: Vec<NodeId>,
    /// By node, its objects.
    pub members: Vec<Vec<Visible>>,
    /// By object: whether exactly one pointer holds it, and nothing else that lasts.
    pub owned: Vec<bool>,
    /// By object: whether it is owned, or held by lasting roots alone.
    pub unshared: Vec<bool>,
}

pub(super) fn embed<'a>(
    heap: &'a FoldedHeap,
    snapshot: &'a Snapshot,
    ledger: &mut Ledger<'a>,
) -> Result<Embedding, Violation> {
    let mut incoming = vec![0u8; heap.len()];
    for object in heap.objects() {
        heap.each_pointer(object, |_, target| {
            if let Target::Object(target) = target {
                incoming[target.index()] = incoming[target.index()].saturating_add(1);
            }
        });
    }
    let is_owned = |object: Visible| incoming[object.index()] == 1 && !heap.is_held_from_outside(object);
    let is_unshared = |object| is_owned(object) || (incoming[object.index()] == 0 && heap.is_rooted_alone(object));
    let positions = || (0..heap.len() as u32).map(Visible);
    let pinned = |(object, pin): &(Visible, String)| {
        Some((*object, snapshot.nodes.iter().find(|node| node.pin.as_ref() == Some(pin))?.id))
    };
    let mut walk = Walk {
        heap,
        snapshot,
        pins: heap.pins.iter().filter_map(pinned).collect(),
        found: Embedding {
            nodes: vec![NOWHERE; heap.len()],
            members: vec![Vec::new(); snapshot.nodes.len()],
            owned: positions().map(is_owned).collect(),
            unshared: positions().map(is_unshared).collect(),
        },
        incoming,
        pending: Vec::new(),
        labelled: FxHashMap::default(),
        edges: FxHashMap::default(),
        nulls: FxHashSet::default(),
        hit: FxHashSet::default(),
        links: FxHashMap::default(),
    };
    for (index, edge) in snapshot.edges.iter().enumerate() {
        walk.labelled.entry((edge.from, &edge.label)).or_default().push(index);
    }
    walk.roots()?;
    walk.pointers()?;
    let stray = heap.objects().find(|object| walk.found.nodes[object.index()] == NOWHERE);
    require!(stray.is_none(), "no root reaches a visible {}", stray.map_or("", |object| type_name(heap, object)));

    for ((edge, from, to), [pointers, owned, bytes]) in walk.links {
        let subject = Subject::Link(edge, heap.plans.type_name(from), heap.plans.type_name(to));
        ledger.measure(subject, [("pointers", pointers), ("owned objects", owned), ("owned bytes", bytes)]);
    }
    Ok(walk.found)
}

pub(super) fn type_name<'a>(heap: &FoldedHeap<'a>, object: Visible) -> &'a str {
    &heap.heap.class(heap.concrete(object)).name
}

struct Walk<'a> {
    heap: &'a FoldedHeap<'a>,
    snapshot: &'a Snapshot,
    /// The pinned objects that have a node of their own in the snapshot.
    pins: FxHashMap<Visible, NodeId>,
    found: Embedding,
    incoming: Vec<u8>,
    pending: Vec<Visible>,
    labelled: FxHashMap<(NodeId, &'a str), Vec<usize>>,
    /// The edge for a source, a label, and a target's type and pinned node.
    edges: FxHashMap<(NodeId, Label, TypeId, Option<NodeId>), usize>,
    /// The nulls that are checked already.
    nulls: FxHashSet<(NodeId, Label)>,
    /// The targets of injective edges so far, where a second pointer could come.
    hit: FxHashSet<(u32, Visible)>,
    links: FxHashMap<(usize, TypeId, TypeId), [u64; 3]>,
}

impl Walk<'_> {
    fn admits(&self, node: NodeId, object: Visible) -> bool {
        let stated = self.snapshot.node(node);
        stated.type_named(type_name(self.heap, object)).is_some()
            && self.pins.get(&object).map_or(stated.pin.is_none(), |&pinned| pinned == node)
    }

    fn place(&mut self, object: Visible, node: NodeId) -> Result<(), Violation> {
        let known = std::mem::replace(&mut self.found.nodes[object.index()], node);
        if known == NOWHERE {
            self.found.members[node.index()].push(object);
            self.pending.push(object);
        }
        let name = || type_name(self.heap, object);
        require!(known == NOWHERE || known == node, "one {} would be in both node {known} and node {node}", name());
        Ok(())
    }

    fn roots(&mut self) -> Result<(), Violation> {
        let mut targets: FxHashMap<_, Vec<NodeId>> = FxHashMap::default();
        for root in &self.snapshot.roots {
            targets.entry((root.kind, &root.name)).or_default().push(root.node);
        }
        for &(variable, object) in &self.heap.roots {
            let variable = &self.heap.variables[variable as usize];
            let mut nodes = targets.get(&(variable.kind, &variable.name)).into_iter().flatten();
            let missing =
                || Violation(format!("no root {} leads to a {}", variable.name, type_name(self.heap, object)));
            self.place(object, *nodes.find(|&&node| self.admits(node, object)).ok_or_else(missing)?)?;
        }
        Ok(())
    }

    fn pointers(&mut self) -> Result<(), Violation> {
        let heap = self.heap;
        while let Some(object) = self.pending.pop() {
            let (node, mut outcome) = (self.found.nodes[object.index()], Ok(()));
            heap.each_pointer(object, |label, target| {
                if outcome.is_ok() {
                    outcome = match target {
                        Target::Object(target) => self.pointer(object, node, label, target),
                        Target::Null | Target::Unknown => self.null(node, label),
                    };
                }
            });
            outcome?;
        }
        Ok(())
    }

    fn edges_of(&self, node: NodeId, label: Label) -> impl Iterator<Item = usize> {
        self.labelled.get(&(node, self.heap.plans.label_name(label))).into_iter().flatten().copied()
    }

    fn null(&mut self, node: NodeId, label: Label) -> Result<(), Violation> {
        if self.nulls.insert((node, label)) {
            let name = self.heap.plans.label_name(label);
            let is_stated = self.snapshot.node(node).nulls.iter().any(|stated| stated == name)
                && self.edges_of(node, label).all(|edge| self.snapshot.edges[edge].nullable);
            require!(is_stated, "{name} of {} may be null, and the snapshot says never", named(self.snapshot, node));
        }
        Ok(())
    }

    fn pointer(&mut self, source: Visible, node: NodeId, label: Label, target: Visible) -> Result<(), Violation> {
        let (heap, snapshot) = (self.heap, self.snapshot);
        let pointer = || {
            format!("{} from {} to a {}", heap.plans.label_name(label), named(snapshot, node), type_name(heap, target))
        };
        let key = (node, label, heap.plan(target).type_id, self.pins.get(&target).copied());
        let edge = match self.edges.get(&key) {
            Some(&edge) => edge,
            None => {
                let edge = self.edges_of(node, label).find(|&edge| self.admits(snapshot.edges[edge].to, target));
                *self.edges.entry(key).or_insert(edge.ok_or_else(|| Violation(format!("no edge {}", pointer())))?)
            }
        };
        self.place(target, snapshot.edges[edge].to)?;
        if snapshot.edges[edge].injective && self.incoming[target.index()] > 1 {
            require!(self.hit.insert((edge as u32, target)), "the edge {} is not injective", pointer());
        }
        let [pointers, owned, bytes] = self.links.entry((edge, heap.plan(source).type_id, key.2)).or_default();
        *pointers += 1;
        if self.found.owned[target.index()] {
            (*owned, *bytes) = (*owned + 1, *bytes + heap.bytes(target));
        }
        Ok(())
    }
}
