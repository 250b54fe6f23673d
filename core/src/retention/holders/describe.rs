//! Puts together what a snapshot says of each holder.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::contents::{self, Contents};
use super::evidence::{self, Census};
use super::groups::{GroupId, Groups, MAX_NAMES};
use super::loaders::StaleLoader;
use super::naming::Candidate;
use super::ownership::Team;
use super::paths::{Name, Paths};
use super::structures::{Structure, Structures};
use super::{HolderOf, Sizes};
use crate::snapshot::{Evidence, Holder, HolderKind, Sign, Stack};

pub(super) struct Describer<'a, 'h> {
    pub groups: &'a Groups<'h>,
    pub structures: &'a Structures,
    pub paths: &'a Paths<'a, 'h>,
    pub candidates: &'a [Candidate],
    pub by_label: &'a [Sizes],
    pub census: &'a Census<'a>,
    pub stale: &'a [StaleLoader<'h>],
    pub holder_of: &'a HolderOf,
    pub stacks: &'a [Stack],
}

/// The structures of one candidate that are of the same kind as its largest.
struct Body {
    kind: HolderKind,
    members: Vec<GroupId>,
    instances: u64,
    contents: Contents,
}

impl Describer<'_, '_> {
    pub fn holder(&self, at: usize, team: &Team) -> Holder {
        let groups = self.groups;
        let candidates = || team.candidates.iter().map(|&candidate| &self.candidates[candidate as usize]);
        let mut seen = FxHashSet::default();
        let mut names: Vec<&Name> =
            candidates().flat_map(|candidate| &candidate.names).filter(|name| seen.insert(&name.name)).collect();
        names.sort_by_key(|name| name.is_library);
        let more_names = names.len().saturating_sub(MAX_NAMES) as u64;
        names.truncate(MAX_NAMES);
        // The table that lists them all says more than a field that leads to some.
        let is_container =
            |of: &&Candidate| self.structures.all[of.structures[0] as usize].kind == HolderKind::Container;
        let tables: Vec<&Name> = candidates().filter(is_container).flat_map(|candidate| &candidate.names).collect();
        names.sort_by_key(|name| (name.is_library, tables.iter().all(|table| table.name != name.name)));

        let sum = |part: fn(&Sizes) -> u64| team.labels.iter().map(|&label| part(&self.by_label[label])).sum();
        let bodies: Vec<Body> = candidates().take(2 * MAX_NAMES).map(|candidate| self.body(candidate)).collect();
        let weight = |body: &Body| body.contents.bytes * if body.kind == HolderKind::Container { 4 } else { 1 };
        let body = bodies.iter().min_by_key(|body| Reverse(weight(body))).expect("a team has a member");
        let threads = names[0].threads.filter(|_| names[0].is_local || body.kind == HolderKind::Threads);
        let mut holder = Holder {
            names: names.iter().map(|name| name.name.clone()).collect(),
            more_names,
            paths: names.iter().map(|name| name.path.clone()).collect(),
            kind: body.kind,
            library: names[0].is_library,
            bytes: sum(|sizes| sizes.bytes),
            soft_bytes: sum(|sizes| sizes.soft),
            own_bytes: sum(|sizes| sizes.own),
            native_bytes: sum(|sizes| sizes.native),
            instances: body.instances,
            elements: body.contents.elements.clone(),
            link: bodies.iter().find_map(|body| contents::link(groups, self.structures, body.kind, body.members[0])),
            parts: Vec::new(),
            stack: threads
                .and_then(|threads| self.paths.stack(threads))
                .filter(|&at| (at as usize) < self.stacks.len()),
            threads: if body.kind == HolderKind::Threads {
                body.instances
            } else {
                threads.map_or(0, |threads| groups[threads].count)
            },
            evidence: Vec::new(),
            regions: Vec::new(),
        };
        // What only this team's members hold together is a part of their elements, of which no count is known.
        if team.labels.iter().all(|&label| label >= self.candidates.len()) {
            holder.elements = Default::default();
            return holder;
        }
        holder.parts = contents::parts(groups, self.structures, &body.contents.groups, holder.total_bytes());
        holder.evidence = self.evidence(at, &holder, body);
        holder
    }

    fn body(&self, candidate: &Candidate) -> Body {
        let structures = || candidate.structures.iter().map(|&structure| &self.structures.all[structure as usize]);
        let is_structure = |structure: &Structure| self.groups.type_of(structure.members[0]).is_structure();
        let first = structures().next().expect("a candidate has a structure");
        // A container of a few long chains is better known by those.
        let bytes = |structure: &Structure| self.groups[structure.members[0]].bytes;
        let is_main_chain = |other: &&Structure| other.kind == HolderKind::Chain && bytes(other) * 2 >= bytes(first);
        let largest = structures().find(is_main_chain).unwrap_or(first);
        let kind = largest.kind;
        let alike = || structures().filter(|other| other.kind == kind && is_structure(other) == is_structure(largest));
        let members: Vec<GroupId> = alike().flat_map(|structure| structure.members.iter().copied()).collect();
        let instances = |structure: &Structure| match self.paths.last_edge(structure.members[0]) {
            Some(entry) if kind == HolderKind::Chain => entry.references,
            _ => self.groups[structure.members[0]].count,
        };
        Body {
            kind,
            instances: alike().map(instances).sum(),
            contents: contents::contents(self.groups, kind, &members),
            members,
        }
    }

    fn evidence(&self, at: usize, holder: &Holder, body: &Body) -> Vec<Evidence> {
        let groups = self.groups;
        let loaders = self.stale.iter().filter(|loader| self.holder_of.get(loader.object) == Some(at));
        if let Some(loaders) = evidence::of_loaders(loaders) {
            return vec![loaders];
        }
        let heavy = contents::heavy_edges(groups, &body.contents.groups, holder.total_bytes());
        let on_the_way = heavy.iter().map(|edge| edge.target).chain(body.contents.groups.iter().copied());
        let classes: Vec<&str> = on_the_way.map(|group| groups.type_of(group).name).collect();
        let mut found = self.census.evidence(at, holder, &classes);
        found.extend(evidence::of_listeners(groups, &heavy));
        if let Some(stack) = holder.stack.map(|at| &self.stacks[at as usize]).filter(|stack| stack.out_of_memory) {
            found.push(Evidence { sign: Sign::RanOutOfMemory, class: stack.class.clone(), count: 1, of: 1 });
        }
        found
    }
}
