//! The kit against every JDK that it finds.

#[test]
fn a_program_at_rest_can_be_counted_advanced_and_dumped() {
    for jdk in heapabs_testkit::jdks() {
        let mut program = jdk.java("selftest").flag("-Xmx64m").start("Keeper", &["100"]);
        program.advance();
        let histogram = program.histogram();
        assert_eq!(histogram["Keeper$Item"].count, 200);
        assert!(histogram["int[][]"].count >= 200);

        let dump = program.folder().join("a dump.hprof");
        program.heap_dump(&dump, &[]);
        assert!(std::fs::read(dump).unwrap().starts_with(b"JAVA PROFILE"));
        assert_eq!(program.finish().success().stdout, "READY\nREADY\n");
    }
}
