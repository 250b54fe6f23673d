//! Estimates what a growing container keeps alive, snapshot by snapshot.
//!
//! An object that one pointer owns goes to that pointer, which is exact. Shared objects are divided among the
//! pointers to them, and only if they grow in number: otherwise they are a fixture that the leak merely refers to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::{Cells, Series};
use crate::analysis::trend::keeps_growing;

/// The objects and bytes of one cell that something holds.
#[derive(Clone)]
pub(super) struct Part {
    pub count: Series,
    pub bytes: Series,
}

/// For each arrow, the part of its target that it accounts for.
pub(super) struct Flow<'a> {
    graph: &'a Cells<'a>,
    carried: Vec<Part>,
}

impl<'a> Flow<'a> {
    pub fn new(graph: &'a Cells<'a>) -> Flow<'a> {
        let owned =
            graph.arrows.iter().map(|arrow| Part { count: arrow.owned.clone(), bytes: arrow.owned_bytes.clone() });
        let mut carried: Vec<Part> = owned.collect();
        for cell in &graph.cells {
            let owned = graph.total(&cell.incoming, |arrow| &arrow.owned);
            let shared = less(&cell.count, &owned);
            if !keeps_growing(&shared) {
                continue;
            }
            let shared_bytes = less(&cell.bytes, &graph.total(&cell.incoming, |arrow| &arrow.owned_bytes));
            let sharing = less(&graph.total(&cell.incoming, |arrow| &arrow.pointers), &owned);
            for &arrow in &cell.incoming {
                let pointers = less(&graph.arrows[arrow].pointers, &graph.arrows[arrow].owned);
                for at in 0..shared.len() {
                    let part = ratio(pointers[at], sharing[at].max(shared[at]));
                    carried[arrow].count[at] += part * shared[at];
                    carried[arrow].bytes[at] += part * shared_bytes[at];
                }
            }
        }
        Flow { graph, carried }
    }

    /// What lies behind the `arrows` that leave `source`, by cell. `source` itself is not among them.
    pub fn behind(&self, source: usize, arrows: &[usize]) -> Vec<(usize, Part)> {
        let (order, closing) = self.downstream(source, arrows);
        let length = self.graph.cells[source].count.len();
        let mut shares: FxHashMap<usize, Series> = FxHashMap::from_iter([(source, vec![1.0; length])]);
        let mut parts = Vec::new();
        for cell in order.into_iter().filter(|&cell| cell != source) {
            let whole = &self.graph.cells[cell];
            let mut held = Part { count: vec![0.0; length], bytes: vec![0.0; length] };
            // What a cycle carries belongs to whoever holds its entrances, so only the rest is divided.
            let mut entering = Part { count: whole.count.clone(), bytes: whole.bytes.clone() };
            for &arrow in &whole.incoming {
                let (from, carried) = (self.graph.arrows[arrow].from, &self.carried[arrow]);
                if closing.contains(&arrow) {
                    entering = Part {
                        count: less(&entering.count, &carried.count),
                        bytes: less(&entering.bytes, &carried.bytes),
                    };
                } else if let Some(share) = shares.get(&from).filter(|_| from != source || arrows.contains(&arrow)) {
                    for (at, share) in share.iter().enumerate() {
                        held.count[at] += share * carried.count[at];
                        held.bytes[at] += share * carried.bytes[at];
                    }
                }
            }
            let share: Series = (0..length).map(|at| ratio(held.count[at], entering.count[at])).collect();
            let count = (0..length).map(|at| share[at] * whole.count[at]).collect();
            let bytes = (0..length).map(|at| ratio(held.bytes[at], entering.bytes[at]) * whole.bytes[at]).collect();
            parts.push((cell, Part { count, bytes }));
            shares.insert(cell, share);
        }
        parts
    }

    /// The cells that the arrows lead on to, holders first, and the arrows that close a cycle among them.
    fn downstream(&self, source: usize, arrows: &[usize]) -> (Vec<usize>, FxHashSet<usize>) {
        let (mut order, mut closing) = (Vec::new(), FxHashSet::default());
        let mut is_open = FxHashMap::from_iter([(source, true)]);
        let mut stack = vec![(source, arrows.iter())];
        while let Some((cell, rest)) = stack.last_mut() {
            let Some(&arrow) = rest.find(|&&arrow| self.carried[arrow].count.iter().any(|&count| count > 0.0)) else {
                is_open.insert(*cell, false);
                order.push(*cell);
                stack.pop();
                continue;
            };
            let target = self.graph.arrows[arrow].to;
            match is_open.get(&target) {
                Some(true) => drop(closing.insert(arrow)),
                Some(false) => {}
                None => {
                    is_open.insert(target, true);
                    stack.push((target, self.graph.cells[target].outgoing.iter()));
                }
            }
        }
        order.reverse();
        (order, closing)
    }
}

fn less(a: &[f64], b: &[f64]) -> Series {
    a.iter().zip(b).map(|(a, b)| (a - b).max(0.0)).collect()
}

/// `part / whole`, from 0 to 1.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if part > 0.0 { (part / whole).min(1.0) } else { 0.0 }
}
