//! Everything that is known of one region.

use std::cmp::Reverse;

use heapabs_core::Snapshot;
use heapabs_core::dominators::Dominators;
use heapabs_core::graph::Graph;
use heapabs_core::snapshot::{Amount, Edge, Interval, NodeId, Source};

use super::facts::facts;
use crate::words::{self, printable};
use crate::wrap::hanging;

/// How many rows each list has at most; the JSON export has them all.
const ROWS: usize = 15;

/// A region's sizes, path, types, properties and neighbours. `id` is one of the snapshot's.
pub fn region(snapshot: &Snapshot, id: NodeId) -> String {
    let (graph, node, total) = (Graph::new(snapshot), snapshot.node(id), snapshot.bytes().peak());
    let retained = Dominators::new(&graph).retained(id);
    let mut text = format!("Region #{id}: {}\n", words::objects(node));
    let share = words::share(node.bytes.peak(), total);
    let shared = if snapshot.capture.heaps > 1 { "maybe shared" } else { "shared" };
    text += &format!("Size  {} ({share}), and it {}\n", words::bytes(node.bytes), words::keeps_alive(retained));
    text += &hanging("Path  ", &words::path(&graph.path_to(id)));

    let row = |name: &str, count: Interval, bytes: Interval| {
        format!("{:>9} {:>11}  {}", words::bytes(bytes), words::count(count), printable(name))
    };
    let amounts =
        |amounts: &[Amount]| amounts.iter().map(|amount| row(&amount.name, amount.count, amount.bytes)).collect();
    let types = node.types.iter().map(|of| {
        let sizes = of
            .container
            .as_ref()
            .map(|held| format!(", size {}, capacity {}", words::count(held.size), words::count(held.capacity)));
        let nulls =
            (!of.always_null.is_empty()).then(|| format!(", always null: {}", words::listed(&of.always_null, 6)));
        row(&of.name, of.count, of.bytes) + &sizes.unwrap_or_default() + &nulls.unwrap_or_default()
    });
    let edges = |edges: &[&Edge], arrow: &str, other: fn(&Edge) -> NodeId| {
        let mut edges: Vec<&Edge> = edges.iter().copied().filter(|edge| edge.from != edge.to).collect();
        edges.sort_by_key(|edge| Reverse(edge.pointers().peak()));
        let line = |edge: &Edge| {
            let (neighbour, sharing) = (snapshot.node(other(edge)), if edge.injective { "distinct" } else { shared });
            let nulls = if edge.nullable { "may be null" } else { "never null" };
            let (label, count) = (words::field(&edge.label), words::count(edge.pointers()));
            format!("{count:>9}  {label} {arrow} #{} {}: {sharing}, {nulls}", neighbour.id, words::types(neighbour, 2))
        };
        edges.into_iter().map(line).collect()
    };
    let roots = snapshot.roots.iter().filter(|root| root.node == id).map(|root| printable(&root.name).into_owned());

    text += &section("Its objects", facts(&graph, id));
    text += &section("Types", types.collect());
    text += &section("Library internals counted here", amounts(&node.folded));
    text += &crate::sites::section(snapshot, snapshot.sites.as_ref().map_or(&[], |sites| sites.of_region(id)));
    text += &section("Held by", if node.is_runtime() { amounts(&snapshot.runtime) } else { Vec::new() });
    if node.is_runtime() && snapshot.capture.source == Source::Dump {
        text += "  Read the dump with `--open-runtime` to give the largest of these regions of their own.\n";
    }
    text += &section("Shape", node.shapes.iter().map(words::shape).collect());
    text += &section("Roots", roots.collect());
    text += &section("Incoming references", edges(graph.incoming(id), "of", |edge| edge.from));
    text + &section("Outgoing references", edges(graph.outgoing(id), "to", |edge| edge.to))
}

fn section(title: &str, rows: Vec<String>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let more = (rows.len() > ROWS).then(|| format!("and {} more", words::number((rows.len() - ROWS) as u64)));
    format!("\n{title}\n")
        + &rows.into_iter().take(ROWS).chain(more).map(|row| format!("  {row}\n")).collect::<String>()
}
