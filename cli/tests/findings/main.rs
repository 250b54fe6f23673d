//! Each kind of finding on a real JVM: the predicted saving is the one that the JVM then measures.

use std::path::Path;
use std::process::Command;

use heapabs_testkit::{Jdk, Running, jdks};
use serde_json::Value;

/// The static fields of `Waste.java`, in the order that it changes them.
const WASTE: [(&str, &str); 12] = [
    ("overFactored", "over-factored"),
    ("boxedFields", "boxed-primitives"),
    ("boxedElements", "boxed-primitives"),
    ("smallObjects", "small-objects"),
    ("nullFields", "null-field"),
    ("empty", "empty-collection"),
    ("smallLists", "small-container"),
    ("smallSets", "small-container"),
    ("smallMaps", "small-container"),
    ("sparse", "sparse-container"),
    ("duplicateStrings", "duplicate-values"),
    ("duplicateArrays", "duplicate-values"),
];

fn heapabs(arguments: &[&str]) -> Vec<u8> {
    let output = Command::new(env!("CARGO_BIN_EXE_heapabs"))
        .args(arguments)
        .env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn findings(input: &Path) -> Vec<Value> {
    let json: Value = serde_json::from_slice(&heapabs(&["findings", "--json", input.to_str().unwrap()])).unwrap();
    json["findings"].as_array().unwrap().clone()
}

fn live_bytes(program: &Running) -> f64 {
    // G1 and the compact headers' collectors pad the heap with arrays that are not the program's.
    let classes = program.histogram().into_iter().filter(|(name, _)| !name.contains("Filler"));
    classes.map(|(_, total)| total.bytes as f64).sum()
}

fn predictions_are_measured(jdk: &Jdk, flags: &[&str]) {
    let mut program = jdk
        .java("findings")
        .flag("-XX:+UseSerialGC")
        .flag("-XX:MarkSweepAlwaysCompactCount=1")
        .flags(flags)
        .start("Waste", &[]);
    let dump = program.folder().join("waste.hprof");
    program.heap_dump(&dump, &[]);
    let live = program.folder().join("waste.json.gz");
    heapabs(&["attach", &program.pid().to_string(), "-o", live.to_str().unwrap()]);
    let sources = [findings(&dump), findings(&live)];

    let mut before = live_bytes(&program);
    for (field, kind) in WASTE {
        program.advance();
        let after = live_bytes(&program);
        for findings in &sources {
            let is_here = |finding: &&Value| {
                finding["path"].as_str().unwrap().split(['[', ' ']).next() == Some(&format!("Waste.{field}"))
            };
            let finding =
                findings.iter().find(is_here).unwrap_or_else(|| panic!("nothing at {field} in {findings:#?}"));
            let (predicted, measured) = (finding["saving_bytes"].as_f64().unwrap(), before - after);
            println!("JDK {} {flags:?} {field}: predicted {predicted}, measured {measured}", jdk.version);
            assert_eq!(finding["kind"], kind, "{finding:#}");
            assert!(
                (predicted - measured).abs() <= 0.05 * measured,
                "measured {measured} with {flags:?} for {finding:#}"
            );
        }
        before = after;
    }
}

#[test]
fn predictions_hold_with_default_flags() {
    jdks().iter().for_each(|jdk| predictions_are_measured(jdk, &[]));
}

#[test]
fn predictions_hold_under_other_layouts() {
    let newest = jdks().last().unwrap();
    predictions_are_measured(newest, &["-XX:-UseCompressedOops"]);
    if newest.version >= 25 {
        predictions_are_measured(newest, &["-XX:+UseCompactObjectHeaders"]);
    }
}
