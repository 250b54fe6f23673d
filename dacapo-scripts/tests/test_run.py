"""The whole command, with a real JVM and the heapabs that HEAPABS_BIN names."""

import json
import os
import unittest

from .test_input import InFolder


@unittest.skipUnless(os.environ.get("HEAPABS_BIN"), "HEAPABS_BIN is not set")
class WholeRun(InFolder):
    def test_a_broken_benchmark_is_reported_and_the_others_run(self) -> None:
        self.jar("antlr.jar")
        self.jar("antlr-deps.jar")
        out = self.folder / "out"
        (out / "pictures").mkdir(parents=True)
        for earlier in ("results.json", "pictures/gone.svg", "notes.txt"):
            (out / earlier).touch()

        options = ["--size", "small", "--only", "antlr", "luindex", "--heapabs", os.environ["HEAPABS_BIN"]]
        code, messages = self.evaluate(*options, "--dacapo", self.folder)

        self.assertEqual(code, 1, messages)
        figures = json.loads((out / "results.json").read_text())
        self.assertEqual(list(figures["programs"]), ["antlr", "luindex"], messages)
        self.assertEqual(figures["dacapo"], {"release": "2006", "lacks": ["luindex"]})
        self.assertRegex((out / "README.md").read_text(), r"## Failed[^#]*\| DaCapo antlr \| .*main class Harness")
        self.assertEqual(sorted(file.name for file in out.glob("pictures/*")), ["antlr.svg", "luindex.svg"])
        self.assertTrue((out / "notes.txt").exists())
