//! The viewer's source, joined into one document. No bundler is involved, so cargo alone builds heapabs.

use super::Origin;

macro_rules! viewer_files {
    ($($path:literal),* $(,)?) => { [$(include_str!(concat!("../../viewer/", $path))),*] };
}

const TEMPLATE: &str = include_str!("../../viewer/page.html");
const STYLES: &[&str] =
    &viewer_files!["style/base.css", "style/frame.css", "style/map.css", "style/panel.css", "style/explorer.css"];

/// They become one module, so their top-level names must differ, and an import may not rename.
const MODULES: &[&str] = &viewer_files![
    "src/dom.js",
    "src/format.js",
    "src/source.js",
    "src/state.js",
    "src/groups.js",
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
    "src/panel/findings.js",
    "src/explorer.js",
    "src/panel/objects.js",
    "src/panel/details.js",
    "src/panel/growth.js",
    "src/panel/panel.js",
    "src/headline.js",
    "src/timeline.js",
    "src/search.js",
    "src/controls.js",
    "src/main.js",
];

/// The whole document, with the markup `data` at the end of its body.
pub(super) fn page(origin: Origin, data: &str) -> String {
    let requests = if origin == Origin::Server { "; connect-src 'self'" } else { "" };
    let policy = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";
    let (style, script) = (STYLES.concat(), MODULES.iter().map(|module| unlinked(module)).collect::<String>());
    let head = format!(
        "<meta http-equiv=\"Content-Security-Policy\" content=\"{policy}{requests}\">\n\
         <style>\n{style}</style>\n<script type=\"module\">\n{script}</script>"
    );
    TEMPLATE.replacen("<!-- head -->", &head, 1).replacen("<!-- data -->", data, 1)
}

/// A module without its imports and the word `export`.
fn unlinked(module: &str) -> String {
    let mut in_import = false;
    let is_kept = |line: &&str| {
        let dropped = in_import || line.starts_with("import ");
        in_import = dropped && !line.ends_with(';');
        !dropped
    };
    module.lines().filter(is_kept).flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
}
