"""Follows docs/walkthrough.md as a reader would, with a real JVM and the heapabs that HEAPABS_BIN names."""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# What differs by JDK and collector: sizes, shares, and counts from a thousand up.
QUANTITY = r"\d[\d,.]* [kM]?B\b|\d+%|\d+(?:,\d{3})+"


def blocks(page: str) -> list[tuple[str, str]]:
    return BLOCK.findall((HERE.parent / page).read_text(encoding="utf-8"))


def lines(text: str) -> list[str]:
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def value(quantity: str) -> float:
    number, _, unit = quantity.rstrip("%").replace(",", "").partition(" ")
    return float(number) * {"kB": 1e3, "MB": 1e6}.get(unit, 1)


def matches(shown: str, printed: str) -> bool:
    """A line `…` stands for any lines. A quantity may be half or twice as large, and the rest must be the same."""
    pattern = "".join(
        r"(?:.*\n)*" if line == "…" else f"({QUANTITY})".join(map(re.escape, re.split(QUANTITY, line))) + "\n"
        for line in lines(shown)
    )
    found = re.fullmatch(pattern, "".join(line + "\n" for line in lines(printed)))
    if found is None:
        return False
    pairs = zip(re.findall(QUANTITY, shown), found.groups(), strict=True)
    return all(value(ours) / 2 <= value(theirs) <= value(ours) * 2 for ours, theirs in pairs)


class Matching(unittest.TestCase):
    def test_sizes_may_vary_a_little_and_names_not_at_all(self) -> None:
        shown = "70%  1.2 MB  Shop.carts holds 5,000 Cart\n…\n1 failed"
        printed = "61% 900 kB Shop.carts holds 4,100 Cart\nmore\n1 failed"
        self.assertTrue(matches(shown, printed))
        for right, wrong in [("carts", "cards"), ("900 kB", "90 kB"), ("1 failed", "2 failed"), ("61%", "new\n61%")]:
            self.assertFalse(matches(shown, printed.replace(right, wrong)), wrong)


@unittest.skipUnless(os.environ.get("HEAPABS_BIN"), "HEAPABS_BIN is not set")
class Walkthrough(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(shutil.copytree(HERE, Path(scratch.name, "shop")))
        programs = Path(os.environ["HEAPABS_BIN"]).resolve().parent
        self.environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
        # A JVM announces each of these, and they could change its heap.
        for variable in ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"]:
            self.environment.pop(variable, None)

    def test_the_manual_and_the_readme_show_what_the_commands_print(self) -> None:
        steps = {"console": self.type_in, "diff": self.edit, "java": self.find, "toml": self.find}
        for language, text in blocks("docs/walkthrough.md"):
            steps[language](text)
        [first_screen] = [text for language, text in blocks("README.md") if language == "console"]
        self.type_in(first_screen)

    def type_in(self, session: str) -> None:
        for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
            command, _, shown = step.replace("\\\n", "").partition("\n")
            ran = subprocess.run(
                ["sh", "-c", command],
                cwd=self.folder,
                env=self.environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                timeout=300,
            )
            self.assertTrue(matches(shown, ran.stdout), f"$ {command}\n{ran.stdout}\nThe page has:\n{shown}")
            fails = "OutOfMemoryError" in shown or "FAIL" in shown
            self.assertEqual(ran.returncode, 1 if fails else 0, command)

    def edit(self, diff: str) -> None:
        def side(marks: str) -> str:
            return "".join(line[1:] for line in diff.splitlines(keepends=True) if line[0] in marks)

        source = self.folder / "Shop.java"
        text = source.read_text(encoding="utf-8")
        self.assertEqual(text.count(side(" -")), 1, diff)
        source.write_text(text.replace(side(" -"), side(" +")), encoding="utf-8")

    def find(self, excerpt: str) -> None:
        files = "".join((self.folder / name).read_text(encoding="utf-8") for name in ["Shop.java", "heap.toml"])
        self.assertIn("\n".join(lines(excerpt)), "\n".join(lines(files)))
