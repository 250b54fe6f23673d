//! A picture in Graphviz's language.

use super::boxes::Kind;
use super::{Picture, style};

pub(super) fn write(picture: &Picture) -> String {
    let font = format!("fontname={}", quoted(&[style::FONT]));
    let mut dot = format!("digraph heap {{\n  graph [{font}, labelloc=t, label={}];\n", quoted(&[&picture.caption]));
    dot += &format!("  node [{font}, fontsize=12, shape=box, color=\"{}\"];\n", style::LINE);
    dot += &format!("  edge [{font}, fontsize=11];\n");
    for shape in &picture.boxes {
        let (fill, ink) = style::colours(shape);
        let form = if shape.kind == Kind::Variables { "filled, height=0.3" } else { "\"filled,rounded\"" };
        let text = format!("label={}, tooltip={}", quoted(&shape.lines), quoted(&[&shape.tooltip]));
        dot += &format!("  {} [{text}, style={form}, fillcolor=\"{fill}\", fontcolor=\"{ink}\"];\n", shape.id);
    }
    for arrow in &picture.arrows {
        let (colour, width) = style::stroke(arrow);
        let (from, to) = (&picture.boxes[arrow.from].id, &picture.boxes[arrow.to].id);
        let dashes = if arrow.nullable { ", style=dashed" } else { "" };
        let label = quoted(&arrow.lines);
        dot += &format!("  {from} -> {to} [label={label}, color=\"{colour}\", penwidth={width}{dashes}];\n");
    }
    dot + "}\n"
}

/// Graphviz reads both backslash escapes and HTML entities in a quoted string.
fn quoted(lines: &[impl AsRef<str>]) -> String {
    let escape = |line: &str| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(|line| escape(line.as_ref())).collect::<Vec<_>>().join("\\n"))
}
