//! The interactive page: one HTML file that carries its viewer and its data, and needs no network.

mod assets;
mod data;
mod holders;
mod position;
mod series;

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::GzEncoder;
use heapabs_core::Snapshot;
use heapabs_core::leaks::{self, MIN_SERIES, Suspect};
use serde::Serialize;

use crate::picture::escape_markup;
use crate::text;
pub use assets::Origin;
use data::HeapData;

/// The page for a series of named snapshots, oldest first. There must be at least one.
pub fn html(series: &[(String, &Snapshot)], origin: Origin) -> String {
    let snapshots: Vec<&Snapshot> = series.iter().map(|&(_, snapshot)| snapshot).collect();
    let growing = if snapshots.len() >= MIN_SERIES { leaks::suspects(&snapshots) } else { Vec::new() };
    html_with_suspects(series, &growing, origin)
}

/// The same, for a caller that knows what is `growing` in the series.
pub fn html_with_suspects(series: &[(String, &Snapshot)], growing: &[Suspect], origin: Origin) -> String {
    let snapshots: Vec<&Snapshot> = series.iter().map(|&(_, snapshot)| snapshot).collect();
    let (index, growth) = series::describe(series, growing, origin);
    let mut data = block("index", &index);
    for (position, (snapshot, growth)) in snapshots.iter().zip(growth).enumerate() {
        let shows_growth = position == snapshots.len() - 1 && !growing.is_empty();
        let suspects = if shows_growth { growing } else { &text::screen_suspects(snapshot) };
        data += &block(&format!("heap-{position}"), &HeapData::new(snapshot, suspects, growth));
    }
    if let Some(largest) = snapshots.iter().max_by_key(|snapshot| snapshot.bytes().peak()) {
        let summary: Vec<_> = text::summary(largest, text::SCREEN_REGIONS).lines().map(escape_markup).collect();
        data += &format!("<noscript><pre>The map needs JavaScript.\n\n{}</pre></noscript>\n", summary.join("\n"));
    }
    assets::page(origin, &data)
}

/// What the page shows of one snapshot, as JSON.
pub fn map_json(snapshot: &Snapshot) -> Vec<u8> {
    json(&HeapData::new(snapshot, &text::screen_suspects(snapshot), series::GrowthSince::default()))
}

/// Packing keeps a series small, lets the page unpack one snapshot at a time, and leaves no `<` in the data.
fn block(id: &str, value: &impl Serialize) -> String {
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    let packed = packer.write_all(&json(value)).and_then(|()| packer.finish()).expect("memory takes any write");
    format!("<script type=\"application/octet-stream\" id=\"{id}\">{}</script>\n", BASE64_STANDARD.encode(packed))
}

fn json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("the page's data has no map with keys that are not text")
}
