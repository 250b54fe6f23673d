//! A picture in DGML, which Visual Studio opens: every region, in nested groups, with conditional styles.

use std::collections::HashMap;

use heapabs_core::Snapshot;
use heapabs_core::dominators::Dominators;
use heapabs_core::graph::Graph;
use heapabs_core::view::{Group, View};

use super::boxes::{self, Kind, Shape};
use super::rules::heat_percents;
use super::{Detail, Picture, escape_markup, style};

/// Groups below this depth hold their regions directly. A long chain would otherwise nest once for each link.
const DEPTH: usize = 12;

/// The DGML of `snapshot`. The groups are those of the reduced view or the overview; for [`Detail::Whole`] they are
/// the reduced view's, and start expanded.
pub fn dgml(snapshot: &Snapshot, detail: Detail) -> String {
    let graph = Graph::new(snapshot);
    let dominators = Dominators::new(&graph);
    let whole = View::whole(&graph);
    let picture = Picture::of_view(&graph, &dominators, &whole, false);
    let view = if detail == Detail::Whole { Detail::Reduced } else { detail }.view(&graph, &dominators);

    let regions: HashMap<_, _> = whole.groups().iter().enumerate().map(|(at, group)| (at, group.members[0])).collect();
    let mut document = Document {
        snapshot,
        total: snapshot.bytes().peak(),
        state: if detail == Detail::Whole { "Expanded" } else { "Collapsed" },
        nodes: String::new(),
        links: String::new(),
    };
    for (at, shape) in picture.boxes.iter().enumerate() {
        let sizes = regions.get(&at).map(|&node| {
            let (bytes, retained) = (snapshot.node(node).bytes.peak(), dominators.retained_bytes(node));
            format!(r#" Bytes="{bytes}" RetainedBytes="{retained}""#)
        });
        let category = match shape.kind {
            Kind::Variables => "Variable",
            Kind::OneObject => "OneObject",
            Kind::ManyObjects => "ManyObjects",
        };
        document.node(&shape.id, shape, &format!(r#"Category="{category}"{}"#, sizes.unwrap_or_default()));
    }
    for (index, arrow) in picture.arrows.iter().enumerate() {
        let (from, to) = (&picture.boxes[arrow.from].id, &picture.boxes[arrow.to].id);
        let facts = format!(r#"Shared="{}" Nullable="{}""#, boolean(arrow.shared), boolean(arrow.nullable));
        let label = label(&arrow.lines);
        // Without an index, DGML fuses links that have the same two ends.
        document.links +=
            &format!("    <Link Source=\"{from}\" Target=\"{to}\" Index=\"{index}\" Label=\"{label}\" {facts}/>\n");
    }
    view.groups().iter().for_each(|group| drop(document.group(&view, group, 0)));
    document.finish(&picture.caption)
}

struct Document<'a> {
    snapshot: &'a Snapshot,
    total: u64,
    state: &'static str,
    nodes: String,
    links: String,
}

impl Document<'_> {
    fn node(&mut self, id: &str, shape: &Shape, attributes: &str) {
        let text = format!(r#"Label="{}" Description="{}""#, label(&shape.lines), escape_markup(&shape.tooltip));
        self.nodes += &format!("    <Node Id=\"{id}\" {text} Heat=\"{}\" {attributes}/>\n", shape.heat);
    }

    /// Writes a group and those nested in it, and returns its id. A group of one is its region.
    fn group(&mut self, view: &View, group: &Group, depth: usize) -> String {
        if let [region] = group.members[..] {
            return format!("n{region}");
        }
        let shape = boxes::group(self.snapshot, group, self.total);
        let id = format!("group-{}", shape.id);
        self.node(&id, &shape, &format!(r#"Group="{}""#, self.state));
        let inside: Vec<String> = match depth {
            DEPTH => group.members.iter().map(|region| format!("n{region}")).collect(),
            _ => view.open(group).iter().map(|inner| self.group(view, inner, depth + 1)).collect(),
        };
        for member in inside {
            self.links += &format!("    <Link Source=\"{id}\" Target=\"{member}\" Category=\"Contains\"/>\n");
        }
        id
    }

    fn finish(self, caption: &str) -> String {
        let Document { nodes, links, .. } = self;
        let (title, styles) = (escape_markup(caption), styles());
        format!(
            r#"<?xml version="1.0" encoding="utf-8"?>
<DirectedGraph xmlns="http://schemas.microsoft.com/vs/2009/dgml" Title="{title}" GraphDirection="TopToBottom" Layout="Sugiyama">
  <Nodes>
{nodes}  </Nodes>
  <Links>
{links}  </Links>
  <Categories>
    <Category Id="Contains" IsContainment="True"/>
    <Category Id="Variable"/>
    <Category Id="OneObject"/>
    <Category Id="ManyObjects"/>
  </Categories>
  <Properties>
    <Property Id="Bytes" DataType="System.Int64"/>
    <Property Id="RetainedBytes" DataType="System.Int64"/>
    <Property Id="Heat" DataType="System.Int32"/>
    <Property Id="Shared" DataType="System.Boolean"/>
    <Property Id="Nullable" DataType="System.Boolean"/>
  </Properties>
  <Styles>
{styles}  </Styles>
</DirectedGraph>
"#
        )
    }
}

/// The first style that sets a property wins, so heat comes before shading.
fn styles() -> String {
    let style = |target: &str, legend: &str, condition: &str, setters: &[(&str, &str)]| {
        let setter =
            |(property, value): &(&str, &str)| format!("      <Setter Property=\"{property}\" Value=\"{value}\"/>\n");
        let setters: String = setters.iter().map(setter).collect();
        let open = format!(r#"<Style TargetType="{target}" GroupLabel="{legend}" ValueLabel="True">"#);
        format!("    {open}\n      <Condition Expression=\"{condition}\"/>\n{setters}    </Style>\n")
    };
    let fill = |colour| ("Background", colour);
    let from = |step: usize| format!("{}% of the heap or more", heat_percents()[step]);
    [
        style("Node", &from(2), "Heat = 3", &[fill(style::HEAT[2]), ("Foreground", style::WHITE)]),
        style("Node", &from(1), "Heat = 2", &[fill(style::HEAT[1])]),
        style("Node", &from(0), "Heat = 1", &[fill(style::HEAT[0])]),
        style("Node", "Variable", "HasCategory('Variable')", &[fill(style::VARIABLE), ("NodeRadius", "0")]),
        style("Node", "One object", "HasCategory('OneObject')", &[fill(style::WHITE)]),
        style("Node", "Many objects", "HasCategory('ManyObjects')", &[fill(style::SHADE)]),
        style("Link", "Shared", "Shared = 'True'", &[("Stroke", style::SHARED), ("StrokeThickness", "4")]),
        style("Link", "May be null", "Nullable = 'True'", &[("StrokeDashArray", "4,3")]),
    ]
    .concat()
}

fn label(lines: &[String]) -> String {
    lines.iter().map(|line| escape_markup(line)).collect::<Vec<_>>().join("&#10;")
}

fn boolean(value: bool) -> &'static str {
    if value { "True" } else { "False" }
}
