//! Writes a first rule file: limits with room to grow on what is large, and the facts that hold of it today.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::file::VERSION;
use super::{Assertion, Outcome, Rule, judge, path};
use crate::analysis::dominators::Dominators;
use crate::heap::RootKind;
use crate::snapshot::graph::Graph;
use crate::snapshot::{ELEMENTS, Node, ShapeKind};
use crate::text::number;
use crate::{Route, Snapshot};

/// The rules of each kind.
const RULES: usize = 4;
/// What is below this part of the program's objects is not worth a rule.
const LEAST_SHARE: u64 = 50;
/// A fact about fewer pointers may be chance.
const LEAST_POINTERS: u64 = 20;

/// A rule file, as text, that `snapshot` passes.
pub fn suggest(snapshot: &Snapshot) -> String {
    let graph = Graph::new(snapshot);
    let mut writer = Writer { graph: &graph, text: String::new(), subjects: BTreeSet::new() };
    let mut regions: Vec<&Node> = snapshot.nodes.iter().filter(|node| !node.is_runtime()).collect();
    let least_bytes = regions.iter().map(|node| node.bytes.peak()).sum::<u64>() / LEAST_SHARE;

    writer.section("The whole heap", [by_type("*", [Assertion::MaxBytes(0)])]);
    writer.section("The largest structures, with all that they keep alive", structures(&graph, least_bytes));
    let programs: BTreeSet<&String> =
        regions.iter().flat_map(|node| &node.types).filter(|of| !of.library).map(|of| &of.name).collect();
    let classes = snapshot.histogram.iter().filter(|class| programs.contains(&class.name));
    let classes = classes.filter(|class| class.count.peak() >= LEAST_POINTERS);
    writer.section("The largest classes", classes.map(|class| by_type(&class.name, [Assertion::MaxObjects(0)])));

    regions.retain(|node| node.bytes.peak() >= least_bytes);
    regions.sort_by_key(|node| Reverse(node.bytes.peak()));
    writer.section("Shapes", regions.iter().filter_map(|node| tree(node)));
    let mut fields: Vec<_> =
        regions.iter().flat_map(|node| graph.incoming(node.id)).flat_map(|edge| graph.types().of_edge(edge)).collect();
    fields.retain(|pointers| pointers.count() >= LEAST_POINTERS);
    fields.sort_by_key(|pointers| Reverse(pointers.count()));
    let fields =
        fields.iter().map(|it| by_path(graph.field(it.edge, it.link), [Assertion::NotShared, Assertion::NeverNull]));
    writer.section("Fields", fields);

    let header = "# A start for `heapabs check`, with limits 1.5 times today's figures. Keep the rules that you mean.";
    format!("{header}\nversion = {VERSION}\n{}", writer.text)
}

/// The tops of what retains most: a region is passed over if one below it retains nearly as much.
fn structures(graph: &Graph, least_bytes: u64) -> Vec<Rule> {
    let (snapshot, dominators) = (graph.snapshot(), Dominators::new(graph));
    let retained = |node: &Node| dominators.retained_bytes(node.id);
    let is_holder = |node: &&Node| node.count.peak() == 1 && !node.is_runtime() && retained(node) >= least_bytes;
    let holders: Vec<&Node> = snapshot.nodes.iter().filter(is_holder).collect();
    let passes_on = |above: &Node| {
        let is_below = |below: &&&Node| below.id != above.id && dominators.dominates(above.id, below.id);
        holders.iter().filter(is_below).any(|below| retained(below) > retained(above) / 2)
    };
    let mut tops: Vec<&Node> = holders.iter().copied().filter(|node| !passes_on(node)).collect();
    tops.sort_by_key(|node| Reverse(retained(node)));
    let rule = |node: &&Node| {
        let path = graph.path_to(node.id);
        let last = path.edges.last().and_then(|edge| Some(graph.field(edge, edge.links.first()?)));
        let route = Route::from(path);
        // A parameter or a local is there only when the snapshot is taken at the same place.
        let text = last.filter(|_| route.kind != RootKind::Static).unwrap_or_else(|| route.to_string());
        by_path(text, [Assertion::MaxBytes(0)])
    };
    tops.iter().map(rule).collect()
}

