"""Finds the JDK and heapabs."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

from .process import BadInput, require, run

REPOSITORY = Path(__file__).resolve().parents[2]
OLDEST_JDK = 17


@dataclass(frozen=True)
class Jdk:
    java: Path
    javac: Path
    version: str


@dataclass(frozen=True)
class Tools:
    jdk: Jdk
    heapabs: Path
    agent: Path


def find_jdk() -> Jdk:
    """The JDK at JAVA_HOME, as Maven chooses it, or else the one on PATH."""
    remedy = f"install JDK {OLDEST_JDK} or newer, and put it on PATH or name it in JAVA_HOME"
    home = os.environ.get("JAVA_HOME")
    folder = Path(home, "bin") if home else None
    java, javac = require("java", remedy, folder), require("javac", remedy, folder)
    version = re.search(r'version "((\d+)[^"]*)"', run([java, "-version"]).stderr)
    if version is None or int(version[2]) < OLDEST_JDK:
        raise BadInput(f"{java} is version {version[1] if version else 'unknown'}; {remedy}")
    return Jdk(java, javac, version[1])


def find_tools(jdk: Jdk, heapabs: Path | None) -> Tools:
    """Builds heapabs from this checkout unless a binary is given."""
    if heapabs is None:
        heapabs = _build_heapabs()
    elif not (heapabs.is_file() and os.access(heapabs, os.X_OK)):
        raise BadInput(f"{heapabs} is not a program; give the heapabs binary, or leave --heapabs out to build it")
    heapabs = heapabs.absolute()
    return Tools(jdk, heapabs, Path(run([heapabs, "agent-path"]).stdout.strip()))


def _build_heapabs() -> Path:
    cargo = require("cargo", "install Rust, or give a built binary with --heapabs")
    built = run([cargo, "build", "--release", "--bin", "heapabs", "--message-format=json"], REPOSITORY, timeout=3600)
    executables = [json.loads(line).get("executable") for line in built.stdout.splitlines()]
    return Path([path for path in executables if path][-1])
