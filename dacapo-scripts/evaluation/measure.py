"""Measures one program: its row of Table 1, and what the agent does with no options."""

import json
import statistics
from dataclasses import dataclass
from pathlib import Path

from .heapmap import HeapMap, Json
from .paper import Costs
from .process import Failure, run
from .program import Program, Run, launch
from .tools import Tools


@dataclass(frozen=True)
class Overhead:
    """What default sampling costs and finds. Times and counts are medians over the runs."""

    plain_seconds: float
    agent_seconds: float
    longest_pause_ms: float
    snapshots: int
    largest_bytes: list[int]
    """Of each run."""


@dataclass(frozen=True)
class Agreement:
    """How far the row of Table 1 can be trusted."""

    objects_by_run: list[int]
    nodes_by_run: list[int]
    most_objects_sampled: int

    @property
    def spread(self) -> float:
        return max(max(counts) / min(counts) - 1 for counts in (self.objects_by_run, self.nodes_by_run))


@dataclass(frozen=True)
class Measurement:
    program: Program
    costs: Costs
    agreement: Agreement
    overhead: Overhead
    part: HeapMap
    """What the paper's roots reach, as in Table 1."""
    whole: HeapMap
    """The largest whole heap."""
    findings: list[Json]
    """Those of `whole`."""


def measure(tools: Tools, program: Program, scratch: Path, repeats: int, rows: int) -> Measurement:
    """Times `repeats` runs with and without the agent, and takes the row of Table 1 in `rows` runs."""
    plain: list[Run] = []
    default: list[Run] = []
    for _ in range(repeats):
        plain.append(launch(tools, program, scratch))
        default.append(launch(tools, program, scratch, []))
    aim = program.moment.options if program.moment else ["roots=params"]
    aimed = [launch(tools, program, scratch, aim) for _ in range(rows)]
    sampled = launch(tools, program, scratch, ["roots=params"])
    for each in (*plain, *default, *aimed, sampled):
        if each.outcome != plain[0].outcome:
            raise Failure(f"one run printed {plain[0].outcome!r} and another {each.outcome!r}")

    by_run = [_maps(tools, each) for each in default]
    largest = [max(heaps, key=lambda heap: heap.bytes) for heaps in by_run]
    overhead = Overhead(
        statistics.median(each.seconds for each in plain),
        statistics.median(each.seconds for each in default),
        max(heap.capture["pause_ms"] for heaps in by_run for heap in heaps),
        statistics.median_low(len(heaps) for heaps in by_run),
        [heap.bytes for heap in largest],
    )
    parts = [max(_maps(tools, each), key=lambda heap: heap.objects) for each in aimed]
    part = sorted(parts, key=lambda heap: heap.objects)[len(parts) // 2]
    samples = _maps(tools, sampled)
    agreement = Agreement(
        [heap.objects for heap in parts], [len(heap.nodes) for heap in parts], max(heap.objects for heap in samples)
    )
    costs = _costs(tools, part, parts, max(samples, key=lambda heap: len(heap.nodes)))
    whole = max(largest, key=lambda heap: heap.bytes)
    return Measurement(program, costs, agreement, overhead, part, whole, whole.findings(tools))


def _maps(tools: Tools, done: Run) -> list[HeapMap]:
    return [HeapMap.read(tools, file) for file in done.snapshots]


def _costs(tools: Tools, part: HeapMap, parts: list[HeapMap], other: HeapMap) -> Costs:
    """`parts` has one heap of each run, and `other` is the one to compare and merge with."""
    pair = json.loads(run([tools.heapabs, "time-pair", other.file, part.file]).stdout)
    return Costs(
        objects=part.objects,
        nodes=len(part.nodes),
        reduced_nodes=len(part.reduced_nodes),
        abstraction_ms=statistics.median(heap.capture["pause_ms"] + heap.capture["abstraction_ms"] for heap in parts),
        compare_ms=pair["compare_ms"],
        merge_ms=pair["merge_ms"],
    )
