//! Names each structure by the fields that hold it, and puts those of one name together.

use rustc_hash::{FxHashMap, FxHashSet};

use super::groups::{Edge, GroupId, Groups, MAX_NAMES, SIGNIFICANT};
use super::paths::{Name, Paths};
use super::structures::{Structure, Structures};
use super::types::TypeId;
use crate::heap::Root;
use crate::snapshot::HolderKind;

/// How many groups the search for what holds shared objects may visit.
const MAX_VISITS: usize = 2_000;
/// How many references to widely shared objects are followed to a name.
const MAX_SHARERS: usize = 100;
/// Threads are named by the way to what takes this share of their bytes.
const HEAVY: f64 = 0.2;

/// Structures that go by one name.
pub(super) struct Candidate {
    /// Empty for shared objects that only other candidates hold.
    pub names: Vec<Name>,
    /// Largest first.
    pub structures: Vec<u32>,
    /// For shared objects: the candidates that hold them.
    pub held_by: Vec<u32>,
}

pub(super) fn candidates(groups: &Groups, structures: &Structures, paths: &Paths) -> Vec<Candidate> {
    let naming = Naming { groups, structures, paths };
    let mut candidates: Vec<Candidate> = Vec::new();
    let (mut by_name, mut candidate_of) = (FxHashMap::default(), Vec::new());
    for (structure, id) in structures.all.iter().zip(0..) {
        let (names, held_by) = naming.names(structure);
        let next = candidates.len() as u32;
        let at = match names.first().filter(|_| held_by.is_empty()) {
            // One thread that holds much is not lumped with others in the same method.
            Some(first) => {
                let big_threads = first.threads.filter(|&threads| first.is_local && groups[threads].is_big);
                *by_name.entry((first.name.clone(), first.context.clone(), big_threads)).or_insert(next)
            }
            None => next,
        };
        if at == next {
            candidates.push(Candidate { names, structures: Vec::new(), held_by });
        }
        candidates[at as usize].structures.push(id);
        candidate_of.push(at);
    }
    for held_by in candidates.iter_mut().map(|candidate| &mut candidate.held_by) {
        held_by.iter_mut().for_each(|structure| *structure = candidate_of[*structure as usize]);
        held_by.sort_unstable();
        held_by.dedup();
    }
    candidates
}

struct Naming<'a, 'h> {
    groups: &'a Groups<'h>,
    structures: &'a Structures,
    paths: &'a Paths<'a, 'h>,
}

