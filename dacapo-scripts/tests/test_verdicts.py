"""The conclusions that the page draws follow from the figures."""

import unittest
from dataclasses import replace
from pathlib import Path

from evaluation.case_studies import Saving
from evaluation.heapmap import HeapMap, Json
from evaluation.observations import observe
from evaluation.page import page
from evaluation.program import Program
from evaluation.results import Results


def region(number: int, name: str, size: int) -> Json:
    return {"id": number, "bytes": [size, size], "types": [{"name": name, "bytes": [size, size]}], "shapes": []}


def antlr(*roots: int) -> HeapMap:
    nodes = [region(1, "antlr.Tool", 10), region(2, "antlr.RuleSymbol", 10), region(3, "antlr.RuleBlock", 80)]
    edges = [{"from": 1, "to": 2}, {"from": 2, "to": 3}, {"from": 3, "to": 2}]
    return HeapMap(Path(), {"nodes": nodes, "edges": edges, "roots": [{"node": node} for node in roots]})


class Verdicts(unittest.TestCase):
    def said(self, name: str, heap: HeapMap) -> str:
        findings = [{"node": 3, "saving_bytes": 6}]
        return page(Results({}, observations=[observe(Program(name, ()), heap, findings)]))

    def test_a_structure_has_what_only_it_leads_to(self) -> None:
        self.assertRegex(self.said("antlr", antlr(1)), r"\*\*hot, wasteful\*\*.* 90% of the heap.* save 6%")

    def test_a_structure_does_not_have_what_another_root_holds(self) -> None:
        self.assertRegex(self.said("antlr", antlr(1, 3)), r"not hot, not wasteful\*\*.* 10% of the heap.* save 0%")

    def test_an_absent_structure_is_not_seen(self) -> None:
        self.assertIn("**not seen**", self.said("pmd", antlr(1)))

    def test_a_case_study_needs_a_close_prediction_and_the_same_image(self) -> None:
        saving = Saving("raytracer", "flatten", "shade", 1, 1000, 104, 100, True, 0.24)
        self.assertTrue(saving.holds)
        self.assertFalse(replace(saving, predicted_bytes=106).holds)
        self.assertFalse(replace(saving, predicted_bytes=94).holds)
        self.assertFalse(replace(saving, predicted_bytes=0, measured_bytes=0).holds)
        self.assertFalse(replace(saving, same_image=False).holds)
