//! Assigns objects to the nodes of a [`Closure`] as their pointers are met.

use super::Closure;
use crate::abstraction::fold::{TypeId, Visible};
use crate::support::memo::Memo;

pub(super) struct Regions {
    pub closure: Closure,
    /// For each object: its node, which may since have been united with others, or 0 while it has none.
    pub node_of: Vec<u32>,
    targets: Memo,
}

/// The source of the roots' pointers. No object belongs to it.
pub(super) const ENVIRONMENT: u32 = 0;

impl Regions {
    pub fn new(objects: usize) -> Regions {
        let mut closure = Closure::default();
        closure.add_node([]);
        Regions { closure, node_of: vec![ENVIRONMENT; objects], targets: Memo::new(objects) }
    }

    /// Applies Definition 2 to a pointer, and says whether `target` had no node before.
    #[inline(always)]
    pub fn point(&mut self, from: u32, label: u32, target: Visible, of_type: TypeId) -> bool {
        let had = self.node_of[target.index()];
        let from = self.closure.find(from);
        let node = self.targets.get([from, label, of_type.0], || {
            self.closure.target(from, label, of_type.0).unwrap_or_else(|| {
                let node = if had == ENVIRONMENT { self.closure.add_node([of_type.0]) } else { had };
                self.closure.add_edge(from, label, node);
                node
            })
        });
        let node = self.closure.find(node);
        if had == ENVIRONMENT {
            self.node_of[target.index()] = node;
        } else {
            self.closure.unite(had, node);
        }
        had == ENVIRONMENT
    }
}