impl<'a> Naming<'a, '_> {
    /// Its names, and the structures that hold it if it is shared.
    fn names(&self, structure: &Structure) -> (Vec<Name>, Vec<u32>) {
        let top = structure.members[0];
        let cycle = self.structures.cycle_of[top as usize].filter(|_| structure.kind == HolderKind::Chain);
        let cycle = cycle.map_or(&[][..], |cycle| &self.structures.cycles[cycle as usize]);
        let is_node = |group: &&GroupId| !self.groups.type_of(**group).is_structure();
        let nodes: Vec<TypeId> = cycle.iter().filter(is_node).map(|&group| self.groups[group].of).collect();
        let name = |edge: &'a Edge| self.paths.name(&self.paths.through(edge), &nodes);
        let Some(best) = self.paths.last_edge(top) else { return (Vec::new(), Vec::new()) };

        if structure.kind == HolderKind::Threads {
            return (vec![self.of_threads(best)], Vec::new());
        }
        if !structure.is_shared {
            let mut names = distinct([best].into_iter().chain(self.aliases(top)).map(name));
            // What a program hands around is named by its first owner.
            names.truncate(if names.len() > MAX_NAMES { 1 } else { MAX_NAMES });
            return (names, Vec::new());
        }
        let (mut entries, held_by) = self.holders_of_shared(structure, cycle);
        if structure.is_widely_shared {
            let mut names = distinct(self.sharers(structure).into_iter().map(name).filter(|name| !name.is_local));
            names.extend(names.is_empty().then(|| name(best)));
            return (names, held_by);
        }
        entries.sort_by_key(|edge| self.paths.cost_through(edge));
        let mut names = distinct(entries.into_iter().take(4 * MAX_NAMES).map(name));
        // A local that passes through is no holder.
        if !held_by.is_empty() || names.iter().any(|name| !name.is_local) {
            names.retain(|name| !name.is_local);
        }
        names.truncate(MAX_NAMES - 1);
        if names.is_empty() && held_by.is_empty() {
            names.push(name(best));
        }
        (names, held_by)
    }

    /// The other fields that hold the same container.
    fn aliases(&self, top: GroupId) -> Vec<&'a Edge> {
        let groups = self.groups;
        let holds_it = |edge: &&Edge| {
            groups.is_changeable_edge(edge)
                && !groups.step(edge).is_local()
                && groups[edge.source].count <= groups[top].count * 2
                && (groups[top].count == 1 || edge.share >= SIGNIFICANT)
        };
        let mut edges: Vec<&Edge> = groups.incoming(top).filter(holds_it).take(4 * MAX_NAMES).collect();
        edges.sort_by_key(|edge| self.paths.cost_through(edge));
        edges
    }

    /// The references to widely shared objects from outside them: the tables that list most of them first.
    fn sharers(&self, structure: &Structure) -> Vec<&'a Edge> {
        let (groups, members) = (self.groups, &structure.members);
        let is_outside = |edge: &&Edge| members.iter().all(|&member| !groups.is_within(edge.source, member));
        let mut edges: Vec<&Edge> =
            members.iter().flat_map(|&member| groups.incoming(member)).filter(is_outside).collect();
        let all: u64 = members.iter().map(|&member| groups[member].count).sum();
        let mut listed: FxHashMap<_, u64> = FxHashMap::default();
        edges.iter().for_each(|edge| *listed.entry((edge.source, edge.step)).or_default() += edge.references);
        edges.sort_by_key(|edge| {
            let lists_most = listed[&(edge.source, edge.step)] * 4 >= all * 3;
            (!lists_most, groups.is_named(edge), self.paths.cost_through(edge))
        });
        edges.truncate(MAX_SHARERS);
        edges
    }

    /// Goes back from shared objects to the single fields and the structures that hold them. One reference is enough to
    /// hold a whole `cycle`.
    fn holders_of_shared(&self, structure: &Structure, cycle: &[GroupId]) -> (Vec<&'a Edge>, Vec<u32>) {
        let (mut entries, mut held_by) = (Vec::new(), Vec::new());
        let linked: FxHashSet<GroupId> = cycle.iter().chain(&structure.members).copied().collect();
        let mut seen: FxHashSet<GroupId> = structure.members.iter().copied().collect();
        let mut pending = structure.members.clone();
        while let Some(group) = pending.pop().filter(|_| seen.len() < MAX_VISITS) {
            for edge in self.groups.incoming(group) {
                let is_significant = edge.share >= SIGNIFICANT;
                match self.structures.member_of[edge.source as usize] {
                    _ if seen.contains(&edge.source) => {}
                    Some(other) if is_significant => held_by.push(other),
                    _ if self.structures.is_individual[edge.source as usize] => {
                        entries.extend((is_significant || linked.contains(&group)).then_some(edge));
                    }
                    None if is_significant => {
                        seen.insert(edge.source);
                        pending.push(edge.source);
                    }
                    _ => {}
                }
            }
        }
        (entries, held_by)
    }

    /// Like threads go by the field or the method through which they hold the program's objects.
    fn of_threads(&self, entry: &'a Edge) -> Name {
        let held = way_to_program(self.groups, entry.target, HEAVY);
        let mut name = self.paths.name(&[&[entry][..], &held].concat(), &[]);
        if held.is_empty()
            && let Some((_, method)) = self.paths.program_frames(entry.target).last()
        {
            (name.name, name.is_library) = (method.to_owned(), false);
            name.path = vec![Root::THREADS.to_owned(), method.to_owned()];
        }
        if name.is_library {
            name.context =
                self.paths.program_frames(entry.target).last().map(|(_, method)| method.to_owned()).unwrap_or_default();
        }
        Name { threads: Some(entry.target), ..name }
    }
}

fn distinct(names: impl Iterator<Item = Name>) -> Vec<Name> {
    let mut seen = FxHashSet::default();
    names.filter(|name| seen.insert(name.name.clone())).collect()
}

/// The heaviest way from library objects to the program's objects or fields, if each step on it is credited with `share` of their bytes.
pub(super) fn way_to_program<'a>(groups: &'a Groups, from: GroupId, share: f64) -> Vec<&'a Edge> {
    const LONGEST: usize = 12;
    let mut way: Vec<&Edge> = Vec::new();
    let mut at = from;
    while way.len() < LONGEST {
        let is_new = |edge: &&Edge| edge.target != from && way.iter().all(|known| known.target != edge.target);
        let is_own = |edge: &&Edge| groups[edge.target].count * 8 >= groups[from].count;
        let heaviest = groups.outgoing(at).filter(is_new).filter(is_own).max_by_key(|edge| groups.bytes(edge));
        let Some(edge) = heaviest.filter(|edge| groups.bytes(edge) as f64 >= groups[from].bytes as f64 * share) else {
            break;
        };
        way.push(edge);
        at = edge.target;
        if groups.type_of(at).is_telling() || groups[at].is_stale {
            return way;
        }
    }
    way.truncate(way.iter().position(|edge| groups.is_changeable_edge(edge)).map_or(0, |last| last + 1));
    way
}
