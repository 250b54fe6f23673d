//! Definition 1: which objects are part of the same recursive data structure.
//!
//! They are the [structures](super::structures) of the type graph, without two kinds of class that add nothing to a
//! structure's depth. Leaves never point back into their component, as `Const` and `Var` of the paper's Figure 1.
//! [Hubs](super::hubs) never lead to a second object of their kind. A large structure is also cut where it is only held
//! together by [cross-references](super::cross_references).

use super::cross_references::cross_references;
use super::hubs::hubs;
use super::structures::Structures;
use super::type_graph::TypeGraph;
use crate::Library;
use crate::abstraction::fold::FoldedHeap;

/// Without its hubs a structure falls into smaller ones, which may have hubs of their own. Each round takes a pass.
const HUB_ROUNDS: usize = 8;

pub(super) fn recursive_types(folded: &FoldedHeap, library: &Library) -> Structures {
    let mut structures = Structures::new(TypeGraph::new(folded, library));
    remove_hubs(folded, &mut structures);
    let cuts = cross_references(folded, &structures);
    if !cuts.is_empty() {
        structures.remove_edges(|from, to| cuts.contains(&(from, to)));
        remove_hubs(folded, &mut structures);
    }
    structures
}

fn remove_hubs(folded: &FoldedHeap, structures: &mut Structures) {
    for _ in 0..HUB_ROUNDS {
        let hubs = hubs(folded, structures);
        if hubs.is_empty() {
            break;
        }
        structures.remove_edges(|from, _| hubs.contains(&from));
    }
}
