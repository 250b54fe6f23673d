//! The colours that all picture formats share.

use super::arrows::Arrow;
use super::boxes::{Kind, Shape};

pub(super) const FONT: &str = "Helvetica,Arial,sans-serif";
pub(super) const INK: &str = "#1b2230";
pub(super) const LINE: &str = "#667085";
pub(super) const SHARED: &str = "#e8830c";
pub(super) const WHITE: &str = "#ffffff";
pub(super) const SHADE: &str = "#dfe3ea";
pub(super) const VARIABLE: &str = "#e3edff";
/// By heat, from 1.
pub(super) const HEAT: [&str; 3] = ["#fde1e1", "#f7a6a9", "#c4203b"];

/// A box's fill, and the colour of its text.
pub(super) fn colours(shape: &Shape) -> (&'static str, &'static str) {
    match (shape.heat, shape.kind) {
        (3.., _) => (HEAT[2], WHITE),
        (1..=2, _) => (HEAT[usize::from(shape.heat) - 1], INK),
        (0, Kind::Variables) => (VARIABLE, INK),
        (0, Kind::OneObject) => (WHITE, INK),
        (0, Kind::ManyObjects) => (SHADE, INK),
    }
}

/// An arrow's colour and width.
pub(super) fn stroke(arrow: &Arrow) -> (&'static str, f64) {
    if arrow.shared { (SHARED, 3.5) } else { (LINE, 1.2) }
}
