//! The kit against every JDK that it finds.

use heapabs_testkit::{all_jdks, compile, is_met, jdk};

#[test]
fn a_program_at_rest_can_be_counted_advanced_and_dumped() {
    for jdk in all_jdks() {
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

#[test]
fn each_file_is_compiled_for_the_oldest_release_that_it_allows() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("releases");
    std::fs::create_dir_all(&folder).unwrap();
    let sources = [
        ("Old", "class Old {}", 8),
        ("Library", "class Library extends Old { Object list = java.util.List.of(); }", 11),
        ("Syntax", "record Syntax() {}", 17),
        ("User", "class User { Syntax syntax; }", 17),
    ];
    for (name, source, _) in sources {
        std::fs::write(folder.join(format!("{name}.java")), source).unwrap();
    }
    let classes = compile("releases", &[folder]);
    for (name, _, release) in sources {
        let major_version = std::fs::read(classes.join(format!("{name}.class"))).unwrap()[7];
        assert_eq!(major_version - 44, release, "{name}");
    }
}

#[test]
fn a_need_is_met_or_not_and_an_unknown_one_is_an_error() {
    assert!(is_met("JDK 17 or later") && is_met(&format!("JDK {}", all_jdks()[0].version)));
    assert!(!is_met("JDK 7") && !is_met("JDK 17 or later and HEAPABS_TEST_NOTHING"));
    assert!(std::panic::catch_unwind(|| is_met("JDK 7 and luck")).is_err());
}

/// The loops over JDKs pass over one that is missing. These show it.
macro_rules! is_in_the_matrix {
    ($($test:ident: $release:literal, $needs:literal;)*) => {$(
        #[test]
        #[ignore = $needs]
        fn $test() {
            let banner = jdk($release).tool("java").arg("-version").output().unwrap().stderr;
            let banner = String::from_utf8(banner).unwrap().replace("\"1.", "\"");
            assert!(banner.contains(concat!("version \"", $release)), "{banner}");
        }
    )*};
}

is_in_the_matrix! {
    the_matrix_has_jdk_8: 8, "needs JDK 8";
    the_matrix_has_jdk_11: 11, "needs JDK 11";
    the_matrix_has_jdk_17: 17, "needs JDK 17";
    the_matrix_has_jdk_21: 21, "needs JDK 21";
    the_matrix_has_jdk_25: 25, "needs JDK 25";
}
