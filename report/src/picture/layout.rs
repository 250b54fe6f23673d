//! Where a picture's boxes and arrows go. `graphlay` lays out each connected part, and the parts are packed in rows.

use std::collections::BTreeMap;

use graphlay::{Effort, GraphBuilder, LayoutOptions, Point, Size};

use super::Picture;
use super::boxes::{Kind, Shape};

pub(super) const TITLE_FONT: f64 = 14.0;
pub(super) const TEXT_FONT: f64 = 12.0;
pub(super) const LINE_HEIGHT: f64 = 16.0;
const PART_GAP: f64 = 36.0;
const SCREEN_ASPECT: f64 = 1.7;
/// Beyond these in one connected part, layout takes minutes and nobody can read the result.
const MOST_BOXES: usize = 2_500;
const MOST_WAYPOINTS: usize = 150_000;

/// A picture could not be laid out.
#[derive(Debug, thiserror::Error)]
#[error("cannot lay out this picture ({0}); draw less with --overview, or explore all of it with `heapabs report`")]
pub struct LayoutError(#[from] graphlay::LayoutError);

/// In the order of the picture's boxes and arrows.
#[derive(Default)]
pub(super) struct Layout {
    pub(super) centres: Vec<Point>,
    pub(super) routes: Vec<Route>,
    pub(super) size: Size,
}

#[derive(Clone, Default)]
pub(super) struct Route {
    pub(super) points: Vec<Point>,
    pub(super) label: Option<Point>,
}

/// Positions of boxes and arrows that are connected.
#[derive(Default)]
struct Part {
    boxes: Vec<usize>,
    arrows: Vec<usize>,
}

pub(super) fn arrange(picture: &Picture) -> Result<Layout, LayoutError> {
    let mut layout = Layout {
        centres: vec![Point::default(); picture.boxes.len()],
        routes: vec![Route::default(); picture.arrows.len()],
        size: Size::default(),
    };
    let parts = parts(picture);
    let drawings = parts.iter().map(|part| draw(picture, part)).collect::<Result<Vec<_>, _>>()?;
    let frames: Vec<_> = parts.iter().zip(&drawings).map(|(part, drawing)| frame(picture, part, drawing)).collect();
    let (corners, size) = pack(&frames.iter().map(|frame| frame.1).collect::<Vec<_>>());
    for (((part, drawing), (origin, _)), corner) in parts.iter().zip(drawings).zip(frames).zip(corners) {
        let moved = |point: Point| Point::new(point.x - origin.x + corner.x, point.y - origin.y + corner.y);
        for (&at, node) in part.boxes.iter().zip(drawing.nodes) {
            layout.centres[at] = moved(node.center);
        }
        for (&at, edge) in part.arrows.iter().zip(drawing.edges) {
            let points = edge.points.into_iter().map(moved).collect();
            layout.routes[at] = Route { points, label: edge.label_anchor.map(moved) };
        }
    }
    Ok(Layout { size, ..layout })
}

/// The connected parts, that of the largest box first.
fn parts(picture: &Picture) -> Vec<Part> {
    fn first(links: &mut [usize], mut at: usize) -> usize {
        while links[at] != at {
            links[at] = links[links[at]];
            at = links[at];
        }
        at
    }
    let mut links: Vec<usize> = (0..picture.boxes.len()).collect();
    for arrow in &picture.arrows {
        let (from, to) = (first(&mut links, arrow.from), first(&mut links, arrow.to));
        links[from.max(to)] = from.min(to);
    }
    let mut parts: BTreeMap<usize, Part> = BTreeMap::new();
    for at in 0..picture.boxes.len() {
        parts.entry(first(&mut links, at)).or_default().boxes.push(at);
    }
    for (at, arrow) in picture.arrows.iter().enumerate() {
        parts.entry(first(&mut links, arrow.from)).or_default().arrows.push(at);
    }
    parts.into_values().collect()
}

fn draw(picture: &Picture, part: &Part) -> Result<graphlay::Layout, graphlay::LayoutError> {
    let mut graph = GraphBuilder::new();
    let ids: BTreeMap<_, _> = part.boxes.iter().map(|&at| (at, graph.add_box(box_size(&picture.boxes[at])))).collect();
    for arrow in part.arrows.iter().map(|&at| &picture.arrows[at]) {
        graph.add_edge(graphlay::Edge {
            weight: if arrow.explains { 4.0 } else { 1.0 },
            label_size: (!arrow.lines.is_empty()).then(|| label_size(&arrow.lines)),
            reverse_for_ranking: arrow.backward,
            ..graphlay::Edge::new(ids[&arrow.from], ids[&arrow.to])
        });
    }
    let mut options = LayoutOptions::process_map();
    options.spacing.layer_gap = 30.0;
    options.spacing.node_gap = 28.0;
    options.routing.bundle_parallel = false;
    options.limits.max_nodes = Some(MOST_BOXES);
    options.limits.max_dummies = Some(MOST_WAYPOINTS);
    options.effort = if part.boxes.len() > 60 { Effort::Fast } else { Effort::Thorough };
    graphlay::layout(&graph.build(), &options)
}

/// The top left corner and the size of a drawing, with the whole of each label.
fn frame(picture: &Picture, part: &Part, drawing: &graphlay::Layout) -> (Point, Size) {
    let boxes = part.boxes.iter().zip(&drawing.nodes).map(|(&at, node)| (node.center, box_size(&picture.boxes[at])));
    let bends = drawing.edges.iter().flat_map(|edge| &edge.points).map(|&point| (point, Size::default()));
    let routes = part.arrows.iter().zip(&drawing.edges);
    let labels = routes.filter_map(|(&at, edge)| Some((edge.label_anchor?, label_size(&picture.arrows[at].lines))));
    let (mut low, mut high) = (Point::new(f64::MAX, f64::MAX), Point::new(f64::MIN, f64::MIN));
    for (centre, size) in boxes.chain(bends).chain(labels) {
        low = Point::new(low.x.min(centre.x - size.width / 2.0), low.y.min(centre.y - size.height / 2.0));
        high = Point::new(high.x.max(centre.x + size.width / 2.0), high.y.max(centre.y + size.height / 2.0));
    }
    (low, Size::new(high.x - low.x, high.y - low.y))
}

/// Stacks the parts in columns, and the columns in rows, as near to the shape of a screen as it can.
fn pack(sizes: &[Size]) -> (Vec<Point>, Size) {
    let area: f64 = sizes.iter().map(|size| (size.width + PART_GAP) * (size.height + PART_GAP)).sum();
    let attempts = [1.0, 1.15, 1.3, 1.5, 2.0].map(|slack| pack_within(sizes, (area * SCREEN_ASPECT).sqrt() * slack));
    let screens = |size: &Size| size.width.max(size.height * SCREEN_ASPECT);
    attempts.into_iter().min_by(|a, b| screens(&a.1).total_cmp(&screens(&b.1))).unwrap_or_default()
}

fn pack_within(sizes: &[Size], width: f64) -> (Vec<Point>, Size) {
    let width = sizes.iter().map(|size| size.width).fold(width, f64::max);
    let (mut corners, mut whole) = (Vec::new(), Size::default());
    let (mut row_top, mut row_right, mut below_last) = (0.0, -PART_GAP, Point::default());
    for size in sizes {
        let mut corner = below_last;
        if corners.is_empty() || corner.y + size.height > whole.height || corner.x + size.width > width {
            if row_right + PART_GAP + size.width > width {
                (row_top, row_right) = (whole.height + PART_GAP, -PART_GAP);
            }
            corner = Point::new(row_right + PART_GAP, row_top);
        }
        row_right = row_right.max(corner.x + size.width);
        below_last = Point::new(corner.x, corner.y + size.height + PART_GAP);
        whole = Size::new(whole.width.max(row_right), whole.height.max(corner.y + size.height));
        corners.push(corner);
    }
    (corners, whole)
}

pub(super) fn box_size(shape: &Shape) -> Size {
    let text = label_size(&shape.lines);
    match shape.kind {
        Kind::Variables => Size::new(text.width + 10.0, text.height + 8.0),
        _ => Size::new(text.width.max(text_width(&shape.lines[0], TITLE_FONT) * 1.08) + 22.0, text.height + 16.0),
    }
}

pub(super) fn label_size(lines: &[String]) -> Size {
    let width = lines.iter().map(|line| text_width(line, TEXT_FONT)).fold(0.0, f64::max);
    Size::new(width + 8.0, LINE_HEIGHT * lines.len() as f64)
}

/// An upper estimate for Helvetica and its stand-ins, since no font is at hand to measure.
pub(super) fn text_width(text: &str, font_size: f64) -> f64 {
    let em = |letter: char| match letter {
        'i' | 'j' | 'l' | 'f' | 't' | 'r' | 'I' | ' ' | '.' | ',' | '·' | '[' | ']' | '(' | ')' | '{' | '}' => 0.34,
        'm' | 'w' | 'M' | 'W' | '%' | '@' => 0.95,
        'A'..='Z' | '&' => 0.76,
        '!'..='~' | '–' => 0.58,
        _ => 1.1,
    };
    text.chars().map(em).sum::<f64>() * font_size
}
