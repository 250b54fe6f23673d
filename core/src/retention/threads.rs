//! Threads with like stacks together, and what each frame retains.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{ObjectGraph, Via};
use super::{DominatorTree, RetainedSizes};
use crate::Library;
use crate::heap::{ObjectId, Thread, ThreadId};
use crate::snapshot::{Stack, StackFrame};

/// Of a deeper stack, half as many frames are listed at each end.
const MAX_FRAMES: usize = 200;

/// The live threads of one class that are in the same methods.
pub struct LikeThreads {
    /// With their retained sizes, largest first.
    pub threads: Vec<(ThreadId, u64)>,
}

/// In the order of [`Retention::stacks`](crate::snapshot::Retention::stacks), which lists the first of them.
pub fn like_threads(graph: &ObjectGraph, sizes: &RetainedSizes) -> Vec<LikeThreads> {
    let heap = graph.heap();
    let mut by_stack: FxHashMap<_, Vec<(ThreadId, u64)>> = FxHashMap::default();
    for &(via, object) in graph.gc_roots() {
        if let Via::Thread(id) = via {
            let thread = &heap.threads()[id.0 as usize];
            let methods: Vec<&str> = thread.frames.iter().map(|frame| &*frame.method).collect();
            let key = (thread.out_of_memory, &heap.class(object).name, methods);
            by_stack.entry(key).or_default().push((id, sizes.of(object)));
        }
    }
    let mut stacks: Vec<_> = by_stack.into_iter().collect();
    stacks.sort_by_cached_key(|(key, threads)| {
        (!key.0, Reverse(threads.iter().map(|&(_, bytes)| bytes).sum::<u64>()), key.clone())
    });
    let sorted = |mut threads: Vec<(ThreadId, u64)>| {
        threads.sort_by_key(|&(_, bytes)| Reverse(bytes));
        LikeThreads { threads }
    };
    stacks.into_iter().map(|(_, threads)| sorted(threads)).collect()
}

impl LikeThreads {
    /// Any one of them, for what they have in common.
    pub(super) fn example<'h>(&self, graph: &ObjectGraph<'h>) -> &'h Thread {
        &graph.heap().threads()[self.threads[0].0.0 as usize]
    }

    /// Their stack, with what each frame retains.
    pub fn stack(&self, graph: &ObjectGraph, tree: &DominatorTree, sizes: &RetainedSizes, library: &Library) -> Stack {
        let (heap, example) = (graph.heap(), self.example(graph));
        let frame = |frame: &crate::heap::Frame| StackFrame {
            method: frame.method.to_string(),
            line: frame.line,
            library: library.declares(&frame.method),
            ..StackFrame::default()
        };
        let mut frames: Vec<StackFrame> = example.frames.iter().map(frame).collect();
        let mut largest: Vec<Option<(u64, &String)>> = vec![None; frames.len()];
        for &(id, _) in &self.threads {
            let thread = &heap.threads()[id.0 as usize];
            for (common, own) in frames.iter_mut().zip(&thread.frames) {
                common.line = common.line.filter(|_| common.line == own.line);
            }
            for (depth, local) in own_locals(graph, tree, thread) {
                frames[depth].bytes += sizes.of(local);
                largest[depth] = largest[depth].max(Some((sizes.of(local), &heap.class(local).name)));
            }
        }
        frames.iter_mut().zip(largest).for_each(|(frame, local)| frame.holds = local.map(|(_, class)| class.clone()));
        let omitted = frames.len().saturating_sub(MAX_FRAMES);
        if omitted > 0 {
            frames.drain(MAX_FRAMES / 2..MAX_FRAMES / 2 + omitted);
        }
        Stack {
            class: heap.class(example.object).name.clone(),
            threads: self.threads.len() as u64,
            bytes: self.threads.iter().map(|&(_, bytes)| bytes).sum(),
            largest_bytes: self.threads[0].1,
            out_of_memory: example.out_of_memory,
            frames,
            omitted_frames: omitted as u64,
            partial: self.threads.iter().any(|&(id, _)| heap.threads()[id.0 as usize].partial),
        }
    }
}

/// The locals that nothing but their thread holds, each with the depth of the outermost frame that has it.
fn own_locals(graph: &ObjectGraph, tree: &DominatorTree, thread: &Thread) -> Vec<(usize, ObjectId)> {
    let in_frame = |&(via, local): &(Via, ObjectId)| {
        let Via::Root(root) = via else { return None };
        let depth = graph.root(root).frame?.1 as usize;
        (depth < thread.frames.len() && tree.dominator(local) == Some(thread.object)).then_some((depth, local))
    };
    let mut locals: Vec<_> = graph.implicit(thread.object).iter().filter_map(in_frame).collect();
    locals.sort_unstable_by_key(|&(depth, _)| Reverse(depth));
    let mut seen = FxHashSet::default();
    locals.retain(|&(_, local)| seen.insert(local));
    locals
}
