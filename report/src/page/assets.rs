//! The viewer's source, joined into one document. No bundler is involved, so cargo alone builds heapabs.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};

/// Where a page is read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A file, which may make no request at all.
    File,
    /// `heapabs serve`, which the page asks for objects and for maps with pins.
    Server,
}

macro_rules! viewer_files {
    ($($path:literal),* $(,)?) => { [$(($path, include_str!(concat!("../../viewer/", $path)))),*] };
}

const TEMPLATE: &str = include_str!("../../viewer/page.html");
const STYLES: &[(&str, &str)] = &viewer_files![
    "style/base.css",
    "style/frame.css",
    "style/map.css",
    "style/panel.css",
    "style/holders.css",
    "style/explorer.css"
];

/// Where the modules seem to be. The import map answers for them, so nothing is ever read from there.
const BASE: &str = "file:///viewer";
const MODULES: &[(&str, &str)] = &viewer_files![
    "src/dom.js",
    "src/format.js",
    "src/source.js",
    "src/state.js",
    "src/groups.js",
    "src/tree.js",
    "src/scene.js",
    "src/actions.js",
    "src/layout/rank.js",
    "src/layout/order.js",
    "src/layout/place.js",
    "src/layout/layered.js",
    "src/layout/layout.js",
    "src/map/camera.js",
    "src/map/box.js",
    "src/map/emphasis.js",
    "src/map/map.js",
    "src/panel/parts.js",
    "src/panel/sites.js",
    "src/panel/findings.js",
    "src/explorer.js",
    "src/panel/objects.js",
    "src/panel/details.js",
    "src/panel/growth.js",
    "src/panel/panel.js",
    "src/panel/holders.js",
    "src/answer.js",
    "src/icicle.js",
    "src/headline.js",
    "src/timeline.js",
    "src/search.js",
    "src/controls.js",
    "src/main.js",
];

/// The whole document, with the markup `data` at the end of its body.
pub(super) fn page(origin: Origin, data: &str) -> String {
    let requests = if origin == Origin::Server { "; connect-src 'self'" } else { "" };
    let policy = "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:";
    let style: String = STYLES.iter().map(|&(_, style)| style).collect();
    let head = format!(
        "<meta http-equiv=\"Content-Security-Policy\" content=\"{policy}{requests}\">\n\
         <style>\n{style}</style>\n<script type=\"importmap\">{}</script>\n\
         <script type=\"module\">import \"{BASE}/src/main.js\";</script>",
        import_map()
    );
    TEMPLATE.replacen("<!-- head -->", &head, 1).replacen("<!-- data -->", data, 1)
}

/// Each module as a `data:` address. Nothing can be relative to such an address, so its imports are made absolute.
fn import_map() -> serde_json::Value {
    let entry = |&(path, source): &(&str, &str)| {
        let folder = path.rsplit_once('/').map_or("", |(folder, _)| folder);
        let source = source.replace(" from \".", &format!(" from \"{BASE}/{folder}/."));
        (format!("{BASE}/{path}"), format!("data:text/javascript;base64,{}", BASE64_STANDARD.encode(source)))
    };
    serde_json::json!({ "imports": MODULES.iter().map(entry).collect::<BTreeMap<_, _>>() })
}
