//! Hubs: families that lie on a cycle of types, but of which no object leads to another.
//!
//! A server that its sessions point back to is one, and so is an order that its items point back to. Nothing nests, so
//! they are better seen as regions of their own, with the field that holds each part, than as one region of many types.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::structures::{NO_STRUCTURE, Structures};
use super::type_graph::{Key, Vertex};
use crate::abstraction::fold::{FoldedHeap, Visible};
use crate::heap::ClassId;

/// The searches of one structure may together visit each of its objects this often, or this many objects in all.
/// Past both, only families of a single object are hubs, which keeps the time linear.
const MAX_SEARCHES: usize = 8;
const MAX_VISITS: usize = 20_000_000;

const UNSEEN: u32 = 0;
const SEVERAL: u32 = u32::MAX;

pub(super) fn hubs(folded: &FoldedHeap, relation: &Structures) -> FxHashSet<u32> {
    let mut structures: FxHashMap<u32, FxHashSet<u32>> = FxHashMap::default();
    let types = relation.structure_of_type.iter().zip(&relation.graph.family_of);
    for (&structure, &family) in types.filter(|&(&structure, _)| structure != NO_STRUCTURE) {
        structures.entry(structure).or_default().insert(family);
    }
    structures.retain(|_, families| families.len() > 1);
    if structures.is_empty() {
        return FxHashSet::default();
    }
    // Structures and families are both numbered below the vertices.
    let mut sizes: Vec<Option<usize>> = vec![None; relation.graph.vertices];
    structures.keys().for_each(|&id| sizes[id as usize] = Some(0));
    let mut members = vec![Vec::new(); relation.graph.vertices];
    let is_in_question = |&(_, &structure): &(&Key, &u32)| sizes.get(structure as usize).is_some_and(Option::is_some);
    let keys = relation.graph.keys.iter().zip(&relation.structure_of_key);
    let classes: FxHashSet<ClassId> = keys.filter(is_in_question).map(|(key, _)| key.class).collect();
    for object in folded.objects_of(|class| classes.contains(&class)) {
        let key = relation.graph.key(object);
        let Some(Some(size)) = sizes.get_mut(relation.structure_of_key[key] as usize) else { continue };
        *size += 1;
        if let Some(family) = family(relation, key) {
            members[family as usize].push(object);
        }
    }

    let mut search = Search { folded, relation, origins: vec![UNSEEN; folded.len()], seen: Vec::new() };
    let mut hubs = FxHashSet::default();
    for (&id, families) in &structures {
        let searches = families.iter().filter(|&&family| members[family as usize].len() > 1).count();
        let affordable = searches <= MAX_SEARCHES || searches * sizes[id as usize].unwrap_or(0) <= MAX_VISITS;
        for &family in families {
            let members = &members[family as usize];
            let declared = relation.graph.declared_recursive.contains(&family);
            if !declared && (members.len() == 1 || (affordable && !search.one_leads_to_another(id, family, members))) {
                hubs.insert(family);
            }
        }
    }
    hubs
}

/// The family of the program's objects with this key.
#[inline]
fn family(relation: &Structures, key: usize) -> Option<u32> {
    let vertex = relation.graph.vertex_of_key[key];
    matches!(vertex, Vertex::Type(_)).then(|| vertex.number(&relation.graph.family_of))
}

struct Search<'a> {
    folded: &'a FoldedHeap<'a>,
    relation: &'a Structures,
    /// For each object: [`UNSEEN`], 1 + the member that it was reached from, or [`SEVERAL`].
    origins: Vec<u32>,
    seen: Vec<Visible>,
}

impl Search<'_> {
    fn one_leads_to_another(&mut self, structure: u32, family: u32, members: &[Visible]) -> bool {
        let mut queue = VecDeque::new();
        let mut found = false;
        for &member in members {
            queue.push_back((member, member.0 + 1));
            while let Some((object, origin)) = queue.pop_front().filter(|_| !found) {
                self.folded.each_target(
                    object,
                    #[inline(always)]
                    |_, target| {
                        let key = self.relation.graph.key(target);
                        if self.relation.structure_of_key[key] != structure {
                            return;
                        }
                        if self::family(self.relation, key) == Some(family) {
                            found |= origin != target.0 + 1;
                            return;
                        }
                        let known = &mut self.origins[target.index()];
                        if *known == origin || *known == SEVERAL {
                            return;
                        }
                        self.seen.extend((*known == UNSEEN).then_some(target));
                        *known = if *known == UNSEEN { origin } else { SEVERAL };
                        queue.push_back((target, *known));
                    },
                );
            }
            if found {
                break;
            }
        }
        self.seen.drain(..).for_each(|object| self.origins[object.index()] = UNSEEN);
        found
    }
}
