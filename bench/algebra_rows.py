"""Compare and merge on the largest graphs of DaCapo, and the memory that a merge of very many takes."""

from __future__ import annotations

import gzip
import itertools
import json
import tempfile
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from frame import Bench, Command, FailedError, Row, medians, run, say

PROGRAMS = ["antlr", "chart", "pmd", "xalan"]
MAX_MS = 20
FEW, MANY = 50, 1_000
MAX_MEMORY_GROWTH = 1.25


def pairs(bench: Bench) -> Iterator[Row]:
    """In-process times on the largest graph of each of two runs, beside the time to read one of them."""
    for program in PROGRAMS:
        largest = [max(_snapshots(bench, program, number), key=_size) for number in (1, 2)]
        times = json.loads(run([bench.heapabs, "time-pair", *largest]).output)
        nodes, edges = max(map(_size, largest))
        heap = f"DaCapo {program}, {nodes:,} nodes and {edges:,} edges"
        for operation in ["compare", "merge"]:
            taken, reading = times[f"{operation}_ms"], times["read_ms"]
            yield Row(
                f"{operation.capitalize()} two runs",
                heap,
                f"{taken:.1f} ms",
                f"reading one snapshot {reading:.1f} ms",
                f"{taken / reading:.2f}×",
                f"under {MAX_MS} ms",
                taken < MAX_MS,
            )


def many(bench: Bench) -> Iterator[Row]:
    """Peak memory of a long merge beside that of a short one. Both go round the snapshots of two runs of pmd."""
    snapshots = [*_snapshots(bench, "pmd", 1), *_snapshots(bench, "pmd", 2)]
    with tempfile.TemporaryDirectory() as folder:
        merge = [str(bench.heapabs), "merge", "-o", str(Path(folder, "merged.json.gz"))]
        commands: list[Command] = [
            [*merge, *itertools.islice(itertools.cycle(snapshots), count)] for count in (FEW, MANY)
        ]
        short, long = medians(1, *(partial(run, command) for command in commands))
    growth = long.peak_bytes / short.peak_bytes
    yield Row(
        f"Merge {MANY:,} snapshots, peak resident memory",
        f"DaCapo pmd, {len(snapshots)} snapshots in turn",
        f"{long.peak_bytes / 1e6:.0f} MB, {long.seconds:.1f} s",
        f"{FEW} snapshots {short.peak_bytes / 1e6:.0f} MB, {short.seconds:.1f} s",
        f"{growth:.2f}×",
        f"at most {MAX_MEMORY_GROWTH}×",
        growth <= MAX_MEMORY_GROWTH,
    )


def _snapshots(bench: Bench, program: str, number: int) -> list[Path]:
    """What the agent leaves of one run, which is made only once."""
    folder = bench.cache / f"{program}-run{number}"
    if not folder.is_dir():
        class_path = bench.dacapo_class_path(program)
        say(f"running {program} under the agent")
        agent = run([bench.heapabs, "agent-path"]).output.strip()
        with tempfile.TemporaryDirectory(dir=bench.cache) as scratch:
            java = [bench.jdks[0].tool("java"), f"-agentpath:{agent}=out=out", "-Djava.awt.headless=true"]
            run([*map(str, java), "-cp", class_path, "Harness", program], Path(scratch))
            Path(scratch, "out").rename(folder)
    if not (snapshots := sorted(folder.glob("*.json.gz"))):
        raise FailedError(f"{folder} holds no snapshot; remove it to run {program} again")
    return snapshots


@cache
def _size(snapshot: Path) -> tuple[int, int]:
    graph = json.loads(gzip.decompress(snapshot.read_bytes()))
    return len(graph["nodes"]), len(graph["edges"])
