"""Measures one program: its row of Table 1, and its largest heaps."""

import json
import statistics
from dataclasses import dataclass
from pathlib import Path

from .case_studies import STUDIES
from .heapmap import HeapMap, Json
from .paper import Costs
from .process import Failure, run
from .program import Program, Run, launch
from .tools import Tools

# How many samples a dense run aims at. The default budget allows too few to catch the peak of a short program.
DENSE_SAMPLES = 15


@dataclass(frozen=True)
class Overhead:
    """What default sampling costs. Times and counts are medians over the runs."""

    plain_seconds: float
    agent_seconds: float
    longest_pause_ms: float
    snapshots: int


@dataclass(frozen=True)
class Measurement:
    program: Program
    costs: Costs
    overhead: Overhead
    largest: HeapMap
    """From the paper's roots."""
    whole: HeapMap
    """The largest whole heap."""
    findings: list[Json]
    """Those of `whole`."""


def measure(tools: Tools, program: Program, scratch: Path, repeats: int) -> Measurement:
    plain: list[Run] = []
    sampled: list[Run] = []
    for _ in range(repeats):
        plain.append(launch(tools, program, scratch))
        sampled.append(launch(tools, program, scratch, ["roots=params"]))
    plain_seconds = statistics.median(each.seconds for each in plain)
    every = f"every={max(20, round(1000 * plain_seconds / DENSE_SAMPLES))}ms"
    aimed = [launch(tools, program, scratch, ["roots=params", every])]
    if study := STUDIES.get(program.name):
        # Samples land in the methods that are entered most, whose parameters may reach little of the heap.
        aimed.append(launch(tools, program, scratch, ["roots=params", f"at={study.method}"]))
    dense_whole = launch(tools, program, scratch, [every])
    for each in (*plain, *sampled, *aimed, dense_whole):
        if each.outcome != plain[0].outcome:
            raise Failure(f"one run printed {plain[0].outcome!r} and another {each.outcome!r}")

    by_default = _maps(tools, *sampled)
    *others, largest = sorted([*by_default, *_maps(tools, *aimed)], key=lambda heap: heap.bytes)
    whole = max(_maps(tools, dense_whole), key=lambda heap: heap.bytes)
    overhead = Overhead(
        plain_seconds,
        statistics.median(each.seconds for each in sampled),
        max(heap.capture["pause_ms"] for heap in by_default),
        statistics.median_low(len(each.snapshots) for each in sampled),
    )
    return Measurement(program, _costs(tools, largest, others), overhead, largest, whole, whole.findings(tools))


def _maps(tools: Tools, *runs: Run) -> list[HeapMap]:
    return [HeapMap.read(tools, file) for each in runs for file in each.snapshots]


def _costs(tools: Tools, largest: HeapMap, others: list[HeapMap]) -> Costs:
    """Maxima over the snapshots, as in the paper. The two largest graphs are the ones compared and merged."""
    heaps = sorted([largest, *others], key=lambda heap: len(heap.nodes))
    pair = json.loads(run([tools.heapabs, "time-pair", heaps[-2].file, heaps[-1].file]).stdout)
    return Costs(
        objects=max(heap.objects for heap in heaps),
        nodes=len(heaps[-1].nodes),
        reduced_nodes=len(heaps[-1].reduced_nodes),
        abstraction_ms=max(heap.capture["pause_ms"] + heap.capture["abstraction_ms"] for heap in heaps),
        compare_ms=pair["compare_ms"],
        merge_ms=pair["merge_ms"],
    )
