#!/usr/bin/env python3
"""Measures heapabs and prints a Markdown table, each figure beside its baseline from the same run.

Exits with 1 if a target is missed, and with 2 if a benchmark fails.
"""

from __future__ import annotations

import argparse
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable, Collection
from pathlib import Path

import agent_rows
import algebra_rows
import dump_rows
import page_rows
import sampling_rows
import scale_rows
from frame import FORMS, REPOSITORY, Bench, Benchmark, FailedError, Row, SkippedError, say

BENCHMARKS: dict[str, Benchmark] = {
    "walk": agent_rows.walk,
    "sampling": sampling_rows.short_runs,
    "long-run": sampling_rows.long_runs,
    "dump": dump_rows.synthetic,
    "real-dump": dump_rows.real,
    "hibernate": dump_rows.library,
    "leaks": dump_rows.leaks,
    "scale": scale_rows.scale,
    "limit": scale_rows.limited,
    "pipe": scale_rows.piped,
    "compare-merge": algebra_rows.pairs,
    "long-merge": algebra_rows.many,
    "page": page_rows.page,
}
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", REPOSITORY / "target")).resolve()


def main() -> int:
    options = _parser().parse_args()
    analyzer = shutil.which(options.analyzer)
    bench = Bench(
        heapabs=options.heapabs.resolve() if options.heapabs else _build(),
        cache=options.cache.resolve(),
        objects=options.objects,
        scale=options.scale,
        repeats=options.repeats,
        forms=options.forms,
        analyzer=Path(analyzer).resolve() if analyzer else None,
        dacapo=options.dacapo.resolve() if options.dacapo else None,
    )
    bench.cache.mkdir(parents=True, exist_ok=True)

    print(f"Medians of {bench.repeats}, on {_hardware()}.\n")
    print("| Figure | Heap | heapabs | Baseline | Result | Target | Met |\n|---|---|---|---|---|---|---|")
    code = 0
    for name in options.rows:
        say(f"running {name}")
        try:
            for row in BENCHMARKS[name](bench):
                _print(row)
                code = max(code, int(row.met is False))
        except SkippedError as missing:
            _print(Row(name, "", f"skipped: {missing}", ""))
        except FailedError as failure:
            _print(Row(name, "", f"failed: {failure}", ""))
            code = 2
    return code


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    option = parser.add_argument
    option("--rows", type=_some_of(BENCHMARKS), default=",".join(BENCHMARKS), help="the benchmarks to run")
    option("--forms", type=_some_of(FORMS), default=",".join(FORMS), help="the forms of heap; some rows take one")
    option("--objects", type=_count, default="10M", help="the size of a heap; limit takes 3 times that, and pipe 50")
    option("--scale", type=_count, default=10, help="how many times larger the large heap is")
    option("--repeats", type=_count, default=3, help="the runs that each median is of")
    option("--analyzer", default="hprof-analyzer", help="hprof-analyzer 0.3.2, by path or on PATH")
    option("--dacapo", type=Path, help="a folder of DaCapo 2006's per-benchmark jars")
    option("--heapabs", type=Path, help="the binary to measure, in place of a release build of this checkout")
    option("--cache", type=Path, default=TARGET / "bench", help="where dumps are kept; about 9 GB at the default sizes")
    return parser


def _some_of(known: Collection[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        if unknown := [name for name in text.split(",") if name not in known]:
            raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(known)}")
        return text.split(",")

    return parse


def _count(text: str) -> int:
    digits = text.upper().replace("M", "000000").replace("K", "000")
    if not digits.isdecimal() or int(digits) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a count above 0, such as 3, 500K or 10M")
    return int(digits)


def _build() -> Path:
    command = ["cargo", "build", "--release", "--package", "heapabs"]
    if not shutil.which("cargo") or subprocess.run(command, cwd=REPOSITORY, check=False).returncode != 0:
        say("cannot build heapabs with cargo; give a binary with --heapabs")
        sys.exit(2)
    return TARGET / "release" / "heapabs"


def _hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine()
    )
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    cores = len(os.sched_getaffinity(0))
    return f"{cores} cores of {model} with {memory / 2**30:.0f} GiB, {platform.system()} {platform.machine()}"


def _print(row: Row) -> None:
    met = {True: "yes", False: "**no**", None: ""}[row.met]
    cells = [row.figure, row.heap, row.measured, row.baseline, row.result, row.target, met]
    print("| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |", flush=True)


if __name__ == "__main__":
    sys.exit(main())
