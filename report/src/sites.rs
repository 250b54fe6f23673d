//! Allocation sites in words, for the terminal, JSON and the page.

use heapabs_core::Snapshot;
use heapabs_core::snapshot::Site;
use heapabs_core::text::source;
use serde::Serialize;
use serde_json::{Value, json};

use crate::words::{number, printable, size};
use crate::wrap::clipped;

/// A suspect lists so many sites, if each has a twentieth of the bytes of the first.
const SITES_SHOWN: usize = 4;
const LEAST_PART: u64 = 20;
const CALLERS_SHOWN: usize = 3;

/// As in `Allocated since the attach, estimated from 310 samples`.
fn title(snapshot: &Snapshot, sites: &[Site]) -> String {
    format!("{}, estimated from {}", heading(snapshot), basis(snapshot, sites))
}

fn heading(snapshot: &Snapshot) -> &'static str {
    if snapshot.sites.as_ref().is_some_and(|all| all.since_attach) { "Allocated since the attach" } else { "Allocated" }
}

fn basis(snapshot: &Snapshot, sites: &[Site]) -> String {
    let is_earlier = snapshot.sites.as_ref().is_some_and(|all| all.from_earlier_heap);
    samples(sites.iter().map(|site| site.samples).sum()) + if is_earlier { " of an earlier heap" } else { "" }
}

fn samples(count: u64) -> String {
    format!("{} sample{}", number(count), if count == 1 { "" } else { "s" })
}

/// A frame without its package, and as the source has it.
fn short(frame: &str) -> String {
    let (method, line) = frame.split_at(frame.rfind(':').unwrap_or(frame.len()));
    format!("{}{line}", source::member(method))
}

/// As in `Login.open:41, in HashMap.put:610`: the user's own line, and what it called.
fn place(site: &Site) -> String {
    let own = short(site.own_frame());
    match site.callees() {
        [] => own,
        [only] => format!("{own}, in {}", short(only)),
        [innermost, .., called] => format!("{own}, in {} … {}", short(called), short(innermost)),
    }
}

/// For a suspect on a first screen: the line of the program with the most bytes, in all its sites.
pub(crate) fn brief(snapshot: &Snapshot, sites: &[Site]) -> Option<String> {
    let of_line = |line: &str| sites.iter().filter(|site| site.own_frame() == line).map(|site| site.bytes).sum::<u64>();
    let (line, all) = (sites.iter().map(Site::own_frame).max_by_key(|line| of_line(line))?, snapshot.sites.as_ref()?);
    // The size in an earlier heap would read as a small part of this one.
    let size = if all.from_earlier_heap { String::new() } else { format!(" (an estimated {})", size(of_line(line))) };
    Some(format!("allocated at {}{size}", short(line)))
}

/// The lines of a suspect in full, each starting with `indent`.
pub(crate) fn lines(snapshot: &Snapshot, sites: &[Site], indent: &str) -> String {
    let Some(first) = sites.first() else { return String::new() };
    let mut text = format!("{indent}{}:\n", title(snapshot, sites));
    for site in sites.iter().take(SITES_SHOWN).filter(|site| site.bytes >= first.bytes / LEAST_PART) {
        text += &clipped(&format!("{indent}{:>10}  ", about(site)), &printable(&format!("at {}", place(site))));
        let callers: Vec<String> = site.callers().iter().take(CALLERS_SHOWN).map(|frame| short(frame)).collect();
        if !callers.is_empty() {
            text += &clipped(&format!("{indent}{:14}called by ", ""), &printable(&callers.join(" ← ")));
        }
    }
    text
}

/// The section of a region, with packages and every frame.
pub(crate) fn section(snapshot: &Snapshot, sites: &[Site]) -> String {
    let mut text = if sites.is_empty() { String::new() } else { format!("\n{}\n", title(snapshot, sites)) };
    for site in sites {
        text += &format!("  {:>9}  at {} ({})\n", about(site), printable(site.own_frame()), printable(&note(site)));
        let callees = site.callees().iter().rev().map(|frame| ("in", frame));
        for (word, frame) in callees.chain(site.callers().iter().map(|frame| ("called by", frame))) {
            text += &format!("{:15}{word} {}\n", "", printable(frame));
        }
    }
    text
}

fn about(site: &Site) -> String {
    format!("~{}", size(site.bytes))
}

fn note(site: &Site) -> String {
    format!("{}, mostly {}", samples(site.samples), source::class(&site.class))
}

/// The member `allocated_at` of a suspect.
pub(crate) fn json(sites: &[Site]) -> Value {
    let one = |site: &Site| {
        let Site { frames, own, bytes, samples, class, .. } = site;
        json!({ "frames": frames, "own": own, "bytes": bytes, "samples": samples, "class": class })
    };
    sites.iter().map(one).collect()
}

/// The sites of a region or a suspect, for the page.
#[derive(Serialize)]
pub(crate) struct SitesData {
    heading: &'static str,
    basis: String,
    list: Vec<SiteData>,
}

#[derive(Serialize)]
struct SiteData {
    place: String,
    size: String,
    note: String,
    frames: Vec<String>,
    own: u32,
}

impl SitesData {
    pub(crate) fn new(snapshot: &Snapshot, sites: &[Site]) -> Option<SitesData> {
        let plain = |text: &str| printable(text).into_owned();
        let one = |site: &Site| SiteData {
            place: plain(&place(site)),
            size: about(site),
            note: plain(&note(site)),
            frames: site.frames.iter().map(|frame| plain(frame)).collect(),
            own: site.own,
        };
        (!sites.is_empty()).then(|| SitesData {
            heading: heading(snapshot),
            basis: basis(snapshot, sites),
            list: sites.iter().map(one).collect(),
        })
    }
}
