//! Zips snapshots together: which of their nodes are one region, by Definition 2 (paper §4.2).

use rustc_hash::FxHashMap;

use crate::heap::RootKind;
use crate::snapshot::{NodeId, Snapshot};

/// A node of one of the zipped snapshots: the snapshot's position, and the node.
pub(crate) type Member = (usize, NodeId);

/// A union-find over the nodes of several snapshots. Unions can be added after it has been closed.
pub(crate) struct Zip {
    /// Where each snapshot's nodes start among the classes.
    starts: Vec<usize>,
    parent: Vec<usize>,
    classes: Vec<Class>,
    pending: Vec<usize>,
}

/// What Definition 2 needs of a set of nodes, or of a variable. Names are numbered.
#[derive(Default)]
struct Class {
    types: Vec<usize>,
    snapshots: Vec<usize>,
    /// Label and target.
    pointers: Vec<(usize, usize)>,
    sources: Vec<usize>,
    pinned: bool,
    pending: bool,
}

/// The regions that run through several snapshots, numbered from 0.
pub(crate) struct Tracks {
    /// By snapshot and node.
    numbers: Vec<Vec<usize>>,
    pub count: usize,
}

impl Tracks {
    pub fn of(&self, position: usize, node: NodeId) -> usize {
        self.numbers[position][node.index()]
    }
}

impl Zip {
    /// Starts with the runtime stand-ins as one region. With `keep_pins` the pinned nodes of one name are one region,
    /// which no other node joins.
    pub fn new(snapshots: &[&Snapshot], keep_pins: bool) -> Zip {
        let mut names: FxHashMap<&str, usize> = FxHashMap::default();
        let mut number = |name| {
            let next = names.len();
            *names.entry(name).or_insert(next)
        };
        let mut zip = Zip { starts: Vec::new(), parent: Vec::new(), classes: Vec::new(), pending: Vec::new() };
        let mut landmarks: FxHashMap<Option<&str>, Member> = FxHashMap::default();
        let mut same = Vec::new();
        for (position, snapshot) in snapshots.iter().enumerate() {
            zip.starts.push(zip.classes.len());
            for node in &snapshot.nodes {
                let mut types: Vec<usize> = node.types.iter().map(|of| number(of.name.as_str())).collect();
                types.sort_unstable();
                let pin = node.pin.as_deref().filter(|_| keep_pins);
                zip.add(Class { types, snapshots: vec![position], pinned: pin.is_some(), ..Class::default() });
                if pin.is_some() || node.is_runtime() {
                    same.push((*landmarks.entry(pin).or_insert((position, node.id)), (position, node.id)));
                }
            }
            for edge in &snapshot.edges {
                zip.point(zip.index((position, edge.from)), number(&edge.label), zip.index((position, edge.to)));
            }
        }
        same.into_iter().for_each(|(a, b)| zip.unite(a, b));
        zip
    }

    /// Treats the roots of one name as one variable, for those roots that `counts` accepts.
    pub fn share_roots(&mut self, snapshots: &[&Snapshot], counts: impl Fn(RootKind) -> bool) {
        let mut variables = FxHashMap::default();
        for (position, snapshot) in snapshots.iter().enumerate() {
            for root in snapshot.roots.iter().filter(|root| counts(root.kind)) {
                let variable = *variables.entry((root.kind, &root.name)).or_insert_with(|| self.add(Class::default()));
                self.point(variable, 0, self.class((position, root.node)));
            }
        }
    }

    /// Makes two nodes one region. [`Zip::close`] draws the consequences.
    pub fn unite(&mut self, a: Member, b: Member) {
        self.unite_classes(self.index(a), self.index(b));
    }

    /// Unites the targets of pointers with one source and label that have a type in common, until there are none.
    pub fn close(&mut self) {
        let mut target_with: FxHashMap<usize, usize> = FxHashMap::default();
        while let Some(source) = self.pending.pop() {
            self.classes[source].pending = false;
            let mut pointers = std::mem::take(&mut self.classes[source].pointers);
            pointers.iter_mut().for_each(|(_, target)| *target = self.find(*target));
            pointers.sort_unstable();
            pointers.dedup();
            let mut equivalent = Vec::new();
            for rivals in pointers.chunk_by(|a, b| a.0 == b.0).filter(|rivals| rivals.len() > 1) {
                target_with.clear();
                for &(_, target) in rivals.iter().filter(|(_, target)| !self.classes[*target].pinned) {
                    let others = self.classes[target].types.iter().filter_map(|&of| target_with.insert(of, target));
                    equivalent.extend(others.map(|other| (other, target)));
                }
            }
            self.classes[source].pointers = pointers;
            equivalent.into_iter().for_each(|(a, b)| self.unite_classes(a, b));
        }
    }

    /// Numbers the regions of the zipped `snapshots`.
    pub fn into_tracks(self, snapshots: &[&Snapshot]) -> Tracks {
        let mut dense = FxHashMap::default();
        let mut number = |member| {
            let next = dense.len();
            *dense.entry(self.class(member)).or_insert(next)
        };
        let of_snapshot = |at: usize| snapshots[at].nodes.iter().map(|node| number((at, node.id))).collect();
        Tracks { numbers: (0..snapshots.len()).map(of_snapshot).collect(), count: dense.len() }
    }

    /// Whether the region of `member` has a node of the snapshot at `position`.
    pub fn occurs_in(&self, member: Member, position: usize) -> bool {
        self.classes[self.class(member)].snapshots.binary_search(&position).is_ok()
    }

    fn class(&self, member: Member) -> usize {
        self.find(self.index(member))
    }

    fn index(&self, (position, node): Member) -> usize {
        self.starts[position] + node.index()
    }

    fn add(&mut self, class: Class) -> usize {
        self.parent.push(self.classes.len());
        self.classes.push(class);
        self.classes.len() - 1
    }

    fn point(&mut self, source: usize, label: usize, target: usize) {
        self.classes[source].pointers.push((label, target));
        self.classes[target].sources.push(source);
        self.revisit(source);
    }

    fn revisit(&mut self, class: usize) {
        let class = self.find(class);
        if !std::mem::replace(&mut self.classes[class].pending, true) {
            self.pending.push(class);
        }
    }

    /// The lighter class goes under the heavier, which keeps the chains short without compression.
    fn find(&self, mut class: usize) -> usize {
        while self.parent[class] != class {
            class = self.parent[class];
        }
        class
    }

    fn unite_classes(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return;
        }
        let weight = |class: usize| self.classes[class].sources.len();
        let (kept, gone) = if weight(a) >= weight(b) { (a, b) } else { (b, a) };
        self.parent[gone] = kept;
        let mut gone = std::mem::take(&mut self.classes[gone]);
        let class = &mut self.classes[kept];
        let types_differ = class.types != gone.types;
        for (set, more) in [(&mut class.types, &mut gone.types), (&mut class.snapshots, &mut gone.snapshots)] {
            set.append(more);
            set.sort();
            set.dedup();
        }
        class.pointers.append(&mut gone.pointers);
        class.sources.append(&mut gone.sources);
        if types_differ {
            // With more types, the class may now clash with another target of any of its sources.
            self.classes[kept].sources.clone().into_iter().for_each(|source| self.revisit(source));
        }
        self.revisit(kept);
    }
}
