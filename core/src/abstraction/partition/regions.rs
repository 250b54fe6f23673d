//! Assigns objects to the nodes of a [`Closure`] as their pointers are met.

use super::closure::Closure;
use crate::abstraction::fold::{TypeId, Visible};
use crate::support::ids::Ids;

pub(super) struct Regions {
    pub closure: Closure,
    /// For each object: its node, which may since have been united with others, or 0 while it has none.
    pub nodes: Ids,
}

/// The source of the roots' pointers. No object belongs to it.
pub(super) const ENVIRONMENT: u32 = 0;

impl Regions {
    pub fn new(objects: usize) -> Regions {
        let mut closure = Closure::default();
        closure.add_node([]);
        Regions { closure, nodes: Ids::new(objects) }
    }

    #[inline(always)]
    pub fn node_of(&self, object: Visible) -> u32 {
        self.nodes.get(object.index())
    }

    /// Applies Definition 2 to a pointer to an object of the node `had`, and gives that object's node. A second call
    /// with the same arguments changes nothing, so a caller may remember the answer.
    pub fn point(&mut self, from: u32, label: u32, had: u32, of_type: TypeId) -> u32 {
        let node = self.closure.target(from, label, of_type.0).unwrap_or_else(|| {
            let node = if had == ENVIRONMENT { self.closure.add_node([of_type.0]) } else { had };
            self.closure.add_edge(from, label, node);
            node
        });
        if had != ENVIRONMENT {
            self.closure.unite(had, node);
        }
        self.closure.find(node)
    }

    /// Gives `object` a node, and says whether it had none before.
    #[inline(always)]
    pub fn place(&mut self, object: Visible, node: u32) -> bool {
        let is_new = self.node_of(object) == ENVIRONMENT;
        if is_new {
            self.nodes.set(object.index(), node);
        }
        is_new
    }
}
