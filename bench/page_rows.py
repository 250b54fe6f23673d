"""The interactive page on real heaps, in headless Chromium: its speed, its size and its legibility."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from frame import REPOSITORY, Bench, Row, SkippedError, run
from heaps import dacapo_dump

VIEWER = REPOSITORY / "report" / "viewer"
MAX_FIRST_PICTURE_MS = 1000
MAX_OPENING_MS = 500
MAX_FILE_BYTES = 5_000_000
MIN_TEXT_PIXELS = 10


def page(bench: Bench) -> Iterator[Row]:
    """The page of each of three DaCapo programs, at 1440×900."""
    if not shutil.which("node") or not (VIEWER / "node_modules").is_dir():
        raise SkippedError("this needs Node.js and Chromium, and `npm ci` in report/viewer")
    for program in ["chart", "pmd", "xalan"]:
        heap, dump = f"DaCapo {program}", dacapo_dump(bench, program)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "heap.html")
            run([bench.heapabs, "report", dump, "-o", file])
            size = file.stat().st_size
            seen = json.loads(run(["node", VIEWER / "test" / "bench.js", file, str(bench.repeats)]).output)

        blank = f"a blank page {seen['blank']:.0f} ms"
        for figure, ms, limit in [
            ("Page, first picture", seen["first"], MAX_FIRST_PICTURE_MS),
            ("Page, slowest group to open", seen["opening"], MAX_OPENING_MS),
        ]:
            ratio = f"{ms / seen['blank']:.1f}× as long"
            yield Row(figure, heap, f"{ms:.0f} ms", blank, ratio, f"within {limit:,} ms", ms <= limit)
        yield Row(
            "Page, file size",
            heap,
            f"{size / 1e3:,.0f} kB",
            f"the dump {dump.stat().st_size / 1e3:,.0f} kB",
            f"{size / dump.stat().st_size:.1%}",
            f"under {MAX_FILE_BYTES / 1e6:g} MB",
            size < MAX_FILE_BYTES,
        )
        yield Row(
            "Page, smallest text on opening",
            heap,
            f"{seen['pixels']:.1f} px",
            "",
            f"{seen['hidden']} boxes out of view; {seen['collisions']} overlaps with groups open",
            f"at least {MIN_TEXT_PIXELS} px, 0 and 0",
            seen["pixels"] >= MIN_TEXT_PIXELS and not seen["hidden"] and not seen["collisions"],
        )
