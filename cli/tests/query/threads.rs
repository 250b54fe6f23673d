//! `heapabs threads`, and the names of threads in `leaks`.

use serde_json::json;

use crate::{Portal, SECRET, assert_has};

#[test]
fn a_dump_names_the_thread_that_holds_memory_and_its_snapshot_does_not() {
    let portal = Portal::new();
    let name = format!("worker-{SECRET}");
    let frame = ["at Portal.work:", "← holds 1.6 MB: long[]"];
    let text = portal.text(&["threads", "portal.hprof", "--top", "1"]);
    assert_has(&text, &[&format!("1.6 MB  \"{name}\"  WAITING  0x"), frame[0], frame[1], "more: --top"]);
    assert_has(&portal.text(&["leaks", "portal.hprof"]), &[&format!("in thread \"{name}\"")]);
    assert_eq!(portal.json(&["leaks", "portal.hprof"])["suspects"][1]["threads"]["names"], json!([name]));

    portal.text(&["abstract", "portal.hprof"]);
    let text = portal.text(&["threads", "portal.json.gz"]);
    assert_has(&text, &frame);
    assert!(!text.contains(SECRET), "{text}");
}
