"""From a heap dump to a snapshot with findings: time and memory, beside hprof-analyzer's."""

from __future__ import annotations

import gzip
import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from frame import Bench, Command, Row, SkippedError, Usage, amount, medians, run, say
from heaps import HEAPS, dacapo_dump, large_dump

MIN_SPEED_UP = 8
MIN_CORES_USED = 1.6
MAX_LEAKS_RATIO = 1.1
NO_ANALYZER = "hprof-analyzer 0.3.2 is missing; put it on PATH or give its path with --analyzer"
TIME = "Dump to snapshot with findings"
SNAPSHOT = "heap.json.gz"


def synthetic(bench: Bench) -> Iterator[Row]:
    """Time, peak memory and use of the cores on each generated heap."""
    for form in bench.forms:
        yield from _large(bench, form)


def library(bench: Bench) -> Iterator[Row]:
    """The same on the heap of a real library."""
    yield from _large(bench, "hibernate")


def real(bench: Bench) -> Iterator[Row]:
    """Time on the largest heaps of real programs. They are too small for the targets to apply."""
    if bench.analyzer is None:
        raise SkippedError(NO_ANALYZER)
    for program in ["chart", "pmd", "xalan"]:
        ours, theirs, objects = _beside_analyzer(bench, dacapo_dump(bench, program))
        if theirs is not None:
            heap, result = f"DaCapo {program}, {amount(objects)}", f"{theirs.seconds / ours.seconds:.1f}× faster"
            yield Row(TIME, heap, time_text(ours), f"hprof-analyzer {time_text(theirs)}", result)


def leaks(bench: Bench) -> Iterator[Row]:
    """Naming the suspects of a dump, beside only mapping it."""
    for name in [bench.forms[0], "hibernate"]:
        dump = large_dump(bench, name, bench.objects)
        commands: list[Command] = [[bench.heapabs, "leaks", dump], [bench.heapabs, "abstract", dump, "-o", SNAPSHOT]]
        ours, baseline = medians(bench.repeats, *(partial(run, command) for command in commands))
        ratio = ours.seconds / baseline.seconds
        yield Row(
            "Dump to leak suspects",
            f"{HEAPS[name]}, {amount(bench.objects)}",
            time_text(ours),
            f"abstract {time_text(baseline)}",
            f"{ratio:.2f}×",
            f"at most {MAX_LEAKS_RATIO}×",
            ratio <= MAX_LEAKS_RATIO,
        )


def _large(bench: Bench, name: str) -> Iterator[Row]:
    ours, theirs, objects = _beside_analyzer(bench, large_dump(bench, name, bench.objects))
    heap = f"{HEAPS[name]}, {amount(round(objects, -5) or objects)}"
    memory, each = "Peak resident memory, dump", f"{ours.peak_bytes / objects:.0f} B an object"
    if theirs is None:
        yield Row(TIME, heap, time_text(ours), f"skipped: {NO_ANALYZER}")
        yield Row(memory, heap, memory_text(ours), "skipped", each)
    else:
        speed_up = theirs.seconds / ours.seconds
        yield Row(
            TIME,
            heap,
            time_text(ours),
            f"hprof-analyzer {time_text(theirs)}",
            f"{speed_up:.1f}× faster",
            f"at least {MIN_SPEED_UP}×",
            speed_up >= MIN_SPEED_UP,
        )
        yield Row(
            memory,
            heap,
            memory_text(ours),
            f"hprof-analyzer {memory_text(theirs)}",
            f"{ours.peak_bytes / theirs.peak_bytes:.2f}×, {each}",
            "at most 1×",
            ours.peak_bytes <= theirs.peak_bytes,
        )
    cores = ours.cpu_seconds / ours.seconds
    yield Row(
        "CPU time over wall time",
        heap,
        f"{ours.cpu_seconds:.2f} s",
        f"wall time {ours.seconds:.2f} s",
        f"{cores:.2f}×",
        f"at least {MIN_CORES_USED}×",
        cores >= MIN_CORES_USED,
    )


def _beside_analyzer(bench: Bench, dump: Path) -> tuple[Usage, Usage | None, int]:
    """Our usage, hprof-analyzer's, and the number of live objects."""
    say(f"reading {dump.name}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measures = [partial(to_findings, bench, dump, folder)]
        if bench.analyzer is not None:
            measures.append(partial(run, [bench.analyzer, dump]))
        ours, *theirs = medians(bench.repeats, *measures)
        return ours, theirs[0] if theirs else None, live_objects(folder / SNAPSHOT)


def to_findings(bench: Bench, dump: Path, folder: Path) -> Usage:
    """Maps a dump, and lists the findings of the snapshot, which stays in `folder`."""
    steps = [
        run([bench.heapabs, "abstract", dump, "-o", SNAPSHOT], folder),
        run([bench.heapabs, "findings", SNAPSHOT], folder),
    ]
    return Usage(
        sum(step.seconds for step in steps),
        sum(step.cpu_seconds for step in steps),
        max(step.peak_bytes for step in steps),
    )


def live_objects(snapshot: Path) -> int:
    return sum(entry["count"][0] for entry in json.loads(gzip.decompress(snapshot.read_bytes()))["histogram"])


def time_text(usage: Usage) -> str:
    return f"{usage.seconds:.2f} s ({usage.cpu_seconds:.2f} s of CPU)"


def memory_text(usage: Usage) -> str:
    return f"{usage.peak_bytes / 1e6:,.0f} MB"
