//! What each command prints, and its exit code.

use std::fs;

use heapabs_core::{RootSet, Snapshot, sketch};
use tempfile::TempDir;

use crate::heapabs;

/// A shop with a cart of so many items, each with a picture of 10 kB.
fn shop(items: usize) -> String {
    let names: Vec<String> = (0..items).map(|index| format!("i{index}")).collect();
    let item = |name: &String| format!("{name}: shop.Item {{ picture: p{name} }};  p{name}: byte[9984]\n");
    let cart = "static shop.Shop.cart -> cart;  cart: shop.Cart { items: items }";
    format!("{cart};  items: ArrayList [{}]\n{}", names.join(", "), names.iter().map(item).collect::<String>())
}

/// A folder with `2.json.gz`, `4.json.gz`, `8.json.gz` and `20.json.gz`, named for their items, and `odd.json.gz`.
fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    for items in [2, 4, 8, 20] {
        sketch::snapshot(&shop(items)).save(folder.path().join(format!("{items}.json.gz"))).unwrap();
    }
    let odd = shop(3).replace("[i0, i1, i2]", "[i0, i0, i1, i2]").replace("picture: pi2", "picture: null");
    sketch::snapshot(&odd).save(folder.path().join("odd.json.gz")).unwrap();
    folder
}

#[test]
fn compare_gives_each_reason_with_its_path() {
    let folder = folder();
    let run = |arguments| heapabs(folder.path(), arguments);
    run("merge 2.json.gz 20.json.gz -o usual.json.gz").exits(0);
    assert_eq!(run("compare 8.json.gz usual.json.gz").exits(0), "8.json.gz is within usual.json.gz\n");
    assert_eq!(
        run("compare odd.json.gz usual.json.gz --ignore-sizes").exits(1),
        "odd.json.gz (now) is not within usual.json.gz (was)\n\nStructure\n  \
         Shop.cart → Cart.items[]: was never shared, now is\n  \
         Shop.cart → Cart.items[] → Item.picture: was never null, now may be\n"
    );
    let reasons = &run("compare 4.json.gz 2.json.gz --json").json(1)["reasons"];
    assert!(reasons.as_array().unwrap().iter().all(|reason| reason["kind"] == "size"), "{reasons:#}");
    run("compare 4.json.gz 2.json.gz --ignore-sizes").exits(0);
}

#[test]
fn widening_makes_room_for_a_larger_heap() {
    let folder = folder();
    let run = |arguments| heapabs(folder.path(), arguments);
    run("merge 2.json.gz 4.json.gz -o joined.json.gz").exits(0);
    run("compare 20.json.gz joined.json.gz --ignore-sizes").exits(0);
    let items = |file: &str| {
        let snapshot = Snapshot::load(folder.path().join(file)).unwrap();
        snapshot.histogram.into_iter().find(|class| class.name == "shop.Item").unwrap().count
    };
    run("merge 2.json.gz 4.json.gz 20.json.gz -o widened.json.gz --widen").exits(0);
    assert_eq!([items("joined.json.gz").high, items("widened.json.gz").high], [Some(4), None]);
    sketch::snapshot(&shop(30)).save(folder.path().join("30.json.gz")).unwrap();
    run("compare 30.json.gz widened.json.gz").exits(0);
    run("compare 30.json.gz joined.json.gz").exits(1);
}

#[test]
fn merge_refuses_one_input_and_an_output_that_is_an_input() {
    let folder = folder();
    let before = fs::read(folder.path().join("2.json.gz")).unwrap();
    for (arguments, message) in
        [("merge 2.json.gz -o out.json.gz", "two snapshots or more"), ("merge . --all -o 2.json.gz", "is an input")]
    {
        let ran = heapabs(folder.path(), arguments);
        assert!(ran.code == 2 && ran.stderr.contains(message), "{ran:?}");
    }
    assert_eq!(fs::read(folder.path().join("2.json.gz")).unwrap(), before);
}

#[test]
fn a_retained_size_is_exact_in_one_heap_and_otherwise_said_to_be_a_bound() {
    let folder = folder();
    let run = |arguments: &str| heapabs(folder.path(), arguments).exits(0);
    run("merge 2.json.gz 20.json.gz -o m.json.gz");
    let mut old = sketch::snapshot(&shop(20));
    old.retention = None;
    old.save(folder.path().join("old.json.gz")).unwrap();
    fs::write(folder.path().join("rules.toml"), "[[rule]]\npath = 'Shop.cart'\nmax-bytes = '1 MB'").unwrap();
    for (file, shown, checked) in [("20", "", ""), ("old", "at least ", "at most "), ("m", "up to about ", "at most ")]
    {
        let summary = run(&format!("show {file}.json.gz --top 9"));
        assert!(summary.contains(&format!("keeps {shown}200 kB alive")), "{summary}");
        let verdict = run(&format!("check {file}.json.gz --rules rules.toml"));
        assert!(verdict.contains(&format!("Shop.cart: {checked}200 kB")), "{verdict}");
    }
}

