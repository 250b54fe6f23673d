//! Pictures of a snapshot in the paper's iconography (§2.5), as DOT, SVG and DGML.

mod arrows;
mod boxes;
mod dgml;
mod dot;
mod json;
mod layout;
mod rules;
mod style;
mod svg;

use heapabs_core::Snapshot;
use heapabs_core::dominators::Dominators;
use heapabs_core::graph::Graph;
use heapabs_core::view::{Head, View};

pub(crate) use arrows::reached_bytes;
pub(crate) use boxes::{region_title, variable_name};
pub use dgml::dgml;
pub use json::json;
pub use layout::LayoutError;
pub(crate) use rules::{RULES, Rules, heat_percents, is_heavy, variables_matter};

use crate::words;

/// How much of a snapshot a picture spells out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Every region.
    Whole,
    /// The paper's reduced view.
    Reduced,
    /// The few boxes that fit on a screen, and the arrows that matter most.
    Overview,
}

impl Detail {
    fn view<'a>(self, graph: &Graph<'a>, dominators: &Dominators) -> View<'a> {
        match self {
            Detail::Whole => View::whole(graph),
            Detail::Reduced => View::reduced(graph, dominators),
            Detail::Overview => View::overview(graph, dominators),
        }
    }
}

/// Boxes and arrows, with their text, before any format.
#[derive(Debug)]
pub struct Picture {
    boxes: Vec<boxes::Shape>,
    arrows: Vec<arrows::Arrow>,
    caption: String,
}

impl Picture {
    /// The picture of `snapshot`.
    pub fn new(snapshot: &Snapshot, detail: Detail) -> Picture {
        let graph = Graph::new(snapshot);
        let dominators = Dominators::new(&graph);
        let view = detail.view(&graph, &dominators);
        let has_rest = view.groups().iter().any(|group| group.head == Head::Rest);
        Picture::of_view(&graph, &dominators, &view, detail == Detail::Overview || has_rest)
    }

    /// The first boxes are those of the view's groups, in order; variables follow.
    fn of_view(graph: &Graph, dominators: &Dominators, view: &View, thin_out: bool) -> Picture {
        let snapshot = graph.snapshot();
        let total = snapshot.bytes();
        let mut boxes: Vec<_> = view.groups().iter().map(|group| boxes::group(snapshot, group, total.peak())).collect();
        let mut arrows = arrows::between_groups(graph, dominators, view);
        let thin_out = thin_out && view.groups().len() < snapshot.nodes.len();
        let mut left_out = if thin_out { arrows::thin_out(&mut arrows, view, total.peak()) } else { 0 };
        for (target, variables) in boxes::variables(graph, view) {
            let head = &view.groups()[target].head;
            if thin_out && matches!(*head, Head::Region(node) if !variables_matter(graph, node)) {
                left_out += 1;
                continue;
            }
            arrows.push(arrows::Arrow::from_variable(boxes.len(), target));
            boxes.push(variables);
        }

        let mut caption = format!("{} in {} objects", words::bytes(total), words::count(snapshot.objects()));
        if let Some(method) = &snapshot.capture.method {
            caption += &format!(", at {}", words::printable(method));
        }
        if !snapshot.capture.complete {
            caption += "; part of the heap is missing";
        }
        if left_out > 0 {
            caption += &format!("; minor arrows left out: {left_out}");
        }
        Picture { boxes, arrows, caption }
    }

    /// The number of boxes, variables included.
    pub fn box_count(&self) -> usize {
        self.boxes.len()
    }

    /// The picture in Graphviz's language.
    pub fn dot(&self) -> String {
        dot::write(self)
    }

    /// The picture, laid out, as SVG.
    pub fn svg(&self) -> Result<String, LayoutError> {
        Ok(svg::write(self, &layout::arrange(self)?))
    }
}

/// `text` as the content of an XML or HTML element, or as an attribute in double quotes.
pub(crate) fn escape_markup(text: &str) -> String {
    words::printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
