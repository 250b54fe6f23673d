//! Leak suspects in words, for the terminal, JSON and the page.

mod evidence;
mod json;
mod text;

use heapabs_core::leaks::Suspect;
use heapabs_core::snapshot::{Elements, Holder, HolderKind, Stack};
use heapabs_core::text::source;
use heapabs_core::{Route, Snapshot};
pub use json::json;
pub(crate) use text::rows_in_full;
pub use text::{background_row, rows, text};

use crate::words::{self, number, size};

/// How many suspects a first screen shows.
pub const SCREEN_SUSPECTS: usize = 5;
/// How long a shortened path may be.
const PATH_ROOM: usize = 92;

/// What is said of one suspect. Names are without their packages, and not yet made printable.
pub struct Wording {
    /// As in `Shop.carts holds 16,000 Cart, 845 B each`.
    pub headline: String,
    /// The shortened paths that say more than the holders' names.
    pub paths: Vec<String>,
    /// Where inside the elements the bytes are, and what is not on the heap or not strongly held.
    pub details: Vec<String>,
    pub evidence: Vec<String>,
    pub advice: String,
}

impl Wording {
    /// `last` is the heap that the suspect's sizes are of.
    pub fn new(last: &Snapshot, suspect: &Suspect) -> Wording {
        let holder = &suspect.holder;
        let is_virtual = holder.stack_in(last).is_some_and(Stack::is_virtual);
        let says_more = |(path, _): &(&Vec<String>, &String)| path.len() > 1;
        Wording {
            headline: headline(holder, if is_virtual { "virtual thread" } else { "thread" }),
            paths: holder
                .paths
                .iter()
                .zip(&holder.names)
                .filter(says_more)
                .map(|(path, name)| Route::to_holder(path, name).shortened(PATH_ROOM))
                .collect(),
            details: details(holder),
            evidence: evidence::sentences(holder),
            advice: evidence::advice(holder, suspect.growth.is_some(), is_virtual),
        }
    }
}

fn names(holder: &Holder) -> String {
    let mut names: Vec<String> = holder.names.iter().map(|name| source::member(name).into_owned()).collect();
    names.extend((holder.more_names > 0).then(|| format!("{} more", holder.more_names)));
    words::listed(&names, names.len())
}

fn counted(elements: &Elements) -> String {
    let (count, class) = (number(elements.count), source::class(&elements.class));
    if elements.mixed { format!("{count} objects, mostly {class}") } else { format!("{count} {class}") }
}

fn headline(holder: &Holder, thread: &str) -> String {
    let Holder { elements, threads, .. } = holder;
    let each =
        |count: u64| if count > 1 { format!(", {} each", size(holder.total_bytes() / count)) } else { String::new() };
    let is_threads = holder.kind == HolderKind::Threads;
    if is_threads && evidence::stale_loaders(holder).is_none() {
        let (threads, each) = (format!("{} {thread}s with the same stack", number(*threads)), each(*threads));
        return match holder.paths[0].len() {
            1 => format!("{threads}{each}"),
            _ if elements.class.ends_with("Thread") => format!("{threads}, in {}{each}", names(holder)),
            _ => format!("{threads} hold {} through {}{each}", counted(elements), names(holder)),
        };
    }
    if holder.names[0].starts_with("(no root") && elements.count > 0 {
        return format!("{} have no GC root in the dump{}", counted(elements), each(elements.count));
    }
    let subject = match threads {
        0 if let ([only], 0) = (&holder.names[..], holder.more_names)
            && let Some(function) = source::suspended_function(only) =>
        {
            format!("A local of the suspended {function}")
        }
        0 => names(holder),
        _ if is_threads => format!("{}, in {} {thread}s,", names(holder), number(*threads)),
        1 => format!("A local of {}", names(holder)),
        _ => format!("A local of {}, in {} {thread}s,", names(holder), number(*threads)),
    };
    let verb = if holder.names.len() > 1 { "hold" } else { "holds" };
    if let Some(loaders) = evidence::stale_loaders(holder) {
        return format!(
            "{subject} {verb} {} class loader{}{}",
            number(loaders),
            if loaders == 1 { "" } else { "s" },
            each(loaders)
        );
    }
    if elements.count == 0 {
        return format!("{subject} share objects that none of them holds alone");
    }
    let form = match (holder.kind, holder.instances) {
        (HolderKind::Chain, _) => "linked ",
        _ => "",
    };
    let owners = match holder.instances {
        2.. if *threads <= 1 && holder.kind == HolderKind::Container && holder.instances < elements.count => {
            format!(" in {} collections", number(holder.instances))
        }
        _ => String::new(),
    };
    let what = match elements.count {
        1 => format!("one {}", source::class(&elements.class)),
        _ => counted(elements).replacen(' ', &format!(" {form}"), 1),
    };
    format!("{subject} {verb} {what}{owners}{}", each(elements.count))
}

fn details(holder: &Holder) -> Vec<String> {
    let total = holder.total_bytes();
    let mut details = Vec::new();
    if holder.native_bytes > 0 {
        details.push(format!("{} of it is native memory of direct or mapped buffers.", size(holder.native_bytes)));
    }
    if holder.soft_bytes * 10 >= total.max(1) && !evidence::awaits_finalizer(holder) {
        let kept =
            if evidence::is_finalizable(holder) { "kept only until it is finalized" } else { "behind soft references" };
        details.push(format!("{} of it is {kept}.", size(holder.soft_bytes)));
    }
    if let Some(part) =
        holder.parts.first().filter(|part| part.bytes * 2 >= total && part.elements.count / 8 >= holder.elements.count)
    {
        let (share, field) = (words::share(part.bytes, total), source::member(&part.steps[part.steps.len() - 1]));
        details.push(format!("{share} of it is {} in {field}.", counted(&part.elements)));
    }
    details
}
