//! `heapabs abstract`.

use std::fs::File;
use std::io::Read;
use std::os::fd::FromRawFd;
use std::process::Command;
use std::ptr::{null, null_mut};

use heapabs_testkit::{Jdk, any_jdk, jdk, oldest_and_newest};
use serde_json::{Value, json};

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

/// Runs a program of `testkit/java/dumps`, and dumps its heap to `name`.
fn dump(desk: &Desk, jdk: &Jdk, (main, argument): (&str, &str), name: &str, options: &[&str]) {
    // With a young generation of this size, no collection takes the garbage.
    jdk.java("dumps").flag("-Xmn64m").start(main, &[argument]).heap_dump(&desk.file(name), options);
}

/// The number of loads on the map, and the warning about objects without a root.
fn loads_and_warning(desk: &Desk, name: &str) -> (u64, Option<String>) {
    let stderr = desk.run(&format!("abstract {name} --verify -o out.json.gz"), 0).1;
    let snapshot = desk.snapshot("out.json.gz");
    let warning = stderr.lines().find(|line| line.contains("no GC root")).map(str::to_owned);
    assert_eq!(snapshot["capture"]["warnings"].to_string().contains("no GC root"), warning.is_some());
    (nodes_of(&snapshot, "Unrooted$Load").iter().filter_map(|node| node["count"][0].as_u64()).sum(), warning)
}

#[test]
#[ignore = "needs JDK 21"]
fn what_parked_virtual_threads_hold_is_on_the_map_with_the_cause() {
    let desk = Desk::new();
    dump(&desk, jdk(21), ("Unrooted", "parked"), "parked.hprof", &[]);
    let (loads, warning) = loads_and_warning(&desk, "parked.hprof");
    assert_eq!(loads, 200);
    assert!(warning.unwrap().contains("parked virtual threads"));
}

#[test]
fn what_a_class_value_holds_is_on_the_map_and_garbage_is_not() {
    for jdk in oldest_and_newest() {
        let desk = Desk::new();
        dump(&desk, jdk, ("Unrooted", "class-value"), "held.hprof", &[]);
        let (loads, warning) = loads_and_warning(&desk, "held.hprof");
        assert!(loads == 200 && warning.unwrap().contains("ClassValue"), "{loads} on JDK {}", jdk.version);
        dump(&desk, jdk, ("Unrooted", "garbage"), "all.hprof", &["-all"]);
        assert_eq!(loads_and_warning(&desk, "all.hprof"), (0, None), "JDK {}", jdk.version);
    }
}

#[test]
fn a_small_runtime_opens_on_request() {
    let desk = Desk::new();
    desk.run("abstract shop.hprof --open-runtime --verify -o open.json.gz", 0);
    let [closed, open] = ["shop.hprof", "open.json.gz"].map(|input| desk.snapshot(input));
    let has_properties = |map: &Value| !nodes_of(map, "java.util.Properties").is_empty();
    assert!(has_properties(&open) && !has_properties(&closed));
    assert_eq!(open["histogram"], closed["histogram"]);
}

/// The exit code and standard error of `heapabs abstract` after some commands of the shell.
fn abstract_after(desk: &Desk, shell: &str, name: &str) -> (Option<i32>, String) {
    let line = format!("{shell}; exec \"$0\" abstract {name} -o limited.json.gz");
    let mut command = Command::new("sh");
    let output =
        command.args(["-c", &line, env!("CARGO_BIN_EXE_heapabs")]).current_dir(desk.folder()).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_heap_that_does_not_fit_in_memory_goes_to_files_or_ends_with_a_remedy() {
    const LIMIT: &str = "ulimit -d 60000";
    let desk = Desk::new();
    dump(&desk, any_jdk(), ("Crowd", ""), "crowd.hprof", &[]);
    std::fs::create_dir(desk.file("spill")).unwrap();
    let (code, stderr) = abstract_after(&desk, &format!("{LIMIT}; export TMPDIR=spill"), "crowd.hprof");
    assert!(code == Some(0) && stderr.contains("temporary files"), "{stderr}");
    assert_eq!(desk.file("spill").read_dir().unwrap().count(), 0);
    let snapshot = desk.snapshot("limited.json.gz");
    assert!(snapshot == desk.snapshot("crowd.hprof"));
    assert!(nodes_of(&snapshot, "java.lang.Long").iter().any(|node| node["count"][0].as_u64() > Some(499_000)));

    // No file may grow beyond a megabyte or so, as on a full disk.
    let (code, stderr) = abstract_after(&desk, "ulimit -d 40000; ulimit -f 2000", "crowd.hprof");
    assert!(code == Some(2) && stderr.contains("crowd.hprof") && stderr.contains("set TMPDIR"), "{stderr}");
}

#[test]
fn no_limit_on_address_space_ends_in_an_abort() {
    let desk = Desk::new();
    let starts = |megabytes: &u32| {
        let line = format!("ulimit -v {}; exec \"$0\" abstract --help", megabytes << 10);
        Command::new("sh").args(["-c", &line, env!("CARGO_BIN_EXE_heapabs")]).output().unwrap().status.success()
    };
    let least = (8..).step_by(2).find(starts).unwrap();
    let mut refusals = 0;
    for megabytes in (least + 1..).step_by(3) {
        match abstract_after(&desk, &format!("ulimit -v {}", megabytes << 10), "shop.hprof") {
            (Some(0), _) => break,
            (code, stderr) => assert!(code == Some(2) && stderr.contains("shop.hprof"), "{megabytes} MB: {stderr}"),
        }
        refusals += 1;
    }
    assert!(refusals > 0);
}
