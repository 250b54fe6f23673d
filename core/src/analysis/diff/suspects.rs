//! Leak suspects. Snapshots without retention, which are old or merged, get an estimate from their regions: the
//! places where growth starts, each with the growth of all that it holds.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use super::cells::{Cell, Cells, Series};
use super::held::{Flow, Part, ratio};
use super::matching::tracks;
use crate::Route;
use crate::analysis::opened::{RuntimeHolder, RuntimeHolders, runtime_root};
use crate::analysis::trend::{
    LEAST_DOUBTFUL_PACE, LEAST_ELEMENTS, LEAST_PACE, MIN_SERIES, growth, keeps_growing, momentum, pace,
};
use crate::snapshot::graph::{Graph, RegionType};
use crate::snapshot::{NodeId, RUNTIME, Snapshot};

/// The JVM's own objects grow as it loads and links code. That slows down, and a leak keeps this part of its pace.
const MIN_RUNTIME_MOMENTUM: f64 = 0.8;
/// Objects that grow in size and not in number must grow by this part, as their sizes may just vary.
const MIN_SWELLING: f64 = 0.25;
/// Growth starts at a holder unless new holders of the usual size explain this part of it.
const INHERITED: f64 = 0.25;

/// A container or field that keeps growing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Suspect {
    /// The way from a root to the container or field.
    pub path: Route,
    /// The type of the object that accumulates.
    pub holder: String,
    /// The types that pile up behind it: the program's own first, and then by growth.
    pub types: Vec<String>,
    /// The holder's node in the last snapshot.
    pub node: NodeId,
    /// Its elements or objects in each snapshot.
    pub counts: Vec<u64>,
    /// What it keeps alive in each snapshot; an estimate if one of them is a merge, or older than exact retention.
    pub bytes: Vec<u64>,
    /// The growth of `bytes` over the series.
    pub bytes_delta: i64,
    /// The average growth of `bytes` from one snapshot to the next.
    pub bytes_per_snapshot: i64,
    /// Whether `bytes` is exact.
    #[doc(hidden)]
    pub exact: bool,
}

/// What keeps growing over `series`, which is oldest first; largest growth first. Needs [`MIN_SERIES`] snapshots.
pub fn suspects(series: &[&Snapshot]) -> Vec<Suspect> {
    let Some(&last) = series.last().filter(|_| series.len() >= MIN_SERIES) else { return Vec::new() };
    if series.iter().all(|snapshot| snapshot.retention.is_some()) {
        return super::exact::suspects(series);
    }
    let graphs: Vec<Graph> = series.iter().map(|snapshot| Graph::new(snapshot)).collect();
    let tracks = tracks(&graphs);
    let graph = Cells::new(&graphs, &tracks);
    let mut search = Search {
        graph: &graph,
        flow: Flow::new(&graph),
        last: &graphs[graphs.len() - 1],
        explained: vec![(0.0, 0.0); graph.cells.len()],
        found: Vec::new(),
    };
    (0..graph.cells.len()).for_each(|cell| search.filling(cell));
    search.unexplained();
    let holders = RuntimeHolders::new(&graphs);
    let is_own_story = |name: &str| holders.0[name].is_always_open();
    search.found.retain(|suspect| runtime_root(&graphs[series.len() - 1], suspect.node).is_none_or(is_own_story));
    search.found.extend(in_runtime(&holders, last));
    search.found.sort_by(|a, b| b.bytes_delta.cmp(&a.bytes_delta).then_with(|| a.path.cmp(&b.path)));
    search.found
}

struct Search<'a> {
    graph: &'a Cells<'a>,
    flow: Flow<'a>,
    last: &'a Graph<'a>,
    /// By cell, the growth in objects and in bytes that a suspect accounts for.
    explained: Vec<(f64, f64)>,
    found: Vec<Suspect>,
}

