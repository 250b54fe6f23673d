"""The dumps that the benchmarks read. Each is made once, and kept in the cache."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from frame import FORMS, REPOSITORY, Bench, Command, SkippedError, digest, heap_flag, run, say

JAVA = REPOSITORY / "bench" / "java"
HIBERNATE = REPOSITORY / "bench" / "hibernate"
COPY_DEPENDENCIES = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
HEAPS = {**FORMS, "hibernate": "Hibernate session under G1"}


def large_dump(bench: Bench, heap: str, objects: int) -> Path:
    """One of `HEAPS`, of about so many objects."""
    java, name = bench.jdks[0].tool("java"), f"{heap}-{objects}"
    if heap in FORMS:
        start: Command = [java, "-XX:+UseSerialGC", heap_flag(objects), "-cp", bench.classes, "Heaps"]
        return _cached(bench, name, JAVA / "Heaps.java", lambda file: [*start, heap, str(objects), file])

    source = HIBERNATE / "src" / "LongSession.java"

    def session(file: Path) -> Command:
        # G1 moves objects as it does in a service, so they do not lie in the order that they were made.
        flags = ["-XX:+UseG1GC", heap_flag(2 * objects), "-cp", f"{file.parent}{os.pathsep}{file.parent / '*'}"]
        if not shutil.which("mvn"):
            raise SkippedError("Maven is missing, which fetches Hibernate; put mvn on PATH")
        run(["mvn", "-B", "-q", "-f", HIBERNATE / "pom.xml", COPY_DEPENDENCIES, f"-DoutputDirectory={file.parent}"])
        run([bench.jdks[0].tool("javac"), "-proc:none", "-cp", file.parent / "*", "-d", file.parent, source])
        return [java, *flags, "LongSession", str(objects), file]

    return _cached(bench, name, source, session)


def dacapo_dump(bench: Bench, program: str) -> Path:
    """The largest live heap of a DaCapo benchmark."""
    class_path = f"{bench.classes}{os.pathsep}{bench.dacapo_class_path(program)}"
    # Dead objects that a collection leaves in place would pass for live ones in the size of the file.
    java: Command = [bench.jdks[0].tool("java"), "-XX:+UseSerialGC", "-XX:MarkSweepDeadRatio=0", "-cp", class_path]
    return _cached(
        bench,
        program,
        JAVA / "PeakDump.java",
        lambda file: [*java, "-Djava.awt.headless=true", "PeakDump", file, "Harness", program],
    )


def _cached(bench: Bench, name: str, source: Path, command: Callable[[Path], Command]) -> Path:
    """The dump that `command` writes, made only once, and read through so that no program pays for a cold disk."""
    dump = bench.cache / f"{name}-{digest([source])}.hprof"
    if not dump.is_file():
        say(f"writing {dump}")
        with tempfile.TemporaryDirectory(dir=bench.cache) as folder:
            run(command(Path(folder, dump.name)))
            Path(folder, dump.name).rename(dump)
        # Writing it back would otherwise go on beside the measurement.
        os.sync()
    with dump.open("rb", buffering=0) as file:
        while file.read(1 << 20):
            pass
    return dump
