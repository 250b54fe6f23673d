//! How an INPUT is recognised, and the options for dumps.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::{Desk, SHOP, nodes_of};

#[test]
fn content_decides_and_not_the_name() {
    let desk = Desk::new();
    desk.run("abstract shop.hprof -o snapshot.hprof", 0);
    desk.write("dump.json.gz", &SHOP);
    assert_eq!(desk.snapshot("snapshot.hprof"), desk.snapshot("dump.json.gz"));
    desk.run("compare dump.json.gz snapshot.hprof", 0);
    desk.assert_refuses("abstract snapshot.hprof", "is a snapshot, which holds no single objects");
}

#[test]
fn archives_that_real_tools_write_are_read() {
    let desk = Desk::new();
    let jar = heapabs_testkit::jdks()[0].path("jar");
    let pack =
        |tool: &mut Command| assert!(tool.arg("shop.hprof").current_dir(desk.folder()).status().unwrap().success());
    pack(Command::new(&jar).args(["cf", "deflated.zip"]));
    pack(Command::new(&jar).args(["cf0", "stored.zip"]));
    pack(Command::new("tar").args(["czf", "shop.tar.gz"]));
    let plain = desk.snapshot("shop.hprof");
    for archive in ["deflated.zip", "stored.zip", "shop.tar.gz"] {
        assert!(desk.snapshot(archive) == plain, "{archive}");
    }
    desk.assert_refuses("show shop.tar.gz --max-unpacked 0.001", "raise the limit with --max-unpacked");
}

#[test]
fn a_dump_or_a_snapshot_may_come_down_a_pipe() {
    let desk = Desk::new();
    let pipe = |line: &str, bytes: &[u8]| {
        let mut child =
            desk.command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(bytes).unwrap();
        let output = child.wait_with_output().unwrap();
        (output.status.code().unwrap(), output.stdout, String::from_utf8(output.stderr).unwrap())
    };
    assert_eq!(pipe("abstract -", &[b"{\"log\": \"copying\"}\n", &SHOP[..]].concat()).0, 0);
    let (plain, snapshot) = (desk.snapshot("shop.hprof"), std::fs::read(desk.file("heap.json.gz")).unwrap());
    for (input, bytes) in [("/dev/stdin", &*SHOP), ("-", &snapshot)] {
        let (_, json, messages) = pipe(&format!("export --format json {input}"), bytes);
        assert!(serde_json::from_slice::<Value>(&json).unwrap() == plain && messages.is_empty(), "{input}: {messages}");
    }
    for line in [
        "show -",
        "findings -",
        "diff heap.json.gz -",
        "compare - heap.json.gz",
        "report - -o r.html",
        "merge - heap.json.gz -o m.json.gz",
    ] {
        let (code, _, messages) = pipe(line, &snapshot);
        assert_eq!(code, 0, "{line}: {messages}");
    }
    let (code, _, messages) = pipe("diff - -", &snapshot);
    assert!(code == 2 && messages.contains("can be read only once"), "{messages}");
    let onto_itself =
        desk.command("abstract - -o shop.hprof").stdin(std::fs::File::open(desk.file("shop.hprof")).unwrap()).output();
    assert_eq!(onto_itself.unwrap().status.code(), Some(2));
}

#[test]
fn the_parts_beside_a_dump_are_read_with_it() {
    let desk = Desk::new();
    let next = |&at: &usize| Some(at + 9 + u32::from_be_bytes(*SHOP.get(at + 5..)?.first_chunk()?) as usize);
    let segments: Vec<usize> =
        std::iter::successors(Some(31), next).filter(|&at| SHOP.get(at) == Some(&0x1c)).collect();
    let (first, last) = (segments[0], segments[segments.len() - 1]);
    desk.write("oom.hprof", &SHOP[..first + 5_000]);
    desk.write("oom.hprof.p2", &SHOP[first..last]);
    desk.write("oom.hprof.p10", &SHOP[last..]);
    for name in ["oom.hprof", "oom.hprof.p2"] {
        let joined = desk.snapshot(name);
        assert!(
            joined["nodes"] == desk.snapshot("shop.hprof")["nodes"] && joined["capture"]["complete"] == true,
            "{name}"
        );
    }
}

#[test]
fn a_folder_without_snapshots_stands_for_its_dumps() {
    let desk = Desk::new();
    assert!(desk.snapshot(".") == desk.snapshot("shop.hprof"));
}

#[test]
fn other_files_are_refused_with_their_name_and_kind() {
    let desk = Desk::new();
    for (bytes, kind) in
        [(&b""[..], "an empty file"), (b"Exception in thread", "a text file"), (b"FLR\0", "a Java Flight")]
    {
        desk.write("wrong.hprof", bytes);
        desk.assert_refuses("show wrong.hprof", &format!("cannot read wrong.hprof: this is {kind}"));
    }
    desk.assert_refuses("show absent.hprof", "cannot read absent.hprof");
}

#[test]
fn options_shape_the_map_of_a_dump() {
    let desk = Desk::new();
    let wide = desk.snapshot("shop.hprof --layout header=16,reference=8");
    assert_eq!(nodes_of(&wide, "Shop$Order")[0]["bytes"], json!([25 * 40, 25 * 40]));

    let basket = |options: &str| nodes_of(&desk.snapshot(&format!("shop.hprof {options}")), "Shop$Basket").len();
    assert_eq!((basket("--roots all"), basket("--roots params")), (1, 0));

    desk.write("shop.toml", b"library = ['Shop$Order']");
    for options in ["--library Shop$Order", "--table shop.toml"] {
        assert!(nodes_of(&desk.snapshot(&format!("shop.hprof {options}")), "long[]").is_empty(), "{options}");
    }
    assert_eq!(nodes_of(&desk.snapshot("shop.hprof --table shop.toml --library -Shop$Order"), "long[]").len(), 1);
}

#[test]
fn a_wrong_or_idle_option_is_named() {
    let desk = Desk::new();
    desk.write("bad.toml", b"libary = []");
    desk.assert_refuses("show shop.hprof --layout reference=6", "reference=4|8");
    desk.assert_refuses("show shop.hprof --table bad.toml", "cannot use the table bad.toml");
    desk.assert_refuses("show shop.hprof --library *", "cannot use --library");
    desk.run("abstract shop.hprof", 0);
    assert!(desk.run("show shop.json.gz --pin Shop.ORDERS", 0).1.contains("--pin is for heap dumps"));
}

#[test]
fn a_folder_of_folders_of_snapshots_names_one_of_them() {
    let desk = Desk::new();
    std::fs::create_dir_all(desk.file("maps/4711")).unwrap();
    desk.run("abstract shop.hprof -o maps/4711/a.json.gz", 0);
    desk.assert_refuses("show maps", "such as maps/4711");
}