#[test]
fn show_opens_with_the_holders_and_gives_a_tiny_region_no_row_unasked() {
    let folder = folder();
    let run = |arguments: &str| heapabs(folder.path(), arguments).exits(0);
    let (summary, leaks) = (run("show 20.json.gz"), run("leaks 20.json.gz"));
    let first_row = |text: &str| text.lines().find(|line| line.contains('%')).map(str::to_owned);
    assert_eq!(first_row(&summary), first_row(&leaks));
    assert!(first_row(&summary).unwrap().contains("Cart.items holds 20 Item"), "{summary}");
    assert!(summary.contains("20 Item, each with its own byte[9,984] in picture"), "{summary}");
    assert!(!summary.contains("one Cart") && run("show 20.json.gz --top 9").contains("one Cart"), "{summary}");
    assert!(summary.lines().all(|line| line.chars().count() <= 116), "{summary}");
    assert_eq!(run("show 20.json.gz --region 2"), run("show 20.json.gz --node 2"));
}

#[test]
fn a_merged_snapshot_works_in_every_command() {
    let folder = folder();
    let run = |arguments: &str| heapabs(folder.path(), arguments).exits(0);
    for (option, count) in [("", "2–20 Item"), (" --widen", "2+ Item")] {
        run(&format!("merge 2.json.gz odd.json.gz 20.json.gz -o m.json.gz{option}"));
        let summary = run("show m.json.gz");
        assert!(summary.contains(count), "{summary}");
        fs::write(folder.path().join("rules.toml"), "[[rule]]\npath = 'Shop.cart.items'\nnever-null = true").unwrap();
        for command in [
            "show m.json.gz --node 2",
            "findings m.json.gz",
            "export m.json.gz --format json",
            "export m.json.gz --format svg",
            "export m.json.gz --format dgml --reduced",
            "compare m.json.gz m.json.gz",
            "merge m.json.gz 4.json.gz -o again.json.gz",
            "diff 2.json.gz 4.json.gz m.json.gz",
            "check m.json.gz --rules rules.toml --baseline m.json.gz",
            "check 4.json.gz --rules rules.toml --baseline m.json.gz",
        ] {
            assert_ne!(run(command), "", "{command}");
        }
    }
    // Widening has left no bound to suggest.
    let ran = heapabs(folder.path(), "check m.json.gz --suggest");
    assert!(ran.code == 2 && ran.stderr.contains("nothing to suggest"), "{ran:?}");
}

#[test]
fn diff_puts_the_largest_growth_first_and_names_the_suspect() {
    let folder = folder();
    let json = heapabs(folder.path(), "diff 2.json.gz 4.json.gz --json").json(0);
    let first = &json["changes"][0];
    assert_eq!(first["path"], "shop.Shop.cart → items[] → picture");
    assert_eq!((&first["count_delta"], &first["bytes_delta"]), (&2.into(), &20_000.into()));
    assert_eq!(first["types"], serde_json::json!(["byte[]"]));

    sketch::snapshot(&shop(12)).save(folder.path().join("12.json.gz")).unwrap();
    assert_eq!(
        heapabs(folder.path(), "diff 4.json.gz 12.json.gz 20.json.gz").exits(0),
        "Heap: 40.2 kB → 120 kB → 200 kB (+160 kB)

Leak suspects
  1. Shop.cart → Cart.items
     +80.1 kB per snapshot: 40.1 kB → 120 kB → 200 kB
     ArrayList: 4 → 12 → 20, holding Item and byte[]

Grown
   +160 kB  Shop.cart → Cart.items[] → Item.picture  4 → 20 byte[]
"
    );
    let text = heapabs(folder.path(), "diff 4.json.gz odd.json.gz").exits(0);
    assert!(text.contains("Shop.cart → Cart.items[]: was never shared, now is"), "{text}");
    assert!(heapabs(folder.path(), "diff 2.json.gz").stderr.contains("two snapshots or more"));
}

