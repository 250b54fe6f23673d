"""The targets that a release is built for."""

import platform
import sys
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
DIST = CHECKOUT / "dist"
OLDEST_GLIBC = "2.17"
OLDEST_MACOS = "11.0"


@dataclass(frozen=True)
class Target:
    triple: str
    wheel_tag: str
    # Where the jar keeps its agent. A target without one carries that of `agent_from`.
    jar_folder: str | None = None
    agent_from: "Target | None" = None

    @property
    def is_windows(self) -> bool:
        return "windows" in self.triple

    @property
    def binary_name(self) -> str:
        return "heapabs.exe" if self.is_windows else "heapabs"

    @property
    def library_name(self) -> str:
        if self.is_windows:
            return "heapabs.dll"
        return "libheapabs.dylib" if "darwin" in self.triple else "libheapabs.so"

    def archive(self, version: str) -> Path:
        return DIST / f"heapabs-{version}-{self.triple}.{'zip' if self.is_windows else 'tar.gz'}"

    def wheel(self, version: str) -> Path:
        return DIST / f"heapabs-{version}-py3-none-{self.wheel_tag}.whl"


def linux(processor: str) -> Target:
    tag = f"manylinux2014_{processor}.manylinux_{OLDEST_GLIBC.replace('.', '_')}_{processor}"
    return Target(f"{processor}-unknown-linux-gnu", tag, f"linux-{processor}")


def static(processor: str) -> Target:
    return Target(f"{processor}-unknown-linux-musl", f"musllinux_1_1_{processor}", agent_from=linux(processor))


def macos(processor: str) -> Target:
    tag = f"macosx_{OLDEST_MACOS.replace('.', '_')}_{processor.replace('aarch64', 'arm64')}"
    return Target(f"{processor}-apple-darwin", tag, f"macos-{processor}")


WINDOWS = Target("x86_64-pc-windows-gnullvm", "win_amd64", "windows-x86_64")
TARGETS = [*(of(processor) for of in (linux, static, macos) for processor in ("x86_64", "aarch64")), WINDOWS]


def of_this_machine() -> Target:
    if sys.platform == "win32":
        return WINDOWS
    processor = platform.machine().replace("arm64", "aarch64")
    if sys.platform == "darwin":
        return macos(processor)
    return linux(processor) if platform.libc_ver()[0] == "glibc" else static(processor)


def version() -> str:
    lines = (CHECKOUT / "Cargo.toml").read_text(encoding="utf-8").splitlines()
    return next(line.split('"')[1] for line in lines if line.startswith("version = "))