impl Search<'_> {
    /// Reports `cell` if its objects hold ever more pointers: a container as a whole, another object by field.
    fn filling(&mut self, cell: usize) {
        let (graph, holder) = (self.graph, &self.graph.cells[cell]);
        let starts_here = |pointers: &Series| {
            let each = pointers[pointers.len() - 1] / holder.count[pointers.len() - 1].max(1.0);
            keeps_growing(pointers) && growth(&holder.count) * each < INHERITED * growth(pointers)
        };
        let mut by_label: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        holder.outgoing.iter().for_each(|&arrow| by_label.entry(graph.arrows[arrow].label).or_default().push(arrow));
        // The cell may mix a leaking container with one that churns, which their element types then tell apart.
        for arrows in by_label.values_mut() {
            if !starts_here(&graph.total(arrows, |arrow| &arrow.pointers)) {
                arrows.retain(|&arrow| starts_here(&graph.arrows[arrow].pointers));
            }
        }
        by_label.retain(|_, arrows| !arrows.is_empty());
        let counts = by_label.values().map(|arrows| graph.total(arrows, |arrow| &arrow.pointers));
        if !holder.is_container {
            for ((label, arrows), counts) in by_label.iter().zip(counts) {
                self.report(cell, Some(label), arrows, &counts, vec![0.0; counts.len()]);
            }
        } else if let Some(counts) = counts.max_by(|a, b| growth(a).total_cmp(&growth(b))) {
            let arrows: Vec<usize> = by_label.values().flatten().copied().collect();
            let [part, whole] = [&arrows, &holder.outgoing].map(|arrows| graph.total(arrows, |arrow| &arrow.pointers));
            let own = (0..counts.len()).map(|at| holder.bytes[at] * ratio(part[at], whole[at])).collect();
            self.report(cell, None, &arrows, &counts, own);
        }
    }

    /// Reports what grows with no filling container above it: linked structures, threads and swelling buffers.
    fn unexplained(&mut self) {
        let cells = &self.graph.cells;
        let swells = |cell: &Cell| {
            let sizes = cell.bytes.iter().zip(&cell.count).skip_while(|&(_, &count)| count == 0.0);
            let each: Series = sizes.map(|(bytes, count)| bytes / count.max(1.0)).collect();
            keeps_growing(&cell.bytes) && keeps_growing(&each) && growth(&each) > MIN_SWELLING * each[0]
        };
        let mut growing: Vec<usize> = (0..cells.len()).collect();
        growing.retain(|&cell| keeps_growing(&cells[cell].count) || swells(&cells[cell]));
        growing.sort_by_cached_key(|&cell| cells[cell].last.map(|of| self.last.route_to(of).way.len()));
        for index in growing {
            let (cell, (count, bytes)) = (&cells[index], self.explained[index]);
            let multiplies = keeps_growing(&cell.count);
            if bytes < growth(&cell.bytes) / 2.0 && !(multiplies && count >= growth(&cell.count) / 2.0) {
                self.report(index, None, &cell.outgoing, &cell.count, cell.bytes.clone());
            }
        }
    }

    /// Adds a suspect at `cell`, which holds `bytes` itself and whatever is behind `arrows`, if that is enough.
    fn report(&mut self, cell: usize, label: Option<&str>, arrows: &[usize], counts: &Series, mut bytes: Series) {
        let mut parts = self.flow.behind(cell, arrows);
        let holder = self.graph.cells[cell].name;
        self.explained[cell].1 += growth(&bytes);
        for (cell, Part { count, bytes: held }) in &parts {
            self.explained[*cell].0 += growth(count);
            self.explained[*cell].1 += growth(held);
            bytes.iter_mut().zip(held).for_each(|(sum, held)| *sum += held);
        }
        parts.sort_by_key(|(cell, part)| (self.graph.cells[*cell].is_library, Reverse(growth(&part.bytes) as i64)));
        let mut types: Vec<String> = Vec::new();
        for (cell, _) in parts.iter().filter(|(_, part)| growth(&part.bytes) > 0.0) {
            let name = self.graph.cells[*cell].name;
            if !types.iter().any(|listed| listed == name) {
                types.push(name.to_owned());
            }
        }
        let least_pace = if pace(counts) >= LEAST_ELEMENTS { LEAST_PACE } else { LEAST_DOUBTFUL_PACE };
        if let Some(of) = self.graph.cells[cell].last.filter(|_| pace(&bytes) >= least_pace) {
            let path = label.into_iter().fold(self.path_to(cell, of), |path, label| path.then_from(of, label));
            self.found.push(Suspect { types, ..suspect(path, holder, of.node.id, counts, &bytes) });
        }
    }

    /// Several fields may hold the containers of one cell; the one whose containers grew is the one to name.
    fn path_to(&self, cell: usize, of: RegionType) -> Route {
        let (cells, arrows) = (&self.graph.cells, &self.graph.arrows);
        let owners = cells[cell].incoming.iter().map(|&arrow| &arrows[arrow]).filter(|arrow| {
            let in_step = keeps_growing(&cells[arrow.from].count) && cells[arrow.from].track == cells[cell].track;
            !in_step && keeps_growing(&arrow.owned_bytes)
        });
        match owners.max_by_key(|arrow| growth(&arrow.owned_bytes) as i64).and_then(|arrow| arrow.last) {
            Some(pointers) => self.last.route_to(pointers.from).then_from(pointers.from, pointers.label()),
            None => self.last.route_to(of),
        }
    }
}

/// The library statics and JVM roots that hold ever more, and that have no regions in some of the snapshots.
fn in_runtime(holders: &RuntimeHolders, last: &Snapshot) -> Vec<Suspect> {
    let Some(node) = last.nodes.iter().find(|node| node.is_runtime()) else { return Vec::new() };
    let growing = |(name, holder): (&&str, &RuntimeHolder)| {
        let RuntimeHolder { counts, bytes, .. } = holder;
        let grows =
            keeps_growing(bytes) && pace(bytes) >= LEAST_DOUBTFUL_PACE && momentum(bytes) >= MIN_RUNTIME_MOMENTUM;
        (grows && !holder.is_always_open()).then(|| suspect(Route::in_runtime(name), RUNTIME, node.id, counts, bytes))
    };
    holders.0.iter().filter_map(growing).collect()
}

fn suspect(path: Route, holder: &str, node: NodeId, counts: &Series, bytes: &Series) -> Suspect {
    let whole = |values: &Series| values.iter().map(|value| value.round() as u64).collect();
    Suspect {
        path,
        holder: holder.to_owned(),
        types: Vec::new(),
        node,
        counts: whole(counts),
        bytes: whole(bytes),
        bytes_delta: growth(bytes).round() as i64,
        bytes_per_snapshot: pace(bytes).round() as i64,
        exact: false,
    }
}
