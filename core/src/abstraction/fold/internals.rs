//! Step 4: every library object that the program cannot see folds into the one visible object that reaches it.
//!
//! What the runtime reaches is the runtime's, whoever else does. Where several visible objects reach an internal,
//! none owns it, and it becomes visible itself. Neither rule depends on the order of the objects.

use std::collections::VecDeque;

use super::reach::Reached;
use super::runtime::{Census, Runtime};
use super::state::*;
use super::visible::{Hidden, VisibleObjects};
use crate::heap::ObjectId;
use crate::heap::library::Role;
use crate::{RootSet, Settings};

/// The owner of what the JVM's roots and library statics reach.
pub(super) const RUNTIME_OWNER: u32 = u32::MAX - 1;

/// Each round peels one layer off the shared internals. After this many, all of them become visible at once, so that
/// a long shared chain does not take a round for each link.
const PEELING_ROUNDS: usize = 4;

/// The result of one round.
struct Internals {
    owned: Vec<ObjectId>,
    /// The pointers from internals to visible objects.
    exits: Vec<Hidden>,
    runtime: Census,
    contested: Vec<ObjectId>,
    parts: Vec<ObjectId>,
}

/// Returns the runtime, and the pointers from internals to visible objects.
pub(super) fn assign_owners(
    state: &mut State,
    visible: &mut VisibleObjects,
    reached: &Reached,
    settings: &Settings,
) -> (Runtime, Vec<Hidden>) {
    let variable = |id: u32| &reached.variables[id as usize];
    let runtime_roots = reached.roots.iter().filter(|&&(id, _)| variable(id).is_runtime());
    let runtime: Vec<_> = runtime_roots.map(|&(via, target)| Hidden { owner: RUNTIME_OWNER, via, target }).collect();
    let (owned, exits, contested, parts) = Default::default();
    let mut internals = Internals { owned, exits, runtime: Census::new(reached), contested, parts };
    visible.open_all(state);
    internals.flood(state, &runtime);
    if settings.roots == RootSet::All && (settings.open_runtime || internals.runtime.is_notable(state)) {
        visible.start_on_runtime(state);
        let largest = internals.runtime.largest(state, reached);
        internals.keep_first(state, 0, 0);
        largest.into_iter().for_each(|object| _ = visible.show(state, object, 0));
        visible.took_from_runtime = true;
    }
    let mut round = 0;
    loop {
        visible.open_all(state);
        // The runtime's part is the same as in the last round, unless some of it has become visible.
        if std::mem::take(&mut visible.took_from_runtime) {
            internals.keep_first(state, 0, 0);
            internals.runtime = Census::new(reached);
            internals.flood(state, &runtime);
        }
        let (runtime_objects, runtime_exits) = (internals.owned.len(), internals.exits.len());
        visible.hidden.sort_by_key(|pointer| pointer.via);
        internals.flood(state, &visible.hidden);

        let mut promoted = internals.shared_entries(state, &visible.hidden, round >= PEELING_ROUNDS);
        let locals = reached.roots.iter().filter(|&&(id, _)| variable(id).is_library_local());
        promoted
            .extend(locals.map(|&(_, target)| state.whole(target)).filter(|&held| !state.has(held, VISIBLE | OWNED)));
        if promoted.is_empty() {
            return (internals.runtime.into_runtime(reached), internals.exits);
        }
        internals.keep_first(state, runtime_objects, runtime_exits);
        for object in promoted {
            visible.show(state, object, 0);
        }
        round += 1;
    }
}

impl Internals {
    /// Undoes all but so many of the first objects and exits.
    fn keep_first(&mut self, state: &mut State, objects: usize, exits: usize) {
        self.owned.drain(objects..).for_each(|object| state.release(object, OWNED | CONTESTED));
        self.exits.truncate(exits);
        self.contested.clear();
    }

    /// Breadth first from `starts`, which are sorted by `via`: an object gets the least `via` among its nearest.
    fn flood(&mut self, state: &mut State, starts: &[Hidden]) {
        let mut queue = VecDeque::new();
        starts.iter().for_each(|&pointer| self.arrive(state, pointer, &mut queue));
        let mut targets = Vec::new();
        while let Some(from) = queue.pop_front() {
            self.targets_of(state, from.target, &mut targets);
            if from.owner == RUNTIME_OWNER {
                self.runtime.add(state, from.via, &self.parts);
            }
            targets.drain(..).for_each(|target| self.arrive(state, Hidden { target, ..from }, &mut queue));
        }
    }

    #[inline(always)]
    fn arrive(&mut self, state: &mut State, pointer: Hidden, queue: &mut VecDeque<Hidden>) {
        let target = state.whole(pointer.target);
        if state.has(target, VISIBLE) {
            if target.0 != pointer.owner {
                self.exits.push(Hidden { target, ..pointer });
            }
        } else if !state.has(target, OWNED) {
            state.assign(target, OWNED, pointer.owner);
            self.owned.push(target);
            queue.push_back(Hidden { target, ..pointer });
        } else if state.link[target.index()] != pointer.owner {
            self.contest(state, target);
        }
    }

    fn contest(&mut self, state: &mut State, object: ObjectId) {
        if state.has(object, OWNED) && !state.has(object, CONTESTED) && state.link[object.index()] != RUNTIME_OWNER {
            state.set(object, CONTESTED);
            self.contested.push(object);
        }
    }

    /// The contested objects to make visible: `all`, or those that an uncontested object points to.
    fn shared_entries(&mut self, state: &mut State, starts: &[Hidden], all: bool) -> Vec<ObjectId> {
        let mut targets = Vec::new();
        let mut next = 0;
        while let Some(&object) = self.contested.get(next) {
            self.targets_of(state, object, &mut targets);
            targets.drain(..).for_each(|target| self.contest(state, target));
            next += 1;
        }
        if all || self.contested.is_empty() {
            return std::mem::take(&mut self.contested);
        }

        let mut entries: Vec<_> = starts.iter().map(|pointer| state.whole(pointer.target)).collect();
        entries.retain(|&target| state.has(target, CONTESTED));
        for index in 0..self.owned.len() {
            let object = self.owned[index];
            if !state.has(object, CONTESTED) && state.link[object.index()] != RUNTIME_OWNER {
                self.targets_of(state, object, &mut targets);
                entries.extend(targets.drain(..).filter(|&target| state.has(target, CONTESTED)));
            }
        }
        entries
    }

    /// Adds to `targets` what `whole` and its claimed parts point to, outside themselves. Leaves those in `parts`.
    fn targets_of(&mut self, state: &mut State, whole: ObjectId, targets: &mut Vec<ObjectId>) {
        self.parts.clear();
        self.parts.push(whole);
        let mut next = 0;
        while let Some(&part) = self.parts.get(next) {
            state.each_target(part, Role::Internal, |state, _, target| {
                let other = state.whole(target);
                if other != whole {
                    targets.push(other);
                } else if target != whole && !state.has(target, WALKED) {
                    state.set(target, WALKED);
                    self.parts.push(target);
                }
            });
            next += 1;
        }
        self.parts[1..].iter().for_each(|&part| state.clear(part, WALKED));
    }
}
