use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use heapabs_core::Snapshot;
use roxmltree::{Document, Node, ParsingOptions};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::{STORE, finish, heapabs};

const VIEWS: [&str; 3] = ["", "--reduced", "--overview"];

static STORE_JSON: LazyLock<String> =
    LazyLock::new(|| finish(&mut heapabs("export --format json", &STORE), 0)[0].clone());

fn file(content: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    file
}

fn export(snapshot: &str, format: &str, view: &str) -> String {
    let [picture, _] = finish(&mut heapabs(&format!("export --format {format} {view}"), file(snapshot).path()), 0);
    picture
}

/// The SVG that Graphviz makes of `dot`, without a word of complaint.
fn graphviz(dot: &str) -> String {
    let [svg, complaints] = finish(Command::new("dot").arg("-Tsvg").arg(file(dot).path()), 0);
    assert_eq!(complaints, "");
    svg
}

fn parse(xml: &str) -> Document<'_> {
    Document::parse_with_options(xml, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() }).unwrap()
}

fn all<'a>(document: &'a Document, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    document.descendants().filter(move |node| node.has_tag_name(tag))
}

fn texts(svg: &str) -> Vec<String> {
    all(&parse(svg), "text").filter_map(|text| text.text()).map(str::to_owned).collect()
}

/// The heap of the paper's Figure 1, from the agent.
fn figure_1() -> String {
    let sources = heapabs_testkit::repository().join("java-harness/figure1/hierarchy");
    let folder = tempfile::tempdir().unwrap();
    let mut run =
        heapabs("run --at hierarchy.Figure1.evaluate --roots params --", &heapabs_testkit::jdks()[0].path("java"));
    run.arg("-cp").arg(heapabs_testkit::compile("map-figure1", &[sources])).arg("hierarchy.Figure1");
    finish(run.current_dir(&folder), 0);
    finish(&mut heapabs("export --format json", &folder.path().join("heapabs-out")), 0)[0].clone()
}

/// Every box and label lies inside the picture, and clear of the others.
#[track_caller]
fn assert_nothing_overlaps(svg: &str) {
    let document = parse(svg);
    let number = |node: Node, name| node.attribute(name).unwrap().parse::<f64>().unwrap();
    let frames = all(&document, "g").filter(|group| group.has_attribute("class"));
    let frames = frames.map(|group| group.children().rfind(|node| node.has_tag_name("rect")).unwrap());
    let frames: Vec<_> = frames.map(|rect| ["x", "y", "width", "height"].map(|name| number(rect, name))).collect();
    assert!(frames.len() > 5);
    let [width, height] = ["width", "height"].map(|name| number(document.root_element(), name));
    for (at, a) in frames.iter().enumerate() {
        assert!(a[0] > -1.0 && a[1] > -1.0 && a[0] + a[2] < width && a[1] + a[3] < height, "{a:?} is cut off");
        let is_past = |a: &[f64; 4], b: &[f64; 4], axis: usize| a[axis] >= b[axis] + b[axis + 2] + 4.0;
        for b in &frames[..at] {
            assert!((0..2).any(|axis| is_past(a, b, axis) || is_past(b, a, axis)), "{a:?} touches {b:?}");
        }
    }
}

