//! Where a picture's boxes and arrows go. `graphlay` lays out each connected part, and the parts are packed in rows.
//!
//! An arrow's label is laid out as a box of its own, half way along, so that no line or other label can cover it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use graphlay::{Edge, Effort, GraphBuilder, LayoutOptions, Margins, Node, Point, PortSides, Size};

use super::Picture;
use super::arrows::Arrow;
use super::boxes::{Kind, Shape};

pub(super) const TITLE_FONT: f64 = 14.0;
pub(super) const TEXT_FONT: f64 = 12.0;
pub(super) const LINE_HEIGHT: f64 = 16.0;
const PART_GAP: f64 = 36.0;
const BOX_GAP: f64 = 20.0;
const LOOP_SIZE: f64 = 22.0;
const SCREEN_ASPECT: f64 = 1.7;
/// Beyond these in one connected part, layout takes minutes and nobody can read the result.
const MOST_BOXES_AND_LABELS: usize = 6_000;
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
        for (&at, centre) in part.boxes.iter().zip(drawing.centres) {
            layout.centres[at] = moved(centre);
        }
        for (&at, Route { points, label }) in part.arrows.iter().zip(drawing.routes) {
            layout.routes[at] = Route { points: points.into_iter().map(moved).collect(), label: label.map(moved) };
        }
    }
    Ok(Layout { size, ..layout })
}

/// The connected parts, the heaviest first.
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
    let mut parts: Vec<Part> = parts.into_values().collect();
    parts.sort_by_cached_key(|part| Reverse(part.boxes.iter().map(|&at| picture.boxes[at].weight).sum::<u64>()));
    parts
}

/// The layout of one part, in the order of its boxes and arrows. Its size is left open.
fn draw(picture: &Picture, part: &Part) -> Result<Layout, graphlay::LayoutError> {
    let arrows: Vec<&Arrow> = part.arrows.iter().map(|&at| &picture.arrows[at]).collect();
    let loops: BTreeMap<_, _> = arrows.iter().filter(|arrow| arrow.from == arrow.to).map(|of| (of.from, of)).collect();
    let mut graph = GraphBuilder::new();
    let mut add_box = |at: usize| {
        // The engine takes the larger of a margin and its gap, and not their sum.
        let beside = |arrow: &&&Arrow| LOOP_SIZE + 2.0 + label_size(&arrow.lines).width + BOX_GAP;
        let cross_pos = loops.get(&at).map_or(0.0, beside);
        let margin = Margins { cross_pos, ..Margins::default() };
        graph.add_node(Node { size: box_size(&picture.boxes[at]), margin, ..Node::default() })
    };
    let ids: BTreeMap<_, _> = part.boxes.iter().map(|&at| (at, add_box(at))).collect();

    // A part that is about to be refused is not worth the search.
    let is_too_large = part.boxes.len() + arrows.len() > 2 * MOST_BOXES_AND_LABELS;
    let upward = if is_too_large { BTreeSet::new() } else { upward(&arrows) };
    let mut pieces = Vec::new();
    for (at, arrow) in arrows.iter().enumerate() {
        let is_loop = arrow.from == arrow.to;
        let label = (!is_loop && !arrow.lines.is_empty()).then(|| graph.add_box(label_size(&arrow.lines)));
        let stops: Vec<_> = [Some(ids[&arrow.from]), label, Some(ids[&arrow.to])].into_iter().flatten().collect();
        let (weight, reverse_for_ranking) = (if arrow.explains { 4.0 } else { 1.0 }, upward.contains(&at));
        let join = |ends: &[_]| {
            // A label belongs right above the box that it names.
            let weight = if ends[1] == ids[&arrow.to] { 2.0 * weight } else { weight };
            graph.add_edge(Edge { weight, reverse_for_ranking, ..Edge::new(ends[0], ends[1]) })
        };
        pieces.push((label, if is_loop { Vec::new() } else { stops.windows(2).map(join).collect() }));
    }

    let drawing = graphlay::layout(&graph.build(), &options(part))?;
    let centre = |node: graphlay::NodeId| drawing.nodes[node.index()].center;
    let route = |(arrow, (label, edges)): (&&Arrow, (Option<_>, Vec<graphlay::EdgeId>))| {
        if arrow.from == arrow.to {
            return loop_beside(centre(ids[&arrow.from]), &picture.boxes[arrow.from], arrow);
        }
        let points = edges.iter().flat_map(|edge| drawing.edges[edge.index()].points.iter().copied());
        Route { points: points.collect(), label: label.map(centre) }
    };
    Ok(Layout {
        centres: part.boxes.iter().map(|at| centre(ids[at])).collect(),
        routes: arrows.iter().zip(pieces).map(route).collect(),
        size: Size::default(),
    })
}

