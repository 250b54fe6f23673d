//! What a test may need of a machine.

use std::path::PathBuf;
use std::process::Command;

use crate::all_jdks;

/// The folder that an environment variable such as `HEAPABS_TEST_DACAPO` names.
#[track_caller]
pub fn folder(variable: &str) -> PathBuf {
    let folder = named_by(variable).unwrap_or_else(|| panic!("this test needs {variable} to name a folder"));
    assert!(folder.is_dir(), "{variable} names {}, which is not a folder", folder.display());
    folder
}

fn named_by(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// Whether this machine has what follows "needs" in a test's `#[ignore]`.
/// Panics at a need that it does not know, since that test would never run.
pub fn is_met(needs: &str) -> bool {
    let has = |need: &str| match need.split(' ').collect::<Vec<_>>()[..] {
        ["JDK", release] => all_jdks().iter().any(|jdk| jdk.version.to_string() == release),
        ["JDK", release, "or", "later"] => {
            all_jdks().iter().any(|jdk| jdk.version >= release.parse().expect("a release is a number"))
        }
        ["root"] => Command::new("unshare").args(["--mount", "true"]).output().is_ok_and(|ran| ran.status.success()),
        [variable] if variable.starts_with("HEAPABS_") => named_by(variable).is_some(),
        _ => panic!("a test needs {need:?}, which testkit/src/needs.rs does not know"),
    };
    needs.split(" and ").filter(|need| !has(need)).count() == 0
}
