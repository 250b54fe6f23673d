//! A series as one graph of numbers over time. A vertex is a cell: the objects of one type in one structure.
//!
//! Nodes are too coarse for finding a leak. A listener that points back to its bus puts the bus, the list and the
//! listeners in one region, and one shared string puts the strings of many fields in one.

use rustc_hash::FxHashMap;

use crate::analysis::merge::zip::Tracks;
use crate::snapshot::{Edge, Interval, Link, Snapshot};

/// One value for each snapshot.
pub(super) type Series = Vec<f64>;

pub(super) struct Cell<'a> {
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
    /// The link with most of the pointers in the last snapshot, and its edge.
    pub last: Option<(&'a Edge, &'a Link)>,
}

#[derive(Default)]
pub(super) struct Cells<'a> {
    pub cells: Vec<Cell<'a>>,
    pub arrows: Vec<Arrow<'a>>,
}

impl<'a> Cells<'a> {
    pub fn new(series: &[&'a Snapshot], tracks: &Tracks) -> Cells<'a> {
        let Cells { mut cells, mut arrows } = Cells::default();
        let (mut cell_of, mut arrow_of) = (FxHashMap::default(), FxHashMap::default());
        let zeros = || vec![0.0; series.len()];
        for (at, snapshot) in series.iter().enumerate() {
            let add = |values: &mut Series, amount: Interval| values[at] += amount.peak() as f64;
            for node in snapshot.nodes.iter().filter(|node| !node.is_runtime()) {
                for of in &node.types {
                    let (track, name) = (tracks.of(at, node.id), of.name.as_str());
                    let cell = *cell_of.entry((track, name)).or_insert_with(|| {
                        let (outgoing, incoming) = Default::default();
                        cells.push(Cell {
                            track,
                            name,
                            is_container: false,
                            is_library: of.library,
                            count: zeros(),
                            bytes: zeros(),
                            outgoing,
                            incoming,
                        });
                        cells.len() - 1
                    });
                    cells[cell].is_container |= of.container.is_some();
                    add(&mut cells[cell].count, of.count);
                    add(&mut cells[cell].bytes, of.bytes);
                }
            }
            for (edge, link) in snapshot.edges.iter().flat_map(|edge| edge.links.iter().map(move |link| (edge, link))) {
                let ends = [(edge.from, &link.from), (edge.to, &link.to)];
                let ends = ends.map(|(node, name)| cell_of.get(&(tracks.of(at, node), name.as_str())));
                let ([Some(&from), Some(&to)], label) = (ends, edge.label.as_str()) else { continue };
                let arrow = *arrow_of.entry((from, label, to)).or_insert_with(|| {
                    cells[from].outgoing.push(arrows.len());
                    cells[to].incoming.push(arrows.len());
                    let (pointers, owned, owned_bytes) = (zeros(), zeros(), zeros());
                    arrows.push(Arrow { from, to, label, pointers, owned, owned_bytes, last: None });
                    arrows.len() - 1
                });
                let arrow = &mut arrows[arrow];
                add(&mut arrow.pointers, link.pointers);
                add(&mut arrow.owned, link.owned);
                add(&mut arrow.owned_bytes, link.owned_bytes);
                if at + 1 == series.len() && arrow.last.is_none_or(|(_, other)| other.pointers < link.pointers) {
                    arrow.last = Some((edge, link));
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
