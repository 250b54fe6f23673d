"""A snapshot as the heapabs command line describes it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .process import run
from .tools import Tools

Json = dict[str, Any]


def peak(interval: list[int]) -> int:
    """The value of an interval in a snapshot of one heap, whose two bounds are equal."""
    return interval[1]


def short(type_name: str) -> str:
    return type_name.rpartition(".")[2]


@dataclass(frozen=True)
class HeapMap:
    file: Path
    snapshot: Json
    """With the `groups` of its reduced view."""

    @staticmethod
    def read(tools: Tools, file: Path) -> "HeapMap":
        return HeapMap(file, json.loads(run([tools.heapabs, "export", file, "--format", "json", "--reduced"]).stdout))

    def findings(self, tools: Tools) -> list[Json]:
        return list(json.loads(run([tools.heapabs, "findings", self.file, "--json"]).stdout)["findings"])

    @property
    def capture(self) -> Json:
        return dict(self.snapshot["capture"])

    @property
    def nodes(self) -> list[Json]:
        return list(self.snapshot["nodes"])

    @property
    def reduced_nodes(self) -> list[Json]:
        return list(self.snapshot["groups"])

    @property
    def objects(self) -> int:
        return sum(peak(entry["count"]) for entry in self.snapshot["histogram"])

    @property
    def bytes(self) -> int:
        return sum(peak(node["bytes"]) for node in self.nodes)

    @property
    def retained(self) -> dict[int, int]:
        """The exact retained sizes of the regions that retain most, each as a set of objects."""
        return {region["node"]: region["bytes"] for region in self.snapshot["retention"]["regions"]}

    def kept_alive_by(self, regions: set[int]) -> set[int]:
        """These regions, and those that no root reaches without them."""
        targets: dict[int, list[int]] = {node["id"]: [] for node in self.nodes}
        for edge in self.snapshot["edges"]:
            targets[edge["from"]].append(edge["to"])

        reached = {root["node"] for root in self.snapshot["roots"]} - regions
        pending = list(reached)
        while pending:
            new = set(targets[pending.pop()]) - reached - regions
            reached |= new
            pending += new
        return set(targets) - reached
