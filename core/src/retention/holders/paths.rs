//! The way from a GC root to each group that explains it best, and the field on it that names a holder.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::groups::{Edge, GroupId, Groups, MANY, TOP};
use super::steps::Kind;
use super::types::{Form, TypeId};
use crate::Library;
use crate::heap::{Root, Thread};
use crate::text::split_member;

/// A field that holds something, and the way to it.
#[derive(Clone, Debug)]
pub(super) struct Name {
    pub name: String,
    /// The changeable step before it, which tells apart the uses of one class.
    pub context: String,
    pub path: Vec<String>,
    pub is_library: bool,
    pub is_local: bool,
    /// The threads that the path starts at, if it goes through their locals.
    pub threads: Option<GroupId>,
}

pub(super) struct Paths<'a, 'h> {
    groups: &'a Groups<'h>,
    /// By the position of a stack: one thread that has it.
    stacks: &'a [&'h Thread],
    library: &'a Library,
    /// By group: the cost of the way to it, and its last edge.
    best: Vec<(u32, Option<&'a Edge>)>,
}

impl<'a, 'h> Paths<'a, 'h> {
    pub fn new(groups: &'a Groups<'h>, stacks: &'a [&'h Thread], library: &'a Library) -> Paths<'a, 'h> {
        let mut paths = Paths { groups, stacks, library, best: vec![(u32::MAX, None); groups.all.len()] };
        paths.best[TOP as usize].0 = 0;
        let mut pending = BinaryHeap::from([Reverse((0, TOP))]);
        while let Some(Reverse((cost, group))) = pending.pop() {
            if cost == paths.best[group as usize].0 {
                for edge in groups.outgoing(group) {
                    let cost = paths.cost_through(edge);
                    if cost < paths.best[edge.target as usize].0 {
                        paths.best[edge.target as usize] = (cost, Some(edge));
                        pending.push(Reverse((cost, edge.target)));
                    }
                }
            }
        }
        paths
    }

    /// The program's statics and fields cost least. A referrer that holds little of the bytes costs much.
    pub fn cost_through(&self, edge: &Edge) -> u32 {
        let (source, target) = (&self.groups[edge.source], &self.groups[edge.target]);
        let step = match self.groups.step(edge).kind {
            Kind::Static | Kind::ThreadLocal | Kind::Internal => 1,
            Kind::Field => 2,
            Kind::Local => 3,
            Kind::LibraryField => 4,
            Kind::LibraryStatic | Kind::Thread => 10,
            Kind::LibraryLocal => 24,
            Kind::Class => 40,
            Kind::Jvm => 60,
        };
        let missed = -edge.share.max(1.0 / target.count as f64).log2();
        let from_a_crowd = if source.count >= MANY && target.count < MANY { 8 } else { 0 };
        self.best[edge.source as usize].0.saturating_add(step + from_a_crowd + (missed * 8.0) as u32)
    }

    pub fn last_edge(&self, group: GroupId) -> Option<&'a Edge> {
        self.best[group as usize].1
    }

    /// The best way to the source of `last`, and then `last`.
    pub fn through(&self, last: &'a Edge) -> Vec<&'a Edge> {
        let mut edges: Vec<_> = std::iter::successors(Some(last), |edge| self.last_edge(edge.source)).collect();
        edges.reverse();
        edges
    }

    /// Names what `edges` lead to by the nearest field that someone could change, or else by the nearest of a library.
    /// The fields of `nodes`, which link a chain, name nothing.
    pub fn name(&self, edges: &[&Edge], nodes: &[TypeId]) -> Name {
        let groups = self.groups;
        let is_link = |edge: &Edge| edge.source != TOP && nodes.contains(&groups[edge.source].of);
        let is_field = |edge: &Edge| groups.is_named(edge) && !groups.step(edge).is_capture();
        // What a class loader keeps for itself is not the doing of whoever refers to the loader.
        let is_in_loader = |edge: &&Edge| {
            let source = groups.type_of(edge.source);
            source.form == Form::ClassOrLoader
                && !groups[edge.source].is_stale
                && groups.step(edge).kind == Kind::LibraryField
        };
        let first = edges.iter().rposition(is_in_loader).unwrap_or(0);
        let nearest = |wanted: &dyn Fn(&Edge) -> bool| {
            edges[first..].iter().rposition(|edge| !is_link(edge) && wanted(edge)).map(|at| first + at)
        };
        let changeable = nearest(&|edge| groups.is_changeable_edge(edge));
        let at =
            changeable.or_else(|| nearest(&|edge| is_field(edge) && groups.step(edge).kind < Kind::Class)).unwrap_or(0);
        let step = groups.step(edges[at]);
        let end = nearest(&is_field).map_or(at, |end| end.max(at));
        let context = match step.kind {
            Kind::Local => self.text(&edges[..=at]).into_iter().nth_back(1),
            _ => edges[..at].iter().rfind(|edge| groups.is_changeable_edge(edge)).map(|edge| groups.step(edge).name()),
        };
        let is_in_frame = edges.get(1).is_some_and(|edge| groups.step(edge).is_local());
        Name {
            name: step.name(),
            context: context.unwrap_or_default(),
            path: self.text(&edges[..=end]),
            is_library: changeable.is_none() || (step.kind == Kind::ThreadLocal && self.library.contains(step.owner)),
            is_local: step.is_local(),
            threads: Some(edges[0].target).filter(|_| is_in_frame),
        }
    }

    /// A local is reached through the program's frames outside its own.
    fn text(&self, edges: &[&Edge]) -> Vec<String> {
        let mut text: Vec<String> = Vec::new();
        for edge in edges.iter().filter(|edge| self.groups.is_named(edge)) {
            let step = self.groups.step(edge);
            if step.kind == Kind::ThreadLocal {
                text.extend([Root::THREADS, "java.lang.Thread.threadLocals"].map(String::from));
            } else if step.is_local() {
                let mut callers: Vec<&str> = self
                    .program_frames(edge.source)
                    .take_while(|&(outside, _)| outside < step.position)
                    .map(|(_, method)| method)
                    .collect();
                callers.dedup();
                let name = step.name();
                callers.retain(|&method| method != name);
                let skipped = callers.len().saturating_sub(MAX_CALLERS);
                text.extend(callers[skipped..].iter().map(|&method| method.to_owned()));
            }
            text.push(step.name());
        }
        text
    }

    /// The position of the stack of a group of threads.
    pub fn stack(&self, threads: GroupId) -> Option<u32> {
        let step = &self.groups.steps[self.groups[threads].step];
        (step.kind == Kind::Thread && (step.position as usize) < self.stacks.len()).then_some(step.position)
    }

    /// The methods of the program that a group of threads is in, outermost first, each with the frames outside it.
    pub fn program_frames(&self, threads: GroupId) -> impl Iterator<Item = (u32, &'h str)> {
        let frames = self.stack(threads).map_or(&[][..], |stack| &self.stacks[stack as usize].frames);
        (0..).zip(frames.iter().rev().map(|frame| &*frame.method)).filter(|(_, method)| {
            let (class, _) = split_member(method);
            !self.library.contains(class) && !class.ends_with("$$Lambda")
        })
    }
}

/// How many callers of a local's method a path names.
const MAX_CALLERS: usize = 8;
