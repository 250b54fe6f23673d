//! `heapabs abstract`.

use std::fs::File;
use std::io::Read;
use std::os::fd::FromRawFd;
use std::ptr::{null, null_mut};

use serde_json::json;

use crate::{Desk, SHOP, nodes_of};

#[test]
fn the_snapshot_is_the_map_of_the_dump_and_holds_none_of_its_values() {
    let desk = Desk::new();
    let (stdout, stderr) = desk.run("abstract shop.hprof", 0);
    assert!(stdout.is_empty() && stderr.contains("Wrote shop.json.gz") && stderr.contains("4-byte references"));
    let snapshot = desk.snapshot("shop.json.gz");
    assert_eq!(snapshot, desk.snapshot("shop.hprof"));
    assert_eq!(nodes_of(&snapshot, "Shop$Order")[0]["count"], json!([25, 25]));
    let capture = &snapshot["capture"];
    assert!(capture["source"] == "dump" && capture["complete"] == true && capture["jvm"].is_string(), "{capture}");
    assert!(SHOP.windows(10).any(|bytes| bytes == b"top-secret") && !snapshot.to_string().contains("top-secret"));
}

#[test]
fn verifying_passes_whole_cut_and_pinned_dumps_and_changes_no_snapshot() {
    let desk = Desk::new();
    desk.write("cut.hprof", &SHOP[..SHOP.len() * 9 / 10]);
    for input in ["shop.hprof", "cut.hprof", "shop.hprof --pin Shop.ORDERS[3]", "shop.hprof --roots params"] {
        assert!(desk.run(&format!("abstract {input} --verify -o out.json.gz"), 0).1.contains("Verified"));
        assert!(desk.snapshot("out.json.gz") == desk.snapshot(input), "{input}");
    }
    assert!(!desk.run("abstract shop.hprof", 0).1.contains("Verified"));
}

#[test]
fn no_input_is_overwritten_under_any_name() {
    let desk = Desk::new();
    std::os::unix::fs::symlink("shop.hprof", desk.file("link")).unwrap();
    desk.write("table.toml", b"");
    for output in ["shop.hprof", "./shop.hprof", "link", "table.toml"] {
        desk.assert_refuses(&format!("abstract shop.hprof --table table.toml -o {output}"), "would be overwritten");
    }
    assert!(std::fs::read(desk.file("shop.hprof")).unwrap() == *SHOP);
    desk.assert_refuses("abstract shop.hprof -o nowhere/shop.json.gz", "there is no folder nowhere");
}

#[test]
fn a_truncated_dump_gives_a_map_that_stays_marked_incomplete() {
    let desk = Desk::new();
    desk.write("cut.hprof", &SHOP[..SHOP.len() * 9 / 10]);
    let (_, stderr) = desk.run("abstract cut.hprof", 0);
    assert!(stderr.contains("warning: cut.hprof: The dump is truncated"), "{stderr}");
    let capture = &desk.snapshot("cut.json.gz")["capture"];
    assert!(capture["complete"] == false && capture["warnings"][0].as_str().unwrap().contains("were read"));
    assert!(desk.run("findings cut.json.gz", 0).1.contains("only part of a heap"));
}

#[test]
fn progress_shows_on_a_terminal_and_nowhere_else() {
    let desk = Desk::new();
    assert!(!desk.run("abstract shop.hprof", 0).1.contains("Reading"));

    let (mut screen, mut terminal) = (0, 0);
    // SAFETY: the two pointers are valid, and the others may be null.
    assert_eq!(unsafe { libc::openpty(&mut screen, &mut terminal, null_mut(), null(), null()) }, 0);
    // SAFETY: both descriptors are open, and nothing else owns them.
    let (mut screen, terminal) = unsafe { (File::from_raw_fd(screen), File::from_raw_fd(terminal)) };
    let mut child = desk.command("abstract shop.hprof").env("TERM", "xterm").stderr(terminal).spawn().unwrap();
    let mut shown = Vec::new();
    while !String::from_utf8_lossy(&shown).contains("Wrote") {
        let mut bytes = [0; 1024];
        let length = screen.read(&mut bytes).unwrap();
        shown.extend(&bytes[..length]);
    }
    assert!(child.wait().unwrap().success());
    assert!(String::from_utf8_lossy(&shown).contains("Reading shop.hprof"));
}
