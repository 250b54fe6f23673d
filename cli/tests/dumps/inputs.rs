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
fn a_dump_may_come_down_a_pipe() {
    let desk = Desk::new();
    let mut child =
        desk.command("export --format json /dev/stdin").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&SHOP).unwrap();
    let piped: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert!(piped == desk.snapshot("shop.hprof"));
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
