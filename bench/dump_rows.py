"""From a heap dump to a snapshot with findings: time and memory, beside hprof-analyzer's."""

from __future__ import annotations

import gzip
import json
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from frame import (
    FORMS,
    REPOSITORY,
    Bench,
    Command,
    Row,
    SkippedError,
    Usage,
    amount,
    digest,
    heap_flag,
    medians,
    run,
    say,
)

MIN_SPEED_UP = 4
MAX_BYTES_AN_OBJECT = 64
# Beside linear growth: 12 times the time for 10 times the objects.
MAX_TIME_EXCESS = 1.2
NO_ANALYZER = "hprof-analyzer 0.3.2 is missing; put it on PATH or give its path with --analyzer"
TIME = "Dump to snapshot with findings"


def synthetic(bench: Bench) -> Iterator[Row]:
    """Time and peak memory on each form of heap."""
    for form in bench.forms:
        heap = f"{FORMS[form]}, {amount(bench.objects)}"
        ours, theirs, objects = _beside_analyzer(bench, _synthetic_dump(bench, form, bench.objects))
        if theirs is None:
            yield Row(TIME, heap, _time(ours), f"skipped: {NO_ANALYZER}")
        else:
            speed_up = theirs.seconds / ours.seconds
            target = f"at least {MIN_SPEED_UP}×"
            yield Row(
                TIME,
                heap,
                _time(ours),
                f"hprof-analyzer {_time(theirs)}",
                f"{speed_up:.1f}× faster",
                target,
                speed_up >= MIN_SPEED_UP,
            )
        each = ours.peak_bytes / objects
        yield Row(
            "Peak resident memory, dump",
            heap,
            _memory(ours),
            f"hprof-analyzer {_memory(theirs)}, {theirs.peak_bytes / objects:.0f} B an object" if theirs else "skipped",
            f"{each:.0f} B an object",
            f"at most {MAX_BYTES_AN_OBJECT} B",
            each <= MAX_BYTES_AN_OBJECT,
        )


def real(bench: Bench) -> Iterator[Row]:
    """Time on the largest heaps of real programs. They are too small for the targets to apply."""
    if bench.analyzer is None:
        raise SkippedError(NO_ANALYZER)
    for program in ["chart", "pmd", "xalan"]:
        ours, theirs, objects = _beside_analyzer(bench, dacapo_dump(bench, program))
        if theirs is not None:
            result = f"{theirs.seconds / ours.seconds:.1f}× faster"
            yield Row(
                TIME, f"DaCapo {program}, {amount(objects)}", _time(ours), f"hprof-analyzer {_time(theirs)}", result
            )


def scale(bench: Bench) -> Iterator[Row]:
    """Growth of time and memory with the heap, on the first form."""
    form, sizes = bench.forms[0], [bench.objects, bench.objects * bench.scale]
    dumps = [_synthetic_dump(bench, form, objects) for objects in sizes]
    with tempfile.TemporaryDirectory() as folder:
        small, large = medians(bench.repeats, *(partial(_heapabs, bench, dump, Path(folder)) for dump in dumps))
    figure = f"{amount(sizes[1])} objects against {amount(sizes[0])}"
    for what, text, growth, limit in [
        ("time", _time, large.seconds / small.seconds, bench.scale * MAX_TIME_EXCESS),
        ("memory", _memory, large.peak_bytes / small.peak_bytes, bench.scale),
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


def _beside_analyzer(bench: Bench, dump: Path) -> tuple[Usage, Usage | None, int]:
    """Our usage, hprof-analyzer's, and the number of live objects."""
    say(f"reading {dump.name}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measures = [partial(_heapabs, bench, dump, folder)]
        if bench.analyzer is not None:
            measures.append(partial(run, [bench.analyzer, dump]))
        ours, *theirs = medians(bench.repeats, *measures)
        histogram = json.loads(gzip.decompress((folder / "heap.json.gz").read_bytes()))["histogram"]
    return ours, theirs[0] if theirs else None, sum(entry["count"][0] for entry in histogram)


def _heapabs(bench: Bench, dump: Path, folder: Path) -> Usage:
    steps = [
        run([bench.heapabs, "abstract", dump, "-o", "heap.json.gz"], folder),
        run([bench.heapabs, "findings", "heap.json.gz"], folder),
    ]
    return Usage(
        sum(step.seconds for step in steps),
        sum(step.cpu_seconds for step in steps),
        max(step.peak_bytes for step in steps),
    )


def _synthetic_dump(bench: Bench, form: str, objects: int) -> Path:
    java: Command = [bench.jdks[0].tool("java"), "-XX:+UseSerialGC", heap_flag(objects), "-cp", bench.classes]
    return _cached(bench, f"{form}-{objects}", "Heaps", lambda file: [*java, "Heaps", form, str(objects), file])


def dacapo_dump(bench: Bench, program: str) -> Path:
    class_path = f"{bench.classes}{os.pathsep}{bench.dacapo_class_path(program)}"
    # Dead objects that a collection leaves in place would pass for live ones in the size of the file.
    java: Command = [bench.jdks[0].tool("java"), "-XX:+UseSerialGC", "-XX:MarkSweepDeadRatio=0", "-cp", class_path]
    return _cached(
        bench,
        program,
        "PeakDump",
        lambda file: [*java, "-Djava.awt.headless=true", "PeakDump", file, "Harness", program],
    )


def _cached(bench: Bench, name: str, generator: str, command: Callable[[Path], Command]) -> Path:
    """The dump that `command` writes, made only once, and read through so that no program pays for a cold disk."""
    dump = bench.cache / f"{name}-{digest([REPOSITORY / 'bench' / 'java' / f'{generator}.java'])}.hprof"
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


def _time(usage: Usage) -> str:
    return f"{usage.seconds:.2f} s ({usage.cpu_seconds:.2f} s of CPU)"


def _memory(usage: Usage) -> str:
    return f"{usage.peak_bytes / 1e6:,.0f} MB"
