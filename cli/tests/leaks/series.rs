//! Four heaps of one program, beside a cache that fills and levels off.

use std::sync::LazyLock;

use crate::support::*;

struct Series {
    dump: Answer,
    agent: Answer,
}

fn series(mode: &str) -> Series {
    let mut program = java(jdk()).start("kinds.Growing", &[mode]);
    let dumps = ["1.hprof", "2.hprof", "3.hprof", "4.hprof"];
    let snapshots = ["1.json.gz", "2.json.gz", "3.json.gz", "4.json.gz"];
    for (dump, snapshot) in dumps.into_iter().zip(snapshots) {
        program.heap_dump(&program.folder().join(dump), &[]);
        heapabs(program.folder(), &["attach", &program.pid().to_string(), "-o", snapshot]);
        program.advance();
    }
    Series { dump: Answer::of(program.folder(), &dumps), agent: Answer::of(program.folder(), &snapshots) }
}

static LEAKING: LazyLock<Series> = LazyLock::new(|| series("leak"));
static HEALTHY: LazyLock<Series> = LazyLock::new(|| series("healthy"));

from_both! { LEAKING: one_leak_is_one_suspect }
from_both! { HEALTHY: a_cache_that_levels_off_is_no_suspect }

fn one_leak_is_one_suspect(answer: &Answer) {
    answer.held_by("kinds.Growing.RECEIPTS").retains(2_000 * 2_100).has("/elements/count", 2_000);
    assert_eq!(answer.suspects.len(), 1, "{}", answer.summaries());
}

fn a_cache_that_levels_off_is_no_suspect(answer: &Answer) {
    assert_eq!(answer.summaries(), "");
}
