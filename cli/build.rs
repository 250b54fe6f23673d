//! Builds the agent, for the binary to carry. `HEAPABS_AGENT_LIB` names a prebuilt one instead.
//!
//! A debug build carries none, which saves compiling the core twice. It reads the agent from its own target folder,
//! where `cargo build` and `cargo test` leave it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-env-changed=HEAPABS_AGENT_LIB");
    println!("cargo::rustc-check-cfg=cfg(agent_embedded)");
    let out = PathBuf::from(variable("OUT_DIR"));
    let name = match variable("CARGO_CFG_TARGET_OS").as_str() {
        "windows" => "heapabs.dll",
        "macos" => "libheapabs.dylib",
        _ => "libheapabs.so",
    };
    // The main thread gets 8 MB elsewhere, and 1 or 2 on Windows.
    match (variable("CARGO_CFG_TARGET_OS").as_str(), variable("CARGO_CFG_TARGET_ENV").as_str()) {
        ("windows", "msvc") => println!("cargo::rustc-link-arg-bins=/STACK:8388608"),
        ("windows", _) => println!("cargo::rustc-link-arg-bins=-Wl,--stack,8388608"),
        _ => {}
    }
    let library = if let Some(prebuilt) = env::var_os("HEAPABS_AGENT_LIB").filter(|path| !path.is_empty()) {
        let prebuilt = workspace().join(prebuilt);
        assert!(prebuilt.is_file(), "HEAPABS_AGENT_LIB names {}, which is not a file", prebuilt.display());
        println!("cargo::rerun-if-changed={}", prebuilt.display());
        prebuilt
    } else if variable("PROFILE") == "release" {
        build(&out.join("agent")).join(name)
    } else {
        let profile = out.ancestors().nth(3).expect("OUT_DIR is <profile>/build/<package>/out");
        return println!("cargo::rustc-env=HEAPABS_AGENT_FILE={}", profile.join("deps").join(name).display());
    };
    println!("cargo::rustc-cfg=agent_embedded");
    println!("cargo::rustc-env=HEAPABS_AGENT_FILE={}", library.display());
}

/// Returns the folder of the library. The outer Cargo has locked its target folder, so this needs its own.
fn build(target_folder: &Path) -> PathBuf {
    let report =
        ["report/src", "report/Cargo.toml", "report/viewer/src", "report/viewer/style", "report/viewer/page.html"];
    for source in ["agent", "core/src", "core/Cargo.toml", "Cargo.toml", "Cargo.lock"].into_iter().chain(report) {
        println!("cargo::rerun-if-changed={}", workspace().join(source).display());
    }
    let target = variable("TARGET");
    let status = Command::new(variable("CARGO"))
        .args(["rustc", "--release", "--package", "heapabs-agent", "--crate-type", "cdylib", "--target", &target])
        .arg("--target-dir")
        .arg(target_folder)
        .current_dir(workspace())
        .env("CARGO_BUILD_BUILD_DIR", target_folder)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status()
        .expect("Cargo starts");
    assert!(status.success(), "the agent did not build; mend that, or name a prebuilt one with HEAPABS_AGENT_LIB");
    target_folder.join(target).join("release")
}

fn workspace() -> PathBuf {
    Path::new(&variable("CARGO_MANIFEST_DIR")).parent().expect("cli is inside the workspace").to_owned()
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|error| panic!("{name}: {error}"))
}
