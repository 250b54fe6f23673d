"""What a user does with heapabs, on one machine. A check returns what it saw, which must be the same everywhere."""

import gzip
import hashlib
import json
import os
import re
import subprocess
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from machines import Machine, Words

Seen = dict[str, object]
PATIENCE_SECONDS = 900
DUMP = "shop.hprof"
SNAPSHOT = "shop.json.gz"
# A space, a comma, and letters from outside ASCII and from outside any one code page.
ODD_NAME = "a b, é Ж"
# Wine gives the id of an ended process to the next one at once.
NO_PROCESS = str(2**31 - 1)


class Failed(Exception):
    pass


def expect(condition: object, complaint: str) -> None:
    if not condition:
        raise Failed(complaint)


@dataclass
class Desk:
    """A machine, and a folder there with the dump, `classes` and the jar."""

    machine: Machine
    folder: Path

    @property
    def java(self) -> list[str]:
        return [str(self.machine.java), "-XX:TieredStopAtLevel=1", "-cp", "classes"]

    @contextmanager
    def started(self, command: Words) -> Iterator["subprocess.Popen[str]"]:
        environment = {**os.environ, **self.machine.environment}
        if not self.machine.is_windows:
            environment["XDG_CACHE_HOME"] = str(self.folder / "cache")
        pipe, whole = subprocess.PIPE, [*self.machine.launcher, *command]
        with subprocess.Popen(
            whole,
            cwd=self.folder,
            env=environment,
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            encoding="utf-8",
            errors="replace",
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    def finish(self, command: Words, code: int = 0, given: str = "") -> tuple[str, str]:
        """Its standard output and standard error."""
        with self.started(command) as process:
            out, err = process.communicate(given, PATIENCE_SECONDS)
        expect(process.returncode == code, f"{command} ended with {process.returncode}, not {code}:\n{out}\n{err}")
        return out, err

    def heapabs(self, *arguments: str, code: int = 0, given: str = "") -> tuple[str, str]:
        return self.finish([*self.machine.heapabs, *arguments], code, given)

    def snapshot(self, pattern: str) -> Any:
        files = sorted(self.folder.glob(pattern))
        expect(files, f"there is no {pattern}")
        return json.loads(gzip.decompress(files[-1].read_bytes()))


def first_line(process: "subprocess.Popen[str]") -> str:
    line: str = process.stdout.readline().strip() if process.stdout else ""
    if not line:
        raise Failed(f"{process.args!r} printed nothing:\n{process.communicate()[1]}")
    return line


def digest(text: str | bytes) -> str:
    return hashlib.sha256(text.encode() if isinstance(text, str) else text).hexdigest()


def regions(snapshot: Any, package: str) -> list[str]:
    """The types and the count of each region of the program's own. Sizes depend on the JVM."""
    own = [node for node in snapshot["nodes"] if any(kind["name"].startswith(package) for kind in node["types"])]
    expect(own, f"the snapshot has no region of {package}")
    return sorted(f"{[kind['name'] for kind in node['types']]} {node['count']}" for node in own)


def same_snapshot_of_a_dump(desk: Desk) -> Seen:
    desk.heapabs("abstract", DUMP, "--verify", "-o", SNAPSHOT)
    return {"its JSON": digest(gzip.decompress((desk.folder / SNAPSHOT).read_bytes()))}


def every_reading_command(desk: Desk) -> Seen:
    lines = [
        f"{command} {SNAPSHOT}"
        for command in ("show", "leaks", "findings", "check --suggest", "export --format svg", "export --format dot")
    ]
    lines += [f"{command} {SNAPSHOT} {SNAPSHOT}" for command in ("diff", "compare")]
    lines += [f"threads {DUMP}", f"objects {DUMP} --node 1", "completions powershell"]
    seen: Seen = {line: digest(desk.heapabs(*line.split())[0]) for line in lines}
    sql = "select id, text(field(id, 'visitor')), retained from objects where class like '%Cart' order by id limit 3"
    seen["query"] = rows = json.loads(desk.heapabs("query", DUMP, sql, "--json")[0])["rows"]
    seen["inspect"] = digest(desk.heapabs("inspect", DUMP, str(rows[0][0]))[0])
    call = {"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "leaks", "arguments": {}}}
    answer = json.loads(desk.heapabs("mcp", SNAPSHOT, given=json.dumps(call) + "\r\n")[0])["result"]
    expect(not answer["isError"], f"mcp answered {answer}")
    seen["mcp"] = digest(json.dumps(answer))
    desk.heapabs("merge", SNAPSHOT, SNAPSHOT, "-o", "merged.json.gz")
    seen["merge"] = digest(json.dumps(desk.snapshot("merged.json.gz")))
    return seen


def paths(desk: Desk) -> Seen:
    (desk.folder / ODD_NAME).mkdir()
    page = f"{ODD_NAME}/{ODD_NAME}.html"
    # The second replaces the first.
    for _ in range(2):
        desk.heapabs("report", SNAPSHOT, "-o", page)
    expect("</html>" in (desk.folder / page).read_text(encoding="utf-8"), "the page is cut short")
    separator, nowhere = ("\\", "NUL") if desk.machine.is_windows else ("/", "/dev/null")
    desk.heapabs("report", SNAPSHOT, "-o", nowhere)
    expect("it is a folder" in desk.heapabs("report", SNAPSHOT, "-o", f"new{separator}", code=2)[1], "it made a file")
    expect("is an input" in desk.heapabs("report", SNAPSHOT, "-o", f".{separator}{SNAPSHOT}", code=2)[1], "input lost")
    # Windows' shells leave a pattern to the program.
    return {"show": digest(desk.heapabs("show", "sho*.JSON.gz" if desk.machine.is_windows else SNAPSHOT)[0])}


def serve(desk: Desk) -> Seen:
    with desk.started([*desk.machine.heapabs, "serve", DUMP]) as server:
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with without_proxy.open(first_line(server) + "suspects", timeout=PATIENCE_SECONDS) as answer:
            return {"suspects": digest(answer.read())}


def raytracer(desk: Desk) -> Seen:
    seen: Seen = {}
    for walk in ("auto", "tags"):
        out = f"{ODD_NAME} {walk}"
        flags = ["--at", "rt.Scene.shade", "--verify", "--walk", walk, "--out", out + "/"]
        printed, notes = desk.heapabs("run", *flags, "--", *desk.java, "rt.Main", "small")
        expect("checked the snapshot against the heap" in notes and "warning" not in notes, notes)
        expect("OctNode" in printed and (desk.folder / out / "report.html").is_file(), f"no map:\n{printed}")
        snapshot = desk.snapshot(f"{out}/*-at.json.gz")
        expect(snapshot["capture"]["complete"], f"the snapshot is incomplete: {snapshot['capture']}")
        seen[f"walk={walk}"] = [snapshot["capture"]["walk"], regions(snapshot, "rt.")]
    print(f"    on {snapshot['capture']['jvm']}")
    return seen


def through_a_script(desk: Desk) -> Seen:
    """As with `mvn`: the agent goes by the environment, samples, and the exit code comes back."""
    name, head = ("build.cmd", "@") if desk.machine.is_windows else ("build", "#!/bin/sh\n")
    script = desk.folder / name
    script.write_text(head + " ".join(f'"{word}"' for word in [*desk.java, "-Dexit=7", "Chain", "5000"]), "utf-8")
    script.chmod(0o755)
    desk.heapabs("run", "--verify", "--out", "sampled", "--", "./build", code=7)
    return {"regions": regions(desk.snapshot("sampled/*.json.gz"), "Chain$")}


def attach(desk: Desk) -> Seen:
    def listed() -> set[str]:
        return set(re.findall(r"^ *(\d+) .* MB .* check\.Waiting$", desk.heapabs("attach")[0], re.MULTILINE))

    earlier = listed()
    with desk.started([*desk.java, "-Xmx64m", "check.Waiting"]) as jvm:
        # Under Wine it is not the id of the process that we started.
        pid = first_line(jvm)
        expect(pid in listed() - earlier, f"process {pid} is not listed")
        # A failed attach makes the JVM unload the library.
        refusal = desk.heapabs("attach", pid, "--memory", "1m", code=2)[1]
        expect("--memory" in refusal, refusal)
        desk.heapabs("attach", pid, "--verify", "--every", "1s", "--count", "2", "-o", "series")
        out, err = jvm.communicate("\n", PATIENCE_SECONDS)
        expect(jvm.returncode == 0 and not out, f"the JVM ended with {jvm.returncode}:\n{out}\n{err}")
    expect(pid not in listed(), f"process {pid} has ended, and is still listed")
    refusal = desk.heapabs("attach", NO_PROCESS, code=2)[1]
    expect("there is no process" in refusal, refusal)
    return {"regions": regions(desk.snapshot("series/*.json.gz"), "check.")}


def out_of_memory(desk: Desk) -> Seen:
    printed, notes = desk.heapabs("run", "--out", "full", "--", *desk.java, "-Xmx16m", "Shop", "100000", code=1)
    expect("the heap at the OutOfMemoryError" in notes and "Catalog.listeners" in printed, printed + notes)
    return {}


def jar(desk: Desk) -> Seen:
    class_path = (";" if desk.machine.is_windows else ":").join(["classes", "heapabs.jar"])
    printed, _ = desk.finish([*desk.java, "-cp", class_path, "check.Asserting"])
    expect("Asserting.SESSIONS" in printed, f"the leak is not named:\n{printed}")
    return {}


# Later ones use the snapshot of the first.
WITHOUT_JVM: list[Callable[[Desk], Seen]] = [same_snapshot_of_a_dump, every_reading_command, paths, serve]
WITH_JVM: list[Callable[[Desk], Seen]] = [raytracer, through_a_script, attach, out_of_memory, jar]
