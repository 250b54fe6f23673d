//! The type graphs of a series as one graph of numbers over time. A vertex is a cell: one type in one structure.
//!
//! Nodes are too coarse for finding a leak. A listener that points back to its bus puts the bus, the list and the
//! listeners in one region, and one shared string puts the strings of many fields in one.

use rustc_hash::FxHashMap;

use crate::analysis::merge::zip::Tracks;
use crate::snapshot::Interval;
use crate::snapshot::graph::{Graph, Pointers, RegionType};

/// One value for each snapshot.
pub(super) type Series = Vec<f64>;

pub(super) struct Cell<'a> {
    /// The largest of its parts in the last snapshot.
    pub last: Option<RegionType<'a>>,
    pub track: usize,
    pub name: &'a str,
    pub is_container: bool,
    pub is_library: bool,
    pub count: Series,
    pub bytes: Series,
    pub outgoing: Vec<usize>,
    pub incoming: Vec<usize>,
}

/// The pointers with one label from one cell to another.
pub(super) struct Arrow<'a> {
    pub from: usize,
    pub to: usize,
    pub label: &'a str,
    pub pointers: Series,
    pub owned: Series,
    pub owned_bytes: Series,
    /// The largest of its parts in the last snapshot.
    pub last: Option<Pointers<'a>>,
}

#[derive(Default)]
pub(super) struct Cells<'a> {
    pub cells: Vec<Cell<'a>>,
    pub arrows: Vec<Arrow<'a>>,
}

impl<'a> Cells<'a> {
    pub fn new(series: &[Graph<'a>], tracks: &Tracks) -> Cells<'a> {
        let Cells { mut cells, mut arrows } = Cells::default();
        let (mut cell_of, mut arrow_of) = (FxHashMap::default(), FxHashMap::default());
        let zeros = || vec![0.0; series.len()];
        for (at, graph) in series.iter().enumerate() {
            let add = |values: &mut Series, amount: Interval| values[at] += amount.peak() as f64;
            let is_last = at + 1 == series.len();
            let key = |part: RegionType<'a>| (tracks.of(at, part.node.id), part.name());
            for &part in graph.types().all().iter().filter(|part| !part.node.is_runtime()) {
                let cell = *cell_of.entry(key(part)).or_insert_with(|| {
                    cells.push(Cell {
                        last: None,
                        track: key(part).0,
                        name: part.name(),
                        is_container: false,
                        is_library: part.of.library,
                        count: zeros(),
                        bytes: zeros(),
                        outgoing: Vec::new(),
                        incoming: Vec::new(),
                    });
                    cells.len() - 1
                });
                let cell = &mut cells[cell];
                cell.is_container |= part.of.container.is_some();
                add(&mut cell.count, part.of.count);
                add(&mut cell.bytes, part.of.bytes);
                if is_last && cell.last.is_none_or(|other| other.of.bytes.peak() <= part.of.bytes.peak()) {
                    cell.last = Some(part);
                }
            }
            for part in graph.snapshot().edges.iter().flat_map(|edge| graph.types().of_edge(edge)) {
                let ends = [part.from, part.to].map(|end| cell_of.get(&key(end)));
                let ([Some(&from), Some(&to)], label) = (ends, part.label()) else { continue };
                let arrow = *arrow_of.entry((from, label, to)).or_insert_with(|| {
                    cells[from].outgoing.push(arrows.len());
                    cells[to].incoming.push(arrows.len());
                    let (pointers, owned, owned_bytes) = (zeros(), zeros(), zeros());
                    arrows.push(Arrow { from, to, label, pointers, owned, owned_bytes, last: None });
                    arrows.len() - 1
                });
                let arrow = &mut arrows[arrow];
                add(&mut arrow.pointers, part.link.pointers);
                add(&mut arrow.owned, part.link.owned);
                add(&mut arrow.owned_bytes, part.link.owned_bytes);
                if is_last && arrow.last.is_none_or(|other| other.count() < part.count()) {
                    arrow.last = Some(part);
                }
            }
        }
        Cells { cells, arrows }
    }

    /// The sum of one quantity over some arrows.
    pub fn total(&self, arrows: &[usize], quantity: impl for<'b> Fn(&'b Arrow) -> &'b Series) -> Series {
        let length = self.cells.first().map_or(0, |cell| cell.count.len());
        (0..length).map(|at| arrows.iter().map(|&arrow| quantity(&self.arrows[arrow])[at]).sum()).collect()
    }
}
