"""What the agent costs its host: the pause and the memory of one walk, and a whole run under sampling."""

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

from frame import FORMS, REPOSITORY, Bench, FailedError, Jdk, Row, Usage, amount, heap_flag, run, say

MAX_PAUSE_RATIO = 2
MAX_BYTES_AN_OBJECT = 40
# The library's own pages stay, and so does a little that the JVM allocates for a walk.
MAX_SHARE_KEPT = 0.05
MAX_SLOWDOWN = 1.3
MIN_SHARE_OF_PEAK = 0.8
MAX_ABSTRACTION_MS = 50
PROGRAMS = ["antlr", "chart", "pmd", "xalan"]


@dataclass(frozen=True)
class Snapshot:
    """The figures of one snapshot."""

    objects: int
    live_bytes: int
    pause_ms: float
    abstraction_ms: float

    @staticmethod
    def read(file: Path) -> Snapshot:
        snapshot = json.loads(gzip.decompress(file.read_bytes()))
        objects, live_bytes = (sum(entry[key][0] for entry in snapshot["histogram"]) for key in ["count", "bytes"])
        return Snapshot(objects, live_bytes, snapshot["capture"]["pause_ms"], snapshot["capture"]["abstraction_ms"])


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


def sampling(bench: Bench) -> Iterator[Row]:
    """Whole runs of real programs, which check their own output."""
    agent = f"-agentpath:{run([bench.heapabs, 'agent-path']).output.strip()}"
    for program in PROGRAMS:
        heap = f"DaCapo {program}"
        say(f"sampling {heap}")
        variants = [[], [agent], [f"{agent}=every=10ms"]]
        rounds = [[_dacapo(bench, program, flags) for flags in variants] for _ in range(bench.repeats)]
        alone, sampled, dense = zip(*rounds, strict=True)

        ours, theirs = (median(usage.seconds for usage, _ in runs) for runs in [sampled, alone])
        yield Row(
            "Whole run under default sampling",
            heap,
            f"{ours:.2f} s ({median(usage.cpu_seconds for usage, _ in sampled):.2f} s of CPU)",
            f"no agent {theirs:.2f} s ({median(usage.cpu_seconds for usage, _ in alone):.2f} s of CPU)",
            f"{ours / theirs:.2f}×",
            f"at most {MAX_SLOWDOWN}×",
            ours / theirs <= MAX_SLOWDOWN,
        )
        found, peak = (median(_largest(taken).live_bytes for _, taken in runs) for runs in [sampled, dense])
        yield Row(
            "Largest snapshot under default sampling",
            heap,
            f"{found / 1e6:.1f} MB",
            f"dense sampling {peak / 1e6:.1f} MB",
            f"{found / peak:.0%}",
            f"at least {MIN_SHARE_OF_PEAK:.0%}",
            found / peak >= MIN_SHARE_OF_PEAK,
        )
        if program == "chart":
            largest = [_largest(taken) for _, taken in dense]
            time = median(taken.abstraction_ms for taken in largest)
            yield Row(
                "Abstraction after the walk",
                f"{heap}, {amount(int(median(taken.objects for taken in largest)))}",
                f"{time:.0f} ms",
                "the paper's 3,220 ms, on other hardware",
                "",
                f"under {MAX_ABSTRACTION_MS} ms",
                time < MAX_ABSTRACTION_MS,
            )


def _largest(snapshots: list[Snapshot]) -> Snapshot:
    if not snapshots:
        raise FailedError("the agent left no snapshot")
    return max(snapshots, key=lambda snapshot: snapshot.live_bytes)


def _dacapo(bench: Bench, program: str, flags: list[str]) -> tuple[Usage, list[Snapshot]]:
    java = [str(bench.jdks[0].tool("java")), *flags, "-Djava.awt.headless=true"]
    with tempfile.TemporaryDirectory() as name:
        usage = run([*java, "-cp", bench.dacapo_class_path(program), "Harness", program], Path(name))
        if "PASSED" not in usage.output:
            raise FailedError(f"{program} failed its own validation: {usage.output[-300:]}")
        return usage, [Snapshot.read(file) for file in Path(name).glob("heapabs-out/*.json.gz")]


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
