//! Suspects for a terminal.

use heapabs_core::Snapshot;
use heapabs_core::leaks::{self, MIN_SERIES, Suspect};
use heapabs_core::snapshot::{Stack, StackFrame};

use super::{SCREEN_SUSPECTS, Wording};
use crate::words::{self, number, printable, size};
use crate::wrap::hanging;

const INDENT: &str = "                  ";
/// How many frames of a stack are shown.
const FRAMES: usize = 8;

/// What `leaks` prints for a `series`, which is not empty. `thread_names` words the threads that have a stack, by its
/// position, where their names are known.
pub fn text(
    series: &[&Snapshot],
    suspects: &[Suspect],
    at_most: usize,
    thread_names: &dyn Fn(u32) -> Option<String>,
) -> String {
    let last = series[series.len() - 1];
    let sizes: Vec<String> = series.iter().map(|snapshot| size(leaks::total_bytes(snapshot))).collect();
    let mut text = match sizes.len() {
        1 => format!("{} in all. The likeliest causes come first.\n", sizes[0]),
        heaps => hanging("", &format!("{heaps} heaps: {}", trail(&sizes))),
    };
    if !leaks::is_exact(last) {
        text +=
            "Sizes are rough: this snapshot is a merge, or older than exact retention. Its dump gives exact ones.\n";
    }
    if suspects.is_empty() {
        return text
            + if series.len() > 1 { "\nNothing keeps growing.\n" } else { "\nNothing holds a notable part of it.\n" };
    }
    // Whoever asks for more than a screen wants the JDK's own holders too.
    let sums_background = series.len() == 1 && at_most <= SCREEN_SUSPECTS;
    let has_row = |of: &&Suspect| !(sums_background && leaks::is_background(&of.holder, leaks::total_bytes(last)));
    let shown = suspects.iter().take(at_most).take_while(has_row).count();
    for suspect in &suspects[..shown] {
        text += &format!("\n{}", row(last, suspect, Some(thread_names)));
    }
    text.extend(background_row(last).filter(|_| sums_background).map(|row| format!("\n{row}")));
    if suspects.len() > shown {
        let all = suspects.len().max(SCREEN_SUSPECTS + 1);
        text += &format!("\n{} more; `--top {all}` lists them all.\n", suspects.len() - shown);
    }
    match series.len() {
        1 if suspects[0].holder.evidence.is_empty() => {
            text + &format!(
                "\nOne heap shows what is large. To see what keeps growing, give {MIN_SERIES} or more, oldest first.\n"
            )
        }
        2 => {
            text + &format!("\nTwo heaps cannot tell a leak from a cache that is filling. Give {MIN_SERIES} or more.\n")
        }
        _ => text,
    }
}

/// The suspects of one heap as a first screen has them: without stacks and advice.
pub fn rows(snapshot: &Snapshot, suspects: &[Suspect]) -> String {
    suspects.iter().map(|suspect| row(snapshot, suspect, None)).collect()
}

/// The same, with stacks and advice.
pub(crate) fn rows_in_full(snapshot: &Snapshot, suspects: &[Suspect]) -> String {
    suspects.iter().map(|suspect| row(snapshot, suspect, Some(&|_| None))).collect()
}

/// One line for what the JVM and the libraries hold in any program, unless that is next to nothing.
pub fn background_row(snapshot: &Snapshot) -> Option<String> {
    let sizes = leaks::background_sizes(snapshot);
    let (bytes, largest) = (sizes.iter().sum::<u64>(), size(*sizes.iter().max()?));
    (bytes * 100 >= leaks::total_bytes(snapshot).max(1))
        .then(|| format!("{}The JVM's and libraries' own tables, up to {largest} each\n", columns(snapshot, bytes)))
}

fn columns(snapshot: &Snapshot, bytes: u64) -> String {
    format!("{:>5} {:>9}   ", words::share(bytes, leaks::total_bytes(snapshot)), size(bytes))
}

/// It is in full if `thread_names` is given.
fn row(last: &Snapshot, suspect: &Suspect, thread_names: Option<&dyn Fn(u32) -> Option<String>>) -> String {
    let (holder, wording) = (&suspect.holder, Wording::new(last, suspect));
    let (columns, sites) = (columns(last, holder.total_bytes()), heapabs_core::sites::of_suspect(last, suspect));
    let mut lines: Vec<String> = wording.paths.iter().map(|path| format!("from {path}")).collect();
    if thread_names.is_none() {
        lines.truncate(1);
        lines.extend(crate::sites::brief(last, &sites));
    }
    if let Some(growth) = &suspect.growth {
        let counts = match growth.counts[..] {
            [first, .., last] if last > first => format!(" ({} → {})", number(first), number(last)),
            _ => String::new(),
        };
        lines.push(format!(
            "grew {}{counts}",
            trail(&growth.bytes.iter().map(|&bytes| size(bytes)).collect::<Vec<_>>())
        ));
    }
    lines.extend(wording.details);
    lines.extend(wording.evidence);
    let line = |line: &String| hanging(INDENT, &printable(line));
    let mut text = hanging(&columns, &printable(&wording.headline)) + &lines.iter().map(line).collect::<String>();
    if let Some(thread_names) = thread_names {
        if let Some((at, stack)) = holder.stack.zip(holder.stack_in(last)) {
            text += &thread_names(at).map(|names| line(&format!("in {names}"))).unwrap_or_default();
            text += &frames(stack, &holder.names[0]);
            if stack.partial {
                text += &format!("{INDENT}  (only the frames that hold a reference)\n");
            }
        }
        text += &crate::sites::lines(last, &sites, INDENT);
        if suspect.growth.is_some() || !holder.evidence.is_empty() {
            text += &line(&format!("Fix: {}", wording.advice));
        }
    }
    text
}

/// The first and the last few of many values.
fn trail(values: &[String]) -> String {
    match values {
        [first, _, _, .., a, b, c] => format!("{first} → … → {a} → {b} → {c}"),
        _ => values.join(" → "),
    }
}

/// The innermost frame, and then the frames from just inside the one that holds the memory.
fn frames(stack: &Stack, holding: &str) -> String {
    let at = stack.frames.iter().rposition(|frame| frame.method == holding);
    let first = at.or(stack.frames.iter().position(|frame| !frame.library)).unwrap_or(0).saturating_sub(1);
    let mut text = String::new();
    for (depth, shown) in stack.frames.iter().enumerate() {
        if depth == 0 || (first..first + FRAMES).contains(&depth) {
            let mark = if Some(depth) == at { "  ← holds it" } else { "" };
            text += &format!("{INDENT}  at {}{mark}\n", printable(&frame(shown)));
        } else if depth == 1 || depth == first + FRAMES {
            text += &format!("{INDENT}  …\n");
        }
    }
    text
}

/// As `pkg.Class.method:41`.
pub(super) fn frame(frame: &StackFrame) -> String {
    frame.line.map_or_else(|| frame.method.clone(), |line| format!("{}:{line}", frame.method))
}
