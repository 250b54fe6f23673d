//! Real JVMs for tests. Every function panics, with the JVM's output, where a test should fail.
//!
//! ```ignore
//! for jdk in testkit::jdks() {
//!     let program = jdk.java("selftest").flag("-Xmx64m").start("Keeper", &["100"]);
//!     assert_eq!(program.histogram()["Keeper$Item"].count, 100);
//!     program.heap_dump(&folder.join("keeper.hprof"), &[]);
//! }
//! ```
//!
//! Programs live in `testkit/java/<area>/`. One that is to be looked at while it runs calls `testkit.Rest.here()`.

#![forbid(unsafe_code)]
#![deny(missing_docs)]

mod compile;
mod histogram;
mod jdk;
mod program;

use std::path::{Path, PathBuf};

pub use compile::{classes, compile};
pub use histogram::{ClassTotal, Histogram};
pub use jdk::{Jdk, jdks};
pub use program::{Finished, Java, Running};

/// The root of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("testkit is inside the workspace")
}

/// The folder that an environment variable such as `HEAPABS_TEST_DACAPO` names. Without one, says "skipped".
pub fn optional_folder(variable: &str) -> Option<PathBuf> {
    let folder = std::env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from);
    match &folder {
        Some(folder) => assert!(folder.is_dir(), "{variable} names {}, which is not a folder", folder.display()),
        None => eprintln!("skipped: {variable} is not set"),
    }
    folder
}