#[test]
fn no_name_steers_the_terminal_in_any_command() {
    let folder = folder();
    for file in ["2", "8", "20", "odd"].map(|name| folder.path().join(format!("{name}.json.gz"))) {
        let json = serde_json::to_string(&Snapshot::load(&file).unwrap()).unwrap();
        let names = ["shop.Item", "picture", "shop.Shop.cart"];
        let json =
            names.iter().fold(json, |json, name| json.replace(&format!("{name}\""), &format!("{name}\\u001b[2J\"")));
        Snapshot::read(json.as_bytes()).unwrap().save(&file).unwrap();
    }
    for command in [
        "show 20.json.gz",
        "show 20.json.gz --node 3",
        "findings 20.json.gz",
        "diff 2.json.gz 8.json.gz 20.json.gz",
        "compare odd.json.gz 20.json.gz",
        "check 20.json.gz --baseline 2.json.gz",
    ] {
        let ran = heapabs(folder.path(), command);
        assert!(ran.stdout.contains("\\u001b[2J") && !ran.stdout.contains('\u{1b}'), "{command}: {ran:?}");
    }
}

#[test]
fn other_roots_or_libraries_are_warned_of() {
    let folder = folder();
    let mut other = sketch::snapshot(&shop(2));
    other.capture.roots = RootSet::Params;
    other.capture.library.push("org.acme.".to_owned());
    other.save(folder.path().join("other.json.gz")).unwrap();
    for command in ["compare 2.json.gz", "diff 2.json.gz", "merge -o m.json.gz 2.json.gz", "check 2.json.gz --baseline"]
    {
        let ran = heapabs(folder.path(), &format!("{command} other.json.gz"));
        assert!(ran.code == 0 && ran.stderr.contains("different roots") && ran.stderr.contains("org.acme."), "{ran:?}");
    }
}

#[test]
fn check_exits_with_1_for_a_failure_and_2_for_a_rule_that_matches_nothing() {
    let folder = folder();
    let run = |arguments| heapabs(folder.path(), arguments);
    let rules = "[[rule]]\nname = 'a small cart'\npath = 'Shop.cart.items'\nmax-objects = 10\n\n\
                 [[rule]]\ntype = 'Item'\nnot-shared = true\n";
    fs::write(folder.path().join("heap.toml"), rules).unwrap();
    run("check 4.json.gz --rules heap.toml").exits(0);
    assert_eq!(
        run("check 20.json.gz --rules heap.toml").exits(1),
        "FAIL  heap.toml:4  Shop.cart.items: 20 objects, limit 10 objects (a small cart)\n      at Shop.cart → Cart.items\n\
         ok    heap.toml:8  Item: not shared\n1 passed, 1 failed\n"
    );
    let json = run("check 20.json.gz --rules heap.toml --json").json(1);
    assert_eq!((&json["passed"], &json["assertions"][0]["found"]), (&false.into(), &20.into()));

    fs::write(folder.path().join("heap.toml"), rules.replace("'Item'", "'Itme'")).unwrap();
    let ran = run("check 4.json.gz --rules heap.toml");
    assert!(ran.stderr.contains("heap.toml, line 7: the rule matches nothing") && ran.stderr.contains("\"Item\"?"));
    assert!(ran.exits(2).ends_with("1 passed, 0 failed, 1 could not be checked\n"));
}

#[test]
fn check_holds_a_heap_to_its_baseline() {
    let folder = folder();
    let run = |arguments| heapabs(folder.path(), arguments);
    let text = run("check 20.json.gz --baseline 4.json.gz").exits(1);
    let line =
        "FAIL  baseline  Shop.cart → Cart.items[] → Item.picture (byte[]): was 40.0 kB, now 200 kB, limit 140 kB\n";
    assert!(text.contains(line), "{text}");
    run("check 20.json.gz --baseline 4.json.gz --tolerance 400%").exits(0);
    run("check 20.json.gz --baseline 4.json.gz --slack 1MB").exits(0);
    run("check 4.json.gz --baseline 20.json.gz --tolerance 0% --slack 0").exits(0);
}

#[test]
fn check_refuses_what_could_pass_by_mistake_or_lose_a_file() {
    let folder = folder();
    let mut partial = sketch::snapshot(&shop(2));
    partial.capture.complete = false;
    partial.save(folder.path().join("partial.json.gz")).unwrap();
    heapabs(folder.path(), "check 20.json.gz --suggest -o heap.toml").exits(0);
    let suggested = fs::read_to_string(folder.path().join("heap.toml")).unwrap();
    for (arguments, message) in [
        ("check 2.json.gz", "--rules"),
        ("check 2.json.gz --suggest -o heap.toml", "would be overwritten"),
        ("check 2.json.gz --rules missing.toml", "--suggest"),
        ("check 2.json.gz --rules 4.json.gz", "not a rule file"),
        ("check 2.json.gz --baseline 4.json.gz --tolerance 0.1", "like 10%"),
        ("check partial.json.gz --rules heap.toml", "only part of a heap"),
    ] {
        let ran = heapabs(folder.path(), arguments);
        assert!(ran.code == 2 && ran.stderr.contains(message), "{ran:?}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("heap.toml")).unwrap(), suggested);
}
