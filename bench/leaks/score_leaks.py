#!/usr/bin/env python3
"""Marks `heapabs leaks` on the memory bugs of cases.json. Jars and dumps that WORK already has are used again.

first, top two   from the last dump alone, that suspect names the true cause
size             its bytes are within 20% of the live heap less the fixed twin's
series           from the four dumps, the first suspect names the true cause
alone            and there is no other suspect
quiet            the fixed twin's series has no suspect
"""

import argparse
import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
STEPS = 4
COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy"
QUICK_START = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
# By default a full collection leaves some garbage in place as filler, which the class histogram counts as live.
HEAP = ["-Xmx512m", "-XX:MarkSweepDeadRatio=0"]


@dataclass
class Case:
    """A bug from a public report. `causes` is model-labelled: a suspect is right if it names any of them.

    `fixed_jars` replaces `jars` in the fixed twin, where the fix is an upgrade.
    """

    name: str
    report: str
    fault: str
    jars: list[str]
    causes: list[str]
    fixed_jars: list[str] = field(default_factory=list)


@dataclass
class Suspect:
    names: str
    size: int

    def is_cause_of(self, case: Case) -> bool:
        return any(re.search(pattern_of(cause), self.names) for cause in case.causes)


def pattern_of(cause: str) -> str:
    """A field may be given under a subclass of its class. A method's name alone says too little."""
    owner, member = cause.rsplit(".", 1)
    return re.escape(cause) if "$" in owner else rf"\w\.{re.escape(member)}\b"


def jar_of(coordinates: str, work: Path) -> Path:
    _, artifact, version = coordinates.split(":")
    return work / "jars" / f"{artifact}-{version}.jar"


def fetch_jars(cases: list[Case], work: Path) -> None:
    missing = {jar for case in cases for jar in case.jars + case.fixed_jars if not jar_of(jar, work).exists()}
    if not missing:
        return
    coordinates = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>"
    items = "".join(f"<artifactItem>{coordinates.format(*jar.split(':'))}</artifactItem>" for jar in sorted(missing))
    pom = work / "pom.xml"
    pom.write_text(
        f"<project><modelVersion>4.0.0</modelVersion>{coordinates.format('bench', 'leaks', 1)}<build><plugins><plugin>"
        f"<artifactId>maven-dependency-plugin</artifactId><configuration><artifactItems>{items}</artifactItems>"
        "<outputDirectory>jars</outputDirectory></configuration></plugin></plugins></build></project>"
    )
    subprocess.run(["mvn", "--batch-mode", "--quiet", "-f", pom, COPY_JARS], check=True)


def class_path(jars: list[str], work: Path) -> str:
    return os.pathsep.join(str(path) for path in [work / "classes", *(jar_of(jar, work) for jar in jars)])


def compile_programs(cases: list[Case], work: Path) -> None:
    jars = class_path([jar for case in cases for jar in case.jars], work)
    sources = [HERE / "java" / "cases" / f"{case.name}.java" for case in cases]
    # The libraries' manifests and class files name optional jars that the programs do not need.
    lint = ["-Xlint:all,-path,-classfile", "-Werror"]
    places = ["-cp", jars, "-sourcepath", str(HERE / "java"), "-d", str(work / "classes")]
    subprocess.run(["javac", *(f"-J{flag}" for flag in QUICK_START), *lint, *places, *sources], check=True)


def folder_of(case: Case, fixed: bool, work: Path) -> Path:
    return work / (f"{case.name}.fixed" if fixed else case.name)


def is_dumped(case: Case, work: Path) -> bool:
    return all((folder_of(case, fixed, work) / "live-bytes").exists() for fixed in (False, True))


def make_dumps(case: Case, work: Path) -> None:
    for fixed in (False, True):
        folder = folder_of(case, fixed, work)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        jars = class_path((fixed and case.fixed_jars) or case.jars, work)
        program = ["cases.Workload", f"cases.{case.name}", str(STEPS), "fixed" if fixed else "leaking"]
        subprocess.run(["java", *QUICK_START, *HEAP, "-cp", jars, *program], cwd=folder, check=True)


def leaked_bytes(case: Case, work: Path) -> int:
    leaking, fixed = (int((folder_of(case, fixed, work) / "live-bytes").read_text()) for fixed in (False, True))
    return leaking - fixed


def suspects(heapabs: Path, dumps: list[Path]) -> list[Suspect]:
    printed = subprocess.run([heapabs, "leaks", "--json", *dumps], stdout=subprocess.PIPE, check=True).stdout
    return [
        Suspect(" ".join(found["holders"] + found["paths"]), found["bytes"] + found["native_bytes"])
        for found in json.loads(printed)["suspects"]
    ]


def marks(heapabs: Path, case: Case, work: Path) -> dict[str, bool]:
    leaking, fixed = (
        [folder_of(case, fixed, work) / f"{step + 1}.hprof" for step in range(STEPS)] for fixed in (False, True)
    )
    top_two, growing = suspects(heapabs, leaking[-1:])[:2], suspects(heapabs, leaking)
    right = [suspect for suspect in top_two if suspect.is_cause_of(case)]
    series = bool(growing) and growing[0].is_cause_of(case)
    return {
        "first": bool(right) and right[0] is top_two[0],
        "top two": bool(right),
        "size": any(abs(suspect.size / leaked_bytes(case, work) - 1) <= 0.2 for suspect in right),
        "series": series,
        "alone": series and len(growing) == 1,
        "quiet": not suspects(heapabs, fixed),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path, metavar="WORK", help="a folder for the jars and about 2 GB of dumps")
    parser.add_argument("--heapabs", type=Path, help="the binary to mark; without it, only the sizes are printed")
    parser.add_argument("--case", action="append", help="run only this case; may be repeated")
    args = parser.parse_args()
    table = json.loads((HERE / "cases.json").read_text())
    if unknown := set(args.case or []) - set(table):
        parser.error(f"no case is named {', '.join(sorted(unknown))}; choose from {', '.join(table)}")
    cases = [Case(name, **table[name]) for name in args.case or table]
    work = args.work.resolve()
    work.mkdir(parents=True, exist_ok=True)

    if pending := [case for case in cases if not is_dumped(case, work)]:
        fetch_jars(pending, work)
        compile_programs(pending, work)
    totals: dict[str, int] = {}
    for case in cases:
        if case in pending:
            make_dumps(case, work)
        row = f"{case.name:18} {leaked_bytes(case, work) / 1e6:5.1f} MB"
        if args.heapabs:
            earned = marks(args.heapabs, case, work)
            totals = {mark: totals.get(mark, 0) + holds for mark, holds in earned.items()}
            row += f"  misses: {', '.join(mark for mark, holds in earned.items() if not holds) or 'nothing'}"
        print(row, flush=True)
    if totals:
        print(", ".join(f"{mark} {count}/{len(cases)}" for mark, count in totals.items()))


if __name__ == "__main__":
    main()
