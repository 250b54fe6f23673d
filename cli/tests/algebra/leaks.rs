//! Real programs that leak, each beside a larger cache that only churns.

use heapabs_testkit::{Jdk, Running, jdks};
use serde_json::Value;

use crate::heapabs;

const SNAPSHOTS: u64 = 5;
/// As in `Rounds.java`.
const REQUESTS: u64 = 500;

fn dump(program: &Running, number: u64) {
    program.heap_dump(&program.folder().join(format!("{number}.hprof")), &[]);
}

fn attach(program: &Running, number: u64) {
    heapabs(program.folder(), &format!("attach {} -o {number}.json.gz", program.pid())).exits(0);
}

/// Each JDK through the agent, and the oldest also through dumps.
fn all_series(main: &str) -> impl Iterator<Item = (&Jdk, Value)> {
    let attached = jdks().iter().map(|jdk| (jdk, series(jdk, main, attach)));
    attached.chain([(&jdks()[0], series(&jdks()[0], main, dump))])
}

/// What `diff --json` says of a series of the program, one snapshot for each round.
fn series(jdk: &Jdk, main: &str, take: fn(&Running, u64)) -> Value {
    let mut program = jdk.java("leaks").flags(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]).start(main, &[]);
    for number in 1..=SNAPSHOTS {
        take(&program, number);
        program.advance();
    }
    heapabs(program.folder(), "diff . --json").json(0)
}

/// Asserts that the program has one suspect, at `path`, which gathers `class` and `bytes` for each request.
fn leaks(main: &str, path: &str, class: &str, bytes: u64) {
    for (jdk, found) in all_series(main) {
        let suspects = found["suspects"].as_array().unwrap();
        assert_eq!(suspects.iter().map(|suspect| &suspect["path"]).collect::<Vec<_>>(), [path], "on {jdk}");
        let suspect = &suspects[0];
        assert!(suspect["types"].as_array().unwrap().contains(&class.into()), "on {jdk}: {suspect:#}");
        let counts: Vec<u64> = serde_json::from_value(suspect["counts"].clone()).unwrap();
        assert!(counts.windows(2).all(|pair| pair[1] == pair[0] + REQUESTS), "on {jdk}: {suspect:#}");
        let pace = suspect["bytes_per_snapshot"].as_u64().unwrap() as f64 / (REQUESTS * bytes) as f64;
        assert!((0.95..1.05).contains(&pace), "on {jdk}: {suspect:#}");
        // From the first snapshot to the last the cache grew more than the leak, so only the trend tells them apart.
        assert!(found["changes"][0]["path"].as_str().unwrap().starts_with("shop.Catalog.PRODUCTS"), "on {jdk}");
    }
}

#[test]
fn a_static_map_is_named() {
    leaks("shop.Sessions", "shop.Sessions.OPEN", "shop.Sessions$Session", 462);
}

#[test]
fn a_listener_list_is_named() {
    leaks("shop.Listeners", "shop.Listeners.BUS → listeners", "shop.Listeners$Page", 316);
}

#[test]
fn a_thread_local_is_named() {
    leaks("shop.Traces", "(threads) → threadLocals → value", "shop.Traces$Span", 357);
}

#[test]
fn an_executors_queue_is_named() {
    leaks("shop.Mailer", "shop.Mailer.OUTBOX → workQueue", "shop.Mailer$Mail", 432);
}

#[test]
fn a_program_without_a_leak_has_no_suspect() {
    for (jdk, found) in all_series("shop.Healthy") {
        assert_eq!(found["suspects"], serde_json::json!([]), "on {jdk}");
        assert!(found["bytes_delta"].as_i64().unwrap() > 1_000_000, "on {jdk} the heap did not even grow");
    }
}
