"""Builds the programs of java-harness/."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from . import moments
from .process import Failure, require, run
from .program import Program
from .tools import REPOSITORY, Jdk

SOURCES = REPOSITORY / "java-harness"
WORKLOADS = SOURCES / "workloads"


def find_maven(names: Collection[str]) -> Path | None:
    """Maven, if one of these programs needs it."""
    if set(names) <= {"raytracer"}:
        return None
    return require("mvn", "install Maven 3.6.3 or newer, or run `--only raytracer`, which does not need it")


@cache
def _build_workloads(maven: Path) -> str | None:
    """What went wrong, if anything. One build serves all six."""
    try:
        run([maven, "--batch-mode", "--quiet", "-Dstyle.color=never", "compile"], WORKLOADS)
    except Failure as failure:
        return str(failure)
    return None


@dataclass(frozen=True)
class Harness:
    jdk: Jdk
    scratch: Path

    def program(self, name: str, size: str, maven: Path | None) -> Program:
        if name == "raytracer" or maven is None:
            return Program(name, ("rt.Main", size), (self._compile(name),), moment=moments.OWN[name])
        if problem := _build_workloads(maven):
            raise Failure(problem)
        class_path = (WORKLOADS / "target/classes", WORKLOADS / "target/lib/*")
        return Program(name, ("workloads.Main", name, size), class_path, moment=moments.OWN[name])

    def variant(self, program: Program, name: str) -> Program:
        """The program with the classes of java-harness/variants/NAME in place of its own."""
        return program.overridden_by(self._compile(f"variants/{name}", *program.class_path))

    def _compile(self, folder: str, *class_path: Path) -> Path:
        classes = self.scratch / "classes" / folder
        options = ["-g", "-Xlint:all,-path", "-Werror", "-proc:none", "--release", "17"]
        search = ":".join(map(str, (classes, *class_path)))
        run([self.jdk.javac, *options, "-cp", search, "-d", classes, *sorted((SOURCES / folder).rglob("*.java"))])
        return classes
