//! Real JVMs for tests. Every function panics, with the JVM's output, where a test should fail.
//!
//! ```ignore
//! for jdk in testkit::all_jdks() {
//!     let program = jdk.java("selftest").flag("-Xmx64m").start("Keeper", &["100"]);
//!     assert_eq!(program.histogram()["Keeper$Item"].count, 100);
//!     program.heap_dump(&folder.join("keeper.hprof"), &[]);
//! }
//! ```
//!
//! Programs live in `testkit/java/<area>/`. One that is to be looked at while it runs calls `testkit.Rest.here()`.
//! One that keeps to Java 8 runs on every JDK.
//!
//! A test that needs what a machine may lack says so, and `scripts/test` runs it where the need is met. By hand,
//! add `-- --include-ignored`.
//!
//! | `#[ignore = "…"]` | The test calls |
//! |---|---|
//! | `needs JDK 8` | `jdk(8)` |
//! | `needs JDK 21 or later` | `jdks_from(21)` |
//! | `needs HEAPABS_TEST_DACAPO` | `folder("HEAPABS_TEST_DACAPO")` |
//! | `needs root` | what changes its user, or mounts in a namespace of its own |
//! | `needs JDK 8 and HEAPABS_TEST_DACAPO` | both |

#![forbid(unsafe_code)]
#![deny(missing_docs)]

mod compile;
mod histogram;
mod jdk;
mod needs;
mod program;

use std::path::Path;

pub use compile::{classes, compile};
pub use histogram::{ClassTotal, Histogram};
pub use jdk::{Jdk, RELEASES, all_jdks, any_jdk, jdk, jdks, jdks_from, oldest_and_newest};
pub use needs::{folder, is_met};
pub use program::{Finished, Java, Running};

/// The root of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("testkit is inside the workspace")
}
