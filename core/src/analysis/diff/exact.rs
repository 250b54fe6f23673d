//! The suspects of [`leaks`], in the form that `diff` gives them.

use super::Suspect;
use crate::Route;
use crate::analysis::leaks;
use crate::snapshot::graph::Graph;
use crate::snapshot::{Holder, NodeId, RUNTIME, Snapshot};

/// For a series that is not empty, and of which every snapshot has its retention.
pub(super) fn suspects(series: &[&Snapshot]) -> Vec<Suspect> {
    let graph = Graph::new(series[series.len() - 1]);
    let suspect = |leaks::Suspect { holder, growth, .. }| {
        let growth = growth?;
        let (path, accumulating, node) = place(&graph, &holder)?;
        let bytes_delta = growth.bytes_delta();
        Some(Suspect {
            path,
            types: types(graph.snapshot(), &holder, &accumulating),
            holder: accumulating,
            node,
            counts: growth.counts,
            bytes: growth.bytes,
            bytes_delta,
            bytes_per_snapshot: (bytes_delta as f64 / (series.len() - 1) as f64).round() as i64,
            exact: true,
        })
    };
    leaks::suspects(series).into_iter().filter_map(suspect).collect()
}

/// The way to a holder, and the type and the node of the object that it ends at.
fn place(graph: &Graph, holder: &Holder) -> Option<(Route, String, NodeId)> {
    let written = Route::through_fields(holder.paths.first()?);
    if let Some((path, end)) = graph.path_of(holder).filter(|(_, end)| !end.node.is_runtime()) {
        return Some((Route::from(path).unabridged(), end.name().to_owned(), end.node.id));
    }
    // What the JDK keeps for itself, and what only soft references keep, has no way on the map.
    let nodes = &graph.snapshot().nodes;
    let largest = holder.regions.first().map(|region| graph.snapshot().node(region.node));
    let node = largest.or(nodes.iter().find(|node| node.is_runtime())).or(nodes.first())?;
    let class = if node.is_runtime() && holder.library { RUNTIME } else { &holder.elements.class };
    Some((written, class.to_owned(), node.id))
}

/// The elements' class, and then the program's classes before the others.
fn types(snapshot: &Snapshot, holder: &Holder, accumulating: &str) -> Vec<String> {
    let regions = holder.regions.iter().map(|region| snapshot.node(region.node)).filter(|node| !node.is_runtime());
    let mut found: Vec<_> = regions.flat_map(|node| &node.types).filter(|of| of.name != accumulating).collect();
    found.sort_by_key(|of| (of.library, of.name != holder.elements.class));
    let mut types: Vec<String> = Vec::new();
    let elements = Some(&holder.elements.class).filter(|class| !class.is_empty() && *class != accumulating);
    for name in found.iter().map(|of| &of.name).chain(elements) {
        types.extend((!types.contains(name)).then(|| name.clone()));
    }
    types
}