fn options(part: &Part) -> LayoutOptions {
    let mut options = LayoutOptions::process_map();
    options.spacing.layer_gap = 18.0;
    options.spacing.node_gap = BOX_GAP;
    options.spacing.dummy_gap = 14.0;
    options.spacing.stub = 8.0;
    options.coords.terminal_centering = false;
    options.routing.bundle_parallel = false;
    options.routing.port_sides = PortSides::FacingOnly;
    options.limits.max_nodes = Some(MOST_BOXES_AND_LABELS);
    options.limits.max_dummies = Some(MOST_WAYPOINTS);
    options.effort = if part.boxes.len() > 60 { Effort::Fast } else { Effort::Thorough };
    options
}

/// The positions of the arrows that point up, because they would close a cycle. Those on a path from a root choose
/// first. Left to itself, the engine might turn only one half of an arrow.
fn upward(arrows: &[&Arrow]) -> BTreeSet<usize> {
    let mut order: Vec<usize> = (0..arrows.len()).filter(|&at| arrows[at].from != arrows[at].to).collect();
    order.sort_by_key(|&at| (arrows[at].backward, !arrows[at].explains));
    let mut below: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    order.retain(|&at| {
        let &Arrow { from, to, .. } = arrows[at];
        let (mut reached, mut open) = (BTreeSet::from([to]), vec![to]);
        while let Some(next) = open.pop() {
            open.extend(below.get(&next).into_iter().flatten().filter(|&&lower| reached.insert(lower)));
        }
        let (upper, lower) = if reached.contains(&from) { (to, from) } else { (from, to) };
        below.entry(upper).or_default().push(lower);
        upper == to
    });
    order.into_iter().collect()
}

fn loop_beside(centre: Point, shape: &Shape, arrow: &Arrow) -> Route {
    let side = centre.x + box_size(shape).width / 2.0;
    let corners = [(0.0, -0.5), (1.0, -0.5), (1.0, 0.5), (0.0, 0.5)];
    Route {
        points: corners.map(|(out, down)| Point::new(side + out * LOOP_SIZE, centre.y + down * LOOP_SIZE)).into(),
        label: Some(Point::new(side + LOOP_SIZE + 2.0 + label_size(&arrow.lines).width / 2.0, centre.y)),
    }
}

/// The top left corner and the size of a drawing, with the whole of each label.
fn frame(picture: &Picture, part: &Part, drawing: &Layout) -> (Point, Size) {
    let boxes = part.boxes.iter().zip(&drawing.centres).map(|(&at, &centre)| (centre, box_size(&picture.boxes[at])));
    let bends = drawing.routes.iter().flat_map(|route| &route.points).map(|&point| (point, Size::default()));
    let routes = part.arrows.iter().zip(&drawing.routes);
    let labels = routes.filter_map(|(&at, route)| Some((route.label?, label_size(&picture.arrows[at].lines))));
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
        _ => Size::new(text.width.max(text_width(&shape.lines[0], TITLE_FONT) * 1.08) + 22.0, text.height + 12.0),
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
