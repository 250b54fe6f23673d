//! Who holds the memory, for the page: the suspects with their places on the map, and the dominator tree.

use heapabs_core::Snapshot;
use heapabs_core::graph::Graph;
use heapabs_core::leaks::Suspect;
use heapabs_core::snapshot::{Branch, Edge, Holder, NodeId, Stack};
use heapabs_core::text::source;
use serde::Serialize;

use super::position::{Position, or_none, position};
use crate::leaks::Wording;
use crate::sites::SitesData;
use crate::words::{self, printable};

/// So many of a holder's regions get a box when it is chosen, if each has a tenth of its bytes.
const REGIONS_SHOWN: usize = 4;

#[derive(Serialize)]
pub(super) struct SuspectData {
    name: String,
    headline: String,
    bytes: u64,
    /// Whole, each step as its short and its full name.
    paths: Vec<Vec<[String; 2]>>,
    details: Vec<String>,
    evidence: Vec<String>,
    advice: String,
    stack: Vec<FrameData>,
    /// Whether the stack has only the frames that hold a reference.
    partial: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    sites: Option<SitesData>,
    /// Its size in each snapshot of a series.
    series: Vec<u64>,
    regions: Vec<usize>,
    /// The region whose path on the map goes through the holder.
    through: Position,
    branch: Position,
}

#[derive(Serialize)]
struct FrameData {
    method: String,
    line: Option<u32>,
    bytes: u64,
    holds: bool,
}

#[derive(Serialize)]
pub(super) struct BranchData {
    parent: Position,
    /// The field, static or method, or else nothing.
    name: String,
    objects: String,
    /// The full names behind those two.
    title: String,
    bytes: u64,
    shared: bool,
}

fn plain(text: impl AsRef<str>) -> String {
    printable(text.as_ref()).into_owned()
}

impl SuspectData {
    pub(super) fn all(graph: &Graph, suspects: &[Suspect]) -> Vec<SuspectData> {
        suspects.iter().map(|suspect| SuspectData::new(graph, suspect)).collect()
    }

    fn new(graph: &Graph, suspect: &Suspect) -> SuspectData {
        let (holder, wording, retention) =
            (&suspect.holder, Wording::new(graph.snapshot(), suspect), &graph.snapshot().retention);
        let way = way_through(graph, holder);
        let large = holder.regions.iter().zip(0..).filter(|&(part, rank)| rank == 0 || part.bytes >= holder.bytes / 10);
        let mut regions: Vec<NodeId> = way.iter().flat_map(|way| [way.first, way.last]).collect();
        regions.dedup();
        for (part, _) in large.take(REGIONS_SHOWN) {
            regions.extend(Some(part.node).filter(|node| !regions.contains(node)));
        }
        let stack = holder.stack_in(graph.snapshot());
        let step = |step: &String| [plain(source::member(step)), plain(step)];
        SuspectData {
            name: plain(source::member(&holder.names[0])),
            headline: plain(wording.headline),
            bytes: holder.total_bytes(),
            paths: holder.paths.iter().map(|path| path.iter().map(step).collect()).collect(),
            details: wording.details.iter().map(plain).collect(),
            evidence: wording.evidence.iter().map(plain).collect(),
            advice: plain(wording.advice),
            stack: stack.map(|stack| frames(stack, &holder.names[0])).unwrap_or_default(),
            partial: stack.is_some_and(|stack| stack.partial),
            sites: SitesData::new(graph.snapshot(), &heapabs_core::sites::of_suspect(graph.snapshot(), suspect)),
            series: suspect.growth.as_ref().map(|growth| growth.bytes.clone()).unwrap_or_default(),
            regions: regions.iter().map(|node| node.index()).collect(),
            through: position(way.map(|way| way.last)),
            branch: or_none(retention.as_ref().and_then(|retention| branch_of(&retention.tree, holder))),
        }
    }
}

/// The part of a path on the map that is behind a holder.
struct Way {
    first: NodeId,
    last: NodeId,
}

/// The way to the largest of a holder's regions whose path has the holder in it. A region that others hold too may be
/// best reached through those, and that path would blame the wrong field.
fn way_through(graph: &Graph, holder: &Holder) -> Option<Way> {
    let is_holder = |edge: &&Edge| {
        holder.names.iter().any(|name| name.rsplit_once('.').is_some_and(|(_, field)| field == edge.label))
    };
    // A path leaves out the steps inside a region.
    let inside = |node: NodeId| graph.outgoing(node).iter().copied().filter(move |edge| edge.to == node);
    holder.regions.iter().find_map(|part| {
        let path = graph.path_to(part.node);
        let root = path.root?;
        let steps =
            inside(root.node).chain(path.edges.iter().flat_map(|&edge| [edge].into_iter().chain(inside(edge.to))));
        let at_root = holder.names.contains(&root.name).then_some(root.node);
        let first = at_root.or_else(|| steps.filter(is_holder).map(|edge| edge.to).next())?;
        Some(Way { first, last: part.node })
    })
}

/// The entry of the tree that has the holder's name. One field may have several, so the size decides.
fn branch_of(tree: &[Branch], holder: &Holder) -> Option<usize> {
    (0..tree.len())
        .filter(|&at| holder.names.contains(&tree[at].name))
        .min_by_key(|&at| tree[at].bytes.abs_diff(holder.total_bytes()))
}

fn frames(stack: &Stack, holding: &str) -> Vec<FrameData> {
    let holding = stack.frames.iter().rposition(|frame| frame.method == holding);
    let frames = stack.frames.iter().enumerate().map(|(depth, frame)| FrameData {
        method: plain(&frame.method),
        line: frame.line,
        bytes: frame.bytes,
        holds: Some(depth) == holding,
    });
    frames.collect()
}

impl BranchData {
    /// There are none for a merge or an old snapshot.
    pub(super) fn all(snapshot: &Snapshot) -> Vec<BranchData> {
        snapshot.retention.iter().flat_map(|retention| &retention.tree).map(BranchData::new).collect()
    }

    fn new(branch: &Branch) -> BranchData {
        let class = words::short_type(&branch.class);
        BranchData {
            parent: or_none(branch.parent.map(|parent| parent as usize)),
            name: plain(source::member(&branch.name)),
            objects: if branch.count > 1 { format!("{} {class}", words::number(branch.count)) } else { class.into() },
            title: plain(if branch.name.is_empty() {
                branch.class.clone()
            } else {
                format!("{} → {}", branch.name, branch.class)
            }),
            bytes: branch.bytes,
            shared: branch.shared,
        }
    }
}
