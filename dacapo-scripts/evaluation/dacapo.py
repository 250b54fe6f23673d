"""Finds out what the user's copy of DaCapo can run."""

import zipfile
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from . import moments
from .process import BadInput
from .program import Program

_REMEDY = "give the jar of DaCapo 2006, 9.12 or 23.11, or a folder of 2006 jars such as chart.jar and chart-deps.jar"


@dataclass(frozen=True)
class DaCapo:
    release: str
    programs: list[Program]
    lacking: list[str]
    """The benchmarks that were asked for and that this copy does not have."""


def find(path: Path, names: Collection[str], size: str) -> DaCapo:
    if not path.exists():
        raise BadInput(f"{path} does not exist; {_REMEDY}")
    wanted = [name for name in names if name != "raytracer"]
    release, programs = (_from_folder if path.is_dir() else _from_jar)(path.absolute(), wanted, size)
    if release == "2006":
        programs = [replace(each, moment=moments.of_dacapo_2006(each.name, size)) for each in programs]
    found = {program.name for program in programs}
    return DaCapo(release, programs, [name for name in wanted if name not in found])


def _from_jar(jar: Path, names: list[str], size: str) -> tuple[str, list[Program]]:
    entries = _entries(jar)
    if "dacapo/TestHarness.class" in entries:
        # A 2006 jar may describe benchmarks that it does not hold, so look for their code.
        release, present = "2006", [name for name in names if any(e.startswith(f"dacapo/{name}/") for e in entries)]
    else:
        release, folder = ("23.11", "META-INF/cnf/") if _describes(entries, "META-INF/cnf/") else ("9.12", "cnf/")
        if not _describes(entries, folder):
            raise BadInput(f"{jar} describes no DaCapo benchmark; {_REMEDY}")
        present = [name for name in names if f"{folder}{name}.cnf" in entries]
    return release, [Program(name, ("-jar", str(jar), "-s", size, name), dacapo=True) for name in present]


def _from_folder(folder: Path, names: list[str], size: str) -> tuple[str, list[Program]]:
    if not any(folder.glob("*-deps.jar")):
        raise BadInput(f"{folder} holds no NAME-deps.jar; {_REMEDY}")
    jars = {name: (folder / f"{name}.jar", folder / f"{name}-deps.jar") for name in names}
    complete = [name for name in names if all(jar.is_file() and jar.stat().st_size for jar in jars[name])]
    return "2006", [Program(name, ("Harness", "-s", size, name), jars[name], dacapo=True) for name in complete]


def _describes(entries: set[str], folder: str) -> bool:
    return any(entry.startswith(folder) and entry.endswith(".cnf") for entry in entries)


def _entries(jar: Path) -> set[str]:
    try:
        with zipfile.ZipFile(jar) as archive:
            return set(archive.namelist())
    except (OSError, zipfile.BadZipFile) as error:
        raise BadInput(f"cannot read {jar} ({error}); {_REMEDY}") from None