fn tree(node: &Node) -> Option<Rule> {
    let tree = node.shapes.first().filter(|of| of.shape == ShapeKind::Tree && node.count.peak() >= LEAST_POINTERS)?;
    let fields: Vec<String> = tree.labels.iter().filter(|&label| label != ELEMENTS).cloned().collect();
    Some(by_type(&node.types.iter().find(|of| !of.library)?.name, [Assertion::Tree(fields)]))
}

fn by_type<const N: usize>(name: &str, assertions: [Assertion; N]) -> Rule {
    Rule { of_type: Some((0, name.to_owned())), assertions: assertions.map(|of| (0, of)).into(), ..Rule::default() }
}

fn by_path<const N: usize>(path: String, assertions: [Assertion; N]) -> Rule {
    // Plain ASCII, which every editor keeps as it is.
    let path = Some((0, path.replace('→', "->").replace('…', "...")));
    Rule { path, assertions: assertions.map(|of| (0, of)).into(), ..Rule::default() }
}

struct Writer<'a> {
    graph: &'a Graph<'a>,
    text: String,
    subjects: BTreeSet<(&'static str, String)>,
}

impl Writer<'_> {
    /// Tries each rule on the snapshot, and writes what holds of the first few, with limits that fit.
    fn section(&mut self, title: &'static str, rules: impl IntoIterator<Item = Rule>) {
        let written = |rule: Rule| {
            let (key, (_, subject)) =
                rule.path.clone().map(|path| ("path", path)).or(Some("type").zip(rule.of_type.clone()))?;
            let is_readable = key == "type" || path::parse(&subject).is_ok();
            if !is_readable || !self.subjects.insert((title, subject.clone())) {
                return None;
            }
            let lines: String = judge::judge(self.graph, &rule).into_iter().flatten().filter_map(line).collect();
            (!lines.is_empty()).then(|| format!("[[rule]]\n{key} = {}\n{lines}", quoted(&subject)))
        };
        let rules: Vec<String> = rules.into_iter().take(10 * RULES).filter_map(written).take(RULES).collect();
        if !rules.is_empty() {
            self.text += &format!("\n# {title}\n{}", rules.join("\n"));
        }
    }
}

fn line(outcome: Outcome) -> Option<String> {
    let limit = outcome.found.filter(|&found| found > 0).map(with_room);
    Some(match outcome.assertion {
        Assertion::MaxBytes(_) => {
            let units = [("GB", 1_000_000_000), ("MB", 1_000_000), ("kB", 1_000), ("B", 1)];
            let (unit, bytes) = units.into_iter().find(|&(_, bytes)| limit >= Some(bytes))?;
            format!("max-bytes = \"{} {unit}\"\n", limit? as f64 / bytes as f64)
        }
        Assertion::MaxObjects(_) => format!("max-objects = {}\n", number(limit?).replace(',', "_")),
        _ if !outcome.holds => return None,
        Assertion::Tree(fields) if fields.is_empty() => "tree = true\n".to_owned(),
        Assertion::Tree(fields) => {
            format!("tree = [{}]\n", fields.iter().map(|field| quoted(field)).collect::<Vec<_>>().join(", "))
        }
        Assertion::Absent => "absent = true\n".to_owned(),
        Assertion::NotShared => "not-shared = true\n".to_owned(),
        Assertion::NeverNull => "never-null = true\n".to_owned(),
    })
}

/// Half as much again, rounded up to two digits.
fn with_room(value: u64) -> u64 {
    let value = value.saturating_add(value.div_ceil(2));
    let step = 10_u64.pow(value.ilog10().saturating_sub(1));
    value.div_ceil(step).saturating_mul(step)
}

/// A TOML string. A name from a heap may hold anything, and this file is also printed to terminals.
fn quoted(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if letter.is_ascii_graphic() || letter == ' ' || letter.is_alphanumeric() => letter.into(),
        _ => format!("\\U{:08x}", letter as u32),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}
