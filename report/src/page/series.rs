//! What the page shows of several snapshots together: the timeline, growth and leak suspects.

use heapabs_core::Snapshot;
use heapabs_core::diff::{self, Change, Diff};
use heapabs_core::graph::Graph;
use heapabs_core::leaks::Suspect;
use serde::Serialize;

use super::assets::Origin;
use super::holders::SuspectData;
use super::position::{Position, position};
use crate::picture::{RULES, Rules, heat_percents, region_title};
use crate::words::route;
use crate::{text, words};

#[derive(Serialize)]
pub(super) struct Index {
    served: bool,
    /// The percentages of the heap above which a box is hotter.
    heat: Vec<u64>,
    rules: Rules,
    frames: Vec<Frame>,
    /// What keeps growing, as the last snapshot has it.
    suspects: Vec<SuspectData>,
}

#[derive(Serialize)]
struct Frame {
    name: String,
    bytes: u64,
    time: Option<u64>,
    /// By region: the same structure in the snapshot before, and in the one after.
    earlier: Vec<Position>,
    later: Vec<Position>,
}

#[derive(Default, Serialize)]
pub(super) struct GrowthSince {
    previous: Option<Growth>,
    /// Left out if the first snapshot is the previous one.
    first: Option<Growth>,
}

#[derive(Serialize)]
struct Growth {
    bytes: i64,
    changes: Vec<ChangeData>,
}

#[derive(Serialize)]
struct ChangeData {
    title: String,
    path: String,
    bytes: i64,
    count: i64,
    facts: Vec<String>,
    region: Position,
}

/// The index of the series, and each snapshot's growth.
pub(super) fn describe(
    series: &[(String, &Snapshot)],
    growing: &[Suspect],
    origin: Origin,
) -> (Index, Vec<GrowthSince>) {
    let snapshots: Vec<&Snapshot> = series.iter().map(|&(_, snapshot)| snapshot).collect();
    let frame = |(name, snapshot): &(String, &Snapshot)| Frame {
        name: words::printable(name).into_owned(),
        bytes: snapshot.bytes().peak(),
        time: snapshot.capture.time_ms,
        earlier: Vec::new(),
        later: Vec::new(),
    };
    let mut frames: Vec<Frame> = series.iter().map(frame).collect();
    let mut growths = vec![GrowthSince::default()];
    for at in 1..snapshots.len() {
        let (first, before, after) = (snapshots[0], snapshots[at - 1], snapshots[at]);
        let step = diff::diff(before, after);
        (frames[at - 1].later, frames[at].earlier) = (vec![-1; before.nodes.len()], vec![-1; after.nodes.len()]);
        for same in &step.matches {
            same.before
                .iter()
                .for_each(|node| frames[at - 1].later[node.index()] = position(same.after.first().copied()));
            same.after
                .iter()
                .for_each(|node| frames[at].earlier[node.index()] = position(same.before.first().copied()));
        }
        growths.push(GrowthSince {
            previous: Some(growth(before, after, &step)),
            first: (at > 1).then(|| growth(first, after, &diff::diff(first, after))),
        });
    }
    let suspects = match snapshots.last().filter(|_| !growing.is_empty()) {
        Some(last) => SuspectData::all(&Graph::new(last), growing),
        None => Vec::new(),
    };
    (Index { served: origin == Origin::Server, heat: heat_percents(), rules: RULES, frames, suspects }, growths)
}

fn growth(before: &Snapshot, after: &Snapshot, diff: &Diff) -> Growth {
    let change = |change: &Change| {
        let region = change.nodes.after.first().copied();
        let source = region.map(|node| (after, node)).or(change.nodes.before.first().map(|&node| (before, node)));
        ChangeData {
            title: source.map(|(snapshot, node)| region_title(snapshot, snapshot.node(node))).unwrap_or_default(),
            path: route(&change.path),
            bytes: change.bytes_delta,
            count: change.count_delta,
            facts: change.facts.iter().map(|fact| text::diff::fact(change, fact)).collect(),
            region: position(region),
        }
    };
    Growth { bytes: diff.bytes_delta, changes: diff.changes.iter().map(change).collect() }
}
