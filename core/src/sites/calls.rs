//! Groups the stacks of samples into sites.
//!
//! A site is one line of the user's own code. It is split where a notable part of the bytes has a caller of its own, or
//! goes its own way into a dependency. Whole stacks would give each level of a recursion a site.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Allocation;
use crate::Library;
use crate::findings::OwnCode;
use crate::heap::Frame;
use crate::snapshot::Site;

/// A part of a site stands alone if it has a tenth of all the bytes, and is more than a stray sample or two.
const NOTABLE_PART: u64 = 10;
const LEAST_SAMPLES: usize = 3;
const MAX_CALLERS: usize = 12;

/// A position in [`Calls::calls`].
type CallId = usize;

struct Call {
    /// As `pkg.Class.method:41`.
    text: String,
    class: String,
    is_library: bool,
}

pub(super) struct Sample<'a> {
    /// Innermost first, and never empty.
    stack: Vec<CallId>,
    bytes: u64,
    class: &'a str,
}

pub(super) fn bytes(samples: &[&Sample]) -> u64 {
    samples.iter().map(|sample| sample.bytes).sum()
}

/// The frames of all samples, each once.
pub(super) struct Calls<'a> {
    library: &'a Library,
    calls: Vec<Call>,
    by_frame: FxHashMap<Frame, CallId>,
    /// Samples share their frames, so few need the slower look-up. `None` for a hidden frame.
    by_address: FxHashMap<*const Frame, Option<CallId>>,
}

/// A sample, and the position of its frame of the user's own code.
#[derive(Clone, Copy)]
struct Anchored<'a> {
    sample: &'a Sample<'a>,
    own: usize,
}

/// Samples that share their own frame, and so many frames on either side of it.
struct Group<'a> {
    members: Vec<Anchored<'a>>,
    callers: usize,
    callees: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Callers,
    Callees,
}

impl Group<'_> {
    fn samples(&self) -> Vec<&Sample<'_>> {
        self.members.iter().map(|member| member.sample).collect()
    }

    /// The first frame of `member` beyond those that the group shares.
    fn next(&self, Anchored { sample, own }: Anchored, side: Side) -> Option<CallId> {
        let at = match side {
            Side::Callers => (self.callers < MAX_CALLERS).then_some(own + self.callers + 1),
            Side::Callees => own.checked_sub(self.callees + 1),
        };
        sample.stack.get(at?).copied()
    }
}

impl<'a> Calls<'a> {
    pub fn new(library: &'a Library) -> Calls<'a> {
        Calls { library, calls: Vec::new(), by_frame: FxHashMap::default(), by_address: FxHashMap::default() }
    }

    /// Of the library frames that did the allocation, only the one that was called from outside stays.
    pub fn sample<'h>(&mut self, allocation: &Allocation, class: &'h str) -> Option<Sample<'h>> {
        let mut stack: Vec<CallId> = allocation.stack.iter().filter_map(|frame| self.id(frame)).collect();
        let outside = stack.iter().position(|&call| !self.calls[call].is_library);
        stack.drain(..outside.unwrap_or(0).saturating_sub(1));
        (!stack.is_empty()).then_some(Sample { stack, bytes: allocation.bytes, class })
    }

    fn id(&mut self, frame: &Arc<Frame>) -> Option<CallId> {
        *self.by_address.entry(Arc::as_ptr(frame)).or_insert_with(|| {
            let (class, _) = crate::text::split_member(&frame.method);
            let add = || {
                let text =
                    frame.line.map_or_else(|| frame.method.to_string(), |line| format!("{}:{line}", frame.method));
                self.calls.push(Call { text, class: class.to_owned(), is_library: self.library.contains(class) });
                self.calls.len() - 1
            };
            (!is_hidden(class)).then(|| *self.by_frame.entry(Frame::clone(frame)).or_insert_with(add))
        })
    }

    /// `own` has guesses at the user's code, the best first.
    pub fn sites(&self, samples: &[&Sample], own: &[&OwnCode]) -> Vec<Site> {
        let mut by_line: BTreeMap<CallId, Vec<Anchored>> = BTreeMap::new();
        for &sample in samples {
            let own = self.own_position(&sample.stack, own);
            by_line.entry(sample.stack[own]).or_default().push(Anchored { sample, own });
        }
        let notable = bytes(samples) / NOTABLE_PART;
        let groups = by_line.into_values().map(|members| Group { members, callers: 0, callees: 0 });
        let groups = self.split(self.split(groups.collect(), Side::Callers, notable), Side::Callees, notable);
        groups.iter().map(|group| self.site(group)).collect()
    }

    fn own_position(&self, stack: &[CallId], own: &[&OwnCode]) -> usize {
        let first = |is_own: &dyn Fn(&str) -> bool| {
            stack.iter().map(|&call| &self.calls[call]).position(|call| !call.is_library && is_own(&call.class))
        };
        let mut known = own.iter().filter(|own| own.prefixes().next().is_some());
        known.find_map(|own| first(&|class| !own.is_dependency(class))).or_else(|| first(&|_| true)).unwrap_or(0)
    }

    /// Lengthens each group on one side for as long as its members agree. Where they part, each `notable` part goes on
    /// alone, and the rest stays.
    fn split<'s>(&self, mut open: Vec<Group<'s>>, side: Side, notable: u64) -> Vec<Group<'s>> {
        let mut done = Vec::new();
        while let Some(mut group) = open.pop() {
            let mut parts: BTreeMap<Option<CallId>, Vec<Anchored>> = BTreeMap::new();
            for member in std::mem::take(&mut group.members) {
                parts.entry(group.next(member, side)).or_default().push(member);
            }
            let agree = parts.len() == 1;
            for (next, members) in parts {
                let (callers, callees) = (usize::from(side == Side::Callers), usize::from(side == Side::Callees));
                let part = Group { members, callers: group.callers + callers, callees: group.callees + callees };
                let is_notable = part.members.len() >= LEAST_SAMPLES && bytes(&part.samples()) >= notable;
                // One line often allocates both by itself and through the JDK.
                let may_part = |call: CallId| side == Side::Callers || !self.calls[call].is_library;
                if next.is_some_and(|call| agree || (is_notable && may_part(call))) {
                    open.push(part);
                } else {
                    group.members.extend(part.members);
                }
            }
            done.extend((!group.members.is_empty()).then_some(group));
        }
        done
    }

    fn site(&self, group: &Group) -> Site {
        let (Anchored { sample, own }, samples) = (group.members[0], group.samples());
        let mut by_class: BTreeMap<&str, u64> = BTreeMap::new();
        samples.iter().for_each(|sample| *by_class.entry(sample.class).or_default() += sample.bytes);
        let shared = &sample.stack[own - group.callees..=own + group.callers];
        Site {
            frames: shared.iter().map(|&call| self.calls[call].text.clone()).collect(),
            own: group.callees as u32,
            bytes: bytes(&samples),
            samples: samples.len() as u64,
            class: by_class.into_iter().max_by_key(|&(_, bytes)| bytes).map_or("", |(class, _)| class).to_owned(),
        }
    }
}

/// Whether Java's own stack traces leave this class out: the glue of lambdas and method handles.
fn is_hidden(class: &str) -> bool {
    let is_form = |name: &str| name.starts_with("LambdaForm$") || name.ends_with("$Holder");
    class.ends_with("$$Lambda") || class.strip_prefix("java.lang.invoke.").is_some_and(is_form)
}
