"""Compiles the agent and the command line for a target."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from targets import CHECKOUT, OLDEST_GLIBC, OLDEST_MACOS, Target

TARGET_FOLDER = CHECKOUT / os.environ.get("CARGO_TARGET_DIR", "target")
# With both in each step, Cargo gives their dependencies the same features, and compiles each once.
PACKAGES = ["-p", "heapabs", "-p", "heapabs-agent"]
NOTICE_NAMES = ("LICENSE", "LICENCE", "COPYING", "NOTICE", "UNLICENSE")


@dataclass(frozen=True)
class Built:
    target: Target
    binary: Path
    library: Path


def printed(*command: str) -> str:
    return subprocess.run(command, cwd=CHECKOUT, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout.strip()


def has_std(target: Target) -> bool:
    return any(Path(printed("rustc", "--print", "target-libdir", "--target", target.triple)).glob("libstd-*"))


def can_build(target: Target) -> bool:
    """Whether Rust has its standard library for the target, or the source of that."""
    return has_std(target) or Path(printed("rustc", "--print", "sysroot"), "lib/rustlib/src/rust/library").is_dir()


def zigbuild(target: Target, what: str, variables: dict[str, str]) -> Path:
    glibc = f".{OLDEST_GLIBC}" if target.triple.endswith("linux-gnu") else ""
    command = ["cargo", "zigbuild", "--release", "--locked", "--target", target.triple + glibc, *PACKAGES, what]
    environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS, **variables}
    if target.is_windows:
        variable = f"CARGO_TARGET_{target.triple.upper().replace('-', '_')}_LINKER"
        environment[variable] = str(CHECKOUT / "release/windows-linker")
    if not has_std(target):
        command.append("-Zbuild-std=std,panic_unwind")
        environment["RUSTC_BOOTSTRAP"] = "1"
        if target.triple.endswith("musl"):
            # Rust's start files for musl come only with its prebuilt library. Zig has its own.
            environment["RUSTFLAGS"] = environment.get("RUSTFLAGS", "") + " -Clink-self-contained=no"
    subprocess.run(command, cwd=CHECKOUT, env=environment, check=True)
    return TARGET_FOLDER / target.triple / "release"


def build(target: Target) -> Built:
    of_agent = target.agent_from or target
    library = zigbuild(of_agent, "--lib", {}) / of_agent.library_name
    binary = zigbuild(target, "--bin=heapabs", {"HEAPABS_AGENT_LIB": str(library)}) / target.binary_name
    return Built(target, binary, library)


def notices(target: Target) -> str:
    """The licences of the crates that go into the target's files. Crates with the same text share one copy."""
    tree = ["cargo", "tree", "--locked", *PACKAGES, "--target", target.triple, "--edges", "normal,no-proc-macro"]
    used = {tuple(line.split()[:2]) for line in printed(*tree, "--prefix", "none").splitlines()}
    metadata = printed("cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", target.triple)
    users: dict[str, list[str]] = {}
    for crate in json.loads(metadata)["packages"]:
        if crate["source"] and (crate["name"], f"v{crate['version']}") in used:
            files = sorted(Path(crate["manifest_path"]).parent.iterdir())
            licences = [file for file in files if file.name.upper().startswith(NOTICE_NAMES) and file.is_file()]
            texts = [file.read_text(encoding="utf-8", errors="replace").strip() for file in licences]
            for text in texts or [f"Under {crate['license']}."]:
                users.setdefault(text, []).append(f"{crate['name']} {crate['version']}")
    return "".join(f"==== {', '.join(crates)}\n\n{text}\n\n" for text, crates in users.items())
