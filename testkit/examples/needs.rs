//! For `scripts/test`: reads the test harness's list of ignored tests, and says which of them this machine can run.

use std::collections::HashMap;

fn main() {
    let mut answers = HashMap::new();
    for line in std::io::stdin().lines() {
        let line = line.expect("the list is text");
        let ignored = line.strip_prefix("test ").and_then(|test| test.split_once(" ... ignored, needs "));
        let Some((test, needs)) = ignored else { continue };
        match answers.entry(needs.to_owned()).or_insert_with(|| heapabs_testkit::is_met(needs)) {
            true => println!("run {test}"),
            false => println!("skipped {test}: needs {needs}"),
        }
    }
}
