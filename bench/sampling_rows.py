"""Whole runs of real programs under the agent with no options: whether it finds the peak, and what that costs."""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from agent_rows import Snapshot
from frame import Bench, FailedError, Row, amount, run, say

MAX_SLOWDOWN = 2
MAX_LONG_SLOWDOWN = {"": 1.05, "=sites": 1.08}
MIN_SHARE_OF_PEAK = 0.9
MAX_ABSTRACTION_MS = 50
DENSE_RUNS = 3
LONG_SECONDS = 60
# How many iterations take each program a minute or more on two cores.
ITERATIONS = {"antlr": 250, "chart": 50, "pmd": 100, "xalan": 60}
WHOLE_PLOT = ("org.jfree.data.xy.XYDataItem", 62_912)


@dataclass(frozen=True)
class Run:
    seconds: float
    walk_seconds: float
    """For how long walks stopped the JVM, by its own log."""
    snapshots: list[Snapshot]

    @property
    def largest(self) -> Snapshot:
        if not self.snapshots:
            raise FailedError("the agent left no snapshot")
        return max(self.snapshots, key=lambda snapshot: snapshot.live_bytes)


def short_runs(bench: Bench) -> Iterator[Row]:
    """One iteration of each program."""
    for program in ITERATIONS:
        yield from _short_run(bench, program)
    yield from _beside_a_busy_core(bench)


def long_runs(bench: Bench) -> Iterator[Row]:
    """A minute or more of each."""
    for program in ITERATIONS:
        yield from _long_run(bench, program)


def _short_run(bench: Bench, program: str) -> Iterator[Row]:
    heap = f"DaCapo {program}"
    say(f"sampling {heap}")
    alone, sampled = _in_turns(bench, program, [None, ""])
    dense = [_dacapo(bench, program, "=every=10ms").largest for _ in range(min(DENSE_RUNS, bench.repeats))]
    yield _slowdown(heap, sampled, alone, MAX_SLOWDOWN if program == "chart" else None)
    if program == "chart":
        yield _whole_plots(heap, sampled, 0.9)
        time = median(taken.abstraction_ms for taken in dense)
        yield Row(
            "Abstraction after the walk",
            f"{heap}, {amount(int(median(taken.objects for taken in dense)))}",
            f"{time:.0f} ms",
            "the paper's 3,220 ms, on other hardware",
            "",
            f"under {MAX_ABSTRACTION_MS} ms",
            time < MAX_ABSTRACTION_MS,
        )
        return
    sizes, peak = sorted(each.largest.live_bytes for each in sampled), max(taken.live_bytes for taken in dense)
    near = sum(size >= MIN_SHARE_OF_PEAK * peak for size in sizes)
    yield Row(
        f"Runs whose largest snapshot has {MIN_SHARE_OF_PEAK:.0%} of the peak",
        heap,
        f"{', '.join(f'{size / 1e6:.2f}' for size in sizes)} MB",
        f"dense sampling {peak / 1e6:.2f} MB",
        f"{near} of {len(sizes)}",
        "9 of 10",
        near >= 0.9 * len(sizes),
    )


def _beside_a_busy_core(bench: Bench) -> Iterator[Row]:
    heap = "DaCapo chart, beside a busy core"
    say(f"sampling {heap}")
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinner:
        try:
            alone, sampled = _in_turns(bench, "chart", [None, ""])
        finally:
            spinner.kill()
    yield _slowdown(heap, sampled, alone, MAX_SLOWDOWN)
    yield _whole_plots(heap, sampled, 0.8)


def _long_run(bench: Bench, program: str) -> Iterator[Row]:
    say(f"sampling {ITERATIONS[program]} iterations of DaCapo {program}")
    alone, *variants = _in_turns(bench, program, [None, *MAX_LONG_SLOWDOWN], ITERATIONS[program])
    is_long = median(each.seconds for each in alone) >= LONG_SECONDS
    for (options, most), sampled in zip(MAX_LONG_SLOWDOWN.items(), variants, strict=True):
        heap = f"DaCapo {program} -n {ITERATIONS[program]}{', with sites' if options else ''}"
        yield _slowdown(heap, sampled, alone, most if is_long else None)


def _slowdown(heap: str, sampled: list[Run], alone: list[Run], most: float | None) -> Row:
    ours, theirs = (median(each.seconds for each in runs) for runs in [sampled, alone])
    return Row(
        "Whole run under default sampling",
        heap,
        f"{ours:.2f} s ({median(each.walk_seconds for each in sampled):.2f} s in walks)",
        f"no agent {theirs:.2f} s",
        f"{ours / theirs:.2f}×",
        "" if most is None else f"at most {most}×",
        None if most is None else ours / theirs <= most,
    )


def _whole_plots(heap: str, sampled: list[Run], least: float) -> Row:
    name, items = WHOLE_PLOT
    caught = sum(each.largest.instances.get(name) == items for each in sampled)
    return Row(
        "Runs whose largest snapshot has the whole plot",
        heap,
        f"{median(each.largest.live_bytes for each in sampled) / 1e6:.1f} MB",
        f"{items:,} items",
        f"{caught} of {len(sampled)}",
        f"{10 * least:.0f} of 10",
        caught >= least * len(sampled),
    )


def _in_turns(bench: Bench, program: str, variants: Sequence[str | None], iterations: int = 1) -> list[list[Run]]:
    """The runs of each variant."""
    rounds = [[_dacapo(bench, program, options, iterations) for options in variants] for _ in range(bench.repeats)]
    return [list(runs) for runs in zip(*rounds, strict=True)]


def _dacapo(bench: Bench, program: str, options: str | None, iterations: int = 1) -> Run:
    """`options` follow the agent's path, and `None` means no agent."""
    java = [str(bench.jdks[0].tool("java")), "-Djava.awt.headless=true", "-Xlog:safepoint:file=safepoints.log"]
    if options is not None:
        java.append(f"-agentpath:{run([bench.heapabs, 'agent-path']).output.strip()}{options}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        usage = run([*java, "-cp", bench.dacapo_class_path(program), "Harness", "-n", str(iterations), program], folder)
        if "PASSED" not in usage.output:
            raise FailedError(f"{program} failed its own validation: {usage.output[-300:]}")
        walks = re.findall(r'"HeapWalkOperation".*Total: (\d+) ns', (folder / "safepoints.log").read_text())
        snapshots = [Snapshot.read(file) for file in folder.glob("heapabs-out/*.json.gz")]
        return Run(usage.seconds, sum(map(int, walks)) / 1e9, snapshots)
