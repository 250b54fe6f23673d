"""Bad input, and the forms in which DaCapo comes."""

import contextlib
import io
import os
import shutil
import tempfile
import unittest
import zipfile
from pathlib import Path
from unittest import mock

from evaluation import dacapo
from evaluation.cli import main
from evaluation.paper import TABLE_1
from evaluation.process import Failure, run
from evaluation.tools import find_jdk


class InFolder(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)

    def jar(self, name: str, *entries: str) -> Path:
        with zipfile.ZipFile(self.folder / name, "w") as archive:
            for entry in entries:
                archive.writestr(entry, "")
        return self.folder / name

    def evaluate(self, *arguments: str | Path) -> tuple[int, str]:
        messages = io.StringIO()
        with contextlib.redirect_stderr(messages), contextlib.redirect_stdout(io.StringIO()):
            return main(["--out", str(self.folder / "out"), *map(str, arguments)]), messages.getvalue()


class Releases(InFolder):
    def found(self, path: Path) -> tuple[str, list[str], list[str]]:
        suite = dacapo.find(path, TABLE_1, "small")
        return suite.release, [program.name for program in suite.programs], suite.lacking

    def test_a_2006_jar_has_only_the_benchmarks_whose_code_it_holds(self) -> None:
        jar = self.jar("d.jar", "dacapo/TestHarness.class", "dacapo/chart/Main.class", "cnf/chart.cnf", "cnf/fop.cnf")
        self.assertEqual(self.found(jar), ("2006", ["chart"], ["antlr", "fop", "luindex", "pmd", "xalan"]))

    def test_later_releases_lack_antlr_and_chart(self) -> None:
        names = ["fop", "luindex", "pmd", "xalan"]
        for release, folder in (("9.12", "cnf"), ("23.11", "META-INF/cnf")):
            jar = self.jar("d.jar", *(f"{folder}/{name}.cnf" for name in [*names, "h2"]))
            self.assertEqual(self.found(jar), (release, names, ["antlr", "chart"]))

    def test_a_benchmark_in_a_folder_needs_both_its_jars(self) -> None:
        for name in ("pmd.jar", "pmd-deps.jar", "fop.jar", "luindex-deps.jar"):
            self.jar(name)
        (self.folder / "luindex.jar").touch()
        self.assertEqual(self.found(self.folder), ("2006", ["pmd"], ["antlr", "chart", "fop", "luindex", "xalan"]))


class BadInput(InFolder):
    def refused(self, cause: str, remedy: str, *arguments: str | Path) -> None:
        code, message = self.evaluate(*arguments)
        self.assertEqual(code, 2)
        self.assertRegex(message, f"error: .*{cause}.*; .*{remedy}")

    def test_no_jdk(self) -> None:
        with mock.patch.dict(os.environ, PATH=str(self.folder), JAVA_HOME=""):
            self.refused("java is not in PATH", "install JDK 17")

    def test_no_maven(self) -> None:
        home = find_jdk().javac.resolve().parents[1]
        with mock.patch.dict(os.environ, PATH=str(self.folder), JAVA_HOME=str(home)):
            self.refused("mvn is not in PATH", "install Maven")

    def test_no_dacapo(self) -> None:
        (self.folder / "page.jar").write_text("<html>")
        for cause, path in (
            ("does not exist", self.folder / "missing.jar"),
            ("cannot read", self.folder / "page.jar"),
            ("describes no DaCapo", self.jar("other.jar", "A.class")),
            ("holds no NAME-deps.jar", self.folder),
        ):
            self.refused(cause, "give the jar of DaCapo", "--only", "raytracer", "--dacapo", path)

    def test_no_heapabs(self) -> None:
        self.refused("is not a program", "give the heapabs binary", "--only", "raytracer", "--heapabs", self.folder)

    def test_a_folder_of_other_files_is_left_alone(self) -> None:
        notes = self.folder / "out" / "README.md"
        notes.parent.mkdir()
        notes.write_text("mine")
        self.refused("not results", "--out", "--only", "raytracer")
        self.assertEqual(notes.read_text(), "mine")

    def test_a_program_that_hangs_is_a_failure(self) -> None:
        with self.assertRaisesRegex(Failure, "tail did not end"):
            run(["tail", "-f", os.devnull], timeout=0.01)
