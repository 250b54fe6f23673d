//! Hubs: families that lie on a cycle of types, but of which no object leads to another.
//!
//! A server that its sessions point back to is one, and so is an order that its items point back to. Nothing nests, so
//! they are better seen as regions of their own, with the field that holds each part, than as one region of many types.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::recursive_types::{NO_STRUCTURE, RecursiveTypes};
use crate::abstraction::fold::{FoldedHeap, Target, Visible};

/// The searches of one structure may together visit each of its objects this often, or this many objects in all.
/// Past both, only families of a single object are hubs, which keeps the time linear.
const MAX_SEARCHES: usize = 8;
const MAX_VISITS: usize = 20_000_000;

const UNSEEN: u32 = 0;
const SEVERAL: u32 = u32::MAX;

#[derive(Default)]
struct Structure {
    objects: usize,
    families: FxHashMap<u32, Vec<Visible>>,
}

pub(super) fn hubs(folded: &FoldedHeap, relation: &RecursiveTypes) -> FxHashSet<u32> {
    let mut structures: FxHashMap<u32, Structure> = FxHashMap::default();
    for (&structure, &family) in relation.structure_of_type.iter().zip(&relation.graph.family_of) {
        structures.entry(structure).or_default().families.entry(family).or_default();
    }
    structures.retain(|&id, structure| id != NO_STRUCTURE && structure.families.len() > 1);
    if structures.is_empty() {
        return FxHashSet::default();
    }
    for object in folded.objects() {
        let plan = folded.plan(object);
        let Some(structure) = structures.get_mut(&relation.of(object, plan).structure) else { continue };
        structure.objects += 1;
        if !plan.library {
            structure.families.entry(relation.graph.family_of[plan.type_id.0 as usize]).or_default().push(object);
        }
    }

    let mut search = Search { folded, relation, origins: vec![UNSEEN; folded.len()], seen: Vec::new() };
    let mut hubs = FxHashSet::default();
    for (&id, structure) in &structures {
        let searches = structure.families.values().filter(|members| members.len() > 1).count();
        let affordable = searches <= MAX_SEARCHES || searches * structure.objects <= MAX_VISITS;
        for (&family, members) in &structure.families {
            let declared = relation.graph.declared_recursive.contains(&family);
            if !declared && (members.len() == 1 || (affordable && !search.one_leads_to_another(id, family, members))) {
                hubs.insert(family);
            }
        }
    }
    hubs
}

struct Search<'a> {
    folded: &'a FoldedHeap<'a>,
    relation: &'a RecursiveTypes,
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
                self.folded.each_pointer(object, |_, target| {
                    let Target::Object(target) = target else { return };
                    let plan = self.folded.plan(target);
                    let known = &mut self.origins[target.index()];
                    if self.relation.of(target, plan).structure != structure || *known == origin || *known == SEVERAL {
                        return;
                    }
                    if !plan.library && self.relation.graph.family_of[plan.type_id.0 as usize] == family {
                        found |= origin != target.0 + 1;
                        return;
                    }
                    self.seen.extend((*known == UNSEEN).then_some(target));
                    *known = if *known == UNSEEN { origin } else { SEVERAL };
                    queue.push_back((target, *known));
                });
            }
            if found {
                break;
            }
        }
        self.seen.drain(..).for_each(|object| self.origins[object.index()] = UNSEEN);
        found
    }
}
