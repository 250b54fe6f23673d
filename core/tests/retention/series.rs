use heapabs_core::snapshot::{Stack, StackFrame};
use heapabs_core::{Snapshot, leaks, sketch};

use crate::{list, many, names};

/// The first name of each suspect, where each heap also has a cache that stays as it is.
fn suspects(sizes: &[usize], heap: impl Fn(usize) -> String) -> Vec<String> {
    let cache = format!("static p.Main.CACHE -> cache; {}", list("cache", "p.V", 50, 4000));
    let series: Vec<Snapshot> = sizes.iter().map(|&size| sketch::snapshot(&(heap(size) + "\n" + &cache))).collect();
    leaks::suspects(&series.iter().collect::<Vec<_>>())
        .into_iter()
        .map(|suspect| suspect.holder.names[0].clone())
        .collect()
}

fn events(count: usize) -> String {
    format!("static p.Main.EVENTS -> e; {}", list("e", "p.Event", count, 1000))
}

#[test]
fn what_keeps_growing_is_the_only_suspect() {
    assert_eq!(suspects(&[10, 20, 30, 40], events), ["p.Main.EVENTS"]);
    assert_eq!(suspects(&[2, 4, 6, 8, 10], events), ["p.Main.EVENTS"]);
}

#[test]
fn a_cache_that_fills_and_levels_off_or_jumps_once_is_none() {
    for sizes in [[10, 40, 80, 80], [10, 60, 75, 78], [10, 10, 10, 90], [40, 20, 50, 30]] {
        assert_eq!(suspects(&sizes, events), [""; 0], "{sizes:?}");
    }
}

#[test]
fn an_array_that_doubled_twice_and_then_stood_still_is_one() {
    let log = |kb: usize| format!("static p.Main.LOG -> log; log: p.Log {{ text: t }}; t: byte[{}]", kb * 1000);
    assert_eq!(suspects(&[100, 200, 400, 400], log), ["p.Log.text"]);
    assert_eq!(suspects(&[200, 400, 400, 400], log), [""; 0]);
    assert_eq!(suspects(&[100, 200, 400, 400, 400, 400, 400], log), [""; 0]);
}

#[test]
fn a_leak_that_two_fields_hold_is_one_suspect() {
    let indexed = |count| format!("{}static p.Main.INDEX -> i; i: ArrayList [{}]", events(count), names("e_", count));
    assert_eq!(suspects(&[10, 20, 30, 40], indexed).len(), 1);
}

#[test]
fn elements_that_each_grow_are_blamed_on_the_field_that_grows() {
    let sessions = |count| {
        let session =
            |at| format!("s{at}: p.Session {{ history: h{at} }}; {}", list(&format!("h{at}"), "p.Visit", count, 100));
        format!("static p.Main.SESSIONS -> all; all: ArrayList [{}]; {}", names("s", 100), many(100, session))
    };
    assert_eq!(suspects(&[2, 4, 6, 8], sessions), ["p.Session.history"]);
}

#[test]
fn a_full_cache_whose_entries_get_a_little_longer_is_none() {
    let cache = |bytes| format!("static p.Main.PAGES -> p; {}", list("p", "p.Page", 100, bytes));
    assert_eq!(suspects(&[1000, 1050, 1100, 1150], cache), [""; 0]);
}

/// A compiler that only a local of `main` holds, with so many classes done and so many trees to do.
fn compiling((done, to_do): (usize, usize)) -> Snapshot {
    let (classes, trees) = (list("done", "p.Class", done, 1000), list("todo", "p.Tree", to_do, 2000));
    let text = format!("static p.Main.main -> c; c: p.Compiler {{ done: done, todo: todo }}; {classes}; {trees}");
    // A sketch has no frames.
    let (mut snapshot, mut stack) = (sketch::snapshot(&text), Stack::default());
    stack.frames.push(StackFrame::default());
    stack.frames[0].method = "p.Main.main".to_owned();
    let retention = snapshot.retention.as_mut().unwrap();
    retention.holders.iter_mut().for_each(|holder| holder.paths[0].insert(0, "(threads)".to_owned()));
    retention.stacks.push(stack);
    snapshot
}

#[test]
fn a_table_that_fills_as_a_call_uses_up_its_input_is_none_but_a_leak_in_a_local_is_one() {
    let count = |to_do: [usize; 4]| {
        let series: Vec<Snapshot> = [10, 20, 30, 40].into_iter().zip(to_do).map(compiling).collect();
        leaks::suspects(&series.iter().collect::<Vec<_>>()).len()
    };
    assert_eq!(count([50, 40, 30, 20]), 0);
    assert_eq!(count([50, 50, 50, 50]), 1);
    assert_eq!(count([200, 20, 20, 20]), 1);
}

#[test]
fn objects_that_many_tables_come_to_share_do_not_continue_the_growth_of_one_table() {
    let table = |at| format!("static p.Index{at:02}.ALL -> i{at}; i{at}: ArrayList [{}]", names("i0_", 40));
    let heap = |count| match count {
        40 => format!(
            "static p.Index00.ALL -> i0; {}; {}",
            list("i0", "p.Project", 40, 9000),
            many(11, |at| table(at + 1))
        ),
        _ => format!("static p.Index00.ALL -> i0; {}", list("i0", "p.Project", count, 100)),
    };
    assert_eq!(suspects(&[8, 16, 24, 40, 40], heap), [""; 0]);
}
