"""What the agent costs its host: the pause and the memory of one walk."""

from __future__ import annotations

import gzip
import json
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from frame import FORMS, REPOSITORY, Bench, FailedError, Jdk, Row, amount, heap_flag, run, say

MAX_PAUSE_RATIO = 2
MAX_BYTES_AN_OBJECT = 40
# The library's own pages stay, and so does a little that the JVM allocates for a walk.
MAX_SHARE_KEPT = 0.05


@dataclass(frozen=True)
class Snapshot:
    """The figures of one snapshot."""

    objects: int
    live_bytes: int
    pause_ms: float
    abstraction_ms: float
    instances: dict[str, int]

    @staticmethod
    def read(file: Path) -> Snapshot:
        snapshot = json.loads(gzip.decompress(file.read_bytes()))
        objects, live_bytes = (sum(entry[key][0] for entry in snapshot["histogram"]) for key in ["count", "bytes"])
        instances = {entry["name"]: entry["count"][0] for entry in snapshot["histogram"]}
        capture = snapshot["capture"]
        return Snapshot(objects, live_bytes, capture["pause_ms"], capture["abstraction_ms"], instances)


def walk(bench: Bench) -> Iterator[Row]:
    """Pause and memory, by attaching to one JVM in turn with the agent and with an empty callback."""
    for jdk in bench.jdks:
        for form in bench.forms:
            heap = f"{FORMS[form]}, {amount(bench.objects)}, JDK {jdk.version}"
            say(f"walking a {heap}")
            floors, snapshots, peaks = [], [], []
            with _resting(bench, jdk, form) as (pid, folder):
                baseline = _build_empty_walk(jdk, folder)
                before = _memory(pid, "VmRSS")
                for _ in range(bench.repeats):
                    floors.append(_empty_walk(jdk, pid, baseline))
                    Path(f"/proc/{pid}/clear_refs").write_text("5")  # Resets VmHWM.
                    run([bench.heapabs, "attach", str(pid), "-o", "heap.json.gz"], folder)
                    snapshots.append(Snapshot.read(folder / "heap.json.gz"))
                    peaks.append(_memory(pid, "VmHWM") - before)
                kept = _memory(pid, "VmRSS") - before

            pause, floor, peak = median(taken.pause_ms for taken in snapshots), median(floors), median(peaks)
            yield Row(
                "Pause for a walk",
                heap,
                f"{pause / 1e3:.2f} s",
                f"empty callback {floor / 1e3:.2f} s",
                f"{pause / floor:.2f}×",
                f"at most {MAX_PAUSE_RATIO}×",
                pause / floor <= MAX_PAUSE_RATIO,
            )
            each = peak / snapshots[0].objects
            yield Row(
                "Peak resident memory, agent",
                heap,
                f"{peak / 1e6:,.0f} MB more, {kept / 1e6:,.0f} MB afterwards",
                f"the JVM alone {before / 1e6:,.0f} MB",
                f"{each:.0f} B an object",
                f"at most {MAX_BYTES_AN_OBJECT} B, given back",
                each <= MAX_BYTES_AN_OBJECT and kept <= MAX_SHARE_KEPT * peak,
            )


@contextmanager
def _resting(bench: Bench, jdk: Jdk, form: str) -> Iterator[tuple[int, Path]]:
    """A JVM that holds a heap of this form, and a scratch folder. Its Java heap neither grows nor shrinks."""
    flags = [heap_flag(bench.objects), heap_flag(bench.objects).replace("-Xmx", "-Xms"), "-XX:+AlwaysPreTouch"]
    command = [str(jdk.tool("java")), *flags, "-cp", str(bench.classes), "Heaps", form, str(bench.objects)]
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, text=True) as jvm,
    ):
        if jvm.stdout is None or "READY\n" not in jvm.stdout:
            raise FailedError(f"Heaps could not build a {FORMS[form]}")
        yield jvm.pid, Path(folder)


def _build_empty_walk(jdk: Jdk, folder: Path) -> Path:
    library, headers = folder / "libempty.so", jdk.home / "include"
    flags = ["-O2", "-Wall", "-Werror", "-shared", "-fPIC", f"-I{headers}", f"-I{headers / 'linux'}"]
    run(["cc", *flags, "-o", library, REPOSITORY / "bench" / "empty_walk.c"])
    return library


def _empty_walk(jdk: Jdk, pid: int, library: Path) -> float:
    file = library.with_name("pause")
    answer = run([jdk.tool("jcmd"), str(pid), "JVMTI.agent_load", library, file]).output
    if "return code: 0" not in answer:
        raise FailedError(f"the empty walk failed: {answer}")
    return float(file.read_text())


def _memory(pid: int, key: str) -> int:
    return int(Path(f"/proc/{pid}/status").read_text().partition(f"{key}:")[2].split()[0]) * 1024
