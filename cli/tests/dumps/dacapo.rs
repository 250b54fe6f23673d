//! Dumps of real programs, from the folder of DaCapo 2006's jars that `HEAPABS_TEST_DACAPO` names.

use heapabs_testkit::{compile, folder, jdks, repository};
use serde_json::Value;

use crate::Desk;

/// The snapshot of the program's largest heap, which has passed the γ checker.
fn verified(program: &str) -> Value {
    let jars = folder("HEAPABS_TEST_DACAPO");
    let watcher = compile("peak-dump", &[repository().join("bench/java/PeakDump.java")]);
    let class_path = [watcher, jars.join(format!("{program}.jar")), jars.join(format!("{program}-deps.jar"))];
    let desk = Desk::new();
    let dump = desk.file("peak.hprof");
    let java = jdks()[0].java_with(std::env::join_paths(class_path).unwrap()).flag("-XX:+UseSerialGC");
    java.run("PeakDump", &[dump.to_str().unwrap(), "Harness", program]).success();
    assert!(desk.run("abstract peak.hprof --verify", 0).1.contains("Verified"));
    desk.snapshot("peak.json.gz")
}

#[test]
#[ignore = "needs HEAPABS_TEST_DACAPO"]
fn dumps_of_pmd_and_xalan_pass_the_checker() {
    for (program, package) in [("pmd", "net.sourceforge.pmd."), ("xalan", "org.apache.xalan.")] {
        let snapshot = verified(program);
        let classes = snapshot["histogram"].as_array().unwrap().iter().map(|class| class["name"].as_str().unwrap());
        assert!(classes.filter(|name| name.starts_with(package)).count() > 20, "{program} was not running");
    }
}
