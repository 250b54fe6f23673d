//! `heapabs inspect`, and the values that it shares with the other commands.

use std::io::Write;

use serde_json::{Value, json};

use crate::{Portal, SECRET, assert_has};

#[test]
fn values_collections_and_threads_read_the_same_on_each_jdk() {
    let values = json!([
        ["boolean", "true"],
        ["builder", "built"],
        ["class", "Portal$Session"],
        ["date", "1969-12-31T00:00:00.005Z"],
        ["day", "1999-12-31"],
        ["decimal", "-0.05"],
        ["double", "1.5"],
        ["duration", "PT-1.500S"],
        ["enum", "SECONDS"],
        ["hostile", "=cmd|\u{1b}[2J\"<img src=x onerror=alert(1)>"],
        ["huge", "123456789012345678901234.5"],
        ["instant", "2024-02-29T12:30:01.250Z"],
        ["integer", "123456"],
        ["latin", "café"],
        ["long", "x".repeat(5_000)],
        ["uuid", "f81d4fae-7dec-11d0-a765-00a0c91e6bf6"],
        ["wide", "Ελλάς 𝒳"],
        ["zoned", "2024-07-01T12:00:07+02:00[Europe/Paris]"],
    ]);
    let of = |name: &str| format!("entries e join roots r on collection = r.object and r.name = 'Portal.{name}'");
    let texts = format!("select text(key), text(value) from {} order by 1", of("VALUES"));
    let contents = format!(
        "select content, count(*) from (select (select group_concat(concat(text(i.key), ':', text(i.value)) order by text(i.value)) \
         from entries i where i.collection = e.value) content from {}) group by 1 order by 1",
        of("COLLECTIONS")
    );
    let fields = ["flag", "tiny", "letter", "small", "nothing", "whole", "single", "large", "real", "primes[2]"];
    let fields = fields.map(|name| format!("field(object, '{name}')")).join(", ");
    let numbers = format!("select {fields} from roots where name = 'Portal.NUMBERS'");
    for jdk in heapabs_testkit::oldest_and_newest() {
        Portal::of(jdk).assert_answers(&[
            (&texts, values.clone()),
            (&contents, json!([[":one,:three,:two", 12], ["one:ONE,three:THREE,two:TWO", 10]])),
            (&numbers, json!([[1, -8, "é", -300, null, -70_000, 0.1, i64::MIN, 0.0025, 5]])),
            (
                "select state from threads where name like 'worker-%' or name = 'main' order by name",
                json!([["RUNNABLE"], ["WAITING"]]),
            ),
        ]);
    }
}

#[test]
fn a_map_leads_to_its_largest_entry_and_that_back_to_a_gc_root() {
    let portal = Portal::new();
    let map = portal.json(&["inspect", "portal.hprof", "Portal.SESSIONS", "--limit", "2"]);
    let largest = &map["entries"]["items"][0];
    assert_eq!((&map["entries"]["total"], &map["suspect"]), (&json!(2_000), &json!(1)));
    assert_eq!(largest["key"]["value"], format!("\"{SECRET}-1234\""));
    assert_eq!(map["referrers"]["items"][0]["label"], "Portal.SESSIONS");

    let text = portal.text(&["inspect", "portal.hprof", largest["id"].as_str().unwrap()]);
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_has(
        &words,
        &["Portal$Session", "300 kB retained", "number 4815163576", "Portal$Account.number 1", "\"user1234\""],
    );
    assert!(
        words.find(" number 48") < words.find(" cart ") && words.find(" cart ") < words.find(" password "),
        "{text}"
    );
    let path = words.split_once("Shortest path from a GC root").unwrap().1;
    assert_has(path, &["Portal.SESSIONS", "HashMap size 2,000", "HashMap.table", "HashMap$Node.value"]);
    assert_has(&portal.text(&["inspect", "portal.hprof", "Portal"]), &["Static fields", "4815162342"]);
}

#[test]
fn a_value_stays_text_and_a_long_one_says_that_it_is_cut() {
    let portal = Portal::new();
    let text = portal.text(&["inspect", "portal.hprof", "Portal.VALUES", "--limit", "20"]);
    assert_has(&text, &[r#""=cmd|\u001b[2J\"<img"#, "xxx\"… (5,000 characters)"]);
    let sql = "select text(value) v, -1 from entries where text(key) in ('hostile', 'long') and text(value) not null order by 1";
    let [table, csv] = [&[][..], &["--csv"]].map(|flag| portal.text(&[&["query", "portal.hprof", sql], flag].concat()));
    assert_has(&table, &[r"=cmd|\u001b[2J", "xxx… (5,000 characters)"]);
    assert_has(&csv, &["v,-1\n\"'=cmd|\\u001b[2J\"\"<img src=x onerror=alert(1)>\",-1\n", &"x".repeat(5_000)]);
}

#[test]
fn a_packed_or_piped_dump_has_its_values_too() {
    let portal = Portal::new();
    let plain = std::fs::read(portal.dump()).unwrap();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&plain).unwrap();
    let packed = packer.finish().unwrap();
    std::fs::write(portal.folder().join("portal.hprof.gz"), &packed).unwrap();
    let expected = portal.text(&["inspect", "portal.hprof", "Portal.VALUES"]);
    for (name, input) in [("portal.hprof.gz", &[][..]), ("-", &plain), ("-", &packed)] {
        assert_eq!(portal.run_with(&["inspect", name, "Portal.VALUES"], input, 0)[0], expected);
    }
}

#[test]
fn what_names_no_object_is_explained() {
    let portal = Portal::new();
    assert_has(&portal.run_with(&["inspect", "portal.hprof", "0x12"], b"", 2)[1], &["no object has the id 0x12"]);
    assert_has(&portal.run_with(&["inspect", "portal.hprof", "Portal.CITEIS"], b"", 2)[1], &["mean Portal.CITIES?"]);
}

#[test]
fn objects_gives_retained_sizes_and_findings_the_duplicate_strings() {
    let portal = Portal::new();
    let sql = "select region, id, retained from objects where class = 'Portal$Session' order by retained desc limit 1";
    let row = &portal.answers(&[sql])[0][0];
    let listed = portal.json(&["objects", "portal.hprof", "--node", &row[0].to_string(), "--limit", "2000"]);
    let is_largest = |object: &&Value| object["id"] == format!("{:#x}", row[1].as_u64().unwrap());
    assert_eq!(listed["objects"].as_array().unwrap().iter().find(is_largest).unwrap()["retained_bytes"], row[2]);

    let first = &portal.json(&["findings", "portal.hprof", "--strings"])["duplicate_strings"][0];
    assert_eq!(
        (&first["value"], &first["count"]),
        (&json!(format!("\"Llanfairpwllgwyngyll {SECRET}\"")), &json!(2_000))
    );
}
