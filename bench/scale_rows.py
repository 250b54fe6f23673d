"""Huge dumps: how time and memory grow, a heap that does not fit in memory, and one that no disk here would hold."""

from __future__ import annotations

import gzip
import os
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from dump_rows import SNAPSHOT, live_objects, memory_text, time_text, to_findings
from frame import FORMS, Bench, Command, FailedError, Row, SkippedError, amount, medians, run, say
from heaps import large_dump

# Beside linear growth: 12 times the time for 10 times the objects.
MAX_TIME_EXCESS = 1.2
LIMITED_SCALE = 3
LIMIT_BYTES_AN_OBJECT = 10
# The program's own code and small blocks need this much, whatever the heap.
MIN_LIMIT = 60_000_000
MAX_SLOWDOWN = 3
PIPED_SCALE = 50
MAX_PIPED_BYTES_AN_OBJECT = 48


def scale(bench: Bench) -> Iterator[Row]:
    """Growth of time and memory with the heap, on the first form. The two sizes take turns."""
    form, sizes = bench.forms[0], [bench.objects, bench.objects * bench.scale]
    dumps = [large_dump(bench, form, objects) for objects in sizes]
    with tempfile.TemporaryDirectory() as folder:
        small, large = medians(bench.repeats, *(partial(to_findings, bench, dump, Path(folder)) for dump in dumps))
    figure = f"{amount(sizes[1])} objects against {amount(sizes[0])}"
    for what, text, growth, limit in [
        ("time", time_text, large.seconds / small.seconds, bench.scale * MAX_TIME_EXCESS),
        ("memory", memory_text, large.peak_bytes / small.peak_bytes, bench.scale),
    ]:
        yield Row(
            f"{figure}, {what}",
            FORMS[form],
            text(large),
            text(small),
            f"{growth:.2f}×",
            f"at most {limit:g}×",
            growth <= limit,
        )


def limited(bench: Bench) -> Iterator[Row]:
    """The first form under a limit of memory that its arrays do not fit in, beside a run without one."""
    if not shutil.which("prlimit"):
        raise SkippedError("prlimit is missing; install util-linux")
    form, objects = bench.forms[0], bench.objects * LIMITED_SCALE
    dump, limit = large_dump(bench, form, objects), max(objects * LIMIT_BYTES_AN_OBJECT, MIN_LIMIT)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ["limited.json.gz", "free.json.gz"]]
        abstract: Command = [bench.heapabs, "abstract", dump, "-o"]
        commands: list[Command] = [["prlimit", f"--data={limit}", *abstract, files[0]], [*abstract, files[1]]]
        ours, free = medians(bench.repeats, *(partial(run, command) for command in commands))
        is_same = gzip.decompress(files[0].read_bytes()) == gzip.decompress(files[1].read_bytes())
    ratio = ours.seconds / free.seconds
    yield Row(
        f"Dump to snapshot in {limit / 1e6:,.0f} MB",
        f"{FORMS[form]}, {amount(objects)}",
        time_text(ours),
        f"no limit {time_text(free)}, {memory_text(free)}",
        f"{ratio:.2f}×, {'the same' if is_same else 'another'} snapshot",
        f"at most {MAX_SLOWDOWN}×, the same",
        is_same and ratio <= MAX_SLOWDOWN,
    )


def piped(bench: Bench) -> Iterator[Row]:
    """One run on a dump that a generator writes into a pipe, beside the generator alone."""
    objects = bench.objects * PIPED_SCALE
    java = [os.fspath(bench.jdks[0].tool("java")), "-Xmx32m", "-XX:+UseSerialGC", "-cp", os.fspath(bench.classes)]
    generator = shlex.join([*java, "PipedDump", str(objects)])
    say(f"piping {amount(objects)} objects")
    alone = run(["sh", "-c", f"{generator} | cat >/dev/null"])
    with tempfile.TemporaryDirectory() as folder:
        reader = shlex.join([os.fspath(bench.heapabs), "abstract", "/dev/stdin", "-o", SNAPSHOT])
        ours = run(["sh", "-c", f"{generator} | {reader}"], Path(folder))
        if (found := live_objects(Path(folder, SNAPSHOT))) < objects // 3 * 3:
            raise FailedError(f"the snapshot has {found:,} of {objects:,} objects")
    each = ours.peak_bytes / objects
    yield Row(
        "Dump to snapshot through a pipe, one run",
        f"binary tree of records, {amount(objects)}",
        f"{time_text(ours)}, {memory_text(ours)}",
        f"the generator alone {time_text(alone)}",
        f"{each:.0f} B an object",
        f"at most {MAX_PIPED_BYTES_AN_OBJECT * objects / 1e9:g} GB",
        each <= MAX_PIPED_BYTES_AN_OBJECT,
    )
