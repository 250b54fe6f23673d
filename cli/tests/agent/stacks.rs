//! The stacks of threads: whole where that is true of the walk's moment, and else marked.

use heapabs_core::Snapshot;
use heapabs_core::snapshot::Stack;
use heapabs_testkit::all_jdks;

use crate::support::*;

fn stacks<'a>(snapshot: &'a Snapshot, class: &str) -> Vec<&'a Stack> {
    snapshot.retention.as_ref().unwrap().stacks.iter().filter(|stack| stack.class == class).collect()
}

/// Each stack of a class of threads, with whether it is partial and how many frames it leaves out.
fn described(snapshot: &Snapshot, class: &str) -> Vec<(bool, u64, Vec<String>)> {
    let describe = |stack: &Stack| {
        let frames = stack.frames.iter().map(|frame| format!("{}:{}", frame.method, frame.line.unwrap_or(0)));
        (stack.partial, stack.omitted_frames, frames.collect())
    };
    let mut stacks: Vec<_> = stacks(snapshot, class).into_iter().map(describe).collect();
    stacks.sort();
    stacks
}

#[test]
fn threads_that_wait_have_the_stacks_of_a_dump_and_those_that_poll_stay_together_and_are_marked() {
    for jdk in all_jdks() {
        let program = java(jdk).flags(["-Xint", "-Xcheck:jni", &agent("at=Waits.ready,out=at")]).start("Waits", &[]);
        let at_entry = described(&written_snapshot(&program, "at"), "java.lang.Thread");
        let main = (false, 0, vec!["Waits.ready:61".to_owned(), "Waits.main:46".to_owned()]);
        assert!(at_entry.contains(&main), "{jdk}: {at_entry:?}");

        // On a busy machine a thread may be late to wait, or to wake.
        let walked = eventually(&program, || {
            let snapshot = attached(&program, &[]);
            let partial = |class| Vec::from_iter(stacks(&snapshot, class).iter().map(|stack| stack.partial));
            (partial("Waits$Poller") == [true] && partial("Waits$Waiter") == [false; 2]).then_some(snapshot)
        });

        program.heap_dump(&program.folder().join("heap.hprof"), &[]);
        stdout(heapabs().args(["abstract", "heap.hprof", "-o", "dumped.json.gz"]).current_dir(program.folder()));
        let dumped = described(&Snapshot::load(program.folder().join("dumped.json.gz")).unwrap(), "Waits$Waiter");
        assert!(dumped.len() == 2 && dumped[1].1 > 500, "{jdk}: {dumped:?}");
        assert_eq!(described(&walked, "Waits$Waiter"), dumped, "{jdk}");
        let text = stdout(heapabs().args(["threads", "attached.json.gz", "--top", "99"]).current_dir(program.folder()));
        assert_says(&text, "(only the frames that hold a reference)");
        let finished = program.finish().success();
        assert!(!finished.stdout.contains("WARNING"), "{jdk}: {}", finished.stdout);
    }
}

fn written_snapshot(program: &heapabs_testkit::Running, folder: &str) -> Snapshot {
    Snapshot::load(eventually(program, || snapshot_files(&program.folder().join(folder)).pop())).unwrap()
}
