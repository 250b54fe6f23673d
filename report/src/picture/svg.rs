//! A laid-out picture as SVG.

use graphlay::Point;

use super::arrows::Arrow;
use super::boxes::{Kind, Shape};
use super::layout::{self, LINE_HEIGHT, Layout, Route, TEXT_FONT, TITLE_FONT};
use super::rules::heat_percents;
use super::{Picture, escape_markup, style};

const MARGIN: f64 = 24.0;
const HEADER: f64 = 76.0;
const BEND_RADIUS: f64 = 8.0;

pub(super) fn write(picture: &Picture, layout: &Layout) -> String {
    let heat = Vec::from_iter(heat_percents().iter().map(u64::to_string)).join(", ");
    let legend = format!(
        "white: one object · shaded: many · red: from {heat}% of the heap · dashed: may be null · wide and orange: shared"
    );
    let header = layout::text_width(&picture.caption, TITLE_FONT * 1.08).max(layout::text_width(&legend, TEXT_FONT));
    let (width, height) = (layout.size.width.max(header) + 2.0 * MARGIN, layout.size.height + HEADER + MARGIN);
    let (font, ink, line, white) = (style::FONT, style::INK, style::LINE, style::WHITE);
    let (caption, left) = (escape_markup(&picture.caption), (width - layout.size.width) / 2.0);
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" font-family="{font}" font-size="{TEXT_FONT}" fill="{ink}">
<title>{caption}</title>
<defs>{}{}</defs>
<rect width="100%" height="100%" fill="{white}"/>
<text x="{MARGIN}" y="30" font-size="{TITLE_FONT}" font-weight="bold">{caption}</text>
<text x="{MARGIN}" y="50" fill="{line}">{legend}</text>
<g transform="translate({left:.0} {HEADER})" text-anchor="middle">
"#,
        arrowhead("plain", line, 9),
        arrowhead("shared", style::SHARED, 13),
    );
    let arrows = || picture.arrows.iter().zip(&layout.routes);
    svg.extend(arrows().map(|(arrow, route)| stroke(arrow, route)));
    svg.extend(picture.boxes.iter().zip(&layout.centres).map(|(shape, &centre)| boxed(shape, centre)));
    svg.extend(arrows().filter_map(|(arrow, route)| Some(label(arrow, route.label?))));
    svg + "</g>\n</svg>\n"
}

fn arrowhead(id: &str, colour: &str, size: u32) -> String {
    let frame = format!(r#"markerWidth="{size}" markerHeight="{size}" markerUnits="userSpaceOnUse" orient="auto""#);
    format!(
        r#"<marker id="{id}" viewBox="0 0 10 10" refX="6" refY="5" {frame}><path d="M0 0L10 5L0 10z" fill="{colour}"/></marker>"#
    )
}

/// The line stops just short of its target, to leave room for the arrowhead's tip.
fn stroke(arrow: &Arrow, route: &Route) -> String {
    let [.., before_last, last] = route.points[..] else { return String::new() };
    let mut path = format!("M{}", at(route.points[0]));
    for bend in route.points.windows(3) {
        let [enter, leave] = [bend[0], bend[2]].map(|end| towards(bend[1], end, BEND_RADIUS));
        path += &format!("L{}Q{} {}", at(enter), at(bend[1]), at(leave));
    }
    let (colour, width) = style::stroke(arrow);
    let dashes = if arrow.nullable { r#" stroke-dasharray="6 4""# } else { "" };
    let (head, end) = (if arrow.shared { "shared" } else { "plain" }, at(towards(last, before_last, 4.0)));
    let paint = format!(r#"fill="none" stroke="{colour}" stroke-width="{width}"{dashes}"#);
    format!("<path class=\"arrow\" d=\"{path}L{end}\" {paint} marker-end=\"url(#{head})\"/>\n")
}

fn boxed(shape: &Shape, centre: Point) -> String {
    let (fill, ink) = style::colours(shape);
    let is_region = shape.kind != Kind::Variables;
    let paint = format!(r#"rx="{}" fill="{fill}" stroke="{}""#, if is_region { 8 } else { 0 }, style::LINE);
    let mut frame = rectangle(centre, layout::box_size(shape), &paint);
    // Heat takes the place of the shading, so many objects also look like a pile.
    if shape.kind == Kind::ManyObjects {
        frame.insert_str(0, &rectangle(Point::new(centre.x + 3.0, centre.y + 3.0), layout::box_size(shape), &paint));
    }
    let (tooltip, text) = (escape_markup(&shape.tooltip), text(&shape.lines, centre, is_region));
    format!("<g id=\"{}\" class=\"box\" fill=\"{ink}\"><title>{tooltip}</title>{frame}{text}</g>\n", shape.id)
}

fn label(arrow: &Arrow, centre: Point) -> String {
    let backing = rectangle(centre, layout::label_size(&arrow.lines), &format!(r#"rx="4" fill="{}""#, style::WHITE));
    format!("<g class=\"label\">{backing}{}</g>\n", text(&arrow.lines, centre, false))
}

fn rectangle(centre: Point, size: graphlay::Size, paint: &str) -> String {
    let (x, y) = (centre.x - size.width / 2.0, centre.y - size.height / 2.0);
    format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{:.1}" height="{:.1}" {paint}/>"#, size.width, size.height)
}

fn text(lines: &[String], centre: Point, titled: bool) -> String {
    let first_baseline = centre.y - LINE_HEIGHT * (lines.len() as f64 - 1.0) / 2.0 + TEXT_FONT / 3.0;
    let title = format!(r#" font-size="{TITLE_FONT}" font-weight="bold""#);
    let line = |(index, line): (usize, &String)| {
        let (y, font) = (first_baseline + LINE_HEIGHT * index as f64, if titled && index == 0 { &title } else { "" });
        format!(r#"<text x="{:.1}" y="{y:.1}"{font}>{}</text>"#, centre.x, escape_markup(line))
    };
    lines.iter().enumerate().map(line).collect()
}

/// The point at `distance` from `from` on the way to `to`, but at most half way.
fn towards(from: Point, to: Point, distance: f64) -> Point {
    let part = (distance / (to.x - from.x).hypot(to.y - from.y)).min(0.5);
    Point::new(from.x + (to.x - from.x) * part, from.y + (to.y - from.y) * part)
}

fn at(point: Point) -> String {
    format!("{:.1} {:.1}", point.x, point.y)
}
