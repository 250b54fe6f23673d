"""The command: checks its input, runs every measurement that can be run, and writes the results."""

import argparse
import os
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from . import case_studies, dacapo, observations
from .harness import Harness, find_maven
from .measure import Measurement, measure
from .page import page
from .paper import TABLE_1
from .process import BadInput, Failure, run
from .program import Program
from .results import FIGURES, Results, check_folder, publish
from .tools import REPOSITORY, Tools, find_jdk, find_tools


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    try:
        results = _evaluate(options)
    except (BadInput, Failure, OSError) as error:
        _tell(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    print(options.out / "README.md")
    if results.failures:
        _tell(f"failed: {', '.join(results.failures)}")
    return 1 if results.failures else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description="Repeats the paper's evaluation with heapabs.",
        epilog="Exits with 1 if a program or a case study failed, and with 2 if the evaluation could not start.",
    )
    add = parser.add_argument
    add("--out", type=Path, default=REPOSITORY / "results", metavar="DIR", help="default: results/ in the checkout")
    add("--size", choices=["small", "default", "large"], default="default", help="the programs' input")
    add("--dacapo", type=Path, metavar="PATH", help="also run this DaCapo: its jar, or a folder of 2006 jars")
    add("--only", nargs="+", choices=list(TABLE_1), default=list(TABLE_1), metavar="NAME", help=", ".join(TABLE_1))
    add("--repeats", type=_positive, metavar="N", help="timed runs of each program; default 3, or 1 at the small size")
    add("--heapabs", type=Path, metavar="FILE", help="a built heapabs; default: build this checkout")
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def _evaluate(options: argparse.Namespace) -> Results:
    names = [name for name in TABLE_1 if name in options.only]
    repeats = options.repeats or (1 if options.size == "small" else 3)
    jdk, maven = find_jdk(), find_maven(names)
    suite = dacapo.find(options.dacapo, names, options.size) if options.dacapo else None
    check_folder(options.out)
    if options.heapabs is None:
        _tell("building heapabs")
    tools = find_tools(jdk, options.heapabs)

    results = Results(_setting(tools, options.size, repeats))
    if suite:
        results.dacapo_release, results.dacapo_lacks = suite.release, suite.lacking
        _tell(f"DaCapo {suite.release} lacks: {', '.join(suite.lacking) or 'nothing that was asked for'}")
    with tempfile.TemporaryDirectory(prefix="heapabs-evaluation-") as scratch:
        harness, staged = Harness(jdk, Path(scratch)), Path(scratch, "results")
        for kind in ("snapshots", "pictures"):
            (staged / kind).mkdir(parents=True)
        programs = []
        for name in names:
            with _attempt(results, name, "building"):
                programs.append(harness.program(name, options.size, maven))
            programs += [program for program in (suite.programs if suite else []) if program.name == name]
        for program in programs:
            with _attempt(results, program.title, "measuring"):
                measured = measure(tools, program, Path(scratch), repeats, _table_runs(options.size))
                _record(tools, measured, staged, results)
            if program.name in case_studies.STUDIES and not program.dacapo:
                with _attempt(results, f"the case study of {program.title}", "conducting"):
                    _conduct(tools, harness, program, results)
        (staged / "README.md").write_text(page(results), encoding="utf-8")
        (staged / FIGURES).write_text(results.json(), encoding="utf-8")
        publish(staged, options.out)
    return results


@contextmanager
def _attempt(results: Results, what: str, verb: str) -> Iterator[None]:
    """Records a failure, so that the evaluation goes on."""
    _tell(f"{verb} {what}")
    try:
        yield
    except Failure as failure:
        results.failures[what] = str(failure)
        _tell(f"{what} failed: {failure}")


def _table_runs(size: str) -> int:
    return 1 if size == "small" else 3


def _record(tools: Tools, measured: Measurement, staged: Path, results: Results) -> None:
    program = measured.program
    picture = staged / "pictures" / f"{program.file_stem}.svg"
    run([tools.heapabs, "export", measured.part.file, "--overview", "-o", picture])
    shutil.copyfile(measured.part.file, staged / "snapshots" / f"{program.file_stem}.json.gz")
    results.measurements.append(measured)
    if program.name in observations.CLAIMS:
        results.observations.append(observations.observe(program, measured.part, measured.part.findings(tools)))


def _conduct(tools: Tools, harness: Harness, program: Program, results: Results) -> None:
    savings = case_studies.conduct(tools, harness, program)
    results.savings += savings
    if not all(saving.holds for saving in savings):
        raise Failure(f"an image differs, or a prediction is off by more than {case_studies.TOLERANCE:.0%}")


def _setting(tools: Tools, size: str, repeats: int) -> dict[str, str]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.is_file() else None
    return {
        "heapabs": run([tools.heapabs, "--version"]).stdout.split()[-1],
        "JDK": f"{tools.jdk.version}, with default options",
        "Machine": f"{platform.system()}, {os.cpu_count()} cores of {model[1] if model else platform.machine()}",
        "Input size": size,
        "Timed runs": str(repeats),
        "Runs for Table 1": str(_table_runs(size)),
    }


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
