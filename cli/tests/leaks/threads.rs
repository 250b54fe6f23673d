//! Memory that threads hold, in their frames, their fields and their `ThreadLocal`s.

use std::sync::LazyLock;

use heapabs_testkit::{Jdk, jdks_from};

use crate::support::*;

pub static SERVER: LazyLock<Answers> = LazyLock::new(|| Answers::of(&java(jdk()).start("kinds.Threads", &[]), &[]));

from_both! { SERVER:
    one_thread_of_eight_is_named_with_its_frame,
    the_threads_of_abandoned_pools_are_one_suspect,
    a_thread_local_goes_by_its_field,
}

fn one_thread_of_eight_is_named_with_its_frame(answer: &Answer) {
    let export = answer.held_by("kinds.Threads.export");
    export.retains(300 * 10_000).has("/threads/count", 1).says("/threads/stack", "kinds.Threads.export");
}

fn the_threads_of_abandoned_pools_are_one_suspect(answer: &Answer) {
    let uploaders = answer.held_by("kinds.Threads$Uploader.buffer");
    uploaders.retains(100 * 20_000).has("/threads/count", 100).says("/threads/stack", "ThreadPoolExecutor.getTask");
    uploaders.says("/evidence", "100").says("/advice", "shutdown");
}

fn a_thread_local_goes_by_its_field(answer: &Answer) {
    answer.held_by("kinds.Threads.AUDIT_TRAIL").retains(250 * 10_000).has("/elements/count", 250);
}

#[test]
fn a_dump_names_the_threads_of_a_suspect() {
    SERVER.dump.held_by("kinds.Threads.export").says("/threads/names/0", "secret");
}

#[test]
fn no_snapshot_has_a_threads_name() {
    for snapshot in &SERVER.snapshots {
        assert!(snapshot.contains("kinds.Threads.export"), "the snapshot leaves the threads out");
        assert!(!snapshot.contains("secret"));
    }
}

fn virtual_threads_that_wait_in_one_place_are_one_suspect(jdk: &Jdk, source: fn(&Answers) -> &Answer) {
    println!("on {jdk}");
    let answers = Answers::of(&java(jdk).start("kinds.VirtualThreads", &[]), &[]);
    assert!(answers.snapshots.iter().all(|snapshot| !snapshot.contains("secret")));
    let waiting = source(&answers).held_by("kinds.VirtualThreads.awaitReply");
    // Of a virtual thread the agent sees the frames that hold a reference, and in a few the JIT compiler has changed those.
    assert!((240..=300).contains(&waiting.json["threads"]["count"].as_u64().unwrap()), "{:#}", waiting.json);
    waiting.says("/threads/stack", "kinds.VirtualThreads.awaitReply").has("/threads/virtual", true);
    waiting.says("/summary", "virtual threads").says("/advice", "virtual threads");
    // A parked virtual thread's stack is on the heap too, and its size depends on what was compiled.
    assert!((2_400_000..4_000_000).contains(&waiting.json["bytes"].as_u64().unwrap()), "{:#}", waiting.json);
}

/// The dumps of JDK 21 have no roots for the frames of a parked virtual thread.
#[test]
#[ignore = "needs JDK 25 or later"]
fn virtual_threads_are_one_suspect_from_a_dump() {
    virtual_threads_that_wait_in_one_place_are_one_suspect(&jdks_from(25)[0], |answers| &answers.dump);
}

#[test]
#[ignore = "needs JDK 21 or later"]
fn virtual_threads_are_one_suspect_from_the_agent() {
    for jdk in jdks_from(21) {
        virtual_threads_that_wait_in_one_place_are_one_suspect(jdk, |answers| &answers.agent);
    }
}

/// `options` make the JVM leave `input` when it runs out of memory.
fn the_thread_that_ran_out_of_memory_is_first(options: &[&str], input: &str) {
    let finished = java(jdk()).flag("-Xmx64m").flags(options).run("kinds.Exhausted", &[]);
    assert!(finished.stderr.contains("OutOfMemoryError"), "{}", finished.stderr);
    let answer = Answer::of(finished.folder.path(), &[input]);
    let first = answer.suspects[0].has("/holders/0", "kinds.Exhausted.readAll").retains(2_000 * 10_000);
    first.has("/threads/count", 1).says("", "ran out of memory");
}

#[test]
fn the_thread_that_ran_out_of_memory_is_first_from_a_dump() {
    let options = ["-XX:+HeapDumpOnOutOfMemoryError", &format!("-XX:HeapDumpPath={DUMP}")];
    the_thread_that_ran_out_of_memory_is_first(&options, DUMP);
}

#[test]
fn the_thread_that_ran_out_of_memory_is_first_from_the_agent() {
    let agent = heapabs(&std::env::temp_dir(), &["agent-path"]);
    the_thread_that_ran_out_of_memory_is_first(
        &[&format!("-agentpath:{}=budget=0,oom=always", agent.trim_end())],
        "heapabs-out",
    );
}
