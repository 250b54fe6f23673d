"""What every benchmark needs: the settings of the run, programs to measure, and rows to report."""

from __future__ import annotations

import hashlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
FORMS = {"map": "map of small objects", "list": "doubly linked list", "tree": "deep tree of many types"}

Command = Sequence[str | Path]


class SkippedError(Exception):
    """Something that a benchmark needs is missing. The message names it, and the remedy."""


class FailedError(Exception):
    """A measured program failed."""


@dataclass(frozen=True)
class Row:
    """One line of the table. `met` is None for a figure that has no target, or could not be held against it."""

    figure: str
    heap: str
    measured: str
    baseline: str
    result: str = ""
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Usage:
    """What one run of a program took."""

    seconds: float
    cpu_seconds: float
    peak_bytes: int
    output: str = ""


@dataclass(frozen=True)
class Jdk:
    """An installed JDK."""

    version: int
    home: Path

    def tool(self, name: str) -> Path:
        return self.home / "bin" / name


@dataclass(frozen=True)
class Bench:
    """The settings of one run."""

    heapabs: Path
    cache: Path
    objects: int
    scale: int
    repeats: int
    forms: Sequence[str]
    analyzer: Path | None
    dacapo: Path | None

    @cached_property
    def jdks(self) -> list[Jdk]:
        """One JDK of each release from 17 on, oldest first."""
        javac = shutil.which("javac")
        homes = [*Path("/usr/lib/jvm").glob("*"), *([Path(javac).resolve().parents[1]] if javac else [])]
        homes += [Path(home) for home in [os.environ.get("JAVA_HOME")] if home]
        found = {_release(home): home for home in homes}
        jdks = [Jdk(version, home) for version, home in sorted(found.items()) if version >= 17]
        if not jdks:
            raise SkippedError("no JDK 17 or later was found; put its bin on PATH or set JAVA_HOME")
        return jdks

    @cached_property
    def classes(self) -> Path:
        """The compiled programs of bench/java."""
        sources = sorted((REPOSITORY / "bench" / "java").glob("*.java"))
        classes = self.cache / f"classes-{digest(sources)}"
        if not classes.is_dir():
            partial = tempfile.mkdtemp(dir=self.cache)
            run([self.jdks[0].tool("javac"), "--release", "17", "-Xlint:all", "-Werror", "-d", partial, *sources])
            Path(partial).rename(classes)
        return classes

    def dacapo_class_path(self, program: str) -> str:
        """The class path of a DaCapo 2006 benchmark, whose main class is `Harness`."""
        if self.dacapo is None:
            raise SkippedError("DaCapo is missing; give a folder of its 2006 per-benchmark jars with --dacapo")
        jar = self.dacapo / f"{program}.jar"
        if not jar.is_file():
            raise SkippedError(f"{jar} is missing; --dacapo takes a folder of DaCapo 2006's per-benchmark jars")
        return os.pathsep.join(str(file) for file in [jar, *self.dacapo.glob(f"{program}-deps.jar")])


Benchmark = Callable[[Bench], Iterable[Row]]


def run(command: Command, folder: Path | None = None) -> Usage:
    """Runs a program to its end with no input, in `folder` or in a temporary one."""
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        try:
            child = subprocess.Popen(
                command, cwd=folder or scratch, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        except OSError as error:
            raise FailedError(f"cannot start {command[0]}: {error.strerror}") from error
        # Popen.wait does not give the resources that this one child used.
        _, status, resources = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read().decode(errors="replace")
    if child.returncode != 0:
        raise FailedError(f"{Path(command[0]).name} ended with {child.returncode}: {text.strip()[-300:]}")
    return Usage(seconds, resources.ru_utime + resources.ru_stime, resources.ru_maxrss * 1024, text)


def medians(repeats: int, *measures: Callable[[], Usage]) -> list[Usage]:
    """The median usage of each measure. They take turns, so that a busy spell of the machine slows all alike."""
    rounds = [[measure() for measure in measures] for _ in range(repeats)]
    return [
        Usage(
            statistics.median(usage.seconds for usage in runs),
            statistics.median(usage.cpu_seconds for usage in runs),
            int(statistics.median(usage.peak_bytes for usage in runs)),
            runs[-1].output,
        )
        for runs in zip(*rounds, strict=True)
    ]


def heap_flag(objects: int) -> str:
    """A Java heap with room for any form of `Heaps`."""
    return f"-Xmx{256 + objects * 64 // 2**20}m"


def amount(objects: int) -> str:
    """`10M` or `250K`."""
    return f"{objects / 1e6:g}M" if objects >= 1_000_000 else f"{objects / 1e3:.0f}K"


def say(message: str) -> None:
    """Reports progress."""
    print(message, file=sys.stderr, flush=True)


def digest(files: Iterable[Path]) -> str:
    """A short name for the content of these files."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def _release(home: Path) -> int:
    if not (home / "bin" / "javac").is_file() or not (home / "release").is_file():
        return 0
    version = (home / "release").read_text().partition('JAVA_VERSION="')[2]
    return int(version.replace("-", ".").replace('"', ".").partition(".")[0] or 0)
