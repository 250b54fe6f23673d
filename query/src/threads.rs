//! Threads by what they retain, those with like stacks together: of a snapshot, or with names and states of a dump.

use std::fmt::Write;
use std::io;
use std::ops::Range;

use anyhow::{Context, Result};
use heapabs_core::Snapshot;
use heapabs_core::heap::{ObjectId, ThreadId};
use heapabs_core::retention::{LikeThreads, Via};
use heapabs_core::snapshot::{Stack, StackFrame};
use heapabs_hprof::Value;
use heapabs_report::words::{number, printable, short_type, size};
use serde::Serialize;

use crate::values::Text;
use crate::{OpenDump, Values, id_text};

const VIRTUAL_THREAD: &str = "java.lang.VirtualThread";
/// The constants of `VirtualThread.state` that are not `RUNNABLE`. Their numbers differ from release to release.
const VIRTUAL_STATES: [(&str, &str); 9] = [
    ("NEW", "NEW"),
    ("PARKED", "WAITING"),
    ("PINNED", "WAITING"),
    ("WAIT", "WAITING"),
    ("TIMED_PARKED", "TIMED_WAITING"),
    ("TIMED_PINNED", "TIMED_WAITING"),
    ("TIMED_WAIT", "TIMED_WAITING"),
    ("BLOCKED", "BLOCKED"),
    ("TERMINATED", "TERMINATED"),
];
/// The bits of `threadStatus`, which are JVMTI's, in the order in which `Thread.getState` tries them.
const STATUS_BITS: [(i64, &str); 5] =
    [(0x4, "RUNNABLE"), (0x400, "BLOCKED"), (0x10, "WAITING"), (0x20, "TIMED_WAITING"), (0x2, "TERMINATED")];
const NAME_CHARACTERS: u32 = 200;
/// How many threads of one stack are listed, in JSON and in text.
const LISTED: usize = 20;
const SHOWN: usize = 3;

impl Values<'_> {
    /// `None` for a thread without a name, as a virtual thread mostly is.
    fn thread_name(&self, thread: ObjectId) -> io::Result<Option<Text>> {
        Ok(self.text(thread, NAME_CHARACTERS)?.filter(|name| !name.start.is_empty()))
    }

    /// As `Thread.State` names it.
    pub(crate) fn thread_state(&self, thread: ObjectId) -> io::Result<Option<&'static str>> {
        if self.heap.class(thread).extends(VIRTUAL_THREAD) {
            let Some(state) = self.integer(thread, "state")? else { return Ok(None) };
            for (constant, name) in VIRTUAL_STATES {
                if self.constant(VIRTUAL_THREAD, constant)? == Some(Value::Integer(state)) {
                    return Ok(Some(name));
                }
            }
            return Ok(Some("RUNNABLE"));
        }
        let status = match (self.integer(thread, "threadStatus")?, self.referent(thread, "holder")) {
            (None, Some(holder)) => self.integer(holder, "threadStatus")?,
            (status, _) => status,
        };
        let otherwise = |status: i64| if status & 1 == 0 { "NEW" } else { "RUNNABLE" };
        Ok(status
            .map(|status| STATUS_BITS.iter().find(|(bit, _)| status & bit != 0).map_or(otherwise(status), |s| s.1)))
    }
}

/// The names of the largest threads of one stack.
pub struct Names {
    names: Vec<Text>,
    threads: usize,
}

impl Names {
    /// For the stack at `position` in the snapshot.
    pub fn of_stack(values: &Values, like: &[LikeThreads], position: u32) -> io::Result<Names> {
        let threads = like.get(position as usize).map_or(&[][..], |like| &like.threads);
        let name = |(thread, _): &(ThreadId, u64)| values.thread_name(values.heap.threads()[thread.0 as usize].object);
        let names = threads.iter().take(LISTED).filter_map(|thread| name(thread).transpose());
        Ok(Names { names: names.collect::<io::Result<_>>()?, threads: threads.len() })
    }

    pub fn list(&self) -> Vec<&str> {
        self.names.iter().map(|name| &*name.start).collect()
    }

    /// As `thread "main"` or `threads "worker-1", "worker-2", "worker-3" and 5 more`.
    pub fn text(&self) -> Option<String> {
        let shown: Vec<String> = self.names.iter().take(SHOWN).map(|name| name.shown("\"")).collect();
        let more = match self.threads - shown.len() {
            0 => String::new(),
            more => format!(" and {} more", number(more as u64)),
        };
        let noun = if self.threads == 1 { "thread" } else { "threads" };
        (!shown.is_empty()).then(|| format!("{noun} {}{more}", shown.join(", ")))
    }
}

/// A page of the stacks of a heap.
#[derive(Serialize)]
pub struct Threads {
    /// The number of threads in the heap.
    threads: u64,
    stacks: Vec<Group>,
    /// How many stacks follow this page.
    pub more_stacks: usize,
}

#[derive(Serialize)]
struct Group {
    #[serde(flatten)]
    stack: Stack,
    /// The largest of its threads. A snapshot has none.
    members: Vec<Member>,
    /// For the largest thread, the local of each frame that retains most.
    locals: Vec<Local>,
}

#[derive(Serialize)]
struct Member {
    id: String,
    name: Option<String>,
    state: Option<&'static str>,
    retained_bytes: u64,
}

