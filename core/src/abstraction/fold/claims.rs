//! Step 2: each collection claims its nodes, its backing arrays and the collection that it wraps.
//!
//! A claimed object is a private part: a pointer to it, from an iterator or a local, counts as one to the whole.
//! Collections that share a part claim nothing, so the result does not depend on which came first.

use super::state::*;
use crate::heap::library::Role;
use crate::heap::{ClassKind, ObjectId};
use crate::support::worklist::Worklist;

/// Wrappers nested deeper than this are shown one by one. It also ends a cycle of wrappers.
const MAX_WRAPPERS: usize = 8;

pub(super) fn claim_parts(state: &mut State) {
    let mut wrappers = Vec::new();
    let mut pending = Worklist::new(state.heap.object_count());
    let mut any_not_ideal = false;
    for collection in state.heap.objects() {
        if state.plan(collection).collection.is_some() && state.has(collection, LIVE) {
            claim_nodes(state, collection, &mut pending);
            any_not_ideal |= state.has(collection, NOT_IDEAL);
            wrappers.extend(delegate(state, collection).map(|(_, inner)| (collection, inner)));
        }
    }

    for &(wrapper, inner) in &wrappers {
        if has_private_delegates(state, wrapper) {
            state.assign(inner, CLAIMED, wrapper.0);
        } else {
            state.set(wrapper, NOT_IDEAL);
            any_not_ideal = true;
        }
    }

    if any_not_ideal {
        for part in state.heap.objects() {
            if state.has(part, CLAIMED) && state.has(ObjectId(state.link[part.index()]), NOT_IDEAL) {
                state.release(part, CLAIMED);
            }
        }
    }
}

fn claim_nodes(state: &mut State, collection: ObjectId, pending: &mut Worklist) {
    let mut trie_arrays = Vec::new();
    pending.push(collection.0);
    while let Some((part, of_slots)) = trie_arrays.pop().or_else(|| Some((ObjectId(pending.pop()?), Role::Link))) {
        let is_trie_leaf = of_slots.is_trie() && !state.plan(part).is_array_of_arrays;
        state.each_target(part, of_slots, |state, role, target| {
            let role = match is_trie_leaf {
                true if state.plan(target).is_trie_node => Role::Link,
                true => Role::Element,
                false => role,
            };
            if role == Role::Counted && state.heap.list_size(part).is_none() {
                state.set(collection, NOT_IDEAL);
            }
            let is_backing_array = role.is_backing_array();
            if !is_backing_array && role != Role::Link {
                return;
            }
            let plan = state.plan(target);
            // Empty collections share one empty array, which none of them owns.
            if state.has(target, SHARED) && plan.kind != ClassKind::Instance && state.heap.length(target) == Some(0) {
                return;
            }
            let is_array = plan.kind == ClassKind::ObjectArray;
            // Every slot of an array counts as exposed, so an inner array of a trie must have no other holder at all.
            let fits = match is_backing_array {
                true => is_array && !state.has(target, if of_slots.is_trie() { SHARED } else { EXPOSED }),
                false => plan.library && plan.collection.is_none() && (is_array || plan.has_content),
            };
            if !fits {
                state.set(collection, NOT_IDEAL);
            } else if !state.has(target, CLAIMED) {
                state.assign(target, CLAIMED, collection.0);
                if role.is_trie() {
                    trie_arrays.push((target, role));
                } else if !is_backing_array {
                    pending.push(target.0);
                }
            } else if state.link[target.index()] != collection.0 {
                state.set(collection, NOT_IDEAL);
                state.set(ObjectId(state.link[target.index()]), NOT_IDEAL);
            }
        });
    }
}

/// The collection that `wrapper` wraps, and how.
fn delegate(state: &State, wrapper: ObjectId) -> Option<(Role, ObjectId)> {
    let mut fields = state.plan(wrapper).fields.iter().zip(state.heap.slots(wrapper));
    fields.find_map(|(&(_, role), slot)| match role {
        Role::Delegate | Role::DelegateKeys => Some((role, slot.target()?)),
        _ => None,
    })
}

fn has_private_delegates(state: &State, mut wrapper: ObjectId) -> bool {
    for _ in 0..=MAX_WRAPPERS {
        if state.has(wrapper, NOT_IDEAL) {
            return false;
        }
        let Some((role, inner)) = delegate(state, wrapper) else { return true };
        let wants_map =
            role == Role::DelegateKeys || state.plan(wrapper).collection.is_some_and(|outer| outer.is_map());
        let plan = state.plan(inner);
        let fits = plan.library && plan.collection.is_some_and(|inner| inner.is_map() == wants_map);
        if !fits || state.has(inner, EXPOSED | WRAPPED_TWICE) {
            return false;
        }
        wrapper = inner;
    }
    false
}
