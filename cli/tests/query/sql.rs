//! `heapabs query`.

use serde_json::json;

use crate::{Portal, SECRET, assert_has};

#[test]
fn the_tables_say_what_the_program_made() {
    let (key, links) = (format!("{SECRET}-1234"), "Portal.chain → Portal$Link.next ×1999");
    Portal::new().assert_answers(&[
        (
            "select count(*), max(field(id, 'number')) from objects where class = 'Portal$Session'",
            json!([[2_000, 4_815_164_341_u64]]),
        ),
        ("select count(*) from objects where instanceof(id, 'Portal$Account')", json!([[2_000]])),
        (
            "select text(key) from entries where class(value) = 'Portal$Session' order by retained(value) desc limit 1",
            json!([[key]]),
        ),
        ("select instances, retained = shallow from classes where name = 'Portal$Link'", json!([[2_000, 1]])),
        ("select instances from classes where name = 'Portal$Account'", json!([[0]])),
        ("select path(id) from objects where class = 'Portal$Link' and field(id, 'next') is null", json!([[links]])),
        (
            "select field, text(source) from refs, roots where target = object and name = 'Portal.chain'",
            json!([["chain", "Portal"]]),
        ),
        ("select text(field(object, '[1]')), size(object) from roots where name = 'Portal.WORDS'", json!([["two", 3]])),
        (
            "select r.kind, size(object) from roots r join frames f using (thread, depth) where method = 'Portal.work'",
            json!([["local", 200_000]]),
        ),
        ("select objects from regions where types = 'Portal$Link'", json!([[2_000]])),
        ("select kind from collections where size = 2000 order by 1", json!([["list"], ["map"]])),
    ]);
}

#[test]
fn an_index_gives_the_rows_of_a_scan() {
    // A unary plus keeps SQLite from using the index of a column.
    let session = "(select min(id) from objects where class = 'Portal$Session')";
    let queries = [
        "select class, count(*), sum(shallow) from objects group by #class order by 1".to_owned(),
        "select region, count(*) from objects group by #region order by 1".to_owned(),
        "select dominator, count(*) from objects group by #dominator order by 2 desc, 1 limit 50".to_owned(),
        "select count(*), sum(id) from objects where #dominator is null".to_owned(),
        "select count(*), sum(id) from objects where #region in (1, 2, 0, -1, 99999)".to_owned(),
        "select count(*), sum(id) from objects where #class like 'portal$s%' or #class glob '*.Hash?ap'".to_owned(),
        "select count(*) from objects where #class = 'portal$link' collate nocase".to_owned(),
        format!(
            "select id from objects where #dominator = {session} or #id = {session} or #class = 'Portal$Numbers' order by 1"
        ),
        format!("select * from refs where #source = {session} or #target = {session} order by 1, 2"),
        "select count(*), sum(source) from refs where #target in (select id from objects)".to_owned(),
        "select count(*), sum(value) from entries where #collection in (select id from collections)".to_owned(),
        "select count(*) from roots where #object in (select id from objects)".to_owned(),
        "select count(*) from frames where #thread in (select id from threads)".to_owned(),
    ];
    let portal = Portal::new();
    let [indexed, scanned] = ["", "+"].map(|sign| {
        let queries = queries.each_ref().map(|sql| sql.replace('#', sign));
        portal.answers(&queries.each_ref().map(String::as_str))
    });
    for ((sql, indexed), scanned) in queries.iter().zip(indexed).zip(scanned) {
        assert!(indexed == scanned && indexed[0][0] != 0 && indexed != json!([]), "{sql}\n{indexed}\n{scanned}");
    }
    let totals = portal
        .answers(&["select count(*), sum(shallow) from objects", "select sum(instances), sum(shallow) from classes"]);
    assert_eq!(totals[0], totals[1]);
}

#[test]
fn a_mistake_names_the_nearest_table_column_class_or_field() {
    let portal = Portal::new();
    for (sql, code, hint) in [
        ("select * from object", 2, "did you mean objects?"),
        ("select * from java.lang.String", 2, "where class = 'java.lang.String'"),
        ("select o.retaned from objects o", 2, "did you mean retained?"),
        ("select * from objects where class = 'Sesion'", 0, "did you mean Portal$Session?"),
        ("select max(field(id, 'usr')) from objects where class = 'Portal$Session'", 0, "did you mean user?"),
    ] {
        assert_has(&portal.run_with(&["query", "portal.hprof", sql], b"", code)[1], &[hint]);
    }
}

#[test]
fn sql_writes_and_attaches_nothing() {
    let portal = Portal::new();
    for sql in [
        "attach 'new.db' as new",
        "vacuum into 'new.db'",
        "create table t(a)",
        "delete from objects",
        "pragma temp_store = 1",
    ] {
        assert_has(&portal.run_with(&["query", "portal.hprof", sql], b"", 2)[1], &["can only be read"]);
    }
    assert_eq!(portal.folder().read_dir().unwrap().count(), 1);
}

#[test]
fn each_recipe_of_the_manual_finds_something() {
    let manual = std::fs::read_to_string(heapabs_testkit::repository().join("docs/query.md")).unwrap();
    let blocks = manual.split("```sql\n").skip(1).map(|block| block.split_once("```").unwrap().0);
    let recipes: Vec<&str> = blocks.flat_map(|block| block.split_terminator(";\n")).collect();
    assert!(recipes.len() >= 12);
    for (sql, rows) in recipes.iter().zip(Portal::new().answers(&recipes)) {
        assert!(rows[0].as_array().is_some_and(|row| !row.iter().any(|cell| cell.is_null())), "{sql}\n{rows}");
    }
}