#[derive(Serialize)]
struct Local {
    /// A position in the stack's frames.
    frame: usize,
    id: String,
    class: &'static str,
}

impl Threads {
    pub fn of_snapshot(snapshot: &Snapshot, page: Range<usize>) -> Result<Threads> {
        let retention = snapshot.retention.as_ref().context(
            "this snapshot has no threads, since it is a merge or from an older heapabs; give a heap dump or a new snapshot",
        )?;
        let group = |stack: &Stack| Group { stack: stack.clone(), members: Vec::new(), locals: Vec::new() };
        let stacks = retention.stacks.iter().take(page.end).skip(page.start).map(group).collect();
        Ok(Threads { threads: retention.threads, stacks, more_stacks: retention.stacks.len().saturating_sub(page.end) })
    }

    pub fn of_dump(open: &OpenDump, page: Range<usize>) -> Result<Threads> {
        let all = open.abstraction.like_threads();
        let stacks = all.iter().take(page.end).skip(page.start).map(|like| group(open, like)).collect::<Result<_>>()?;
        let threads = all.iter().map(|like| like.threads.len() as u64).sum();
        Ok(Threads { threads, stacks, more_stacks: all.len().saturating_sub(page.end) })
    }

    pub fn text(&self) -> String {
        let mut text =
            format!("{} threads, by what they retain. Those with like stacks are together.\n", number(self.threads));
        self.stacks.iter().try_for_each(|group| group.write(&mut text)).expect("a string takes any write");
        text
    }
}

fn group(open: &OpenDump, like: &LikeThreads) -> Result<Group> {
    let stack = like.stack(&open.graph, &open.tree, &open.sizes, &open.settings.library);
    let object = |&(thread, _): &(ThreadId, u64)| open.heap.threads()[thread.0 as usize].object;
    let member = |thread: ObjectId| {
        let name = open.values.thread_name(thread)?.map(|name| name.start + name.cut_from.map_or("", |_| "…"));
        let state = open.values.thread_state(thread)?;
        Ok(Member { id: id_text(open.id(thread)), name, state, retained_bytes: open.retained(thread) })
    };
    let members = like.threads.iter().take(LISTED).map(object).map(member).collect::<Result<_>>()?;

    let largest_thread = object(&like.threads[0]);
    let locals = stack.frames.iter().enumerate().filter_map(|(frame, StackFrame { holds, .. })| {
        let depth = frame + if frame >= stack.frames.len() / 2 { stack.omitted_frames as usize } else { 0 };
        let is_in_frame =
            |via| matches!(via, Via::Root(at) if open.graph.root(at).frame.is_some_and(|f| f.1 as usize == depth));
        let locals = open.graph.implicit(largest_thread).iter().filter(|&&(via, local)| {
            is_in_frame(via)
                && open.tree.dominator(local) == Some(largest_thread)
                && Some(&open.heap.class(local).name) == holds.as_ref()
        });
        let &(_, local) = locals.max_by_key(|&&(_, local)| open.retained(local))?;
        Some(Local { frame, id: id_text(open.id(local)), class: &open.heap.class(local).name })
    });
    Ok(Group { locals: locals.collect(), stack, members })
}

impl Group {
    fn write(&self, text: &mut String) -> std::fmt::Result {
        const INDENT: &str = "           ";
        let stack = &self.stack;
        let (class, failed) =
            (short_type(&stack.class), if stack.out_of_memory { ", which ran out of memory" } else { "" });
        write!(text, "\n{:>9}  ", size(stack.bytes))?;
        match &self.members[..] {
            [only] => writeln!(text, "{}  {class}{failed}", only.line())?,
            _ if stack.threads == 1 => writeln!(text, "{class}{failed}")?,
            members => {
                writeln!(
                    text,
                    "{} × {class}, the largest {}{failed}",
                    number(stack.threads),
                    size(stack.largest_bytes)
                )?;
                for member in members.iter().take(SHOWN) {
                    writeln!(text, "{INDENT}{}  {}", member.line(), size(member.retained_bytes))?;
                }
                if members.len() > SHOWN {
                    writeln!(text, "{INDENT}and {} more", number(stack.threads - SHOWN as u64))?;
                }
            }
        }
        let such_as = if stack.threads > 1 { ", such as" } else { "" };
        for (at, frame) in stack.frames.iter().enumerate() {
            if stack.omitted_frames > 0 && at == stack.frames.len() / 2 {
                writeln!(text, "{INDENT}  … {} frames", number(stack.omitted_frames))?;
            }
            let line = frame.line.map(|line| format!(":{line}")).unwrap_or_default();
            write!(text, "{INDENT}  at {}{line}", printable(&frame.method))?;
            if let Some(class) = &frame.holds {
                let id =
                    self.locals.iter().find(|local| local.frame == at).map(|local| format!("{such_as} {}", local.id));
                write!(text, "  ← holds {}: {}{}", size(frame.bytes), short_type(class), id.unwrap_or_default())?;
            }
            text.push('\n');
        }
        if stack.partial {
            writeln!(text, "{INDENT}  (only the frames that hold a reference)")?;
        }
        Ok(())
    }
}

impl Member {
    fn line(&self) -> String {
        let name = self.name.clone().map(|start| Text { start, cut_from: None }.shown("\""));
        [name.as_deref(), self.state, Some(&self.id)].into_iter().flatten().collect::<Vec<_>>().join("  ")
    }
}
