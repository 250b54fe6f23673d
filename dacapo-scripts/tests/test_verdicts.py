"""The conclusions that the page draws follow from the figures."""

import unittest
from dataclasses import replace
from pathlib import Path

from evaluation.case_studies import Saving
from evaluation.heapmap import HeapMap, Json
from evaluation.measure import Agreement
from evaluation.observations import observe
from evaluation.page import page
from evaluation.program import Program
from evaluation.results import Results


def region(number: int, size: int, **counts: int) -> Json:
    types = [{"name": f"antlr.{name}", "count": [count, count]} for name, count in counts.items()]
    return {"id": number, "bytes": [size, size], "types": types, "shapes": []}


def antlr(retained: int, *roots: int, others: int = 0) -> HeapMap:
    """A tool, its symbols and their rules, in 10,000 bytes."""
    nodes = [region(1, 1000, Tool=1), region(2, 1000, RuleSymbol=5, Token=others), region(3, 8000, RuleBlock=5)]
    snapshot = {
        "nodes": nodes,
        "edges": [{"from": 1, "to": 2}, {"from": 2, "to": 3}, {"from": 3, "to": 2}],
        "roots": [{"node": node} for node in roots],
        "retention": {"regions": [{"node": 2, "bytes": retained}]},
    }
    return HeapMap(Path(), snapshot)


class Verdicts(unittest.TestCase):
    def said(self, heap: HeapMap, saving: int = 0) -> list[str]:
        """The last four cells of its row."""
        text = page(Results({}, observations=[observe(Program("antlr", ()), heap, [{"saving_bytes": saving}])]))
        row = next(line for line in text.splitlines() if line.startswith("| antlr |"))
        return row.strip("| ").split(" | ")[-4:]

    def test_a_structure_has_what_only_it_leads_to(self) -> None:
        self.assertEqual(self.said(antlr(9000, 1), 600), ["**90.0%**", "90.0%", "6.0%", "hot, wasteful"])

    def test_a_cursor_into_a_structure_costs_it_only_what_the_cursor_holds(self) -> None:
        self.assertEqual(self.said(antlr(7400, 1, 3)), ["**74.0%**", "10.0%", "0.0%", "hot, lean"])

    def test_a_verdict_agrees_with_the_rounded_figures(self) -> None:
        self.assertEqual(self.said(antlr(2496, 1, 3), 496), ["**25.0%**", "10.0%", "5.0%", "hot, wasteful"])
        self.assertEqual(self.said(antlr(2494, 1, 3), 494), ["**24.9%**", "10.0%", "4.9%", "not hot, lean"])

    def test_a_region_of_mostly_other_classes_is_not_the_structure(self) -> None:
        self.assertEqual(self.said(antlr(9000, 1, others=6)), ["**0.0%**", "0.0%", "0.0%", "absent"])

    def test_runs_differ_by_the_larger_of_objects_and_nodes(self) -> None:
        self.assertAlmostEqual(Agreement([100, 102, 101], [10, 12, 11], 0).spread, 0.2)

    def test_a_case_study_needs_a_close_prediction_and_the_same_image(self) -> None:
        saving = Saving("raytracer", "flatten", "shade", 1, 1000, 104, 100, True, 0.24)
        self.assertTrue(saving.holds)
        self.assertFalse(replace(saving, predicted_bytes=106).holds)
        self.assertFalse(replace(saving, predicted_bytes=94).holds)
        self.assertFalse(replace(saving, predicted_bytes=0, measured_bytes=0).holds)
        self.assertFalse(replace(saving, same_image=False).holds)