#[test]
fn figure_1_has_the_papers_iconography() {
    let snapshot = figure_1();
    let dot = export(&snapshot, "dot", "");
    let line = |part: &str| {
        let lines: Vec<_> = dot.lines().filter(|line| line.contains(part)).collect();
        assert_eq!(lines.len(), 1, "{part} in {dot}");
        lines[0]
    };
    assert!(!line(r#"label="exp""#).contains("rounded"));
    assert!(line(r#"label="Var[3]"#).contains("rounded"));
    assert!(line(r#"label="[]""#).contains("dashed"));
    assert!(line("penwidth=3.5").contains(r#"label="l""#));
    let ends: Vec<_> = line("tree{l, r}").split_whitespace().collect();
    assert_eq!(ends[0], ends[2]);

    let svg = export(&snapshot, "svg", "");
    assert_nothing_overlaps(&svg);
    assert_eq!(svg.matches("url(#shared)").count(), 1);
    assert!(
        ["exp", "env", "tree{l, r}", "Var[3]", "4 objects"].iter().all(|text| texts(&svg).contains(&(*text).into()))
    );
}

#[test]
fn a_box_is_white_for_one_object_shaded_for_many_and_red_when_hot() {
    let svg = export(&STORE_JSON, "svg", "");
    let document = parse(&svg);
    let fill = |title: &str| {
        let text = all(&document, "text").find(|text| text.text() == Some(title)).unwrap();
        text.prev_siblings().find_map(|node| node.attribute("fill")).unwrap()
    };
    assert_eq!(["Store$Desk", "Store$Category", "Store$Order"].map(fill), ["#ffffff", "#dfe3ea", "#f7a6a9"]);
}

#[test]
fn graphviz_and_the_svg_say_the_same_in_every_view() {
    for view in VIEWS {
        let svg = export(&STORE_JSON, "svg", view);
        assert_nothing_overlaps(&svg);
        let ours: BTreeSet<_> = texts(&svg).into_iter().filter(|text| !text.starts_with("white: ")).collect();
        assert_eq!(ours, texts(&graphviz(&export(&STORE_JSON, "dot", view))).into_iter().collect(), "{view}");
        assert!(ours.contains("Store.store"));
        assert_eq!(ours.contains("Store$Stapler"), view.is_empty());
    }
}

#[test]
fn dgml_has_every_region_once_in_nested_groups() {
    let snapshot = Snapshot::read(STORE_JSON.as_bytes()).unwrap();
    for view in VIEWS {
        let dgml = export(&STORE_JSON, "dgml", view);
        let document = parse(&dgml);
        assert!(document.root_element().has_tag_name(("http://schemas.microsoft.com/vs/2009/dgml", "DirectedGraph")));
        let ids: BTreeSet<_> = all(&document, "Node").map(|node| node.attribute("Id").unwrap()).collect();
        assert_eq!(ids.len(), all(&document, "Node").count());
        let bytes = all(&document, "Node").filter_map(|node| node.attribute("Bytes")?.parse::<u64>().ok());
        assert_eq!(bytes.sum::<u64>(), snapshot.bytes().peak());

        let mut members = BTreeSet::new();
        for link in all(&document, "Link") {
            let [source, target] = ["Source", "Target"].map(|end| link.attribute(end).unwrap());
            assert!(ids.contains(source) && ids.contains(target));
            assert!(
                link.attribute("Category") != Some("Contains") || members.insert(target),
                "two groups hold {target}"
            );
        }
        let mut groups = all(&document, "Node").filter(|node| node.has_attribute("Group"));
        assert!(groups.any(|group| members.contains(group.attribute("Id").unwrap())), "no group nests in {view}");
        assert!(all(&document, "Condition").any(|style| style.attribute("Expression") == Some("Shared = 'True'")));
    }
}

#[test]
fn hostile_names_stay_text_in_every_format() {
    let (name, shown) = ("\"]<b>&lt;'\\N\u{1b}\n𝒳\\", "\"]<b>&lt;'\\N\\u001b\\u000a𝒳\\");
    let mut snapshot = STORE_JSON.clone();
    for (harmless, mark) in [("Store$Order", 'T'), ("price", 'F'), ("Store.store", 'V')] {
        snapshot = snapshot.replace(&format!("\"{harmless}\""), &json!(format!("{mark}{name}")).to_string());
    }
    for view in ["", "--overview"] {
        let dgml = export(&snapshot, "dgml", view);
        let document = parse(&dgml);
        let labels = document.descendants().filter_map(|node| node.attribute("Label")).flat_map(str::lines);
        let pictures = [export(&snapshot, "svg", view), graphviz(&export(&snapshot, "dot", view))];
        for lines in [texts(&pictures[0]), texts(&pictures[1]), labels.map(str::to_owned).collect()] {
            assert!("TFV".chars().all(|mark| lines.contains(&format!("{mark}{shown}"))), "{lines:#?}");
        }
        assert!(export(&snapshot, "json", view).contains(&json!(format!("T{name}")).to_string()));
    }
}

#[test]
fn an_empty_heap_is_a_picture_with_only_a_caption() {
    let empty = serde_json::to_string(&Snapshot::default()).unwrap();
    for view in VIEWS {
        assert_eq!(texts(&export(&empty, "svg", view))[0], "0 B in 0 objects");
        assert_eq!(texts(&graphviz(&export(&empty, "dot", view))), ["0 B in 0 objects"]);
        assert_eq!(all(&parse(&export(&empty, "dgml", view)), "Node").count(), 0);
    }
}

#[test]
fn a_graph_too_large_to_draw_is_refused_with_the_remedy() {
    let amount = json!([{ "name": "a.B", "count": [1, 1], "bytes": [16, 16] }]);
    let node = |id| json!({ "id": id, "count": [1, 1], "bytes": [16, 16], "types": amount });
    let edge = |to: u32| json!({ "from": to - 1, "to": to, "label": "next", "injective": true, "nullable": false });
    let mut chain = serde_json::to_value(Snapshot::default()).unwrap();
    chain["roots"] = json!([{ "kind": "static", "name": "a.B.first", "node": 1 }]);
    (chain["nodes"], chain["edges"]) = ((1..=20_000).map(node).collect::<Value>(), (2..=20_000).map(edge).collect());
    let chain = chain.to_string();
    let [picture, error] = finish(&mut heapabs("export --format svg", file(&chain).path()), 2);
    assert!(picture.is_empty() && error.contains("--overview"), "{error}");
    assert_nothing_overlaps(&export(&chain, "svg", "--overview"));
    assert_eq!(
        all(&parse(&export(&chain, "dgml", "")), "Node").filter(|node| node.has_attribute("Bytes")).count(),
        20_000
    );
}

#[test]
fn the_format_follows_the_file_name_and_no_input_is_overwritten() {
    let (folder, input) = (tempfile::tempdir().unwrap(), file(&STORE_JSON));
    let write = |command: &str, output: &Path, code| finish(heapabs(command, input.path()).arg("-o").arg(output), code);
    write("export", &folder.path().join("map.DOT"), 0);
    assert!(std::fs::read_to_string(folder.path().join("map.DOT")).unwrap().starts_with("digraph"));
    assert!(write("export", &folder.path().join("map.png"), 2)[1].contains("--format"));
    for command in ["export --format svg", "report"] {
        assert!(write(command, input.path(), 2)[1].contains("would be overwritten"));
    }
    assert_eq!(std::fs::read_to_string(&input).unwrap(), *STORE_JSON);
}
