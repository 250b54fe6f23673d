//! What a holder holds: its elements, and the parts of them that take the room.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::groups::{Edge, Group, GroupId, Groups};
use super::naming::way_to_program;
use super::steps::Kind;
use super::structures::Structures;
use super::types::{Form, Types};
use crate::snapshot::{Elements, HolderKind, Part};

const MAX_PARTS: usize = 3;
/// A part retains this share of its holder.
const PART_SHARE: f64 = 0.15;
/// How many groups are looked at for one holder.
const MAX_VISITS: usize = 500;

pub(super) struct Contents {
    pub elements: Elements,
    /// The groups of the elements.
    pub groups: Vec<GroupId>,
    /// What they are credited with.
    pub bytes: u64,
}

/// The elements of structures of one `kind`, given their groups.
pub(super) fn contents(groups: &Groups, kind: HolderKind, members: &[GroupId]) -> Contents {
    let own = members.iter().map(|&group| Held { group, count: groups[group].count, bytes: groups[group].bytes });
    let is_structure = groups.type_of(members[0]).is_structure();
    let held = if is_structure { elements(groups, members) } else { Vec::new() };
    let structure_bytes: u64 = members.iter().map(|&group| groups[group].own_bytes).sum();
    let mut contents = if held.iter().map(|held| held.bytes).sum::<u64>() * 10 > structure_bytes {
        summed(groups, &held)
    } else if is_structure {
        // The arrays or nodes are all there is.
        let largest =
            members.iter().map(|&group| &groups[group]).max_by_key(|group| group.own_bytes).expect("a member");
        let each = |group: &Group| group.own_bytes / group.count;
        let alike =
            own.filter(|held| groups[held.group].of == largest.of && each(&groups[held.group]) * 16 >= each(largest));
        return summed(groups, &alike.collect::<Vec<_>>());
    } else {
        summed(groups, &own.collect::<Vec<_>>())
    };
    // Some maps keep keys and values side by side in one array.
    let of_class = held.iter().filter(|held| groups.type_of(held.group).name == contents.elements.class);
    let (of_class, all): (u64, u64) = (of_class.map(|held| held.count).sum(), contents.elements.count);
    if (all * 9..=all * 11).contains(&(of_class * 20))
        && members.iter().any(|&of| groups.type_of(of).name.contains("Map"))
    {
        (contents.elements.count, contents.elements.mixed) = (of_class, false);
    }
    // A library's wrappers are better known by what they wrap.
    let (first, share) = (contents.groups[0], if kind == HolderKind::Threads { 0.2 } else { 0.5 });
    if !groups.type_of(first).is_telling() || kind == HolderKind::Threads {
        let inner = way_to_program(groups, first, share).last().map(|edge| edge.target);
        if let Some(inner) = inner.filter(|&inner| !groups[inner].is_shared || kind == HolderKind::Threads) {
            let outer: FxHashSet<GroupId> = contents.groups.iter().copied().collect();
            let ends =
                outer.iter().filter_map(|&group| way_to_program(groups, group, share).last().map(|edge| edge.target));
            let alike: FxHashSet<GroupId> = ends.filter(|&end| groups[end].of == groups[inner].of).collect();
            let count = alike.iter().map(|&group| groups[group].count).sum();
            contents.elements = Elements { count, class: groups.type_of(inner).name.to_owned(), mixed: false };
        }
    }
    contents
}

struct Held {
    group: GroupId,
    count: u64,
    bytes: u64,
}

/// What the structure's groups refer to through their heaviest field: a map's values, as a rule.
fn elements(groups: &Groups, members: &[GroupId]) -> Vec<Held> {
    let own: FxHashSet<GroupId> = members.iter().copied().collect();
    let leads_out = |edge: &&Edge| {
        !own.contains(&edge.target) && groups.step(edge).kind <= Kind::Internal && groups[edge.target].of != Types::REST
    };
    let mut by_step: BTreeMap<_, Vec<&Edge>> = BTreeMap::new();
    for edge in members.iter().flat_map(|&group| groups.outgoing(group)).filter(leads_out) {
        by_step.entry(groups.step(edge)).or_default().push(edge);
    }
    let weight = |edge: &&Edge| groups.bytes(edge) * if groups.type_of(edge.target).is_telling() { 4 } else { 1 };
    let heaviest = by_step.into_values().max_by_key(|edges| edges.iter().map(weight).sum::<u64>()).unwrap_or_default();
    let mut by_group: BTreeMap<GroupId, (u64, u64)> = BTreeMap::new();
    for edge in heaviest {
        let (count, bytes) = by_group.entry(edge.target).or_default();
        (*count, *bytes) = (*count + edge.references, *bytes + groups.bytes(edge));
    }
    by_group
        .into_iter()
        .map(|(group, (count, bytes))| Held { group, count: count.min(groups[group].count), bytes })
        .collect()
}

fn summed(groups: &Groups, held: &[Held]) -> Contents {
    let mut by_type: BTreeMap<&str, u64> = BTreeMap::new();
    held.iter().for_each(|held| *by_type.entry(groups.type_of(held.group).name).or_default() += held.bytes);
    let class = by_type.iter().max_by_key(|&(_, bytes)| bytes).map_or("", |(class, _)| class);
    let count = |only: bool| {
        held.iter().filter(|held| !only || groups.type_of(held.group).name == class).map(|held| held.count).sum::<u64>()
    };
    let mixed = count(true) * 10 < count(false) * 9;
    let mut largest: Vec<&Held> = held.iter().collect();
    largest.sort_by_key(|held| Reverse(held.bytes));
    Contents {
        elements: Elements { count: count(!mixed), class: class.to_owned(), mixed },
        groups: largest.iter().map(|held| held.group).collect(),
        bytes: held.iter().map(|held| held.bytes).sum(),
    }
}

/// The field that links a chain, or that holds the storage of a collection outside the libraries.
pub(super) fn link(groups: &Groups, structures: &Structures, kind: HolderKind, top: GroupId) -> Option<String> {
    let cycle = structures.cycle_of[top as usize].filter(|_| kind == HolderKind::Chain);
    let edges: Vec<&Edge> = match cycle {
        Some(cycle) => {
            let on_it = |edge: &&Edge| structures.cycle_of[edge.target as usize] == Some(cycle);
            structures.cycles[cycle as usize].iter().flat_map(|&group| groups.outgoing(group)).filter(on_it).collect()
        }
        None if groups.type_of(top).form == Form::Collection => groups.outgoing(top).collect(),
        None => Vec::new(),
    };
    let fields = edges.into_iter().filter(|edge| groups.step(edge).kind == Kind::Field);
    // A container of children says more than the pointer back to the parent.
    let rank =
        |edge: &&Edge| (groups.type_of(edge.target).is_structure(), groups.bytes(edge), Reverse(groups.step(edge)));
    fields.max_by_key(rank).map(|edge| groups.step(edge).name())
}

/// The containers, chains and arrays inside `elements` that retain much of a holder of so many `bytes`.
pub(super) fn parts(groups: &Groups, structures: &Structures, elements: &[GroupId], bytes: u64) -> Vec<Part> {
    let is_own = |group: GroupId| structures.member_of[group as usize].is_none();
    let is_heavy = |group: GroupId, share: f64| groups[group].bytes as f64 >= bytes as f64 * share;
    let mut found: BTreeMap<String, (Vec<String>, Vec<GroupId>)> = BTreeMap::new();
    let is_plain = |group: &&GroupId| !groups[**group].is_stale && groups[**group].of != Types::REST;
    let mut pending: Vec<(GroupId, Vec<String>)> =
        elements.iter().filter(is_plain).map(|&group| (group, Vec::new())).collect();
    for _ in 0..MAX_VISITS {
        let Some((group, steps)) = pending.pop() else { break };
        let below = groups.outgoing(group).filter(|edge| groups.is_tree_edge(edge) && is_own(edge.target));
        for edge in below.filter(|edge| is_heavy(edge.target, PART_SHARE / 4.0) && is_plain(&&edge.target)) {
            let (target, mut steps) = (edge.target, steps.clone());
            steps.extend(groups.is_named(edge).then(|| groups.step(edge).name()));
            let is_bulk = groups.type_of(target).is_structure()
                || groups.type_of(target).form == Form::PrimitiveArray
                || structures.cycle_of[target as usize]
                    .is_some_and(|cycle| structures.cycle_of[group as usize] != Some(cycle));
            if is_bulk && groups.is_changeable_edge(edge) {
                found.entry(groups.step(edge).name()).or_insert((steps, Vec::new())).1.push(target);
            } else {
                pending.push((target, steps));
            }
        }
    }
    let part = |(steps, tops): (Vec<String>, Vec<GroupId>)| {
        let bytes = tops.iter().map(|&group| groups[group].bytes).sum();
        let mut members = tops;
        let mut next = 0;
        while let Some(&group) = members.get(next).filter(|&&group| groups.type_of(group).is_structure()) {
            members.extend(groups.children(group).filter(|&child| groups.type_of(child).is_structure()));
            next += 1;
        }
        Part { steps, bytes, elements: contents(groups, HolderKind::Container, &members).elements }
    };
    let mut parts: Vec<Part> = found
        .into_values()
        .map(part)
        .filter(|part| part.bytes as f64 >= bytes as f64 * PART_SHARE && part.bytes <= bytes)
        .collect();
    parts.sort_by_key(|part| Reverse(part.bytes));
    parts.truncate(MAX_PARTS);
    parts
}

/// The edges on which most of a holder's `bytes` hang, from its `elements` on.
pub(super) fn heavy_edges<'a>(groups: &'a Groups, elements: &[GroupId], bytes: u64) -> Vec<&'a Edge> {
    let mut seen: FxHashSet<GroupId> = elements.iter().copied().collect();
    let (mut pending, mut edges) = (elements.to_vec(), Vec::new());
    while let Some(group) = pending.pop().filter(|_| edges.len() < MAX_VISITS) {
        for edge in groups.outgoing(group).filter(|edge| groups.bytes(edge) * 10 >= bytes * 3) {
            edges.push(edge);
            pending.extend(seen.insert(edge.target).then_some(edge.target));
        }
    }
    edges
}
